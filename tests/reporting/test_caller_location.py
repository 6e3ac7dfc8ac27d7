"""A caller's number and location, from the exchange to the board, the record and a scene."""

from dataclasses import replace
from functools import partial
from math import nan

import pytest

from tests.rigs.phones_rig import PhonesRig, real_town
from tocsin.console.api.calls.shapes import call_for_viewer
from tocsin.console.api.incidents.calls import scene_of_call
from tocsin.console.api.radio.activity import _activity_json
from tocsin.wire import air, callers, names
from tocsin.wire.call_records import call_record
from tocsin.wire.radio_pb2 import Activity
from tocsin.wire.reporting_pb2 import CallerLocation, CallRecord

NUMBER, LINE_GROUP = "5550142", names.line_group("north")
AREA = CallerLocation(latitude=42.5, longitude=-73.25, radius=50, given_by="trunk")
AREA_WORDS = "42.50000, -73.25000 (within 50 m)"
ABROAD = CallerLocation(latitude=-33, longitude=18, doubt="far", given_by="pbx")
HOUSE = CallerLocation(address="12 Mill St", occupant="A. Caller", given_by="pbx")


@pytest.fixture
def rig():
    plan = real_town()
    (lines,) = plan.line_sets
    boxes = tuple(replace(box, latitude=42.0, longitude=-73.0) for box in lines.boxes)
    sip = replace(plan.sip, incoming=("1009",))
    return PhonesRig(replace(plan, sip=sip, line_sets=(replace(lines, boxes=boxes),)))


def only(rig):
    (call,) = rig.board()
    return call


def move(rig, leg, location):
    rig.call(names.SIP, partial(rig.exchange.legs.located, leg.id, location))


def scene(rig):
    return scene_of_call(rig.console, call_record(rig.console.calls[only(rig)["id"]]))


def test_it_outlasts_restarts_and_reaches_the_record_and_then_leaves_the_line(rig):
    rig.dial(NUMBER, "trunk", location=AREA)
    for name in (LINE_GROUP, names.SIP, "console-a"):
        rig.restart(name)
        rig.run(2)
        call = only(rig)
        assert (call["latitude"], call["caller_location"]["radius"]) == (42.5, 50)
        assert call["voice"]["caller"] == NUMBER
    rig.release_all()
    rig.run(2)
    (record,) = map(CallRecord.FromString, rig.disks[names.INCIDENTS].histories["calls"].values())
    assert (record.caller, record.caller_location) == (NUMBER, AREA)
    rig.dial("anonymous", "trunk")
    assert only(rig)["caller_location"] is None
    assert rig.console.calls[only(rig)["id"]].call.caller == ""


def test_an_unconfirmed_lift_shows_it_and_the_call_gets_the_latest(rig):
    rig.kill(LINE_GROUP)
    leg = rig.dial(NUMBER, "trunk", location=AREA)
    assert rig.run(3, rig.board)
    assert (only(rig)["unconfirmed"], only(rig)["latitude"]) == (True, 42.5)
    move(rig, leg, HOUSE)
    assert rig.run(2, lambda: only(rig)["caller_location"]["kind"] == "address")
    rig.start(LINE_GROUP)
    assert rig.run(5, lambda: not any(call["unconfirmed"] for call in rig.board()))
    assert only(rig)["caller_location"]["address"] == "12 Mill St"


def test_a_burst_of_moves_is_one_call_that_ends_at_the_last(rig):
    leg = rig.dial(NUMBER, "trunk", location=AREA)
    seen = set()
    for radius in range(100, 200):
        move(rig, leg, CallerLocation(latitude=42.5, longitude=-73.25, radius=radius))
        rig.run(0.01)
        seen.add(only(rig)["caller_location"]["radius"])
    rig.run(1)
    assert (only(rig)["caller_location"]["radius"], only(rig)["lifts"]) == (199, 1)
    assert len(seen) <= 6


def test_a_move_at_the_release_does_not_ring_again(rig):
    leg = rig.dial(NUMBER, "trunk", location=AREA)
    rig.press(only(rig)["id"], "answer")
    move(rig, leg, HOUSE)
    rig.press(only(rig)["id"], "release")
    rig.run(5)
    assert rig.board() == []


def test_a_box_that_calls_again_without_a_location_keeps_the_one_it_had(rig):
    rig.end(rig.dial("1000", "pbx", location=AREA))
    rig.dial("1000", "pbx")
    assert (only(rig)["lifts"], only(rig)["latitude"]) == (2, 42.5)


@pytest.mark.parametrize(
    "fields",
    [
        {"latitude": nan},
        {"latitude": 91},
        {"latitude": 1, "outline": [1]},
        {"latitude": 1, "radius": -1},
        {"address": "x" * 5000},
    ],
    ids=lambda value: str(value)[:30],
)
def test_nonsense_from_an_edge_rings_as_the_box(rig, fields):
    rig.dial("1000", "pbx", location=CallerLocation(**fields))
    assert (only(rig)["caller_location"], only(rig)["latitude"]) == (None, 42)


@pytest.mark.parametrize(
    ("user", "via", "location", "words", "on_board", "at_scene"),
    [
        ("1000", "pbx", None, "Corner 1000", 42, 42),
        ("1000", "pbx", HOUSE, "12 Mill St (box at Corner 1000)", 42, 0),
        (NUMBER, "trunk", HOUSE, "12 Mill St", None, 0),
        ("1000", "pbx", AREA, f"Corner 1000; caller at {AREA_WORDS}", 42.5, 42.5),
        ("1000", "pbx", ABROAD, "Corner 1000", 42, 42),
        (NUMBER, "trunk", ABROAD, "-33.00000, 18.00000 (far from the town)", -33, -33),
        (NUMBER, "trunk", AREA, AREA_WORDS, 42.5, 42.5),
        (NUMBER, "trunk", None, "Corner 1009", None, 0),
    ],
)
def test_the_scene_is_the_callers_and_never_an_incoming_lines(
    rig, user, via, location, words, on_board, at_scene
):
    rig.dial(user, via, location=location)
    found = scene(rig)
    assert only(rig)["scene"] == words
    assert (found.location, only(rig)["latitude"], found.latitude) == (words, on_board, at_scene)


def test_the_middle_of_the_town_is_that_of_its_boxes(rig):
    assert rig.exchange.middle_of_town() == (42, -73)
    assert PhonesRig().exchange.middle_of_town() is None


@pytest.mark.parametrize("name", [NUMBER, f'a" is in no list of boxes {NUMBER}', f"a) {NUMBER}"])
def test_an_unlisted_callers_name_is_for_dispatchers_alone(name):
    rig = PhonesRig(real_town(delayed_answer=1))
    rig.dial(name, "pbx", location=HOUSE)
    rig.run(3)
    call, alarms = only(rig), [rig.text(kind) for kind in ("unlisted_caller", "call_unanswered")]
    assert all(NUMBER in text for text in (call["location"], *alarms))
    record = call_record(rig.console.calls[call["id"]])
    refused = f"it was busy{callers.REFUSED_CALLER.naming(name)}"
    hidden = map(callers.without_callers, (*alarms, refused, call["location"][:22]))
    shown = str((call_for_viewer(call), record.location, scene(rig), *hidden))
    assert NUMBER not in shown and "A. Caller" not in shown
    assert call["voice"]["caller"] == name and "ask the caller where they are" in shown


@pytest.mark.parametrize(
    ("unit", "kind", "shown"),
    [(7, air.TELEPHONE, NUMBER), (0, air.TELEPHONE, None), (7, air.GROUP, None)],
)
def test_a_viewer_sees_only_the_numbers_that_radios_called(unit, kind, shown):
    record = Activity(caller=unit, kind=kind, line=1, dialled=NUMBER)
    assert _activity_json(1, record, sees_callers=False)["dialled"] == shown
