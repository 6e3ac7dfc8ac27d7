"""One fault at a time in a small town on simulated machines, at the default timers."""

import pytest

from tests.rigs.machines_rig import OWNER, MachinesRig
from tocsin.sim.machines.cables import STORE
from tocsin.wire import names

TARGET_SECONDS = 2


def unplug(rig, machine):
    machine.go_back(0)
    return machine.start


def freeze(rig, machine):
    machine.freeze(True)
    return lambda: machine.freeze(False)


def cut_off(rig, machine):
    return rig.cut(machine)


def cut_buses(rig, machine):
    return rig.cut(machine, names.BUSES)


def other_than(rig, *machines):
    return next(each for each in rig.machines.values() if each not in machines)


@pytest.mark.parametrize("fault", [unplug, freeze, cut_off, cut_buses])
def test_the_next_lift_rings_within_the_target_and_an_earlier_call_still_does(fault):
    rig = MachinesRig()
    victim = rig.owner(OWNER)
    survivor = other_than(rig, victim)
    earlier = rig.lift("0100", survivor)
    rig.disturb()
    began, mend = rig.now, fault(rig, victim)
    later = rig.lift("0101", survivor)
    assert rig.now - began < TARGET_SECONDS
    mend()
    rig.settle()
    assert rig.run(2, lambda: rig.rings(earlier, victim) and rig.rings(later, victim))


def test_a_second_machine_may_be_lost_as_soon_as_the_first_is_in_step_again():
    rig, calls = MachinesRig(), []
    for box, victim in enumerate(rig.machines.values(), 100):
        calls.append(rig.lift(f"{box:04}", victim))
        rig.run(2)  # The call's entries are trimmed, so only the journals have it.
        rig.disturb()
        unplug(rig, victim)()
        assert rig.run(20, lambda victim=victim: not victim.refilling)
    rig.settle()
    assert rig.run(2, lambda: all(rig.rings(call, victim) for call in calls))


def test_five_machines_lose_two_disks_at_once():
    rig = MachinesRig(5)
    victims = rig.owner(OWNER), other_than(rig, rig.owner(OWNER))
    survivor = other_than(rig, *victims)
    earlier = rig.lift("0100", survivor)
    rig.disturb()
    for victim in victims:
        unplug(rig, victim)
    rig.lift("0101", survivor)
    assert rig.rings(earlier, survivor)


def test_a_machine_that_missed_trimmed_entries_is_not_in_step_until_it_is_seeded():
    rig = MachinesRig()
    victim = other_than(rig, rig.owner(OWNER), rig.owner(names.FIELD))
    rig.log.drain(victim.name, True)  # It then runs nothing, and only follows.
    rig.disturb()
    rig.run(1)
    mend = rig.cut(victim, [STORE])
    rig.run(2)
    rig.lift("0100", rig.owner(OWNER))
    copy = victim.drive.journals[OWNER]
    assert rig.run(20, lambda: copy.position.index + 1 not in rig.log.kept[OWNER])
    behind = copy.position
    rig.disturb()
    mend()
    assert rig.run(20, lambda: victim.agent.core.report.in_step)
    assert copy.position.index > behind.index


@pytest.mark.parametrize("name", [OWNER, "switchboard-fire-a"])
def test_a_run_that_began_with_no_majority_is_not_ignored_for_ever(name):
    """Its term is a guess, which here is lower than the guess of the run before it."""
    rig = MachinesRig()
    first, failures = rig.owner(name), rig.store.failures
    rig.disturb()
    failures |= dict.fromkeys(failures, 1)
    rig.run_of(name).end()
    assert rig.run(5, lambda: rig.is_running(name))
    rig.run(1.5)
    first.supervisor.hold(name, True)
    rig.run_of(name).end()
    failures |= dict.fromkeys(failures, 0)
    assert rig.run(5, lambda: rig.owner(name) is not first and rig.run_of(name))
    failures[rig.owner(name).name] = 1
    assert rig.run(5, lambda: rig.is_running(name))
    failures |= dict.fromkeys(failures, 0)
    first.supervisor.hold(name, False)
    rig.settle()


def test_a_run_that_began_with_no_majority_does_not_take_its_lag_for_a_lost_journal():
    rig = MachinesRig()
    first = rig.owner(OWNER)
    rig.lift("0100", first)
    rig.disturb()
    mend = rig.cut(first, [STORE])
    first.drive.journals[OWNER].rewind(2)  # A power cut could lose as much.
    rig.run_of(OWNER).end()
    assert rig.run(5, lambda: rig.is_running(OWNER))
    rig.run(1)
    mend()
    rig.settle()
