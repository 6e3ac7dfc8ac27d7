"""Whole towns in storms: the promise holds, a seed replays, and a planted bug is found."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from tests.rigs.machines_rig import SMALL
from tests.sim.planting import plant
from tocsin.alerting.group_alert.history import AlertHistory
from tocsin.field.sirens import SimulatedSirens
from tocsin.plan.load import EXAMPLE_PLAN, load_plan
from tocsin.plan.model.alerting import Alerting, FireLineSettings, Siren
from tocsin.radio.getc.channel import WorkingChannel
from tocsin.radio.trunking.channels import ChannelTable
from tocsin.reporting.line_group.call_handling.identification import Identification
from tocsin.reporting.line_group.trunks import Trunks
from tocsin.runtime.node import Node
from tocsin.runtime.outbox import Outbox
from tocsin.sim.scenario import ScenarioOptions, run_scenario

TOCSIN = Path(sys.executable).with_name("tocsin")
QUICK = ScenarioOptions(seconds=5, calls=40, radio=0.3, faults=20, at_once=8)
BOXES = ScenarioOptions(seconds=3, calls=150, radio=0, faults=20, at_once=8)
SIRENS = replace(SMALL, alerting=Alerting(fire_line=FireLineSettings(), sirens=(Siren("hall"),)))
SILENCES = ScenarioOptions(15, 0, 0, 0.3, 2, SIRENS, only=["bus kill"], lasting=15)

# A change to one production method, and the first seed, storm and invariant that show it.
BUGS = {
    "acknowledging before the commit": (
        Node._release,
        "    if not changed:\n",
        "    self._released += acknowledgements\n    if not changed:\n",
        (4, BOXES, "no call or ticket is lost"),
    ),
    "forgetting the outbox in a restart": (
        Node.start,
        "self._outbox.refill(stored.heads)",
        "io.writes.delivered.update((q, r.id) for q, head in stored.heads.items() for r in head)",
        (0, BOXES, "no call or ticket is lost"),
    ),
    "trusting the controller's choice of trunk": (
        Trunks.is_idle,
        "return free and ",
        "return ",
        (0, ScenarioOptions(4, 300, 0.01, 30, 8), "no trunk is given twice"),
    ),
    "verifying whatever number arrives": (
        Identification._on_identified,
        "(heard.identification, heard.digits) == (line.call.identification, _digits(line))",
        "heard.identification == line.call.identification",
        (0, BOXES, "no wrong number is verified"),
    ),
    "showing whatever number arrives": (
        Identification._on_identified,
        "if (heard.identification, heard.digits) == (line.call.identification, _digits(line)):",
        "line.number = heard.digits[-4:]\n    if heard.identification == line.call.identification:",
        (0, BOXES, "no wrong number is verified"),
    ),
    "reading a lease's milliseconds as seconds": (
        SimulatedSirens._on_lease,
        "LONGEST_LEASE_MS) / 1000",
        "LONGEST_LEASE_MS)",
        (0, SILENCES, "no siren outlasts its lease"),
    ),
    "keeping a late arrival only in memory": (
        AlertHistory.correct,
        'self._io.append(CORRECTIONS, f"{seq}/{number}", delivery)',
        "",
        (0, ScenarioOptions(8, 1, 0.01, 0), "no arrival is lost"),
    ),
    "offering a record only once": (
        Outbox._offer,
        'io.after(("outbox", queue), io.timers.retry, partial(self._offer, queue))',
        "",
        (0, BOXES, "the town recovers"),
    ),
}


def simulate(*args, hash_seed="0"):
    environment = os.environ | {"PYTHONHASHSEED": hash_seed}
    command = [TOCSIN, "simulate", *map(str, args)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("seed", range(4))
def test_the_promise_holds(seed):
    outcome = run_scenario(seed, QUICK)
    assert outcome.violations == []
    assert min(outcome.work["box calls"], outcome.work["radio calls"]) > 10
    assert sum(outcome.faults.values()) > 20


@pytest.mark.parametrize("fault", ["twin", "journal rolled back", "journal emptied"])
def test_an_operators_mistake_is_survived(fault):
    outcome = run_scenario(0, ScenarioOptions(15, 5, 0, 2, plan=SMALL, only=[fault], lasting=0.5))
    assert outcome.violations == [] and outcome.faults[fault] and outcome.work["box calls"]


def test_a_users_own_plan_is_simulated():
    outcome = run_scenario(1, ScenarioOptions(seconds=4, faults=10, plan=load_plan(EXAMPLE_PLAN)))
    assert outcome.violations == [] and outcome.work["box calls"] > 10


@pytest.mark.parametrize("bug", BUGS)
def test_a_planted_bug_is_caught(monkeypatch, bug):
    """A change to any core moves every story, so later seeds get their turn too."""
    *change, (first, options, invariant) = BUGS[bug]
    plant(monkeypatch, *change)
    outcomes = (run_scenario(seed, options) for seed in range(first, first + 60))
    assert invariant in (each.invariant for outcome in outcomes for each in outcome.violations)


def test_trusting_the_masters_choice_of_channel_is_caught(monkeypatch):
    """A storm seldom makes a master offer a busy channel, so this master always does."""

    def is_given_twice():
        violations = run_scenario(0, ScenarioOptions(3, 60, 1, 4, 1)).violations
        return "no channel is given twice" in (each.invariant for each in violations)

    plant(monkeypatch, ChannelTable._state, '"busy" if channel.status.HasField("call") else ', "")
    assert not is_given_twice()
    plant(monkeypatch, WorkingChannel.take, "if carried is None and not", "if not")
    assert is_given_twice()


def test_a_seed_replays_exactly_in_another_process():
    args = "--seed", 3, "--seconds", 3, "--faults", 20, "--follow", "line-group-north"
    first, second = (simulate(*args, hash_seed=each) for each in "12")
    assert (first.returncode, first.stderr) == (0, "")
    assert first.stdout == second.stdout
    for words in ("FAULT", "mended", "and locked in", "every fault is mended", "digest", "PASS"):
        assert words in first.stdout


def test_several_seeds_are_a_line_of_json_each():
    done = simulate("--seeds", 2, "--seconds", 1, "--radio", 0, "--json")
    one, other = map(json.loads, done.stdout.splitlines())
    assert (done.returncode, one["seed"], other["seed"]) == (0, 0, 1)
    assert one["digest"] != other["digest"]
