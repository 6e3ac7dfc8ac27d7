"""Encodings, separators, workbooks and GeoJSON; and files that are none of these."""

import io
import json
import os
import subprocess
import sys
import zipfile
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from tocsin.importers.errors import PlanError
from tocsin.importers.formats import grid, text
from tocsin.importers.logs.call_log import read_call_log
from tocsin.plan.lists.boxes import read_boxes
from tocsin.plan.model.boxes import Box

CSV = "id,location\n42,Café Müller\n7,Town Hall\n"
BOXES = (Box("0042", "Café Müller"), Box("0007", "Town Hall"))
ROWS = [["id", "location"], [42.0, "Café Müller"], ["0007", "Town Hall"]]


@pytest.fixture
def read(tmp_path):
    def read(data, **options):
        path = tmp_path / "list"
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return read_boxes(path, **options)

    return read


def workbook(**sheets):
    book = Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def archive(parts):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in parts.items():
            file.writestr(name, content)
    return saved.getvalue()


def geojson(*features):
    features = [{"type": "Feature", **feature} for feature in features]
    return json.dumps({"type": "FeatureCollection", "features": features}, indent=1)


def at(longitude, latitude):
    return {"type": "Point", "coordinates": [longitude, latitude]}


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_encodings(read, mark, encoding):
    result = read((mark + CSV).encode(encoding))
    assert (result.boxes, result.warnings) == (BOXES, ())


@pytest.mark.parametrize(
    ("place", "encoding"),
    [("Café Müller", "cp1252"), ("Улица Ленина, дом пять", "cp1251"), ("東京駅の北口", "cp932")],
)
def test_a_code_page_is_guessed_aloud_or_named(read, place, encoding):
    data = f"id;location\n1;{place}\n".encode(encoding)
    guessed, told = read(data), read(data, encoding=encoding)
    assert guessed.boxes == told.boxes == (Box("0001", place),)
    assert f"line 2: not UTF-8, so assumed to be {encoding}" in guessed.warnings[0]
    assert "`encoding`" in guessed.warnings[0]
    assert told.warnings == ()


@pytest.mark.parametrize("encoding", ["klingon", "hex", "ascii", "utf\x008"])
def test_a_wrong_encoding_is_refused(read, encoding):
    with pytest.raises(PlanError, match="encoding"):
        read(CSV, encoding=encoding)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(("top", "separator"), [*(("", s) for s in ",;\t|"), ("sep=^\n", "^")])
def test_separators_and_line_endings(read, top, separator, ending):
    result = read((top + CSV.replace(",", separator)).replace("\n", ending))
    assert result.boxes == BOXES
    assert result.lines["0007"] == 3 + bool(top)


def test_a_line_break_in_the_first_cell_is_no_stray_quote(read):
    assert read('location,id\n"Town\nHall",7\n').boxes == BOXES[1:]


def test_a_rewritten_file_is_read_afresh(read):
    assert read("id,location\n1,Elm\n").boxes[0].location == "Elm"
    assert read("id,location\n1,Oak\n").boxes[0].location == "Oak"


def test_workbook(read):
    result = read(workbook(Boxes=[["Riverton"], [], *([None, *row] for row in ROWS)]))
    assert (result.boxes, result.lines) == (BOXES, {"0042": 4, "0007": 5})


def test_choice_of_sheet(read):
    assert read(workbook(Notes=[["Ask the clerk"]], Boxes=ROWS)).boxes == BOXES
    two = workbook(North=ROWS[:2], South=ROWS)
    assert read(two, sheet="south").boxes == BOXES
    with pytest.raises(PlanError, match='"North", "South"; name one with `sheet`'):
        read(two)
    with pytest.raises(PlanError, match=r'no sheet is named "East".*"North"'):
        read(two, sheet="East")


def test_geojson(read):
    result = read(
        geojson(
            {"id": 0, "geometry": at(-73.25, 40.5), "properties": {"box": 42, "name": "Elm"}},
            {"id": 1, "geometry": None, "properties": {"box": "B7", "name": "Oak\ud800"}},
        )
    )
    assert result.boxes == (Box("0042", "Elm", 40.5, -73.25), Box("B7", "Oak"))
    assert (result.lines, result.warnings) == ({"0042": 5, "B7": 20}, ())


def test_a_feature_id_serves_when_there_is_no_other(read):
    data = geojson({"id": "A-1", "geometry": at(1, 2), "properties": {"name": "Elm"}})
    assert read(data).boxes == (Box("A-1", "Elm", 2, 1),)


def test_generated_ids_survive_a_change_of_format(read):
    saved = [
        "name,lat,lon\nGarage,28.607400,-81.20321\n",
        workbook(Boxes=[["lon", "lat", "location"], [-81.20321, 28.6074, "Garage"]]),
        geojson({"geometry": at(-81.20321, 28.6074), "properties": {"name": "Garage"}}),
    ]
    assert len({read(data).boxes for data in saved}) == 1


UNREADABLE = {
    "empty": (b"", "empty"),
    "blank": (b"\xef\xbb\xbf\r\n,,\r\n", "empty"),
    "binary": (bytes(range(256)) * 4, "not text"),
    "mixed encodings": (CSV.encode() + b"8,Caf\xe9\n", "line 4: this line is not UTF-8"),
    "a stray byte": ("id,location\n1,Büdô Goçlä".encode() + b"\xeb\n", "line 2: this line is not"),
    "xls": (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(99), "old Excel file"),
    "html": (b"<html><table>", "web page"),
    "cut zip": (workbook(Boxes=ROWS)[:-99], "damaged"),
    "other zip": (archive({"boxes.csv": CSV}), "not an xlsx workbook"),
    "hollow workbook": (archive({"xl/workbook.xml": "<"}), "damaged"),
    "zip bomb": (archive({"xl/workbook.xml": bytes(5_000_000)}), "expands"),
    "deep json": (b"[" * 100_000, "nested too deeply"),
    "cut json": (b'{\n"features": [', "line 2: not valid JSON"),
    "other json": (b'{"a": 1}', 'no list of "features"'),
    "no features": (b'{"features": []}', "no rows"),
    "odd feature": (b'{"features": [1]}', "not a feature"),
    "wide": (b"id,location" + b",x" * 500, "500 columns"),
    "long cell": (b"id,location\n1," + b"x" * 40_000, "line 2: a cell has more"),
    "longer cell": (b"id,location\n1," + b"x" * 200_000, "line 2: a cell has more"),
    "long line": (b"," * 2_000_000, "line is too long"),
    "quote in a long file": (b'id,location\n1,"Elm\n' + b"2,Oak\n" * 30_000, "line 2: a quote"),
}


@pytest.mark.parametrize("name", UNREADABLE)
def test_unreadable_files(read, name):
    data, cause = UNREADABLE[name]
    with pytest.raises(PlanError, match=cause):
        read(data)


@pytest.mark.parametrize(
    ("module", "limit"), [(text, "MAX_FILE_BYTES"), (grid, "MAX_ROWS"), (grid, "MAX_CELLS")]
)
def test_size_limits(read, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(PlanError, match="split the file"):
        read(CSV)


def test_paths_that_are_not_files(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    causes = {"gone": "no such file", ".": "folder", "pipe": "ordinary file", "a\0": "cannot be"}
    for name, cause in causes.items():
        with pytest.raises(PlanError, match=cause):
            read_boxes(tmp_path / name)


def test_slow_libraries_are_imported_only_when_needed():
    code = (
        "import sys, tocsin.plan.lists.boxes, tocsin.importers.logs.call_log;"
        "assert not {'openpyxl', 'charset_normalizer'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


CELLS = ["id", "location", "time", "date", "lat", "lon", "box", "42", "42.0", "Elm", "", '"', "# "]
CELLS += ["2024-02-30", "1/2/24", "24:00", "1e99", "0000-00-00 00:00", "1700000000", "\u00b2"]
SEEDS = [
    CSV.encode(),
    workbook(Boxes=ROWS),
    geojson({"geometry": at(1, 2), "properties": {"name": "Elm", "time": "10:00"}}).encode(),
    b"date,time,box\n13/01/2024,5:30 pm,42\n14/01/2024,17:30:01,7\n",
]


@st.composite
def damaged(draw):
    seed = draw(st.sampled_from(SEEDS))
    start = draw(st.integers(0, len(seed)))
    return seed[:start] + draw(st.binary(max_size=4)) + seed[start + draw(st.integers(0, 4)) :]


tables = st.lists(
    st.lists(st.sampled_from(CELLS) | st.text(max_size=4), max_size=4).map(",".join), max_size=5
).map(lambda rows: "\n".join(rows).encode())


@settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=300,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
@given(st.binary() | damaged() | tables)
def test_any_bytes_give_a_result_or_a_plan_error(tmp_path, data):
    path = tmp_path / "list"
    path.write_bytes(data)
    with suppress(PlanError):
        boxes = read_boxes(path).boxes
        assert len({box.id.casefold() for box in boxes}) == len(boxes) > 0
        assert all(box.id and box.id.isprintable() for box in boxes)
    with suppress(PlanError):
        assert read_call_log(path)[0].offset == 0
