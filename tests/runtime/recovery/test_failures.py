"""A handler raises in the middle of a change."""

from functools import partial

import pytest

from tests.rigs.rig import NORTH, Rig, town
from tocsin.reporting.line_group.call_handling.calls import Calls
from tocsin.reporting.line_group.call_handling.keys import DispatcherKeys
from tocsin.reporting.line_group.core import LineGroup
from tocsin.reporting.line_group.maintenance.supervision import LineSupervision
from tocsin.runtime.envelopes import DROPPED
from tocsin.runtime.recovery import failures
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.runtime_pb2 import SEVERITY_MINOR

FAILED = ("handler_failed", NORTH)


@pytest.fixture
def rig():
    rig = Rig(town(lines=20, line_test=0, delayed_answer=3600))
    rig.on_error = lambda *_: None
    return rig


def break_method(monkeypatch, owner, name, when):
    real = getattr(owner, name)

    def broken(*args):
        if when(*args):
            raise KeyError("a planted bug")
        return real(*args)

    monkeypatch.setattr(owner, name, broken)


def restarts(rig):
    return sum(name == NORTH and "a handler failed" in line[2] for name, line in rig.log_lines)


def serves(rig, box="1009"):
    rig.clear(call := rig.lift(box))
    return rig.suffixes(call) == ["A"]


def test_half_an_answer_is_thrown_away_and_its_repeat_prints_the_ticket(rig, monkeypatch):
    call, other, once = rig.lift("1001"), rig.lift("1002"), [False, True]
    break_method(monkeypatch, Calls, "_print", lambda *_: once and once.pop())
    assert rig.press(call, "answer")["state"] == "answered"
    assert (rig.suffixes(call), restarts(rig), rig.alarms()) == (["A"], 1, {FAILED})
    assert rig.shown(other)["state"] == "ringing"
    assert rig.count(NORTH, "tocsin_errors_total") == 1


def test_a_message_that_always_fails_is_set_aside_and_tried_again_later(rig, monkeypatch):
    monkeypatch.setattr(failures, "ASIDE_SECONDS", 20)
    mended = []
    break_method(monkeypatch, Calls, "_route", lambda _, line: line.box == "1001" and not mended)
    assert not rig.try_lift("1001").answered
    assert (restarts(rig), rig.alarms()) == (2, {FAILED})
    assert rig.count(NORTH, DROPPED, "set_aside") > 5
    assert [lift.loop.box for lift in rig.console.lifts] == ["1001"]  # the board still shows it
    assert serves(rig)
    mended.append(True)
    assert rig.run(20, lambda: rig.console.calls)
    rig.run(1)
    assert (restarts(rig), rig.alarms()) == (2, set())


def test_a_timer_that_always_fails_is_put_off_and_leaves_nothing_half_done(monkeypatch):
    rig = Rig(town(lines=20, line_test=0, delayed_answer=1))
    rig.on_error = lambda *_: None
    break_method(monkeypatch, Calls, "log", lambda _, line, text, *more: "D ticket" in text)
    call = rig.lift("1001")
    rig.run(10)
    assert restarts(rig) == 2 and FAILED in rig.alarms() and serves(rig)
    rig.press(call, "answer")
    assert rig.suffixes(call) == ["A"]


def test_what_cannot_be_done_without_goes_on_after_two_restarts(rig, monkeypatch):
    real = LineGroup.flush
    monkeypatch.setattr(LineGroup, "flush", lambda core: (real(core), 1 / 0))
    rig.run(5)
    assert restarts(rig) == 2 and FAILED in rig.alarms() and serves(rig)


def test_failures_that_differ_each_time_cannot_keep_it_restarting(rig, monkeypatch):
    break_method(monkeypatch, DispatcherKeys, "_on_look", lambda *_: True)
    rig.restart(NORTH)
    for number in range(30):
        rig.run(0.2)
        rig.call("console-a", partial(rig.console.io.send, NORTH, pb.Look(call=f"{number}")))
    assert restarts(rig) == failures.MAX_QUICK and serves(rig)


def test_a_start_that_fails_is_not_tried_again_by_the_service_itself(rig, monkeypatch):
    break_method(monkeypatch, LineSupervision, "start", lambda *_: True)
    before = len(rig.disks[NORTH].commits)
    rig.restart(NORTH)
    rig.run(5)
    assert not rig.is_alive(NORTH) and len(rig.disks[NORTH].commits) == before
    assert rig.alarms() == {("service_down", NORTH)}


def test_with_a_failing_disk_it_keeps_its_memory_and_restarts_once_that_is_stored(rig, monkeypatch):
    first, second = rig.lift("1001"), rig.lift("1002")
    rig.disks[NORTH].fault = "disk full"
    rig.press(first, "answer")
    once = [False, True]
    break_method(monkeypatch, Calls, "refusal", lambda *_: once and once.pop())
    rig.press(second, "answer", "fire-2")
    assert (restarts(rig), rig.shown(first)["state"]) == (0, "answered")
    assert FAILED in rig.alarms()
    rig.disks[NORTH].fault = ""
    rig.run(2)
    assert (restarts(rig), rig.suffixes(first), rig.suffixes(second)) == (1, ["A"], ["A"])


def test_a_malformed_message_and_a_failing_edge_restart_nothing(rig):
    rig.call("field", lambda: rig.node("field").io.send(NORTH, pb.Loop(box="1001", fault="x")))
    rig.run(1)
    assert (rig.count(NORTH, "tocsin_errors_total"), rig.alarms()) == (1, set())
    node = rig.node(NORTH)
    rig.call(NORTH, lambda: node.guard(lambda: 1 / 0))
    rig.run(1)
    assert node is rig.node(NORTH) and node.io.alarms[FAILED].severity == SEVERITY_MINOR
