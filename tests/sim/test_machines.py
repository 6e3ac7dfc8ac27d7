"""Towns on several machines in storms: the promise holds, and a planted bug is found."""

import json
import os
from dataclasses import replace

import pytest

from tests.rigs.machines_rig import SMALL
from tests.sim.planting import plant
from tests.sim.test_simulate import simulate
from tocsin.machines.alarms import MachineAlarms
from tocsin.machines.core import MachineAgent
from tocsin.machines.journals import Journals
from tocsin.machines.peers import Peers
from tocsin.machines.takeovers import Takeovers
from tocsin.machines.trimming import Trimming
from tocsin.runtime.envelopes import Envelopes
from tocsin.runtime.replication.writer import Writer
from tocsin.sim.log import MemoryLog
from tocsin.sim.machines.watched_log import DEPOSED, SURVIVES, TRIMMED
from tocsin.sim.scenario import ScenarioOptions, run_scenario

SEEDS = int(os.environ.get("TOCSIN_STORMS", 1))

# The invariant that a bug breaks, the faults that show it, and its changes to production methods.
BUGS = {
    "appending without comparing the claim": (
        DEPOSED,
        ["drain", "agent kill"],
        (MemoryLog.append, "head != expected", "head.position != expected.position"),
    ),
    "appending without comparing the head": (
        DEPOSED,
        ["twin"],
        (MemoryLog.append, "head != expected", "head.claim != expected.claim"),
    ),
    "taking a timed-out append as failed": (
        SURVIVES,
        ["slow etcd"],
        (Writer.commit, "self._settle(self._unsettled)", "pass"),
    ),
    "taking a refused append as stored": (
        SURVIVES,
        ["agent kill", "twin"],
        (Writer._settle, "head != Head(self._claim, entry.position)", "False"),
    ),
    "carrying on after a freeze without asking whose the log is": (
        DEPOSED,
        ["machine freeze"],
        (Writer._confirm, "raise self._deposed(head)", "return"),
    ),
    "believing a lower term": (
        "a lower term is never believed again",
        ["partition"],
        (Envelopes._admit, 'return "old_epoch"', "pass"),
    ),
    "trimming to the owner's index": (
        TRIMMED,
        ["machine kill"],
        (Trimming._held, "return sorted(", "return [last] * 5 or sorted("),
    ),
    "trimming to copies that are not synced": (
        TRIMMED,
        ["machine kill"],
        (Journals._on_synced, "self.synced |= synced", "pass"),
        (Journals._sync, "s.copies.sync(names)", "{}"),
        (Journals._on_followed, "status.state is CopyState.UNFOUNDED and ", ""),
    ),
    "never trimming": (
        "logs stay short",
        [],
        (Trimming.due, "return {name: index", "return {} and {name: index"),
    ),
    "taking over without a majority": (
        "a machine that hears no majority takes over nothing",
        ["partition"],
        (Peers.is_lost, " and deaf + 1 >= self.majority", ""),
        (MachineAgent._moves, "self.peers.with_majority and ", ""),
    ),
    "taking over from a machine that is well": (
        "no takeover without a fault",
        [],
        (Takeovers.share, "> mates[peers.own]", ">= mates[peers.own]"),
    ),
    "never taking over": (
        "service returns while most machines are sound",
        ["machine kill"],
        (Takeovers.rescues, "return moves", "return []"),
    ),
    "being in step with no copies": (
        "a machine that is in step could take over",
        ["disk lost", "disk full"],
        (MachineAgent._state, "has_majority and sound and", "has_majority or"),
    ),
    "keeping quiet about a lost machine": (
        "a lost machine or majority has its alarm",
        ["machine kill"],
        (MachineAlarms._loss, "if not peers.is_silent(machine):", "if True:"),
    ),
}
# These invariants are checked only once a fault has stood for a while.
LASTING = {
    "a machine that hears no majority takes over nothing": 4,
    "service returns while most machines are sound": 7,
    "a machine that is in step could take over": 5,
    "a lost machine or majority has its alarm": 7,
}


class FoundError(BaseException):
    """Ends a run at once, through any handler."""


@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_promise_holds(seed):
    options = ScenarioOptions(8, 10, 0.3, faults=10, at_once=3, machines=3)
    outcome = run_scenario(seed, options)
    assert outcome.violations == []
    assert outcome.work["takeovers"] and outcome.work["box calls"]


def test_the_promise_holds_on_five_machines():
    outcome = run_scenario(0, ScenarioOptions(10, 10, 0, 10, 4, SMALL, machines=5))
    assert outcome.violations == [] and outcome.work["takeovers"]


@pytest.mark.parametrize("bug", BUGS)
def test_a_planted_bug_is_caught(monkeypatch, bug):
    """A change to any core moves every story, so many seeds get their turn."""
    invariant, faults, *changes = BUGS[bug]
    for change in changes:
        plant(monkeypatch, *change)

    def watch(at, who, text, detail):
        if who == "VIOLATION" and text.startswith(invariant):
            raise FoundError

    options = ScenarioOptions(12, 15, 0, 20 * bool(faults), 1, SMALL, machines=3, only=faults)
    options = replace(options, lasting=LASTING.get(invariant, 1.2))
    if "twin" in faults:  # Few twins meet a commit of the first run, so there must be many.
        options = replace(options, calls=60, faults=60, lasting=0.3, at_once=8)
    with pytest.raises(FoundError):
        for seed in range(40):
            run_scenario(seed, options, watch)


def test_a_seed_replays_exactly_in_another_process():
    args = "--machines", 3, "--seconds", 2, "--radio", 0, "--calls", 5, "--faults", 20, "--json"
    args += "--only", "disk lost", "--only", "partition", "--at-once", 2, "--lasting", 0.1
    first, second = (simulate(*args, hash_seed=each) for each in "12")
    assert (first.returncode, first.stderr, first.stdout) == (0, "", second.stdout)
    assert json.loads(first.stdout)["faults"].keys() == {"disk lost", "partition"}


@pytest.mark.parametrize(
    ("args", "words"),
    [(("--machines", 4), "1, 3 or 5"), (("--only", "drain"), "no fault is named 'drain'")],
)
def test_a_bad_option_is_explained(args, words):
    done = simulate(*args)
    assert done.returncode == 2 and words in done.stderr
