from dataclasses import replace
from functools import partial

import pytest

from tests.rigs.rig import FIRE, NORTH, POLICE, Rig, boxes, town
from tocsin.plan.model.boxes import Box
from tocsin.plan.model.lines import Headquarters, LineSet
from tocsin.plan.model.plan import Plan
from tocsin.wire import field_pb2 as field
from tocsin.wire import reporting_pb2 as pb


@pytest.fixture
def rig():
    return Rig()


def test_a_call_rings_is_answered_and_prints_one_ticket(rig):
    call = rig.lift("1024")
    assert (rig.shown(call)["state"], rig.shown(call)["display"]) == ("ringing", None)
    assert rig.box("1024")["ringing_tone"]
    answered = rig.press(call, "answer")
    assert (answered["display"], answered["verified"]) == ("1024", True)
    assert not rig.box("1024")["ringing_tone"]
    rig.hang_up("1024")
    assert (rig.shown(call)["state"], rig.shown(call)["off_hook"]) == ("answered", False)
    rig.press(call, "release")
    rig.run(20)
    assert rig.box("1024")["state"] == "idle"
    assert [ticket.text for ticket in rig.tickets()] == ["E1024A 11/14 2213"]


def test_the_key_makes_a_police_call(rig):
    call = rig.lift("1024", police=True)
    assert (rig.shown(call)["service"], rig.shown(call)["headquarters"]) == ("police", "police")
    assert rig.try_press(call, "answer", "fire-1").reply.refusal == pb.REFUSAL_WRONG_BOARD
    assert rig.press(call, "answer", "police-1")["verified"]
    assert rig.tickets(call)[0].text.startswith("P1024A")


@pytest.mark.parametrize(("ms", "calls"), [(1, 0), (49, 0), (50, 1), (400, 1)])
def test_a_closure_shorter_than_the_guard_is_a_hit(rig, ms, calls):
    rig.work("1024", field.BOX_ACTION_HIT, hit_ms=ms)
    rig.run(2)
    assert len(rig.console.calls) == calls
    assert rig.count(NORTH, "tocsin_line_hits_total") == 1 - calls
    assert not rig.box("1024")["off_hook"]


def test_a_bare_closure_rings_as_soon_as_it_outlasts_the_guard(rig):
    rig.work("1024", field.BOX_ACTION_HIT, hit_ms=5000)
    rig.run(0.04)
    assert not rig.console.calls
    rig.run(0.03)
    assert rig.box("1024")["ringing_tone"]


def test_a_caller_who_hangs_up_is_locked_in_and_lifting_again_counts_once(rig):
    call = rig.lift("1024")
    for _ in range(3):
        rig.hang_up("1024")
        assert rig.shown(call)["state"] == "ringing"
        assert rig.lift("1024") == rig.lift("1024", police=True) == call
    assert list(rig.console.calls) == [call]
    assert (rig.shown(call)["lifts"], rig.shown(call)["service"]) == (4, "fire")


@pytest.mark.parametrize("action", ["hold", "release", "redisplay"])
def test_only_an_answer_stops_the_ringing(rig, action):
    call = rig.lift("1024")
    assert rig.try_press(call, action).reply.refusal == pb.REFUSAL_WRONG_STATE
    assert rig.shown(call)["state"] == "ringing"


@pytest.mark.parametrize("action", ["answer", "hold", "release", "redisplay"])
def test_the_first_answer_wins(rig, action):
    call = rig.lift("1024")
    rig.press(call, "answer", "fire-2")
    assert rig.try_press(call, action, "fire-1").reply.refusal == pb.REFUSAL_TAKEN
    assert (rig.shown(call)["state"], rig.shown(call)["position"]) == ("answered", "fire-2")


def test_the_return_from_hold_pulses_the_number_again(rig):
    call = rig.lift("1024")
    rig.press(call, "answer")
    rig.press(call, "answer")
    assert rig.count("sender-north", "tocsin_sender_trains_total") == 1
    held = rig.press(call, "hold")
    assert (held["state"], held["display"], held["trunk"]) == ("held", "1024", "north/fire/1")
    back = rig.press(call, "answer")
    assert (back["display"], back["verified"]) == ("1024", True)
    rig.press(call, "redisplay")
    assert rig.count("sender-north", "tocsin_sender_trains_total") == 3
    assert rig.suffixes(call) == ["A"]


def locked_out(rig, box):
    call = rig.lift(box)
    rig.press(call, "answer")
    rig.press(call, "release")
    assert rig.box(box)["state"] == "locked_out"
    return call


def test_releasing_first_locks_the_line_out_until_it_hangs_up(rig):
    locked_out(rig, "1024")
    rig.run(200)
    assert rig.try_lift("1024").reply.reply.outcome == pb.LOOP_OUTCOME_LOCKED_OUT
    assert not rig.console.calls
    rig.hang_up("1024")
    assert rig.box("1024")["state"] == "idle"


def test_a_flash_is_a_new_call_even_if_its_hang_up_is_never_heard(rig):
    first = locked_out(rig, "1024")
    rig.tap = lambda packet: None if packet[0].endswith(".loop") else packet
    rig.hang_up("1024")
    rig.tap = lambda packet: packet
    second = rig.lift("1024")
    assert second != first
    assert rig.shown(second)["state"] == "ringing"


def test_the_backstop_clears_a_lockout_whose_edge_has_gone(rig):
    locked_out(rig, "1024")
    rig.kill("field")
    rig.run(58)
    assert rig.box("1024")["state"] == "locked_out"
    rig.run(3)
    assert rig.box("1024")["state"] == "idle"
    rig.start("field")  # with the same handset still lifted, which is no new call
    rig.run(1)
    assert (rig.box("1024")["state"], rig.console.calls) == ("locked_out", {})


def test_an_unanswered_call_prints_one_d_ticket_through_restarts(rig):
    call = rig.lift("1024")
    rig.run(6)
    rig.restart(NORTH)
    rig.run(3.8)
    assert rig.suffixes(call) == []
    rig.run(0.3)
    assert rig.suffixes(call) == ["D"]
    rig.restart(NORTH)
    rig.run(30)
    rig.press(call, "answer")
    assert rig.suffixes(call) == ["D", "A"]


def test_a_d_ticket_stays_ahead_of_its_a_when_the_call_then_overflows():
    rig = Rig(town(fire=1, police=1))
    _, police = rig.lift("1001"), rig.lift("1002", police=True)
    call = rig.lift("1003")
    rig.kill("printer-fire")
    rig.run(11)
    rig.clear(police)
    rig.press(call, "answer", "police-1")
    rig.start("printer-fire")
    rig.run(1)
    assert [(t.suffix, t.headquarters) for t in rig.tickets(call)] == [
        ("D", "fire"),
        ("A", "police"),
    ]


def test_a_direct_line_rings_at_once_and_prints_once_at_seizure(rig):
    for name in ("controller-north-a", "controller-north-b", "sender-north", "receiver-fire"):
        rig.kill(name)
    call = rig.lift("0305")
    assert (rig.shown(call)["state"], rig.shown(call)["trunk"]) == ("ringing", None)
    assert [ticket.text for ticket in rig.tickets(call)] == ["305 22:13 11/14/23"]
    rig.run(30)
    answered = rig.press(call, "answer")
    assert (answered["display"], answered["verified"]) == ("0305", True)
    assert len(rig.tickets(call)) == 1


def test_a_direct_line_appears_at_every_headquarters_of_its_service():
    annex = Headquarters("annex", "fire", ("annex-1",))
    reach = (FIRE, annex, POLICE)
    rig = Rig(Plan("Test", "UTC", True, reach, (LineSet("downtown", boxes(300, 1), reach),)))
    call = rig.lift("0300")
    assert rig.shown(call)["appearances"] == ["fire", "annex"]
    assert rig.press(call, "answer", "annex-1")["headquarters"] == "annex"
    assert rig.try_press(call, "answer", "fire-1").reply.refusal == pb.REFUSAL_TAKEN


def test_a_faulty_line_is_an_alarm_and_still_carries_a_call(rig):
    rig.work("1024", field.BOX_ACTION_FAULT, fault="ground")
    rig.restart(NORTH)
    rig.run(1)
    assert rig.alarms() == {("line_ground", "1024")}
    rig.clear(rig.lift("1024"))
    rig.work("1024", field.BOX_ACTION_FAULT, fault="")
    rig.run(0.1)
    assert rig.alarms() == set()


def test_a_key_delayed_in_a_frozen_switchboard_undoes_nothing(rig):
    call = rig.lift("1024")
    rig.freeze("switchboard-fire-a")
    rig.press(call, "answer")
    rig.press(call, "hold")
    rig.thaw("switchboard-fire-a")
    rig.run(1)
    assert rig.count("switchboard-fire-a", "tocsin_switchboard_keys_total") == 1
    assert rig.shown(call)["state"] == "held"


def test_a_key_that_was_given_up_is_not_obeyed_after_a_thaw(rig):
    call = rig.lift("1024")
    rig.freeze(NORTH)
    assert not rig.try_press(call, "answer").answered
    assert rig.shown(call)["stale"]
    rig.thaw(NORTH)
    rig.run(1)
    assert (rig.shown(call)["state"], rig.shown(call)["stale"]) == ("ringing", False)


def test_the_edge_holds_a_seizure_for_a_line_group_that_is_down(rig):
    rig.kill(NORTH)
    assert not rig.try_lift("1024").answered
    rig.hang_up("1024")
    rig.restart("field")
    rig.run(60)
    rig.start(NORTH)
    rig.run(1.1)
    assert (rig.box("1024")["state"], rig.box("1024")["off_hook"]) == ("calling", False)


def with_boxes(*ids):
    listed = tuple(Box(box, f"At {box}") for box in ids)
    return replace(town(), line_sets=(LineSet("north", listed, (FIRE,), {"fire": 4}),))


def test_an_assigned_number_stays_when_the_list_changes():
    rig = Rig(with_boxes("B2653", "Q2653"))
    rig.replan(with_boxes("9999", "Q2653", "2653"))
    displays = {
        box: rig.press(rig.lift(box), "answer")["display"] for box in ("Q2653", "2653", "9999")
    }
    assert displays == {"Q2653": "9999", "2653": "2653", "9999": "9998"}


def test_calls_and_tickets_outlive_their_box_and_headquarters(rig):
    rig.kill("printer-police")
    ringing, answered = rig.lift("1024", police=True), rig.lift("1025", police=True)
    rig.press(answered, "answer", "police-1")
    rig.replan(replace(with_boxes("1025"), headquarters=(FIRE,)))
    for call in (ringing, answered):
        assert (rig.shown(call)["state"], rig.shown(call)["headquarters"]) == ("ringing", "fire")
        assert rig.press(call, "answer")["verified"]
        assert rig.suffixes(call) == ["A"]


def test_a_lift_whose_answer_was_lost_does_not_lift_again_after_a_hang_up(rig):
    rig.tap = lambda packet: None if packet[0].endswith(".box-result") else packet
    lifts = []
    for action, done in ((field.BOX_ACTION_LIFT, lifts), (field.BOX_ACTION_HANG_UP, [])):
        command = field.BoxCommand(box="1024", action=action)
        rig.call("console-a", partial(rig.console.work_box, command, done.append))
        rig.run(0.05)
    rig.tap = lambda packet: packet
    rig.run(0.22)
    assert (lifts[0].reply.reply.call, False) == (
        rig.box("1024")["call"],
        rig.box("1024")["off_hook"],
    )
