"""Transfers, and calls whose position vanishes."""

from dataclasses import replace

import pytest

from tests.rigs.rig import FIRE, NORTH, Rig, town
from tocsin.console.api.calls.boards import positions_json
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.access_pb2 import Seat


def transfer(rig, call, position="fire-1", to="police"):
    key = pb.Key(call=call, action=pb.ACTION_TRANSFER, position=position, headquarters=to)
    return rig.finish(lambda done: rig.console.press(key, done)).reply.refusal


def sit(rig, seconds, position="fire-1", console="console-a", grouped=()):
    """As a page does, once a second."""
    seat = Seat(user="desk", position=position, grouped=grouped)
    for _ in range(seconds):
        rig.call(console, lambda: rig.node(console).core.seats.sit("page", seat))
        rig.run(1)


@pytest.mark.parametrize("box", ["1001", "0301"])
def test_a_transferred_call_rings_at_the_other_service_and_is_ticketed_once(box):
    rig = Rig()
    rig.press(call := rig.lift(box), "answer")
    assert not transfer(rig, call) and not transfer(rig, call)
    rig.restart(NORTH)
    rig.run(1)
    shown = rig.shown(call)
    assert (shown["state"], shown["appearances"]) == ("ringing", ["police"])
    assert (shown["again"]["cause"], shown["again"]["position"]) == ("transfer", "fire-1")
    assert shown["trunk"] == ("north/police/1" if box == "1001" else None)
    assert rig.try_press(call, "answer").reply.refusal == pb.REFUSAL_WRONG_BOARD
    rig.run(11)
    assert any(kind == "call_unanswered" for kind, _ in rig.alarms())
    assert rig.press(call, "answer", "police-1")["verified"]
    rig.run(2)
    assert len(rig.tickets(call)) == 1 and not rig.alarms()


def test_a_transfer_frees_its_trunk_and_waits_for_none():
    rig = Rig(town(fire=1, police=1))
    rig.press(call := rig.lift("1001"), "answer")
    rig.lift("1002", police=True)
    waiting = rig.lift("1003")
    assert not transfer(rig, call)
    rig.run(1)
    assert (rig.shown(call)["state"], rig.shown(call)["trunk"]) == ("ringing", None)
    assert rig.shown(waiting)["trunk"] == "north/fire/1"


def test_a_call_is_transferred_to_a_service_that_its_concentrator_does_not_reach():
    plan = town()
    north = replace(plan.line_sets[0], headquarters=(FIRE,), trunks={"fire": 2})
    rig = Rig(replace(plan, line_sets=(north,)))
    rig.press(call := rig.lift("1001"), "answer")
    assert not transfer(rig, call)
    rig.restart(NORTH)
    rig.run(1)
    shown = rig.press(call, "answer", "police-1")
    assert (shown["headquarters"], shown["display"], shown["verified"]) == ("police", "1001", True)


def test_only_its_own_position_transfers_a_call_and_only_elsewhere():
    rig = Rig()
    call = rig.lift("1001")
    assert transfer(rig, call) == pb.REFUSAL_WRONG_STATE
    rig.press(call, "answer")
    assert transfer(rig, call, "fire-2") == pb.REFUSAL_TAKEN
    assert {transfer(rig, call, to=to) for to in ("fire", "nowhere")} == {pb.REFUSAL_WRONG_BOARD}


@pytest.mark.parametrize("keys", [["answer"], ["answer", "hold"]])
@pytest.mark.parametrize("restarted", [False, True])
def test_a_call_rings_again_when_its_position_vanishes(keys, restarted):
    rig = Rig()
    sit(rig, 1)
    call = rig.lift("1001")
    for key in keys:
        rig.press(call, key)
    sit(rig, 30)
    if restarted:
        rig.restart(NORTH)
    rig.run(9)
    assert rig.shown(call)["position"] == "fire-1"
    rig.run(8)
    shown = rig.shown(call)
    assert (shown["state"], shown["position"], shown["again"]["cause"]) == (
        "ringing",
        None,
        "vanished",
    )
    assert rig.press(call, "answer", "fire-2")["display"] == "1001"
    rig.run(30)
    assert (rig.suffixes(call), rig.shown(call)["position"]) == (["A"], "fire-2")


def test_a_call_stays_with_a_page_that_moves_to_the_other_console_or_groups_its_position():
    rig = Rig()
    sit(rig, 1, console="console-b")
    rig.press(call := rig.lift("1001"), "answer")
    rig.freeze("console-b")
    rig.run(6)
    sit(rig, 30)
    sit(rig, 30, "police-1", grouped=["fire-1"])
    assert rig.shown(call)["state"] == "answered"
    staffed = {p["name"]: p["grouped_with"] for p in positions_json(rig.console) if p["staffed"]}
    assert staffed == {"fire-1": ["police-1"], "police-1": []}


def test_a_frozen_line_group_takes_no_call_away():
    rig = Rig()
    sit(rig, 1)
    rig.press(call := rig.lift("1001"), "answer")
    rig.freeze(NORTH)
    sit(rig, 30)
    rig.thaw(NORTH)
    sit(rig, 5)
    assert rig.shown(call)["state"] == "answered"
