"""Noticing a journal that has gone back, and what a line group then does."""

import pytest

from tests.rigs.journals import ALARM, clear, copy_of, either_stop, put_back
from tests.rigs.rig import NORTH, Rig, town
from tocsin.runtime.recovery.lineage import MAX_RUNS
from tocsin.wire.manager_pb2 import AuditEvent

MANAGER = "system-manager"


@pytest.fixture
def rig():
    return Rig(town(lines=20, line_test=0, delayed_answer=3600))


def test_the_keepers_of_an_idle_town_stop_committing(rig):
    rig.clear(rig.lift("1001"))
    rig.run(3)
    stored = []
    for disk in rig.disks.values():
        disk.on_commit = lambda writes: stored.extend(writes.state)
    rig.run(12)
    assert set(stored) == {"running"}  # each line group notes that it is up, as it always has


@either_stop
def test_every_owner_notices_an_empty_journal(rig, whole_town):
    owners = [name for name, (core, _) in rig.services.items() if core.journaled]
    for name in owners:
        put_back(rig, name, whole_town=whole_town, seconds=0.5)
    assert rig.alarms() == {(ALARM, name) for name in owners}
    assert all("is empty" in rig.node(name).io.alarms[ALARM, name].text for name in owners)


@either_stop
def test_a_finished_call_stays_finished_and_no_id_is_used_again(rig, whole_town):
    rig.press(first := rig.lift("1001"), "answer")
    copy = copy_of(rig, NORTH)
    rig.hang_up("1001")
    rig.press(first, "release")
    rig.clear(second := rig.lift("1001"))
    rig.press(third := rig.lift("1002"), "answer")
    rig.press(third, "release")  # its handset stays lifted
    put_back(rig, NORTH, copy, whole_town, seconds=0)
    seen = set()
    rig.run(6, lambda: seen.update(rig.console.calls))
    assert rig.alarms() == {(ALARM, NORTH)}
    fourth = rig.lift("1001")
    assert rig.shown(fourth)["state"] == "ringing"
    assert len(seen) == 1 and not {*seen, fourth} & {first, second, third}
    for call in (*seen, fourth):
        rig.clear(call)
        assert rig.suffixes(call) == ["A"]


def test_an_old_call_that_was_unanswered_rings_under_a_new_id(rig):
    call = rig.lift("1001")
    copy = copy_of(rig, NORTH)
    rig.clear(call)
    put_back(rig, NORTH, copy)
    (again,) = rig.console.calls
    rig.press(again, "answer")
    assert again != call and rig.suffixes(again) == ["A"]


def test_the_alarm_outlasts_restarts_until_it_is_cleared_and_that_is_audited(rig):
    copy = copy_of(rig, NORTH)
    rig.clear(rig.lift("1001"))
    put_back(rig, NORTH, copy)
    put_back(rig, NORTH, copy_of(rig, NORTH), whole_town=True)
    assert rig.alarms() == {(ALARM, NORTH)}
    assert clear(rig, NORTH) and rig.alarms() == set()
    audit = map(AuditEvent.FromString, rig.disks[MANAGER].histories["audit"].values())
    assert [(e.action, e.by) for e in audit] == [("acknowledge", "chief"), ("clear", "chief")]
    put_back(rig, NORTH, copy_of(rig, NORTH), whole_town=True)
    assert rig.alarms() == set()
    put_back(rig, NORTH, copy)
    assert rig.alarms() == {(ALARM, NORTH)}


def test_the_last_commit_before_an_orderly_stop_is_remembered(rig):
    rig.run(1)
    copy = copy_of(rig, NORTH)
    rig.try_lift("1001")
    for name in rig.services:
        rig.call(name, rig.node(name).stop)
    rig.run(0.01)
    for name in rig.services:
        rig.kill(name)
    rig.disks[NORTH].restore(copy)
    for name in rig.services:
        rig.start(name)
    assert rig.run(2, lambda: (ALARM, NORTH) in rig.alarms())


def test_a_keeper_that_returns_late_is_believed_though_the_journal_has_overtaken_it(rig):
    copy = copy_of(rig, NORTH)
    rig.clear(rig.lift("1001"))
    rig.run(1)
    keepers = [name for name in rig.services if rig.node(name).is_keeper]
    for name in keepers:
        rig.kill(name)
    put_back(rig, NORTH, copy, whole_town=True)
    for box in ("1002", "1003", "1004"):
        rig.clear(rig.lift(box))
        rig.restart(NORTH)
        rig.run(0.5)
    assert (ALARM, NORTH) not in rig.alarms()
    rig.start(MANAGER)
    rig.run(1.5)
    assert (ALARM, NORTH) in rig.alarms()


def test_a_keeper_that_was_away_for_many_restarts_raises_nothing(rig):
    rig.run(1)
    rig.kill(MANAGER)
    for _ in range(MAX_RUNS + 2):
        rig.restart(NORTH)
        rig.run(0.05)
    rig.start(MANAGER)
    rig.run(2)
    assert rig.alarms() == set()
