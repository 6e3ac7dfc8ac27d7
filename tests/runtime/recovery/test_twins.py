"""A second process is started under an instance's name."""

import pytest

from tests.rigs.journals import ALARM, copy_of
from tests.rigs.rig import NORTH, Rig, town
from tocsin.runtime.recovery import twins
from tocsin.runtime.recovery.admission import ASK_SECONDS
from tocsin.sim.disk import Disk
from tocsin.wire import field_pb2 as field

TWIN = f"{NORTH}@twin"


@pytest.fixture
def rig():
    return Rig(town(lines=20, line_test=0, delayed_answer=3600))


def calls_seen_during(rig, seconds):
    seen = set()
    rig.run(seconds, lambda: seen.add(tuple(rig.console.calls)))
    return seen


def test_a_twin_of_any_instance_is_refused_with_an_alarm(rig, monkeypatch):
    monkeypatch.setattr(twins, "ALARM_SECONDS", 3)
    call, firsts = rig.lift("1001"), dict(rig.processes)
    for name in firsts:
        rig.start(name, "twin")
    assert calls_seen_during(rig, 1) == {(call,)}
    assert rig.processes == firsts
    assert rig.alarms() == {("twin", name) for name in firsts}
    rig.run(4)
    assert rig.alarms() == set()


def test_a_twin_with_a_copy_of_the_journal_accepts_nothing_while_the_first_is_slow(rig):
    call = rig.lift("1001")
    rig.disks[TWIN] = Disk()
    rig.disks[TWIN].restore(copy_of(rig, NORTH))
    rig.freeze(NORTH)
    rig.start(NORTH, "twin")
    lift, done = field.BoxCommand(box="1002", action=field.BOX_ACTION_LIFT), []
    rig.call("console-a", lambda: rig.console.work_box(lift, done.append))
    assert calls_seen_during(rig, 1.5) == {(call,)} and not done
    assert not any(key.endswith("1002") for key in rig.disks[TWIN].state)
    rig.thaw(NORTH)
    rig.run(1)
    assert TWIN not in rig.processes and done[0].answered
    assert rig.alarms() == {("twin", NORTH)}


def test_a_twin_that_is_refused_just_as_it_would_ask_again_still_sets_off_the_alarm(rig):
    rig.pace = 0.8 * ASK_SECONDS  # so that the answer and the next question share a turn
    rig.start(NORTH, "twin")
    rig.run(1)
    assert rig.alarms() == {("twin", NORTH)}


def test_a_first_that_thaws_after_it_was_replaced_stops_and_is_then_the_newcomer(rig):
    rig.clear(rig.lift("1001"))
    rig.freeze(NORTH)
    rig.start(NORTH, "twin")
    rig.run(4)
    call, stored = rig.lift("1002"), len(rig.disks[NORTH].commits)
    rig.thaw(NORTH)
    assert calls_seen_during(rig, 1) == {(call,)}
    assert NORTH not in rig.processes and len(rig.disks[NORTH].commits) == stored
    assert rig.alarms() == {("twin", NORTH), (ALARM, NORTH)}
    rig.start(NORTH)
    assert calls_seen_during(rig, 1) == {(call,)} and NORTH not in rig.processes


def test_of_two_that_start_together_exactly_one_serves(rig):
    rig.kill(NORTH)
    rig.run(4)
    rig.start(NORTH)
    rig.start(NORTH, "twin")
    rig.run(1)
    assert {NORTH, TWIN} & rig.processes.keys() == {NORTH}


@pytest.mark.parametrize("clock_back", [0, 3600])
def test_a_restart_is_quick_and_its_dead_predecessors_late_words_are_no_twin(rig, clock_back):
    rig.lift("1001")
    for bus in rig.buses.values():
        bus.repeats, bus.echo = 1, 2
    for name in [NORTH, "console-b", "system-manager"] * 3:
        rig.clock_offset -= clock_back
        rig.restart(name)
        assert rig.run(0.03, lambda name=name: rig.node(name).may_act), name
        rig.run(0.3)
    rig.run(5)
    assert rig.processes.keys() == rig.services.keys()
    assert not {kind for kind, _ in rig.alarms()} & {"twin", ALARM}
