"""Works a real town, and keeps what it stored and what its API answered, as a fixture."""

import argparse
import hashlib
import io
import json
import os
import sqlite3
import subprocess
import tarfile
import wave
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.system.peers import pidf
from tests.system.peers.phone import Phone
from tests.system.towns.testville import CheckedTown
from tests.system.towns.town import TOCSIN, fetch, until
from tests.system.towns.voiceville import PBX, TRUNK
from tests.upgrades import stores
from tocsin.manager.histories.blocks import BLOCK
from tocsin.ops.cluster.etcd.folder import MemberFolder
from tocsin.ops.data.folder import DataDir
from tocsin.ops.data.machine_mark import mark
from tocsin.runtime.replication import encoding
from tocsin.runtime.storage.tables import Tables, checksum
from tocsin.wire.voice_pb2 import Phone as Login

# These tell of the moment of asking, and not of what is stored.
PASSING = {"stale", "lamps", "mode", "voice", "reading", "to", "check_due", "reminder"}


def put(town, method, path, **body):
    status, answer = town.insist(method, path, body)
    assert status == 200, answer


def radio_call(town, unit, group):
    call = town.post(f"/field/radios/{unit}/key", site=1, group=group)["call"]
    town.post(f"/field/radios/{unit}/unkey")
    return call


def work_calls(town):
    town.carry("1011")
    town.carry("0311")
    town.answer(town.lift("1012"))
    town.press(held := town.lift("0312"), "hold", town.answer(held)["position"])
    town.ring("0313")
    return ["/tickets", "/boxes/1012", "/boxes?q=library+steps"]


def work_radio(town):
    town.post("/field/traffic", on=False)
    put(town, "PUT", "/units/77", name="Brush 7", priority=4)
    put(town, "PATCH", "/groups/102", name="Fireground North")
    put(town, "DELETE", "/units/19")
    put(town, "PATCH", "/units/17", priority=6, until_cancelled=True)
    put(town, "PUT", "/patches/1", groups=[103, 104], until_cancelled=True)
    put(town, "PATCH", "/sites/1/settings", queue_limit=9)
    put(town, "PUT", "/sites/1/acu/inputs/1", level="high")
    town.post("/sites/1/guardog/disable")
    for unit, group in ((77, 101), (4, 102), *[(99, 101)] * BLOCK):  # enough for a summary
        radio_call(town, unit, group)
    until(lambda: town.get(f"/activity?after={BLOCK + 1}"), "the radio calls' records")
    database = "/edits", "/units/77", "/groups/102", "/patches", "/audit"
    site = "/sites/1/acu", "/sites/1/guardog", "/field/traffic"
    return [*database, *site, "/activity?limit=4", "/reports/denials?period=all"]


def work_plant(town):
    put(town, "PUT", "/boxes/1900", line_set="north", location="New Mill")
    town.post("/controllers/controller-north-b/make-busy", busy=True)
    town.post("/field/boxes/1014/fault", kind="open")
    until(lambda: any(t["trouble"] for t in town.get("/tickets")), "a trouble ticket")
    run = town.post("/test-frames/north/tests", test="line", box="1013")["id"]
    until(lambda: town.get(f"/test-frames/north/tests/{run}")["state"] == "ended", "the test")
    town.post("/alarms/inputs/power", active=True)
    town.post("/users", name="ann", role="dispatcher", password=stores.PASSWORD)
    put(town, "PATCH", "/users/ann", disabled=True)
    town.post("/tokens", name="cad", role="viewer")
    boxes = "/boxes/1900", "/boxes/1014", f"/test-frames/north/tests/{run}"
    return [*boxes, "/alarms/inputs", "/alarms/history", "/users", "/tokens"]


def work_voice(town):
    put(town, "PUT", "/phones/1021")
    host, port = json.loads((town.data / "run.json").read_text())["sip"].split(":")
    with closing(Phone((host, int(port)), host=PBX)) as pbx:
        line = pbx.dial(user="1022", pitch=700)
        position = town.answer(call := town.call_from("1022"))["position"]
        line.answered()
        until(lambda: any(each["seconds"] > 0.3 for each in town.get("/recordings")), "speech")
        town.press(call, "release", position)
        line.hung_up_on()
    town.assert_ticketed(call)
    return ["/phones"]


def work_members(town):
    """Leaves an edited roster, a personal link, an alert with an update, and a stand-down."""
    member = "/alert-groups/engine-1/members/Pump"
    put(town, "PUT", member, skills=["driver"])
    town.post(f"{member}/link")
    town.post("/tokens", name="wall", role="display", station="one")
    updated = town.post("/alerts", group="engine-1", text="Chimney fire")["id"]
    town.post(f"/alerts/{updated}/updates", text="Use the lane")
    town.post(f"/alerts/{updated}/responses", member=0, response="coming", minutes=5)
    town.post(f"/alerts/{updated}/end")
    town.post(f"/alerts/{updated}/responses", member=0, response="on_scene")
    drill = town.post("/alerts", group="engine-1", text="Shed fire", drill=True)["id"]
    town.post(f"/alerts/{drill}/end", text="It is out")
    town.post("/sirens/sound", seconds=1)
    return [f"/alerts/{updated}", f"/alerts/{drill}"]


def work_alerts(town):
    ended = town.post("/alerts", group="engine-1", text="Brush fire")["id"]
    town.post(f"/alerts/{ended}/responses", member=0, response="coming")
    town.post(f"/alerts/{ended}/end")
    town.post("/alert-groups/engine-1/duty", member="Driver 1", on_duty=False)
    live = town.post("/alerts", group="engine-1", text="Barn fire")["id"]
    town.post(f"/alerts/{live}/responses", member=1, response="coming")
    with wave.open(speech := io.BytesIO(), "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
        file.writeframes(bytes(range(0, 200, 10)) * 400)
    assert town.raw("PUT", f"/alerts/{live}/announcement", speech.getvalue())[0] == 200
    town.post("/field/fire-line/fault", kind="tip_ground")
    until(lambda: town.get("/stations")[0]["text"] == "Barn fire", "the station")
    return [f"/alerts/{ended}", f"/alerts/{live}", "/alerts/history", "/alert-groups", "/stations"]


def located_call(town):
    """A PBX's call that says who and where its caller is."""
    host, port = json.loads((town.data / "run.json").read_text())["sip"].split(":")
    where = pidf.carrying(pidf.pidf(pidf.CIRCLE, pidf.ADDRESS))
    with closing(Phone((host, int(port)), host=PBX)) as pbx:
        line = pbx.dial(user="1025", pitch=700, wrap=where)
        position = town.answer(call := town.call_from("1025"))["position"]
        line.answered()
        until(lambda: len([e for e in town.get("/recordings") if e["seconds"] > 0.3]) > 1, "speech")
        town.press(call, "release", position)
        line.hung_up_on()
    assert town.get(f"/calls/{call}/record")["caller_location"]
    return call


def work_incidents(town):
    """Leaves one that is closed, one that was merged into it, and one open with a live call."""

    def enter(incident, what, **body):
        return town.post(f"/incidents/{incident}/{what}", **body)

    first, second = located_call(town), town.carry("1015")
    fire = town.post("/incidents", type="structure-fire", call=first)["id"]
    enter(fire, "caller", name="A. Caller", number="5550123")
    wrong = enter(fire, "notes", text="Nobody is inside")["entries"]
    enter(fire, f"log/{wrong}/strike", reason="One is")
    alert = town.post("/alerts", group="engine-1", incident=fire)["id"]
    town.post(f"/alerts/{alert}/responses", member=0, response="coming")
    town.post(f"/alerts/{alert}/end")
    until(lambda: town.get(f"/incidents/{fire}")["log"][-1]["kind"] == "alert_ended", "its end")
    for status in ("en_route", "on_scene"):
        enter(fire, "crews/engine-1", status=status)
    enter(fire, "crews/engine-1/check")
    same = town.post("/incidents", type="unknown", call=second)["id"]
    enter(same, "notes", text="Smoke from the café's roof")
    enter(same, "merge", into=fire)
    enter(fire, "fire-report", narrative="A pan fire", smoke_alarm="PRESENT", displaced=2)
    enter(fire, "close", outcome="Put out")

    live = next(each["id"] for each in town.get("/calls") if each["box"] == "1012")
    crash = town.post("/incidents", type="unknown", call=live)["id"]
    enter(crash, "type", type="crash")
    enter(crash, "location", location="Ferry Road", latitude=42.51, longitude=-73.26)
    enter(crash, "crews/chief", status="on_scene")

    town.post("/shift-log", text="The hydrant on Mill Street is out", standing=True)
    over = town.post("/shift-log", text="The bridge is shut", standing=True)["id"]
    town.post(f"/shift-log/{over}/end", reason="It is open")
    town.post(f"/shift-log/{town.post('/shift-log', text='A slip')['id']}/strike")
    incidents = (f"/incidents/{each}" for each in (fire, same, crash))
    records = (f"/calls/{each}/record" for each in (first, second))
    found = "/incidents?q=smoke+roof", "/calls/history"
    return [*incidents, *records, *found, "/crews", "/shift-log", "/shift-log/standing"]


def strand_for_incidents(town):
    """Leaves a linked call's record and an alert's events in their owners' outboxes.

    The alert is a drill, since a real one would change what the station has just answered.
    """
    incident = town.post("/incidents", type="medical", call=(call := town.ring("1111")))["id"]
    alert = town.post("/alerts", group="engine-1", incident=incident, drill=True)["id"]
    town.cli("kill", "incidents", "--hold")
    town.finish(call)
    town.post(f"/alerts/{alert}/responses", member=0, response="coming")
    town.post(f"/alerts/{alert}/end")
    return {"incident": incident}


def strand_records(town):
    """Leaves one in the outbox of a line group, of a printer and of a Site Controller."""
    for name in ("printer-police", "system-manager"):
        town.cli("kill", name, "--hold")
    calls = [town.lift("1023", police=True), town.lift("1024")]
    town.finish(*calls)
    until(lambda: "E1024A" in (town.data / "printer-fire/roll.txt").read_text(), "the roll")
    radio = radio_call(town, 5, 101)
    url = json.loads(town.cli("status", "--json"))
    url = next(each["url"] for each in url if each["name"] == "site-controller-1")
    until(lambda: "offered_records 1" in fetch(f"{url}/metrics")[1], "the radio call's record")
    return {"tickets": calls, "activity": radio}


def lasting(answer):
    if isinstance(answer, dict):
        return {key: lasting(value) for key, value in answer.items() if key not in PASSING}
    return [*map(lasting, answer)] if isinstance(answer, list) else answer


def edit_a_list(folder, plan):
    """Leaves a box whose id only the town's record of ids can give."""
    boxes = plan.with_name("downtown.csv")
    listed = boxes.read_text()
    blanks = "," * (listed.partition("\n")[0].count(",") - 1)
    boxes.write_text(f"{listed},Libary steps{blanks}\n")
    with CheckedTown(folder, plan):
        boxes.write_text(f"{listed},Library steps{blanks}\n")
    (folder / "data/sip-port.json").unlink(missing_ok=True)


def work(folder, whole, has_incidents, has_roster):
    """A release that is not `whole` has only box calls and radio."""
    text = (stores.PLAN if whole else stores.FIRST_PLAN) + stores.CREWS * has_incidents
    plan = stores.write_plan(folder / "town", text)
    if whole:
        edit_a_list(folder, plan)
    steps = work_calls, work_radio, *((work_plant, work_voice) if whole else ())
    steps += (work_members,) * has_roster + (work_alerts,) * whole
    steps += (work_incidents,) * has_incidents
    with closing(Phone(host=TRUNK)) as trunk:
        stores.point_trunk_at(plan, trunk.port)
        with CheckedTown(folder, plan, ["--tls"]) as town:
            paths = [path for step in steps for path in step(town)]
            answers = {path: lasting(town.get(path)) for path in (*paths, "/calls")}
            town.cli("backup", folder / "backup.json")
            stranded = strand_for_incidents(town) if has_incidents else {}
            stranded |= strand_records(town)
    stores.point_trunk_at(plan, 5060)
    if whole:
        render = TOCSIN, "render", "compose", "town/plan.toml", "--out", "rendered"
        subprocess.run(render, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    recordings = {
        path.stem: hashlib.sha256(path.read_bytes()).hexdigest()
        for path in town.data.glob("recorder/*/*.wav")
    }
    return {"stranded": stranded, "recordings": recordings, "answers": answers}


def drop_secrets(data):
    for path in (data / "secrets.json", data / "certificates.json"):
        kept = json.loads(path.read_text())
        path.write_text(json.dumps({k: v if k == "format" else "" for k, v in kept.items()}))
    for path in data.glob("*/journal.db"):
        with closing(sqlite3.connect(path, isolation_level=None)) as db:
            db.execute("DELETE FROM state WHERE key = 'link-secret'")
            logins = db.execute("SELECT key, value FROM state WHERE key LIKE 'phone/%'")
            for key, body in logins.fetchall():
                login = Login.FromString(body)
                login.digest = "0" * len(login.digest)
                body = login.SerializeToString()
                db.execute("UPDATE state SET value = ? WHERE key = ?", (body, key))
                if Tables(db).format > 1:
                    summed = checksum("", key, body), key
                    db.execute("UPDATE state SET checksum = ? WHERE key = ?", summed)
            db.execute("VACUUM")  # or what was deleted would still be in the file


def add_a_machine(folder):
    """What only one of several machines stores. etcd's own files are etcd's to keep readable."""
    (machine := folder / "machine").mkdir()
    mark(DataDir(machine), "a")
    (member := MemberFolder(machine)).prepare()
    member.voted(*stores.MEMBER)
    (log := folder / "log").mkdir()
    (log / "claim").write_bytes(encoding.claim_bytes(stores.LOG_HEAD.claim))
    (log / "head").write_bytes(encoding.position_bytes(stores.LOG_HEAD.position))
    (log / "entry").write_bytes(encoding.entry_bytes(stores.LOG_ENTRY))


def pack(folder, target):
    kept = "town/*", "rendered/**/*", "backup.json", "data/*.json", "data/*/**/*"
    kept += "machine/**/*", "log/*"
    paths = {path for pattern in kept for path in folder.glob(pattern) if path.is_file()}
    with tarfile.open(target, "w:xz") as archive:
        for path in sorted(paths - {*folder.glob("data/logs/*")}):
            content, member = path.read_bytes(), tarfile.TarInfo(str(path.relative_to(folder)))
            assert os.fsencode(folder) not in content, f"{path} names this machine's folder"
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name")
    parser.add_argument("--source", type=Path, help="the services/ folder of another release")
    given = parser.parse_args()
    notes = stores.FIXTURES / f"{given.name}.json"
    if notes.exists():
        parser.error(f"{notes} exists, and a fixture is never made again")
    source = given.source.absolute() / "tocsin" if given.source else stores.SOURCE
    os.environ["PYTHONPATH"] = str(source.parent)
    with TemporaryDirectory() as scratch:
        has = ((source / name).exists() for name in ("alerting", "incidents", "wire/roster.py"))
        written = work(folder := Path(scratch), *has)
        drop_secrets(folder / "data")
        if not given.source:
            add_a_machine(folder)
        pack(folder, stores.FIXTURES / f"{given.name}.tar.xz")
    notes.write_text(json.dumps({"formats": stores.formats(source)} | written, indent=1) + "\n")


if __name__ == "__main__":
    main()
