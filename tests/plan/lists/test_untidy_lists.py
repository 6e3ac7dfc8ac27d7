"""Exports and logs with the flaws that their makers leave in them."""

import json
import re

import pytest

from tests.needs import public_file
from tests.plan.checking import read, refusal
from tocsin.importers.logs.call_log import read_call_log

HEADER = "Decimal,Hex,Alpha Tag,Mode\n"


@pytest.mark.parametrize("header", [HEADER, ""])
@pytest.mark.parametrize(
    ("number", "cell"),
    [
        (3616, "0.00E+00"),
        (3616, "0"),
        (0xE12, "0.00E+00"),
        (0x123E4, "1.23E+06"),
        (0x1DEC, "01-Dec"),
        (0xFEB2, "Feb-02"),
    ],
)
def test_a_hex_cell_as_a_spreadsheet_took_it(tmp_path, header, number, cell):
    kind, mode = ("groups", "A") if number < 2**16 else ("units", "")
    text = f"{header}480,01e,Fire,{mode}\n{number},{cell},Roads,{mode}\n"
    assert read(tmp_path, kind, text)[0] == {480: "Fire", number: "Roads"}


@pytest.mark.parametrize("header", [HEADER, ""])
def test_a_hex_cell_that_is_wrong_is_refused_until_the_advice_is_followed(tmp_path, header):
    text = f"{header}480,01e,Fire,A\n496,01f,Ambulance,A\n512,0.00E+00,Roads,A\n"
    advice = re.search("`(.*?)`", refusal(tmp_path, "groups", text))[1]
    names = {480: "Fire", 496: "Ambulance", 512: "Roads"}
    assert read(tmp_path, "groups", text, advice)[0] == names


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("groups", "0,0,D,None,None,Other,Other,1\n120,078,D,Fire,Fire main,Fire,Town,1\n"),
        ("groups", f"{HEADER}120,078,Fire,D\n00000,000,Spare,D\n"),
        ("units", "0,Unknown\n120,Fire\n"),
    ],
)
def test_a_placeholder_row_is_skipped_with_a_warning(tmp_path, kind, text):
    entries, warnings = read(tmp_path, kind, text)
    assert entries == {120: "Fire"} and "skipped a row with the id 0" in warnings


def test_every_id_with_two_names_is_named_and_the_first_may_win(tmp_path):
    text = f"{HEADER}17,011,Fire,D\n18,012,East,D\n18,012,West,D\n19,013,Fair,D\n19,013,Spare,D\n"
    first, second = refusal(tmp_path, "groups", text).splitlines()
    assert "line 4: group 18" in first and "line 6: group 19" in second
    entries, warnings = read(tmp_path, "groups", text, re.search("`(.*?)`", first)[1])
    assert entries == {17: "Fire", 18: "East", 19: "Fair"} and "line 4: this id has" in warnings


def test_the_first_name_winning_lets_no_barred_radio_in(tmp_path):
    text = "id,name,valid\n1,Chief,yes\n1,Stolen,no\n"
    assert "differs in `valid`" in refusal(tmp_path, "units", text, "keep_first_name = true")


@pytest.mark.parametrize("keys", ["", 'columns = { name = "Name of Group" }'])
@pytest.mark.parametrize(
    "text",
    [
        "DEC,Mode(A - clear, D - digital, E - coded),Name of Group,Tag\n17,A,Fire 1,Fire\n",
        "DEC,Mode [A,D],Name of Group,Tag\n17,A,Fire 1,Fire,\n",
        "Groups\n\nDEC;Mode; if known;Name of Group;Tag\n17;A;Fire 1;Fire\n",
    ],
)
def test_a_heading_with_a_separator_in_it_shifts_no_column(tmp_path, text, keys):
    assert read(tmp_path, "groups", text, keys)[0] == {17: "Fire 1"}


@pytest.mark.parametrize(
    "text", ["id,kind,model,name\n17,A,Fire 1\n", "id,mode (a,b),name\n17,A,Fire 1,Town\n"]
)
def test_a_header_that_cannot_be_mended_is_a_warning(tmp_path, text):
    assert "put quotes around any heading" in read(tmp_path, "groups", text)[1]


@pytest.mark.parametrize(
    ("times", "offsets", "day"),
    [
        (["03/14/2021 11:00:00 PM +0000", " 2021-03-15T24:10:00+0000"], [0, 4200], "same"),
        (["2021-03-14 23:50", "2021-03-14 24:10", "2021-03-15 01:00"], [0, 1200, 4200], "next"),
        (["2021-03-15 01:00", "2021-03-15 24:10", "2021-03-14 23:50"], [0, 1200, 4200], "same"),
        (["23:50", "24:10"], [0, 1200], "next"),
    ],
)
def test_hour_24_is_read_as_its_neighbours_suggest(tmp_path, times, offsets, day):
    (tmp_path / "log").write_text("Address,Datetime\n" + "".join(f"Elm St,{t}\n" for t in times))
    warnings = []
    calls = read_call_log(tmp_path / "log", warn=warnings.append)
    assert [call.offset for call in calls] == offsets
    assert len(warnings) == 1 and f"line 3: read hour 24 as hour 0 of the {day} day" in warnings[0]


def campus(*more):
    rows = [f"{n},Gate {n},{41.5 + n / 1000},{-70.4 - n / 1000}" for n in range(1, 9)]
    return "\n".join(["id,location,lat,lon", *rows, *more])


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("9,Farm,41.58,-70.408", 'line 10: the box at "Farm" is 8.0 km from the rest; check'),
        ("9,Pier,0,0", 'line 10: the box at "Pier" is 8,'),
        ("9,Pier,-70.4,41.5", "seem swapped"),
        ("9,GATE  2,41.5,-70.4", 'line 3: 2 boxes share the location "Gate 2" (lines 3, 10)'),
    ],
)
def test_a_box_that_a_crew_might_not_find_is_a_warning(tmp_path, row, warning):
    assert read(tmp_path, "boxes", campus())[1] == ""
    assert warning in read(tmp_path, "boxes", campus(row))[1]


def test_a_campus_with_a_stray_phone_and_shared_names(tmp_path):
    _, warnings = read(
        tmp_path, "boxes", public_file("boxes_ucf_blue_light_phones.geojson").read_bytes()
    )
    assert warnings.count(" km ") == 1 and 'Garage A" is 8.' in warnings
    assert '4 boxes share the location "Blue Light Phones - Parking Garage H"' in warnings


def test_geojson_pasted_with_its_fence(tmp_path):
    text = json.dumps({"features": [{"properties": {"id": 7, "location": "Elm St"}}]})
    assert read(tmp_path, "boxes", f"```json\n{text}\n```\n")[0] == {"0007": "Elm St"}
