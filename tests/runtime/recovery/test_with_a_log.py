"""On several machines the log does this work, and must set off no alarm by doing it."""

import pytest

from tests.rigs.machines_rig import OWNER, SMALL, MachinesRig
from tests.rigs.rig import Rig
from tocsin.reporting.line_group.call_handling.calls import Calls
from tocsin.wire import names

OURS = {"twin", "journal_went_back", "handler_failed"}


def watched(rig):
    raised = []
    rig.on_log_line = lambda _, line: raised.extend([(line[3].get("alarm"), line[3].get("source"))])
    return lambda: {each for each in raised if each[0] in OURS}


def test_takeovers_lost_disks_and_older_disks_raise_nothing():
    rig = MachinesRig()
    raised = watched(rig)
    for box, (name, share) in enumerate(((OWNER, 0), (names.SYSTEM_MANAGER, 0.5)), 100):
        victim = rig.owner(name)
        rig.lift(f"{box:04}", victim)
        rig.disturb()
        victim.go_back(share)
        rig.run(1.5)
        victim.start()
        rig.settle()
    assert raised() == set()


def test_a_handler_that_raises_restarts_from_the_log(monkeypatch):
    rig, real, once = MachinesRig(), Calls._print, [True]
    monkeypatch.setattr(Calls, "_print", lambda *args: once.pop() / 0 if once else real(*args))
    raised, rig.on_error = watched(rig), lambda *_: None
    machine, term = rig.owner(OWNER), rig.node(OWNER).io.epoch
    rig.disturb()
    call = rig.lift("0100", machine)
    rig.run(1)
    assert rig.node(OWNER).io.epoch > term and raised() == {("handler_failed", OWNER)}
    assert [ticket.call for _, ticket in rig.core(rig.console_on(machine)).tickets] == [call]


@pytest.mark.parametrize("behind", [False, True], ids=["in step", "behind"])
def test_a_survivor_that_goes_on_alone_is_told_only_of_what_it_has_missed(behind):
    rig = MachinesRig()
    survivor = next(each for each in rig.machines.values() if each is not rig.owner(OWNER))
    rig.run(1)
    older = len(survivor.drive.journals[OWNER].commits)
    call = rig.lift("0100", survivor)
    rig.run(1.5)
    alone = Rig(SMALL)
    alone.clock_offset = rig.now
    for name in alone.services:
        alone.kill(name)
        if name in rig.services and name not in rig.plan.pinned:
            commits = survivor.drive.journals[name].commits
            alone.disks[name].restore(commits[:older] if behind and name == OWNER else commits)
    for name in alone.services:
        alone.start(name)
    alone.run(2)
    assert alone.alarms() == ({("journal_went_back", OWNER)} if behind else set())
    (ringing,) = alone.console.calls  # its handset is still lifted
    assert (ringing == call) != behind
