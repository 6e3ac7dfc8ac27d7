"""Real files, unedited, from the folder that TOCSIN_PUBLIC_DATA names."""

import pytest

from tests.needs import public_file
from tocsin.importers.errors import PlanError
from tocsin.importers.logs.call_log import read_call_log
from tocsin.plan.lists.boxes import read_boxes
from tocsin.plan.lists.subscriber_kinds import GROUPS, UNITS
from tocsin.plan.lists.subscribers import read_subscribers
from tocsin.plan.model.boxes import Box
from tocsin.plan.model.subscribers import Group


def test_new_york_boxes():
    path = public_file("boxes_nyc_alarm_boxes.csv")
    result = read_boxes(path)
    assert (len(result.boxes), result.warnings) == (11_676, ())
    assert result.boxes[0] == Box("B2653", "3 AVE & 65 ST", 40.63932033, -74.02354939)
    sizes = [len(read_boxes(path, prefix=letter).boxes) for letter in "QBRMX"]
    assert sizes == [4557, 2531, 1973, 1334, 1281]


def test_campus_phones():
    result = read_boxes(public_file("boxes_ucf_blue_light_phones.geojson"))
    assert len({box.id for box in result.boxes}) == 88
    assert result.boxes[0].location == "Blue Light Phones - Lake Claire Pavillion"
    assert len(result.warnings) == 1


def test_montgomery_calls():
    path = public_file("calls_montgomery_911.csv")
    batched, true = read_call_log(path), read_call_log(path, time_column="desc")
    assert len(batched) == len(true) == 8072
    assert sum(call.police for call in batched) == 2991
    assert [call.line for call in batched[:3]] == [2, 3, 4]
    assert (true[0].line, true[0].place, true[1].offset) == (4, "HAWS AVE", 3583)


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("calls_montgomery_911.csv", "log of calls"),
        ("talkgroups_nebraska_radioreference.csv", "list of talkgroups"),
    ],
)
def test_other_lists_are_not_boxes(name, kind):
    with pytest.raises(PlanError, match=kind):
        read_boxes(public_file(name))


def test_nebraska_talkgroups(tmp_path):
    path = public_file("talkgroups_nebraska_radioreference.csv")
    result = read_subscribers(path, GROUPS)
    assert (len(result.entries), result.warnings) == (695, ())
    assert result.entries[0] == Group(1001, "Motorola 1")
    assert sum(group.id > 2047 for group in result.entries) == 690
    bare = tmp_path / "bare.csv"
    bare.write_bytes(path.read_bytes().partition(b"\n")[2])
    assert read_subscribers(bare, GROUPS).entries == result.entries


@pytest.mark.parametrize(
    ("name", "kind", "looks_like"),
    [
        ("talkgroups_nebraska_radioreference.csv", UNITS, "list of talkgroups"),
        ("boxes_nyc_alarm_boxes.csv", GROUPS, "list of boxes"),
        ("boxes_ucf_blue_light_phones.geojson", UNITS, "list of boxes"),
        ("calls_montgomery_911.csv", GROUPS, "log of calls"),
        ("radio_calls_pwc_p25.log", GROUPS, "log of calls"),
    ],
)
def test_other_lists_are_not_units_or_groups(name, kind, looks_like):
    with pytest.raises(PlanError, match=f"looks like a {looks_like}"):
        read_subscribers(public_file(name), kind)
