"""What the agents decide and say, in a small town on simulated machines."""

from collections import Counter

import pytest

from tests.rigs.machines_rig import OWNER, MachinesRig
from tocsin.console.requests import Request
from tocsin.sim.machines.cables import TRAFFIC
from tocsin.wire.machines_pb2 import MachineOrder


def agent(rig, machine):
    return rig.core(f"machine-{machine}")


def alarm(rig, machine, kind):
    """The text of such an alarm on that machine's console."""
    standing = rig.core(rig.console_on(rig.machines[machine])).alarms.standing().values()
    return next((each.text for each, _ in standing if each.kind == kind), "")


def order(rig, command, name, through="a"):
    """The refusal, which is empty if the order was obeyed."""
    console, answers = rig.core(address := rig.console_on(rig.machines[through])), []
    message = MachineOrder(command=command, name=name)
    request = Request([f"machine-{through}"], message, answers.append)
    rig.call(address, lambda: console.requests.ask(request))
    assert rig.run(5, lambda: answers)
    return answers[0].reply.refusal


def shares(rig):
    return Counter(head.claim.machine for head in rig.log.heads.values())


@pytest.mark.parametrize(
    ("field", "words"),
    [
        ("plan_digest", "different plans or lists: one on b, and another on a and c"),
        ("release", "on a and c; another on b"),
    ],
)
def test_machines_that_disagree_say_so_until_they_agree(field, words):
    rig = MachinesRig()
    before = getattr(agent(rig, "b"), field)
    setattr(agent(rig, "b"), field, "another")
    assert rig.run(3, lambda: all(words in alarm(rig, m, "machines_disagree") for m in "abc"))
    setattr(agent(rig, "b"), field, before)
    assert rig.run(3, lambda: not any(alarm(rig, m, "machines_disagree") for m in "abc"))


def test_a_drained_machine_runs_nothing_even_after_a_restart_and_no_second_can_be_drained():
    rig = MachinesRig()
    rig.disturb()
    assert order(rig, "drain", "b") == ""
    assert rig.run(3, lambda: not shares(rig)["b"] and alarm(rig, "c", "machine_drained"))
    assert "no majority without c" in order(rig, "drain", "c")
    assert "no_such_machine" in order(rig, "drain", "z")
    rig.machines["b"].stop(power_cut=True)
    rig.machines["b"].start()
    assert not rig.run(3 * rig.plan.timers.machine_settle, lambda: shares(rig)["b"])
    assert order(rig, "undrain", "b") == ""
    rig.settle()


def test_a_machine_that_hears_only_one_other_gives_up_its_work_and_nothing_flaps():
    rig = MachinesRig()
    rig.disturb()
    rig.cables.cut([(kind, *way) for kind in TRAFFIC for way in (("a", "b"), ("b", "a"))])
    rig.rewire()
    rig.run(5)
    assert not shares(rig)["b"] and "machine b" in alarm(rig, "c", "machine_lost")
    claims = {name: head.claim for name, head in rig.log.heads.items()}
    rig.lift("0100", rig.machines["a"])
    rig.run(3 * rig.plan.timers.machine_settle)
    assert {name: head.claim for name, head in rig.log.heads.items()} == claims


def test_a_machine_that_cannot_be_seeded_is_never_in_step_and_says_what_it_lacks():
    rig = MachinesRig()
    victim = rig.owner(OWNER)
    rig.run(2)  # The logs are trimmed, so only a seed will do.
    rig.disturb()
    victim.go_back(0)
    rig.cut(victim, ["files"])
    victim.start()
    rig.run(rig.plan.timers.machine_settle + 3)
    assert "no current copy of" in alarm(rig, victim.name, "copy_behind")
    assert not agent(rig, victim.name).report.in_step and not shares(rig)[victim.name]
