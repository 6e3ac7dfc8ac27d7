"""What the cells of a box list mean: columns, ids, repeats and filters."""

import re

import pytest

from tocsin.importers.errors import PlanError
from tocsin.plan.lists import boxes as boxes_module
from tocsin.plan.lists.boxes import read_boxes
from tocsin.plan.model.boxes import Box


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        path = tmp_path / "boxes.csv"
        path.write_text(text, encoding="utf-8")
        return read_boxes(path, **options)

    return read


def pairs(result):
    return [(box.id, box.location) for box in result.boxes]


@pytest.mark.parametrize(
    "text",
    [
        "ID,LOCATION\n42,Main St\n7,Town Hall\n",
        "Address,Box #\nMain St,42\nTown Hall,7\n",
        "OBJECTID,Box No.,Zip,Cross Streets\n1,42,11220,Main St\n2,7,11221,Town Hall\n",
        ",box_id,location\n0,42.0,Main St\n1,7.0,Town Hall\n",
        "id,box,location\n42,0042,Main St\n7,0007,Town Hall\n",
        'id,Location,Address\n42,"(40.1, -73.2)",Main St\n7,"(40.2, -73.3)",Town Hall\n',
        "Name,Description\n42,Main St\n7,Town Hall\n",
        "Melder,Ort\n42,Main St\n7,Town Hall\n",
        "42,Main St\n7,Town Hall\n",
        "Main St;42\nTown Hall;7\n",
        "Riverton boxes\n\n42,Main St\n7,Town Hall\n",
        "Boxes,\nLocation,Riverton\n,\nid,location\n42,Main St\n\n7,Town Hall\n,\n",
        "# exported today\nid,location\n42,Main St\n# the rest, by hand\n7,Town Hall\n",
        "id,location\n42,Main St\nid,location\n7,Town Hall\nTotal,2\n",
        "id|location\n---|----\n42|Main St\n7|Town Hall\n(2 rows)\n",
        "id,location\n42,Main St\n7,Town Hall\nPrinted by the clerk\n",
        "id,location\n42,Main St\n0042,MAIN  ST\n7,\n7,Town Hall\n",
        '"id" , "location" \n"42" , "Main\nSt" \n7 ,  Town\x07\tHall\n',
    ],
)
def test_layouts(read, text):
    assert pairs(read(text)) == [("0042", "Main St"), ("0007", "Town Hall")]


def test_lines_are_those_of_the_file(read):
    result = read('Title\n\nid,location\n1,"Main St\nSpringfield, IL"\n2,Elm\n2,Elm\n')
    assert result.lines == {"0001": 4, "0002": 6}
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1024,\n7,Elm\n", [("1024", ""), ("0007", "Elm")]),
        ("id,location\n7,Elm\nLot 4,\n", [("0007", "Elm"), ("Lot 4", "")]),
        ("id,location\n7,Elm\n# 8,Oak\n", [("0007", "Elm"), ("# 8", "Oak")]),
        ("id\n7\n8\n", [("0007", ""), ("0008", "")]),
    ],
)
def test_boxes_are_not_mistaken_for_titles_or_notes(read, text, expected):
    assert pairs(read(text)) == expected


def test_a_row_with_column_names_in_it_is_not_the_header(read):
    result = read("1,Elm,North\n2,Corner,Box\n3,Oak,North\n", columns={"location": "2"})
    assert pairs(result) == [("0001", "Elm"), ("0002", "Corner"), ("0003", "Oak")]


def test_places_are_not_mistaken_for_totals(read):
    result = read("location\nTotal Wine\n3 Row Street\n")
    assert [box.location for box in result.boxes] == ["Total Wine", "3 Row Street"]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        *[(text, text) for text in ("A-12", "Lot 4", "12/3", "b7", "1.5", "1E5", "12345")],
        *[(text, "0042") for text in ("42", "00042", "42.0", "42,0", "'0042", '="0042"')],
        ("\uff14\uff12", "0042"),
        ("1,024", "1024"),
        ("Lot\u00a04", "Lot 4"),
    ],
)
def test_ids(read, cell, expected):
    assert read(f"id\tlocation\n{cell}\tElm\n").boxes == (Box(expected, "Elm"),)


@pytest.mark.parametrize(
    "cell", [".", "..", "a\x00b", "a\tb", "a\u202eb", "x" * 41, "1.02E+11", "#REF!", "2024-03-12"]
)
def test_unusable_ids(read, cell):
    with pytest.raises(PlanError, match="line 3: the box id"):
        read(f"id,location\n1,Elm\n{cell},Oak\n")


@pytest.mark.parametrize(
    "text",
    [
        "id;location;lat;lon\n1;Elm;40,5;-73,25\n",
        "id,location,Longitude (deg),Latitude (deg)\n1,Elm,\u221273.25,40.5\n",
        "id,location,X,Y\n1,Elm,-73.25,40.5\n",
        "id,location,lat,lng\n1,Elm,40°30'N,73°15'0\"W\n",
        "id,location,the_geom\n1,Elm,POINT (-73.25 40.5)\n",
        "1;Elm;40,5;-73,25\n",
    ],
)
def test_coordinates(read, text):
    assert read(text).boxes == (Box("0001", "Elm", 40.5, -73.25),)


@pytest.mark.parametrize("cell", ["140.5", "inf", "about 40", ""])
def test_bad_coordinates_are_left_out_with_a_warning(read, cell):
    result = read(f"id,location,lat,lon\n1,Elm,{cell},-73\n")
    assert result.boxes == (Box("0001", "Elm"),)
    assert "line 2: coordinates left out" in result.warnings[0]


def test_blank_locations_give_one_warning(read):
    (warning,) = read("id,location\n1,Elm\n2,\n3,\n").warnings
    assert "line 3: no location" in warning
    assert "1 more line" in warning


def test_a_guessed_column_is_named_in_a_warning(read):
    (warning,) = read("Melder,location\n1,Elm\n2,Oak\n").warnings
    assert '"Melder" as the id' in warning


def test_generated_ids_depend_on_the_row_alone(read):
    first = read("location,zip,lat,lon\nGarage,11220,28.6,-81.2\nGarage,11221,28.7,-81.2\n")
    second = read("id;lon;lat;location\n5;1;1;Elm\n;-81,20;28,70;GARAGE\nNULL;-81,2;28,6;Garage\n")
    ids = [box.id for box in first.boxes]
    assert all(re.fullmatch(r"[A-Z]{3}\d{4}", box) for box in ids)
    assert [box.id for box in second.boxes] == ["0005", ids[1], ids[0]]
    assert len(first.warnings) == len(second.warnings) == 1


def test_the_recipe_for_generated_ids_does_not_drift(read):
    assert pairs(read("location\nTown Hall\n")) == [("UYG7798", "Town Hall")]


def test_rows_with_no_id_at_one_place_are_one_box_with_a_warning(read):
    result = read("location,floor\nGarage,1\nGarage,2\n")
    assert len(result.boxes) == 1
    assert "line 3: same place as an earlier row" in result.warnings[1]


def test_generated_ids_that_collide_are_refused(read, monkeypatch):
    monkeypatch.setattr(boxes_module, "generated_id", lambda *_: "AAA0000")
    with pytest.raises(PlanError, match=r"line 3: by chance .* give either an id"):
        read("location\nElm\nOak\n")


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("id,location\n42,Elm\n0042,Oak\n", 3, '"Oak" here but at "Elm" on line 2'),
        ("id,location,lat,lon\n1,Elm,40,-73\n1,Elm,41,-73\n", 3, "41.0, -73.0 here"),
        ("id,location\na1,Elm\nA1,Elm\n", 3, "only in letter case"),
        ("id,box,location\n1,42,Elm\n", 1, '"id" and "box" could each be the id'),
        ("1,42,Elm\n2,43,Oak\n", 1, '"1" and "2" could each be the id'),
        ('id,location\n1,"Elm\n2,Oak\n', 2, "not closed"),
        ('id,location\n1,"Elm\n2,"Oak"\n3,Ash\n', 2, "not closed"),
        ('id,location\n1,"Elm\n2,Oak 5"\n3,Ash\n', 2, "not closed"),
        ('id,location\n1,Elm\n2,"Oak', 3, "not closed"),
        ("id,location\n1,Elm, north side\n", 2, "put quotes around"),
        (f"id,location\n1,{'x' * 201}\n", 2, "longer than 200"),
        ("id,location\n", 1, "no rows"),
        ("Dear all\nthe list follows\n", 1, "no column of box ids or locations"),
        ("Decimal,Alpha Tag,Description\n1001,Fire 1,Dispatch\n", 1, "list of talkgroups"),
        ("timeStamp,addr\n2024-01-02 10:00,Elm\n", 1, "log of calls"),
        ("id,time,type,address\n1,10:00,EMS: fall,Elm\n", 1, "log of calls"),
        ("id location\n1 Elm\n2 Oak\n", 1, "no column of box ids or locations"),
        ("time,box\n2024-01-02 10:00,42\n", 1, "log of calls"),
    ],
)
def test_refusals(read, text, line, cause):
    with pytest.raises(PlanError) as caught:
        read(text)
    assert caught.value.file.endswith("boxes.csv")
    assert caught.value.line == line
    assert cause in caught.value.cause


def test_named_columns(read):
    assert pairs(read("id,box,x\n1,42,Elm\n", columns={"id": "BOX", "location": "x"})) == [
        ("0042", "Elm")
    ]
    assert pairs(read("1,42,Elm\n2,43,Oak\n", columns={"id": "2"}))[0] == ("0042", "Elm")
    assert pairs(read("GATE,Elm\n", columns={"id": "1", "location": "2"})) == [("GATE", "Elm")]
    assert read("id,location\n1,Elm\n", columns={"id": ""}).boxes[0].id != "0001"


TOWN = "id,location,Borough,ward\nQ1,Elm,Queens,07\nB1,Oak,Brooklyn,8\nQ2,Ash,Bronx,7.0\n"


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"prefix": "Q"}, ["Q1", "Q2"]),
        ({"where": {"borough": ["QUEENS", "brooklyn"]}}, ["Q1", "B1"]),
        ({"where": {"ward": ["7"]}}, ["Q1", "Q2"]),
        ({"where": {"ward": ["7", "8"], "Borough": ["Bronx"]}, "prefix": "q"}, ["Q2"]),
    ],
)
def test_filters(read, options, expected):
    assert [box.id for box in read(TOWN, **options).boxes] == expected


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"prefix": "Z"}, 'they begin with "B", "Q"'),
        ({"where": {"borough": ["Kings"]}}, 'it has "Bronx", "Brooklyn", "Queens"'),
        ({"where": {"boro": ["Queens"]}}, 'the columns are "id", "location", "Borough"'),
        ({"columns": {"id": "9"}}, "the columns are"),
        ({"columns": {"place": "location"}}, 'no key "place"'),
        ({"sheet": "Boxes"}, "not an xlsx workbook"),
    ],
)
def test_bad_options_say_what_is_there(read, options, cause):
    with pytest.raises(PlanError, match=cause):
        read(TOWN, **options)
