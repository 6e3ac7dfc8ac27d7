"""The drill of the fire line, a siren and a station: on a real town, and against one that lies."""

import asyncio
import json

import pytest

from tests.system.peers.devices import SirenRelay
from tests.system.peers.sip_peers import free_ports
from tests.system.towns.testville import BRISK, CheckedTown, refused, write_plan
from tests.system.towns.town import tocsin
from tocsin.ops.drill.ledger import Ledger, LedgerAudit
from tocsin.ops.drill.outlets import exercise, siren
from tocsin.ops.drill.outlets.choice import OutletChoice

OUTLETS = """
[fire_line]
[[siren]]
name = "simulated"
[[siren]]
name = "real"
url = "http://127.0.0.1:{port}/siren"
[[station]]
name = "bare"
[[station]]
name = "linked"
"""


def test_the_outlets_are_worked_through_faults_and_real_ones_are_left_alone(tmp_path):
    (relay := SirenRelay(free_ports("siren")["siren"])).start()
    plan = write_plan(tmp_path, **BRISK | {"siren_feedback": 20})
    plan.write_text(plan.read_text() + OUTLETS.format(port=relay.port))
    try:
        with CheckedTown(tmp_path, plan) as town:
            town.post("/tokens", name="Screen", role="display", station="linked")
            faults = "--fault=kill:fire-line", "--fault=kill:public-address"
            done = tocsin("drill", "--data", town.data, "--json", "--outage=0.5", *faults)
            assert done.returncode == 0, done.stderr
            for verdict in json.loads(done.stdout)["faults"][:2]:
                assert [verdict[s]["accepted"] for s in ("fire_line", "siren", "station")] == [
                    2
                ] * 3
            assert {each["lamp"] for each in town.get("/stations")} == {"dark"}
            assert town.get("/fire-line")["callers"] == []
            assert "it has simulated, real" in refused(2, "drill", "--data", town.data, "--siren=x")
    finally:
        relay.stop()
    assert not any(order["on"] for order in relay.orders)


class LyingTown:
    """It stands where the drill's client does, and behaves unless it is told a lie."""

    def __init__(self, lie="", real=False):
        self.lie, self.real, self.posted = lie, real, []
        self.soundings, self.callers, self.past, self.texts = {}, [], [], []
        self.lamp, self.since = "dark", 0

    async def get(self, path):
        await asyncio.sleep(0)
        if path == "/alarms":
            down = ("fire-line", "public-address") if self.lie == "looks healthy" else ()
            return [{"id": f"service_down:{each}", "kind": "service_down"} for each in down]
        return {"/tokens": [], "/stations": [self._station()], "/fire-line": self._line()}[path]

    async def post(self, path, body, key=""):
        is_new = (path, key) not in self.posted or self.lie == "doubles"
        self.posted.append((path, key))
        if path == "/sirens/sound" and is_new:
            sirens = [{"result": "sounded", "cause": None}]
            state = "cut_short" if self.lie == "hides a failure" else "finished"
            began = len(self.posted)
            self.soundings[key] = {"id": key, "state": state, "began": began, "sirens": sirens}
        elif path == "/field/fire-line/call" and is_new:
            self.callers.append(body)
        elif path == "/fire-line/station":
            self.callers, self.past = [], self.past + self.callers
        elif path == "/stations/call" and is_new:
            self.texts.append(body["text"])
            self.lamp, self.since = "steady", self.since + 1
        elif path.endswith("/verify"):
            self.lamp = "flashing"
        return {"id": key}

    def _line(self):
        state = "sounding" if self.lie == "sounds on" else "still"
        hall = {"name": "hall", "simulated": not self.real, "state": state, "failed": None}
        return {
            "has_line": True,
            "stale": False,
            "sounding": None,
            "stations": [{"telephone": "reachable" if self.real else None}],
            "sirens": [hall | {"sounding": state == "sounding"}],
            "soundings": list(self.soundings.values()),
            "callers": self.callers,
            "past": self.past,
        }

    def _station(self):
        return {
            "name": "one",
            "stale": False,
            "speaker": "idle" if self.real else None,
            "display_open": False,
            "lamp": self.lamp,
            "page": "p",
            "since": self.since,
            "text": " Also: ".join(self.texts),
            "reached_by": "verified" if self.lamp == "flashing" else None,
            "not_reached": None if self.lie == "hides a failure" else "it has no speaker",
        }


async def briefly(condition):
    for _ in range(5):
        if await condition():
            return True
    return False


async def drilled(town, choice):
    ledger = Ledger()
    outlets = await choice.outlets(town, ledger, briefly, siren.SirenTimes())
    work = exercise.OutletExercise(town, ledger, outlets)
    await work.before()
    if town.lie == "forgets":
        town.soundings, town.callers, town.texts = {}, [], []
    work.during()
    for _ in range(100):
        await asyncio.sleep(0)
    await work.after()
    return ledger.verdict("fault", LedgerAudit(0, 0, [], []))


@pytest.mark.parametrize(
    ("lie", "lost", "doubled", "troubles"),
    [
        ("", 0, 0, []),
        ("forgets", 3, 0, []),
        ("doubles", 0, 5, []),
        ("sounds on", 0, 0, ["sounded on after its order"]),
        ("hides a failure", 0, 0, ["nothing said so"] * 3),
        ("looks healthy", 0, 0, ["looked healthy"] * 3),
    ],
)
async def test_each_lie_fails_the_drill(monkeypatch, lie, lost, doubled, troubles):
    monkeypatch.setattr(exercise, "LOOK_SECONDS", 0)
    monkeypatch.setattr(siren, "LONGEST_RUN_ON_SECONDS", -1)
    verdict = await drilled(LyingTown(lie), OutletChoice())
    assert (len(verdict.lost), len(verdict.doubled), verdict.passed) == (lost, doubled, not lie)
    assert all(words in said for words, said in zip(troubles, verdict.troubles, strict=True))


async def test_what_may_be_real_is_ordered_only_when_it_is_asked_for():
    town, notes = LyingTown(real=True), []
    await drilled(town, OutletChoice(note=notes.append))
    assert town.posted == [] and len(notes) == 3
    verdict = await drilled(town, OutletChoice("hall", "one", representatives=True))
    assert verdict.passed and verdict.outlet_orders == {"siren": 2, "fire_line": 2, "station": 1}
