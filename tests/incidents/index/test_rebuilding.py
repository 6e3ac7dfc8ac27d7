"""The index is never the truth. Whatever becomes of it, an answer is whole or says not."""

import random
import shutil
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest

from tests.rigs.index_rig import Chronicle, finished
from tocsin.incidents.index import catalogue, indexer
from tocsin.incidents.log import LOG
from tocsin.runtime.storage.tables import checksum
from tocsin.wire.incident_index import is_complete
from tocsin.wire.incident_index_pb2 import IndexQuery


@pytest.fixture
def path(rig):
    """Of an index of one incident, which nothing has open."""
    rig.open("Oak")
    assert rig.find("oak") == ["i1"]
    rig.restart()
    return rig.folder / "index/index.db"


def execute(path, statement, *values):
    with closing(sqlite3.connect(path)) as db, db:
        db.execute(statement, values)


def put_back(rig, saved):
    rig.journal.close()
    for file in rig.folder.glob("journal.db*"):
        file.unlink()
    shutil.copy(saved, rig.folder / "journal.db")
    rig.journal.load()


def test_a_sound_index_is_only_caught_up(rig, path):
    inode = path.stat().st_ino
    rig.open("Oak")
    assert rig.find("oak") == ["i2", "i1"]
    assert (path.stat().st_ino, rig.indexer.notes) == (inode, [])


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: shutil.rmtree(path.parent),
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(b"not a database" * 1000),
        lambda path: path.write_bytes(path.read_bytes()[:9000]),
        lambda path: execute(path, f"PRAGMA user_version = {catalogue.FORMAT + 1}"),
        lambda path: execute(path, "PRAGMA user_version = 0"),
        lambda path: execute(path, "DROP TABLE incidents_vocabulary"),
        lambda path: execute(path, "UPDATE incidents SET body = x'0a0178'"),
        lambda path: execute(path, "UPDATE marks SET seq = 'many'"),
        lambda path: execute(path, "UPDATE incidents_terms_data SET block = x'ff' WHERE id > 10"),
    ],
)
def test_a_spoilt_index_is_made_again(rig, path, spoil):
    spoil(path)
    assert rig.find("oak") == ["i1"]


def test_one_that_is_deleted_while_it_is_open_is_made_again(rig, path):
    rig.find()
    shutil.rmtree(path.parent)
    assert rig.find("oak") == ["i1"]
    assert path.exists()


def test_no_page_of_the_file_can_be_wiped_unnoticed(rig):
    incidents = [rig.open(f"Oak {n}") for n in range(300)][::-1]
    rig.find()
    rig.restart()
    whole = (path := rig.folder / "index/index.db").read_bytes()
    for start in range(0, len(whole), 4096):
        noise = random.Random(start).randbytes(4096)
        path.write_bytes(whole[:start] + noise + whole[start + 4096 :])
        assert rig.find("oak") == incidents, start
        rig.restart()


@pytest.mark.parametrize("grown_by", [0, 1, 3])
def test_a_journal_that_went_back_takes_its_index_with_it(rig, path, tmp_path, grown_by):
    rig.journal.close()
    saved = shutil.copy(rig.folder / "journal.db", tmp_path / "saved.db")
    rig.open("Forgotten")
    assert rig.find("forgotten") == ["i2"]
    put_back(rig, saved)
    later = [rig.open("Elm") for _ in range(grown_by)]
    assert (rig.find("forgotten"), rig.find()) == ([], [*reversed(later), "i1"])


def test_an_index_of_another_journal_is_not_used_though_its_last_entry_is_the_same(rig, tmp_path):
    with closing(Chronicle(tmp_path / "other")) as other:
        for each, first in ((rig, "Oak"), (other, "Elm")):
            each.open(first)
            each.open("Pier")
    assert rig.find("oak") == ["i1"]
    put_back(rig, other.folder / "journal.db")
    assert (rig.find("oak"), rig.find("elm")) == ([], ["i1"])


def test_an_index_that_is_far_behind_answers_at_once_and_says_so(rig, monkeypatch):
    monkeypatch.setattr(indexer, "STEP_ENTRIES", 10)
    monkeypatch.setattr(indexer, "MAX_AWAITED_ENTRIES", 30)
    for _ in range(100):
        rig.open()
    report = rig.ask(words="mill")
    assert (len(report.incidents), report.progress.indexed, report.progress.missing) == (10, 10, 90)
    assert rig.ask("times").progress.missing == 80
    for _ in range(4):
        rig.indexer.catch_up()
    assert len(rig.find("mill")) == 100  # The rest is little enough to wait for.


def test_it_leaves_the_last_of_the_disk_to_the_journal_and_says_so(rig, path, monkeypatch):
    rig.open("Oak")
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1_000_000))
        report = rig.ask(words="oak")
    assert [each.id for each in report.incidents] == ["i1"]
    assert (report.progress.missing, report.progress.fault) == (1, "the disk has under 100 MB free")
    assert rig.find("oak") == ["i2", "i1"]


def test_an_index_that_cannot_be_made_refuses_with_the_cause(rig):
    rig.open()
    (rig.folder / "index").write_text("in the way")
    assert rig.ask().refusal.startswith("index_failed: there is no index ([Errno 17] File exists")
    (rig.folder / "index").unlink()
    assert rig.find() == ["i1"]


def test_the_journals_damage_does_not_cost_the_index(rig, path):
    rig.open("Elm")
    rig.commit()
    execute(rig.journal.path, "UPDATE entries SET body = x'00' WHERE seq = 2")
    report = rig.ask()
    assert [each.id for each in report.incidents] == ["i1"]
    assert "the journal cannot be read" in report.progress.fault
    assert not is_complete(report.progress) and not rig.indexer.notes
    # Mending leaves a blank in the place of what it lost.
    lost = "\ufffdlost/2"
    statement = "UPDATE entries SET id = ?, body = x'', checksum = ? WHERE seq = 2"
    execute(rig.journal.path, statement, lost, checksum(LOG, lost, b""))
    rig.add("i2", "note", text="smoke")
    assert rig.find("smoke") == ["i2"]


def test_a_disk_that_spoils_every_index_is_not_written_for_ever(rig, path):
    for _ in range(indexer.MAX_QUICK_REBUILDS):
        path.unlink()
        path.write_bytes(b"noise" * 1000)
        assert rig.find("oak") == ["i1"]
        rig.indexer.close()
    path.write_bytes(b"noise" * 1000)
    assert "not a database" in rig.ask().refusal


def test_a_report_sees_one_moment_while_the_index_goes_on(rig, monkeypatch):
    monkeypatch.setattr(indexer, "STEP_CARDS", 1)
    incidents = [rig.open() for _ in range(5)]
    rig.commit()
    steps = rig.indexer.answer(IndexQuery(wanted="times"))
    next(steps)
    rig.add(incidents[0], "merged_into", other=incidents[-1])
    assert rig.find(state="closed") == incidents[:1]
    assert finished(steps).groups[0].figures[-1].lacking == 5
    assert rig.times()["all", "", "response"].lacking == 4
