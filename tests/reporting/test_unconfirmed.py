"""Boxes that are lifted while their line group is down."""

import pytest

from tests.rigs.phones_rig import PhonesRig, real_town
from tests.rigs.plant_rig import PlantRig
from tests.rigs.rig import NORTH, town
from tocsin.console.api.calls.shapes import calls_json
from tocsin.wire import field_pb2 as field
from tocsin.wire import names
from tocsin.wire import plant_pb2 as pb
from tocsin.wire.reporting_pb2 import BoardQuery


def lift_unheard(rig, box, action=field.BOX_ACTION_LIFT, **fields):
    command = field.BoxCommand(box=box, action=action, **fields)
    rig.call("console-a", lambda: rig.console.work_box(command, lambda _: None))
    rig.run(0.1)


def listed(rig):
    return [(call["box"], call["unconfirmed"]) for call in calls_json(rig.console)]


def waits(rig):
    page = rig.ask(NORTH, pb.PlantQuery())
    (hour,) = map(pb.AnswerHour.FromString, page.entries)
    return hour.calls, hour.within_15, hour.longest_ms / 1000


@pytest.mark.parametrize("strike", ["kill", "freeze"])
def test_a_lifted_box_shows_within_two_seconds_and_its_wait_counts_from_the_lift(strike):
    rig = PlantRig(town(lines=20))
    getattr(rig, strike)(NORTH)
    lift_unheard(rig, "1001")
    lift_unheard(rig, "1002", police=True)
    assert rig.run(1.8, lambda: listed(rig) == [("1001", True), ("1002", True)])
    first, second = calls_json(rig.console)
    assert (first["location"], first["state"], first["off_hook"]) == (
        "Corner 1001",
        "waiting",
        True,
    )
    assert (first["appearances"], second["appearances"]) == (["fire"], ["police"])
    board = rig.ask(names.switchboards("fire")[0], BoardQuery())
    assert board.buzzer and [(each.box, each.unconfirmed) for each in board.lamps] == [
        ("1001", True)
    ]
    rig.run(60)
    rig.restart(NORTH)
    assert rig.run(1, lambda: listed(rig) == [("1001", False), ("1002", False)])
    rig.run(0.2)
    call = calls_json(rig.console)[0]
    assert call["id"] == first["id"]
    rig.press(call["id"], "answer")
    assert waits(rig) == (1, 0, pytest.approx(61.5, abs=1))
    assert rig.run(2, lambda: rig.suffixes(call["id"]) == ["D", "A"])


def test_a_caller_who_gives_up_or_tries_again_is_one_call_from_the_first_lift():
    rig = PhonesRig(real_town())
    rig.give_phone("1001")
    rig.kill(NORTH)
    leg = rig.dial("1001")
    rig.run(10)
    rig.end(leg)
    assert [(call["unconfirmed"], call["off_hook"]) for call in rig.board()] == [(True, False)]
    rig.dial("1001")
    rig.run(10)
    for service in ("sip", "console-a"):
        rig.restart(service)
        rig.run(2)
        assert listed(rig) == [("1001", True)]
    rig.start(NORTH)
    rig.run(1)
    assert listed(rig) == [("1001", False)]
    rig.release_all()
    assert waits(rig) == (1, 0, pytest.approx(25.5, abs=1)) and listed(rig) == []


def test_a_call_that_was_taken_is_not_listed_twice_when_its_edge_restarts():
    rig = PlantRig(town(lines=20))
    rig.lift("1001")
    rig.kill(NORTH)
    rig.restart("field")
    rig.run(5)
    assert listed(rig) == [("1001", False)]
    assert len(rig.ask(names.switchboards("fire")[0], BoardQuery()).lamps) == 1


def test_the_order_of_service_is_that_of_the_lifts():
    rig = PlantRig(town(fire=1, police=1, lines=20))
    rig.kill(NORTH)
    for box in ("1005", "1003", "1004"):
        lift_unheard(rig, box)
        rig.run(1.1)
    rig.start(NORTH)
    rig.run(2)
    assert listed(rig) == [("1005", False), ("1003", False), ("1004", False)]


def test_a_test_call_that_has_ended_does_not_ring_again_after_another():
    rig = PlantRig(town(lines=20))

    def order(request, **fields):
        return rig.node(NORTH).io.handlers[pb.TestCall](
            "test-frame-north", pb.TestCall(request=request, headquarters="fire", **fields)
        )

    for request in ("first", "second"):
        rig.call(NORTH, lambda request=request: order(request))
        rig.press(call := rig.test_call(), "answer")
        rig.press(call, "release")
    rig.call(NORTH, lambda: order("first"))
    rig.run(1)
    assert not rig.console.calls
