"""Passing a call, taking over a held one, and the reminder of a long hold."""

from dataclasses import replace
from functools import partial

import pytest

from tests.rigs.rig import FIRE, NORTH, POLICE, Rig, town
from tocsin.console.api.system.alarms import alarms_json
from tocsin.incidents.sentences import step_sentence
from tocsin.reporting.line_group.call_handling.long_holds import MAX_HELD_ALARMS
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.access_pb2 import Seat
from tocsin.wire.call_records import call_record

USERS = {"fire-1": "day", "fire-2": "night", "fire-3": "relief", "police-1": "sergeant"}
TAKEN, WRONG_BOARD = pb.REFUSAL_TAKEN, pb.REFUSAL_WRONG_BOARD


def three_desks(**timers):
    plan, fire = town(**timers), replace(FIRE, positions=("fire-1", "fire-2", "fire-3"))
    line_sets = tuple(replace(each, headquarters=(fire, POLICE)) for each in plan.line_sets)
    return replace(plan, headquarters=(fire, POLICE), line_sets=line_sets)


class Room(Rig):
    """A page sits at each position in `staffed`."""

    def __init__(self, *staffed, **timers):
        super().__init__(three_desks(**timers))
        self.staffed = set(staffed)
        self._sit()
        self.run(0.2)

    def _sit(self):
        for position in self.staffed:
            seat = Seat(user=USERS[position], position=position)
            self.call("console-a", partial(self.console.seats.sit, position, seat))
        self.later(1, self._sit)

    def leave(self, position):
        self.staffed.remove(position)
        self.call("console-a", partial(self.console.seats.leave, position))

    def key(self, call, action, position, to=""):
        action = pb.Action.Value(f"ACTION_{action.upper()}")
        return pb.Key(call=call, action=action, position=position, to=to, user=USERS[position])

    def refusal(self, *key):
        refusal = self.finish(partial(self.console.press, self.key(*key))).reply.refusal
        self.run(0.05)
        return refusal

    def answered(self, box="1001", held=False):
        call = self.lift(box)
        assert not self.refusal(call, "answer", "fire-1")
        assert not (held and self.refusal(call, "hold", "fire-1"))
        return call

    def steps(self, call):
        steps = self.console.calls[call].call.steps
        return [(step.what, step.position, step.user, step.other) for step in steps]

    def story(self, call):
        record = call_record(self.console.calls[call])
        return [step_sentence(record, step) for step in record.steps]

    def reminder(self, call):
        return self.shown(call)["hold"]["reminder"]


@pytest.mark.parametrize("box", ["1001", "0301"])
@pytest.mark.parametrize("held", [False, True])
def test_a_passed_call_rings_at_one_position_and_is_ticketed_once(box, held):
    room = Room("fire-1", "fire-2", "fire-3")
    call = room.answered(box, held)
    trunk = room.shown(call)["trunk"]
    assert not room.refusal(call, "pass", "fire-1", "fire-2")
    room.run(8)
    shown = room.shown(call)
    assert (shown["state"], shown["position"], shown["hold"]) == ("ringing", None, None)
    assert shown["passed"] == {"to": "fire-2", "waiting": True}
    assert (shown["again"]["cause"], shown["again"]["position"]) == ("pass", "fire-1")
    assert room.refusal(call, "answer", "fire-3") == TAKEN
    assert not room.refusal(call, "answer", "fire-2")
    room.run(30)
    shown = room.shown(call)
    assert (shown["position"], shown["passed"], shown["trunk"]) == ("fire-2", None, trunk)
    assert (shown["display"], shown["verified"]) == (box, True)
    assert room.steps(call)[-2:] == [
        ("passed", "fire-1", "day", "fire-2"),
        ("answered", "fire-2", "night", ""),
    ]
    assert len(room.tickets(call)) == 1 and not room.alarms()


def test_a_pass_that_is_not_picked_up_rings_for_everyone_and_alarms():
    room = Room("fire-1", "fire-2", "fire-3", pass_answer=6)
    room.refusal(call := room.answered(), "pass", "fire-1", "fire-2")
    room.run(5.5)
    assert room.shown(call)["passed"]["waiting"]
    room.run(1)
    assert not room.shown(call)["passed"]["waiting"] and not room.alarms()
    room.run(5)
    assert room.alarms() == {("call_unanswered", "1001")}
    assert not room.refusal(call, "answer", "fire-3")
    room.run(2)
    assert not room.alarms()
    assert room.story(call)[1:] == [
        "Call 1001 passed from fire-1 to fire-2",
        "Call 1001 rang for everyone, because fire-2 did not pick it up",
        "Call 1001 answered at fire-3",
    ]


def test_a_pass_to_an_empty_position_rings_for_everyone_at_once():
    room = Room("fire-1")
    assert not room.refusal(call := room.answered(), "pass", "fire-1", "fire-2")
    assert room.shown(call)["passed"] == {"to": "fire-2", "waiting": False}
    assert room.story(call)[-1] == "Call 1001 rang again, because nobody was at fire-2"
    room.run(11)
    assert room.alarms() == {("call_unanswered", "1001")}
    assert not room.refusal(call, "answer", "fire-3")


def test_a_pass_rings_for_everyone_as_soon_as_its_position_is_left():
    room = Room("fire-1", "fire-2")
    room.refusal(call := room.answered(), "pass", "fire-1", "fire-2")
    room.leave("fire-2")
    room.run(1.2)
    assert not room.shown(call)["passed"]["waiting"]


@pytest.mark.parametrize(("action", "position"), [("answer", "fire-1"), ("take", "fire-3")])
def test_a_passed_call_can_be_had_back_or_picked_up_for_a_colleague(action, position):
    room = Room("fire-1", "fire-2", "fire-3")
    room.refusal(call := room.answered(), "pass", "fire-1", "fire-2")
    assert not room.refusal(call, action, position)
    assert room.refusal(call, "answer", "fire-2") == TAKEN
    room.run(20)
    assert room.shown(call)["position"] == position and not room.alarms()
    assert [step[0] for step in room.steps(call)] == ["answered", "passed", "answered"]


def test_a_repeated_pass_changes_nothing_and_does_not_put_off_its_end():
    room = Room("fire-1", "fire-2")
    call = room.answered()
    for _ in range(4):
        assert not room.refusal(call, "pass", "fire-1", "fire-2")
        room.run(3)
    assert not room.shown(call)["passed"]["waiting"]
    room.refusal(call, "answer", "fire-2")
    assert not room.refusal(call, "pass", "fire-1", "fire-2")
    assert room.shown(call)["position"] == "fire-2"
    assert [step[0] for step in room.steps(call)].count("passed") == 1


def test_a_call_can_go_to_and_fro_and_each_pass_has_its_whole_time():
    room = Room("fire-1", "fire-2")
    call = room.answered()
    for giver, taker in [("fire-1", "fire-2"), ("fire-2", "fire-1")] * 2:
        assert not room.refusal(call, "pass", giver, taker)
        room.run(7)
        assert room.shown(call)["passed"] == {"to": taker, "waiting": True}
        assert not room.refusal(call, "answer", taker)
    assert not room.alarms()


def test_only_its_own_position_passes_a_call_and_only_to_another():
    room = Room()
    call = room.lift("1001")
    assert room.refusal(call, "pass", "fire-1", "fire-2") == pb.REFUSAL_WRONG_STATE
    room.refusal(call, "answer", "fire-1")
    assert room.refusal(call, "pass", "fire-2", "fire-3") == TAKEN
    for to in ("fire-1", "nowhere", "fire", ""):
        assert room.refusal(call, "pass", "fire-1", to) == WRONG_BOARD
    assert room.shown(call)["state"] == "answered"


def test_a_pass_to_another_headquarters_can_come_back_and_never_shares_a_trunk():
    room = Room("fire-1", "police-1")
    room.refusal(call := room.answered(), "pass", "fire-1", "police-1")
    shown = room.shown(call)
    assert (shown["appearances"], shown["trunk"]) == (["police", "fire"], "north/police/1")
    others = [room.lift(box) for box in ("1002", "1003", "1004")]
    room.run(11)
    assert not room.refusal(call, "answer", "fire-2")
    trunks = {room.shown(each)["trunk"] for each in (call, *others)}
    assert trunks == {f"north/fire/{number}" for number in (1, 2, 3, 4)}


@pytest.mark.parametrize("down", [0, 30])
def test_a_passed_call_rings_for_everyone_after_a_restart(down):
    room = Room("fire-1", "fire-2")
    room.refusal(call := room.answered(), "pass", "fire-1", "fire-2")
    room.kill(NORTH)
    room.run(down)
    room.start(NORTH)
    room.run(12)
    assert room.shown(call)["passed"] == {"to": "fire-2", "waiting": False}
    assert ("call_unanswered", "1001") in room.alarms()
    assert not room.refusal(call, "pass", "fire-1", "fire-2")
    assert not room.refusal(call, "answer", "fire-3")


def test_a_call_passed_to_a_position_that_leaves_the_plan_still_rings():
    room = Room("fire-1", "fire-3")
    room.refusal(call := room.answered(), "pass", "fire-1", "fire-3")
    room.staffed.clear()
    room.replan(town())
    assert not room.refusal(call, "answer", "fire-2")


@pytest.mark.parametrize("key", [("pass", "fire-1", "fire-2"), ("take", "fire-2")])
def test_a_handover_works_without_a_disk_and_a_crash_then_strands_nothing(key):
    room = Room("fire-1", "fire-2")
    call = room.answered(held=True)
    room.disks[NORTH].fault = "disk is full"
    assert not room.refusal(call, *key) and not room.refusal(call, "answer", "fire-2")
    room.leave("fire-1")
    room.kill(NORTH)
    room.disks[NORTH].fault = ""
    room.start(NORTH)
    room.run(15)
    assert room.shown(call)["state"] == "ringing"
    assert not room.refusal(call, "answer", "fire-2")


def test_only_the_take_key_reaches_a_colleagues_call_and_only_while_it_is_held():
    room = Room("fire-1", "fire-2")
    call = room.answered()
    assert room.refusal(call, "take", "fire-2") == TAKEN
    room.refusal(call, "hold", "fire-1")
    for action in ("answer", "hold", "release"):
        assert room.refusal(call, action, "fire-2") == TAKEN
    assert room.refusal(call, "take", "police-1") == WRONG_BOARD
    assert not room.refusal(call, "take", "fire-2")
    room.restart(NORTH)
    room.run(1)
    assert not room.refusal(call, "take", "fire-2")
    assert room.refusal(call, "answer", "fire-1") == TAKEN
    shown = room.shown(call)
    assert (shown["state"], shown["position"], shown["verified"]) == ("answered", "fire-2", True)
    assert room.steps(call)[2:] == [("taken", "fire-2", "night", "fire-1")]
    assert room.story(call)[2] == "Call 1001 taken over from fire-1 at fire-2"


@pytest.mark.parametrize("rival", [("take", "fire-3"), ("answer", "fire-1")])
@pytest.mark.parametrize("order", [1, -1])
def test_of_two_who_reach_for_a_held_call_at_once_one_wins(rival, order):
    room, done = Room(), []
    call = room.answered(held=True)
    keys = [room.key(call, "take", "fire-2"), room.key(call, *rival)][::order]
    for console, key in zip(("console-a", "console-b"), keys, strict=True):
        room.call(console, partial(room.node(console).core.press, key, done.append))
    assert room.run(5, lambda: len(done) == 2)
    by_refusal = {each.reply.refusal: each.message.position for each in done}
    assert by_refusal.keys() == {0, TAKEN}
    assert room.shown(call)["position"] == by_refusal[0]


def test_a_call_that_was_taken_over_depends_on_its_new_position_alone():
    room = Room("fire-1", "fire-2")
    room.refusal(call := room.answered(held=True), "take", "fire-2")
    room.leave("fire-1")
    room.run(30)
    assert room.shown(call)["position"] == "fire-2"
    room.leave("fire-2")
    room.run(12)
    assert room.shown(call)["again"]["cause"] == "vanished"


def test_a_long_hold_reminds_its_position_and_then_everyone_with_no_page_open():
    room = Room(hold_reminder=20)
    call = room.answered(held=True)
    since = room.shown(call)["hold"]["since"]
    room.run(19)
    room.refusal(call, "hold", "fire-1")
    assert room.shown(call)["hold"] == {"since": since, "reminder": None}
    room.run(2)
    assert room.reminder(call) == "position" and not room.alarms()
    room.run(20)
    assert room.reminder(call) == "everyone"
    [alarm] = alarms_json(room.console)
    assert alarm["text"] == "fire-1 has left the call from Corner 1001 (box 1001) on hold"
    assert room.story(call)[2:] == ["Call 1001 still on hold at fire-1, so a reminder was given"]
    room.refusal(call, "answer", "fire-1")
    room.refusal(call, "hold", "fire-1")
    room.run(19)
    assert room.reminder(call) is None and not room.alarms()


@pytest.mark.parametrize(
    "key", [("release", "fire-1"), ("take", "fire-2"), ("pass", "fire-1", "fire-2"), None]
)
def test_every_way_out_of_a_hold_ends_its_reminder(key):
    room = Room("fire-1", "fire-2", hold_reminder=1)
    call = room.answered(held=True)
    room.run(3)
    assert room.alarms() == {("call_held", "1001")}
    assert not (room.refusal(call, *key) if key else room.leave("fire-1"))
    room.run(13)
    assert ("call_held", "1001") not in room.alarms()
    assert call not in room.console.calls or room.shown(call)["hold"] is None


def test_a_restart_neither_forgets_nor_begins_a_hold_again():
    room = Room(hold_reminder=20)
    call = room.answered(held=True)
    room.run(10)
    room.kill(NORTH)
    room.run(8)
    room.start(NORTH)
    room.run(3)
    assert room.reminder(call) == "position"
    for _ in range(2):
        room.restart(NORTH)
        room.run(21)
        assert room.alarms() == {("call_held", "1001")}
    room.replan(three_desks(hold_reminder=0))
    room.run(20)
    assert room.reminder(call) is None and not room.alarms()


@pytest.mark.parametrize("jump", [-86_400, 86_400])
def test_a_jump_of_the_clock_neither_hastens_nor_puts_off_a_reminder(jump):
    room = Room(hold_reminder=20)
    call = room.answered(held=True)
    room.run(5)
    room.clocks[NORTH].offset = jump
    room.run(5)
    room.restart(NORTH)
    room.run(8)
    assert room.reminder(call) is None
    room.run(4)
    assert room.reminder(call) == "position"


def test_the_alarms_of_long_holds_are_bounded_and_the_next_takes_a_free_place():
    room = Room(hold_reminder=1, fire=30)
    calls = [room.answered(f"{1000 + n}", held=True) for n in range(MAX_HELD_ALARMS + 1)]
    room.run(3)
    assert room.alarms() == {("call_held", f"{1000 + n}") for n in range(MAX_HELD_ALARMS)}
    room.refusal(calls[0], "take", "fire-2")
    room.run(2)
    assert room.alarms() == {("call_held", f"{1001 + n}") for n in range(MAX_HELD_ALARMS)}
