"""`tocsin drill --machines` against real etcd: on a sound town, and on one broken on purpose."""

import json
import os
import subprocess

import pytest
import tomlkit

from tests.needs import LONG, long_form, program
from tests.system.towns.machines import TIMERS
from tests.system.towns.town import TOCSIN, tocsin
from tests.upgrades import stores
from tocsin.ops.drill.machines.faults import Blow, choose_faults
from tocsin.ops.drill.namespaces import why_unavailable

pytestmark = pytest.mark.machines
PLAN = """\
name = "Drillville"
simulate = true
headquarters = [{ name = "fire", positions = ["fire-1", "fire-2"] }]
concentrator = [{ name = "north", boxes = "north.csv", trunks = { fire = 3 } }]
alert_group = [{ name = "engine-1", members = "engine-1.csv", needed = 1 }]
fire_line = { representatives = "engine-2.csv", codes = { 2 = "9-9" } }
siren = [{ name = "hall" }]
sip = { record = false }
"""
# A line group's calls never reach its log, although its commits seem to.
FORGETFUL = """
import dataclasses
from tocsin.runtime.replication.writer import Writer

def commit(writer, writes, sound=Writer.commit):
    broken = writer._name.startswith("line-group")
    return sound(writer, dataclasses.replace(writes, state={}) if broken else writes)

Writer.commit = commit
"""
BRIEF = ["freeze:fire-line", "leader:line-group-north", "no-majority:alerting"]


def drill(folder, *options, **environment):
    program("etcd", "etcd-server")
    plan = stores.write_plan(folder / "plan", f"{PLAN}[timers]\n{tomlkit.dumps(TIMERS)}")
    done = subprocess.run(
        [TOCSIN, "drill", "--machines=3", f"--plan={plan}", "--json", "--outage=1", *options],
        capture_output=True,
        text=True,
        timeout=900,
        env=os.environ | {"TMPDIR": str(folder)} | environment,
    )
    assert done.stdout, done.stderr
    return done, json.loads(done.stdout)


@pytest.mark.timeout(1000)
def test_a_sound_town_loses_nothing_and_is_removed(tmp_path):
    faults = [*BRIEF, *(["blackout", "second-loss:line-group-north", "roll-back:sip"] * LONG)]
    faults += ["cut:alerting"] * (LONG and not why_unavailable())
    done, report = drill(tmp_path, "--wait=90", *(f"--fault={fault}" for fault in faults))
    assert (done.returncode, report["lost"], report["doubled"]) == (0, 0, 0), done.stderr
    assert [each["fault"] for each in report["faults"]] == [*faults, "afterwards"]
    assert all(each["accepted"] and each["recovery_seconds"] for each in report["faults"][:-1])
    assert all(each["incidents"]["accepted"] for each in report["faults"][:-1])
    assert not list(tmp_path.glob("tocsin-drill-*"))


@long_form
def test_a_town_whose_log_forgets_fails_and_its_logs_are_kept(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(FORGETFUL)
    fault = "--fault=kill:line-group-north"
    done, report = drill(tmp_path, "--wait=25", fault, PYTHONPATH=str(tmp_path))
    assert done.returncode == 1 and report["lost"], done.stderr
    assert list(tmp_path.glob("tocsin-drill-*/a/logs/machine-a.log"))


def test_by_default_each_blow_falls_once_and_a_seed_repeats_its_choice():
    known = ["a", "b", "c", "line-group-north", "system-manager"]
    assert [each.how for each in choose_faults((), 0, 0, known, can_cut=True)] == list(Blow)
    chosen = [choose_faults((), 40, seed, known, can_cut=False) for seed in (1, 1, 2)]
    assert chosen[0] == chosen[1] != chosen[2] and Blow.CUT not in {f.how for f in chosen[0]}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--machines=4"], "3 or 5"),
        (["--machines=3", "--fault=hang:a"], "where HOW is kill, wipe"),
        (["--machines=3", "--fault=wipe:d"], "no instance is named 'd'"),
        (["--machines=3", "--rolling"], "a town of its own"),
        (["--machines=3", "--etcd=/nowhere"], "apt install etcd-server"),
        (["--plan=plan.toml"], "need --machines"),
    ],
)
def test_a_bad_option_is_explained_before_anything_starts(options, words):
    program("etcd", "etcd-server")
    done = tocsin("drill", *options)
    assert done.returncode == 2 and words in done.stderr
