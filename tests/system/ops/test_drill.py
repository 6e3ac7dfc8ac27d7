"""`tocsin drill` on local towns: one that is sound, and one whose journal is broken on purpose."""

import json
import os
import signal
import sys
import time
from functools import partial

import pytest

from tests import ROOT
from tests.needs import LONG
from tests.ops.rendering import kustomize, render
from tests.runtime.test_bus import until as eventually
from tests.system.towns.testville import (
    BRISK,
    CheckedTown,
    refused,
    running,
    small_town,
    write_plan,
)
from tests.system.towns.town import tocsin, until
from tocsin.ops.drill.faults import Choice, How
from tocsin.ops.drill.incidents import LOCATION, OUTCOME, DrillIncident, compare
from tocsin.ops.drill.lanes import RadioLane
from tocsin.ops.drill.ledger import Ledger
from tocsin.ops.drill.load import Load

# It acknowledges as a journal should, but a line group's calls never reach the disk. Nor do the
# calls' records, or each incident's first note.
FORGETFUL = f"""#!{sys.executable}
from dataclasses import replace
from tocsin.cli.main import main
from tocsin.runtime.journal import Journal

def commit(journal, writes, sound=Journal.commit):
    broken = journal.folder.name.startswith("line-group")
    kept = {{key: body for key, body in writes.entries.items() if b"first note" not in body}}
    entries = {{key: body for key, body in kept.items() if key[0] != "calls"}}
    return sound(journal, replace(writes, state={{}} if broken else writes.state, entries=entries))

Journal.commit = commit
main()
"""


def test_a_sound_town_passes_with_a_verdict_for_each_fault(brisk):
    faults = ["kill:line-group-north", "freeze:bus-primary", "restart:console-a", "kill:incidents"]
    before = len(brisk.get("/tickets"))
    done = tocsin(
        "drill", "--data", brisk.data, "--json", "--outage=1.5", *(f"--fault={f}" for f in faults)
    )
    report = json.loads(done.stdout)
    assert (done.returncode, report["passed"], report["lost"], report["doubled"]) == (0, True, 0, 0)
    assert [each["fault"] for each in report["faults"]] == [*faults, "afterwards"]
    assert all(each["accepted"] and each["recovery_seconds"] for each in report["faults"][:-1])
    assert report["accepted"] == len({t["call"] for t in brisk.get("/tickets")[before:]})
    incidents = brisk.get("/incidents?state=closed&q=drill")
    assert len(incidents) == sum(each["incidents"]["accepted"] for each in report["faults"]) > 3
    assert {each["outcome"] for each in incidents} == {OUTCOME}
    assert not any(each["alerts"] or each["crews"] for each in incidents)
    assert brisk.get("/incidents?state=open") == []
    assert "LONGEST DELAY" in done.stderr and "PASS" in done.stderr
    assert brisk.status()["console-a"]["restarts"] == 1 and brisk.get("/calls") == []


def test_a_kubernetes_drill_works_through_a_stand_in_for_kubectl(brisk, tmp_path):
    objects = kustomize(render("k8s", brisk.data.parent / "plan.toml", tmp_path / "k8s") / "base")
    workloads = {o["metadata"]["name"]: o for o in objects if "template" in o.get("spec", ())}
    (brisk.data / "workloads.json").write_text(json.dumps(workloads))
    script = (ROOT / "tests/system/peers/kubectl.py").read_text()
    (tmp_path / "kubectl").write_text(f"#!{sys.executable}\n{script}")
    (tmp_path / "kubectl").chmod(0o755)
    before = brisk.status()
    faults = ["kill:console-a", "restart:console-b", "freeze:bus-backup", "kill:bus-primary"]
    done = tocsin(
        *("drill", "--k8s=tocsin-testville", "--context=lab", "--outage=0.5"),
        *(f"--fault={fault}" for fault in faults),
        env=os.environ | {"PATH": str(tmp_path), "TOWN": str(brisk.data)},
    )
    assert done.returncode == 0, done.stdout + done.stderr
    renewed = {name for name, each in brisk.status().items() if each["pid"] != before[name]["pid"]}
    assert renewed == {"console-a", "console-b", "bus-primary"}


def test_a_broken_journal_fails_the_drill(tmp_path):
    (program := tmp_path / "forgetful").write_text(FORGETFUL)
    program.chmod(0o755)
    with small_town(tmp_path, BRISK, program=program) as town:
        fault = ["--fault=kill:line-group-north", "--outage=0", "--wait=6"]
        fault += ["--fault=kill:incidents"] * LONG  # Until then it has the notes in memory.
        done = tocsin("drill", "--data", town.data, "--json", *fault)
    report = json.loads(done.stdout)
    assert (done.returncode, report["passed"]) == (1, False)
    assert report["lost"] and report["faults"][0]["lost"][0].startswith("north-")
    assert "FAIL" in done.stderr
    lost = " ".join(what for each in report["faults"] for what in each["lost"])
    assert lost.count("the record of ") >= report["accepted"] > 0
    assert not LONG or 'the note "Drill: the first note" of incident' in lost


def test_an_interrupted_drill_mends_its_fault(brisk, tmp_path):
    command = "drill", "--data", brisk.data, "--fault=freeze:printer-fire", "--outage=200"
    as_in_the_background = partial(signal.signal, signal.SIGINT, signal.SIG_IGN)
    with running(tmp_path / "drill.log", *command, preexec_fn=as_in_the_background) as drill:
        until(lambda: brisk.status()["printer-fire"]["state"] == "frozen", "the fault")
        drill.send_signal(signal.SIGTERM)
        assert drill.wait(60) != 0
    assert brisk.status()["printer-fire"]["state"] != "frozen"
    assert brisk.get("/incidents?state=open") == []


def test_a_drill_closes_what_a_killed_drill_left_open_and_nothing_else(brisk):
    stray, real = (
        brisk.post("/incidents", type="unknown", location=where)["id"]
        for where in (LOCATION.format("0" * 16), "Drill hall")
    )
    brisk.cli("drill", "--fault=freeze:printer-fire", "--outage=0")
    assert brisk.get(f"/incidents/{stray}")["outcome"] == OUTCOME
    assert brisk.post(f"/incidents/{real}/close", outcome="Out")["entries"] == 2


def test_a_town_that_is_not_simulated_is_left_alone(tmp_path):
    with CheckedTown(tmp_path, write_plan(tmp_path, simulate=False)) as town:
        assert "simulate = true" in refused(2, "drill", "--data", town.data)
        assert not any(each["restarts"] for each in town.status().values())


@pytest.mark.parametrize(
    ("option", "said"),
    [
        ("--fault=burn:field", "HOW is kill, freeze"),
        ("--fault=kill:feild", "did you mean field"),
        ("--fault=cut:bus-primary", "cannot be done to this town"),
        ("--prometheus=9090", "http://HOST:PORT"),
    ],
)
def test_a_wrong_drill_is_explained(brisk, option, said):
    assert said in refused(2, "drill", "--data", brisk.data, option)


def test_a_seed_chooses_the_same_faults_again():
    members = {"a-1": "a", "a-2": "a", "b": "b"}
    first, again, other = (
        Choice(every_kind=True, random=20, seed=seed).faults(members, (How.KILL, How.FREEZE))
        for seed in (1, 1, 2)
    )
    assert first == again != other
    assert [members[fault.name] for fault in first[:2]] == ["a", "b"]
    assert {fault.how for fault in first} == {How.KILL, How.FREEZE}


def test_the_ledger_finds_each_way_to_lose_or_double_a_call():
    ledger = Ledger()
    ledger.boxes.add("1")
    for call in (calls := ["good", "delayed only", "twice"]):
        ledger.calls.accept(call)
    printed = [("good", "D"), ("good", "A"), ("delayed only", "D"), ("twice", "A"), ("twice", "A")]
    tickets = [{"call": call, "suffix": suffix, "box": "1"} for call, suffix in printed]
    tickets += [{"call": call, "suffix": "A", "box": call} for call in ("1", "a stranger's")]
    records = [{"call": call} for call in ("heard", "echo", "echo")]
    audit = ledger.audit(calls, ["heard", "unheard", "echo"], tickets, records)
    assert (audit.lost, audit.doubled) == (["delayed only", "unheard"], ["twice", "echo", "1"])


@pytest.mark.parametrize(
    ("log", "lost", "doubled"),
    [
        ("opened note closed", [], []),
        ("opened closed", ['the note "x" of incident 7'], []),
        ("opened note note closed", [], ['the note "x" of incident 7']),
        ("opened note", ["the closing of incident 7"], []),
        ("lost note closed", ["an entry of incident 7"], []),
        ("", ["incident 7"], []),
    ],
)
def test_the_ledger_finds_each_way_to_spoil_an_incident(log, lost, doubled):
    shown = {"number": "7", "log": [{"kind": kind, "text": "x"} for kind in log.split()]}
    confirmed = DrillIncident("id", "7", "Drill", ["x"], closed=True)
    assert compare(confirmed, shown if log else None) == (lost, doubled)


async def test_a_site_that_refuses_every_call_is_not_flowing():
    class Site:
        result, keys = "denied", 0

        async def post(self, path, body):
            self.keys += path.endswith("/key")
            return {"result": self.result, "call": str(self.keys)}

    site, ledger, began = Site(), Ledger(), time.monotonic()
    load = Load(ledger, [[RadioLane(site, ledger, 1, 7, {"group": 101})]], 50)
    async with load.running():
        await eventually(lambda: site.keys > 2)
        assert not load.flowing_since(began)
        site.result = "assigned"
        await eventually(lambda: load.flowing_since(began))
