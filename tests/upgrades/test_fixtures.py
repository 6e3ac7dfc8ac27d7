"""What each earlier release stored, through today's journal and cores on the virtual clock."""

import hashlib
import json
import sqlite3
from contextlib import closing
from datetime import datetime
from itertools import count, starmap

import pytest

from tests.rigs.incidents_rig import IncidentRig
from tests.upgrades import stores
from tests.upgrades.stores import NAMES, holds
from tocsin.cli.main import app
from tocsin.console.api.calls.shapes import calls_json
from tocsin.console.api.calls.tickets import ticket_json
from tocsin.console.api.plant.equipment import controllers_json
from tocsin.manager.histories import blocks
from tocsin.ops.catalogue import KINDS
from tocsin.ops.cluster.etcd.folder import MemberFolder
from tocsin.ops.data.folder import DataDir
from tocsin.ops.data.machine_mark import marked_machine
from tocsin.ops.instances import instances
from tocsin.ops.render.output import MANIFEST
from tocsin.ops.security.certificates import certificates
from tocsin.plan.load import load_plan
from tocsin.reporting.printing.edge import RollFile
from tocsin.runtime.replication import encoding
from tocsin.runtime.storage.journal import FORMAT, Journal
from tocsin.runtime.storage.store import Writes
from tocsin.sim.world import START, World
from tocsin.voice.recording.files import RecordingFiles
from tocsin.wire import names
from tocsin.wire.call_records import END
from tocsin.wire.machines_pb2 import LogEntry
from tocsin.wire.radio_pb2 import Activity
from tocsin.wire.voice_pb2 import RecordingQuery

YEAR = 365 * 86_400


@pytest.fixture(scope="module")
def copies(tmp_path_factory):
    folders = {name: tmp_path_factory.mktemp(name) for name in NAMES}
    return {name: (folder, stores.unpack(name, folder)) for name, folder in folders.items()}


def each_with(copies, pattern):
    found = [(path, notes) for folder, notes in copies.values() for path in folder.glob(pattern)]
    assert found
    return found


class Reopened(IncidentRig):
    def __init__(self, folder, wall):
        plan = load_plan(folder / "town/plan.toml")
        World.__init__(self, [(each.core, each.context) for each in instances(plan)])
        self._changes = (f"change-{n}" for n in count())
        self.clock_offset = wall - START
        for path in folder.glob("data/*/journal.db"):
            disk = self.disks[path.parent.name]  # so an owner cannot be renamed
            with closing(Journal(path.parent)) as journal:
                stored = journal.load()
            with closing(sqlite3.connect(path)) as db:
                rows = db.execute("SELECT book, id, body FROM entries ORDER BY book, seq")
                entries = {(book, name): body for book, name, body in rows}
            posted = {(queue, r.id): r for queue, head in stored.heads.items() for r in head}
            disk.restore([(stored.position, Writes(dict(stored.state), entries, posted))])
        self.waiting = {name for name, disk in self.disks.items() if disk.queues}
        for name in self.services:
            self.start(name)
        self.run(4)


def test_every_format_has_a_fixture(copies):
    for key, value in stores.formats().items():
        assert key in stores.STORES, "say in stores.py where a fixture holds this store"
        assert any(
            notes["formats"].get(key) == value and any(folder.glob(stores.STORES[key]))
            for folder, notes in copies.values()
        ), f"no fixture has {key} = {value!r}: see docs/developing/compatibility.md"
    assert set(stores.formats()) == set(stores.STORES)


def test_every_kind_of_owner_has_a_journal_in_a_fixture(copies):
    kept = {
        each.kind
        for plan, _ in each_with(copies, "town/plan.toml")
        for each in instances(load_plan(plan))
        if (plan.parents[1] / "data" / each.name / "journal.db").exists()
    }
    assert {kind for kind, row in KINDS.items() if row.core.journaled} - kept == set()


@pytest.mark.parametrize("name", NAMES)
def test_the_town_goes_on_where_it_stopped_years_ago(copies, name):
    folder, notes = copies[name]
    then, stranded = notes["answers"], notes["stranded"]
    stopped = datetime.fromisoformat(then["/tickets"][-1]["at"]).timestamp()
    town = Reopened(folder, stopped + 5 * YEAR)

    assert not [kind for kind, _ in town.alarms() if kind.startswith("journal_")]
    assert holds(calls_json(town.console), then["/calls"])
    assert holds([*starmap(ticket_json, enumerate(town.tickets(), 1))], then["/tickets"])
    guardog = town.node("guardog-1").core.status
    assert guardog.state == then["/sites/1/guardog"]["state"] == "disabled"
    assert town.key(19, 101).reason  # it was deleted
    assert town.talk(77, 101)  # and this one added

    assert {"line-group-north", "printer-fire", "site-controller-1"} <= town.waiting
    assert [town.suffixes(call) for call in stranded["tickets"]] == [["A"], ["A"]]
    history = town.disks[names.SYSTEM_MANAGER].histories["activity"]
    assert town.run(15, lambda: stranded["activity"] in history)

    for path in (path for path in then if path.startswith("/alerts/") and "history" not in path):
        assert holds(town.report(then[path]["id"]), then[path])
    if "/users" in then:
        assert any(each["made_busy"] for each in controllers_json(town.console))
        phones = [each.box for each in town.exchange.phones.listed()]
        assert phones == [each["box"] for each in then["/phones"]]

    for call in then["/calls"]:
        town.clear(call["id"])
    assert not [line for line in town.console.calls.values() if not line.call.test]
    for call in then["/calls"]:
        record = town.call_report(call["id"]).call
        assert (record.box, record.steps[-1].what) == (call["box"], END)
    town.open(call=then["/calls"][0]["id"])
    assert town.incident()["number"].endswith("-0001") and END in town.kinds_in()


def test_incidents_go_on_where_they_stopped(copies):
    for path, notes in each_with(copies, f"data/{names.INCIDENTS}"):
        answers = notes["answers"]
        then = [answers[each] for each in answers if each.startswith("/incidents/")]
        stopped = datetime.fromisoformat(answers["/tickets"][-1]["at"]).timestamp()
        town = Reopened(path.parents[1], stopped + 3600)

        for each in then:
            assert holds(town.incident(each["id"]), each)
        assert {"line-group-north", names.ALERTING} <= town.waiting
        delivered = town.kinds_in(notes["stranded"]["incident"])
        assert [delivered.count(kind) for kind in ("answered", END, "reply", "alert_ended")] == [
            1
        ] * 4
        assert town.board()["chief"]["check_due"]

        (merged,) = (each for each in then if each["merged_into"])
        town.enter(merged["id"], "note", text="Later")
        assert town.texts(merged["merged_into"])[-1] == "Later"
        (live,) = (each for each in then if each["state"] == "open")
        town.clear(live["calls"][0])
        town.run(1)
        assert town.kinds_in(live["id"])[-1] == END
        assert town.incident(town.open())["number"] > max(each["number"] for each in then)


@pytest.mark.parametrize("name", NAMES)
def test_every_journal_migrates_with_all_that_it_held(tmp_path, name):
    def rows():
        tables = "key, value FROM state", "book, seq, id, body FROM entries"
        tables += ("seq, queue, id, record FROM outbox",)
        with closing(sqlite3.connect(path)) as db:
            return [sorted(db.execute(f"SELECT {each}")) for each in tables]

    stores.unpack(name, tmp_path)
    paths = [*tmp_path.glob("data/*/journal.db")]
    assert paths
    for path in paths:
        before = rows()
        with closing(Journal(path.parent)) as journal:
            loaded = journal.load()
            journal.verify()
            assert journal.load() == loaded
        assert rows() == before
        assert loaded.position.identity
        with closing(sqlite3.connect(path)) as db:
            assert db.execute("PRAGMA user_version").fetchone() == (FORMAT,)
            for table in ("state", "entries", "outbox"):
                assert not db.execute(f"SELECT 1 FROM {table} WHERE checksum IS NULL").fetchall()


def test_a_machine_knows_its_folder_and_reads_its_log(copies):
    for path, _ in each_with(copies, "machine"):
        record = MemberFolder(path).record
        assert marked_machine(DataDir(path)) == "a"
        assert (record.peer_url, record.identity, record.voters) == stores.MEMBER
    for path, _ in each_with(copies, "log"):
        claim, head, entry = ((path / name).read_bytes() for name in ("claim", "head", "entry"))
        assert encoding.read_head(claim, head) == stores.LOG_HEAD
        assert encoding.read_entry(LogEntry.FromString(entry)) == stores.LOG_ENTRY
        # etcd compares these byte for byte, so they must be written as they always were.
        assert claim == encoding.claim_bytes(stores.LOG_HEAD.claim)
        assert head == encoding.position_bytes(stores.LOG_HEAD.position)


def test_summaries_of_activity_mean_what_they_did(copies):
    """If this fails, raise FORMAT in manager/histories/blocks.py."""
    for path, _ in each_with(copies, f"data/{names.SYSTEM_MANAGER}"):
        zone = load_plan(path.parents[1] / "town/plan.toml").timezone
        with closing(Journal(path)) as journal:
            records = [*map(Activity.FromString, journal.read("activity", 0, blocks.BLOCK))]
            assert any("-blocks/" in book for book in journal.load().ends)
            made = blocks.summarise(records, zone)
            for body in journal.read(f"activity-blocks/{blocks.FORMAT}/{zone}", 0, 1):
                assert type(made).FromString(body) == made


def test_a_roll_is_carried_on_and_not_set_aside(copies):
    for path, _ in each_with(copies, "data/printer-fire/roll.txt"):
        before = path.read_text()
        with closing(Journal(path.parent)) as journal:
            RollFile(journal).catch_up()
        assert "E1011A" in before
        assert [each.read_text() for each in path.parent.glob("roll*")] == [before]


def test_secrets_and_certificates_are_kept(copies):
    for path, _ in each_with(copies, "data"):
        for file, read in (("secrets", DataDir.secrets), ("certificates", certificates)):
            kept = json.loads((path / f"{file}.json").read_text())
            assert holds(vars(read(DataDir(path))), kept), file


def test_recordings_are_found(copies):
    for path, notes in each_with(copies, "data/recorder"):
        tapes = RecordingFiles(path, YEAR, 10**9)
        listed = (each.call for each in tapes.find(RecordingQuery()).found)
        heard = {call: tapes.find(RecordingQuery(call=call)).data for call in listed}
        digests = {call: hashlib.sha256(data).hexdigest() for call, data in heard.items()}
        assert digests == notes["recordings"] != {}


def test_a_rendering_is_known_as_ours_and_rendered_over(copies):
    for path, _ in each_with(copies, f"rendered/{MANIFEST}"):
        plan, compose = path.parents[1] / "town/plan.toml", path.with_name("compose.yaml")
        plan.write_text(plan.read_text().replace("channels = 3", "channels = 4"))
        try:
            app(["render", "compose", str(plan), "--out", str(path.parent)], standalone_mode=False)
        finally:
            plan.write_text(plan.read_text().replace("channels = 4", "channels = 3"))
        assert "getc-1-4" in compose.read_text()


def test_an_answer_may_grow_but_not_change():
    assert holds([{"a": 0}, {"a": 1, "b": 2}], [{"a": 1}])
    for now in ([], [{}], [{"a": 2}], [{"a": 3}, {"a": 1}], None):
        assert not holds(now, [{"a": 1}, {"a": 3}])
