"""Checksums, the migration from format 1, and what a follower of a log asks of its copy."""

import os
import shutil
import sqlite3
import time
from contextlib import closing
from itertools import count
from pathlib import Path

import pytest

from tests.runtime.journals import body, change_a_byte, overwrite_the_page, sample, write_format_1
from tocsin.runtime.storage import checking, locks
from tocsin.runtime.storage.files import MAX_ASIDE
from tocsin.runtime.storage.journal import (
    FILE,
    Journal,
    JournalDamagedError,
    JournalError,
    JournalInUseError,
    read_position,
)
from tocsin.runtime.storage.store import Position, Writes

AT = Position("log", 7, 1)
VALUES = b"<value 3>", b"key/3", b"<roll entry 150>", b"id-150", b"<outbox entry 40>"


def copy_in(folder, writes=None, at=AT):
    with closing(Journal(folder, synced=False)) as copy:
        copy.apply([(at, writes or sample())])
    return folder / FILE


def held(folder):
    with closing(Journal(folder)) as journal:
        stored = journal.load()
        return stored, {history: journal.read(history, 0, 10**6) for history in stored.ends}


@pytest.mark.parametrize("value", [*VALUES, b"log"])
def test_a_changed_byte_is_found_and_the_copy_stays_refused_until_it_is_seeded(tmp_path, value):
    path = copy_in(tmp_path / "copy")
    sound = path.read_bytes()
    change_a_byte(path, value)
    damaged = path.read_bytes()
    with closing(Journal(path.parent, synced=False)) as copy, pytest.raises(JournalDamagedError):
        copy.verify()
    with closing(Journal(path.parent, synced=False)) as copy:
        with pytest.raises(JournalDamagedError, match="must be seeded"):
            copy.open()
        (seed := tmp_path / "seed").write_bytes(sound)
        assert copy.replace(seed, keep_old=False) == AT
        copy.verify()
    assert [each.read_bytes() for each in path.parent.glob(f"replaced-*/{FILE}")] == [damaged]


def test_every_page_is_checked_in_short_steps(tmp_path, monkeypatch):
    monkeypatch.setattr(checking, "MAX_STEP_BYTES", 0)
    sound = copy_in(tmp_path / "sound").read_bytes()
    with closing(Journal(tmp_path / "sound")) as journal:
        journal.open()
        assert next(steps for steps in count() if journal.check(0)) >= 600 / checking.STEP_ROWS
    for at in range(0, len(sound), 4096):
        (folder := tmp_path / str(at)).mkdir()
        (folder / FILE).write_bytes(sound[:at] + bytes(4096) + sound[at + 4096 :])
        with closing(Journal(folder, synced=False)) as copy, pytest.raises(JournalDamagedError):
            copy.verify()


def test_a_copy_raises_at_damage_that_a_commit_or_a_read_meets(tmp_path):
    overwrite_the_page(copy_in(tmp_path), b"<roll entry 300>")
    with closing(Journal(tmp_path, synced=False)) as copy:
        copy.open()
        with pytest.raises(JournalDamagedError):
            copy.read("roll", 290, 10)
        with pytest.raises(JournalDamagedError):
            copy.apply([(AT._replace(index=2), Writes(entries={("roll", "new"): b"x"}))])
        assert copy.position == AT


def test_a_follower_need_not_wait_for_the_lock(tmp_path, monkeypatch):
    monkeypatch.setattr(locks.time, "sleep", pytest.fail)
    with closing(Journal(tmp_path)) as owner:
        assert owner.open() == Position()
        with pytest.raises(JournalInUseError):
            Journal(tmp_path).open(wait=False)


def test_only_the_first_and_the_latest_replaced_journals_are_kept(tmp_path):
    with closing(Journal(tmp_path / "copy", synced=False)) as copy:
        copy.apply([(AT, Writes({"n": b"0"}))])
        for n in range(1, 9):
            seed = copy_in(tmp_path / "seed", Writes({"n": b"%d" % n}))
            copy.replace(seed, keep_old=n < 8)
        assert copy.load().state == {"n": b"8"}
    kept = [held(each)[0].state["n"] for each in sorted(tmp_path.glob("copy/replaced-*"))]
    assert kept == [b"0", b"3", b"4", b"5", b"6"]
    assert len(kept) == MAX_ASIDE


def test_a_seed_that_is_no_journal_replaces_nothing(tmp_path):
    copy_in(tmp_path)
    (seed := tmp_path / "seed").write_bytes(b"garbage" * 999)
    with closing(Journal(tmp_path)) as copy, pytest.raises(JournalError, match="not a sound"):
        copy.replace(seed, keep_old=False)
    assert read_position(tmp_path) == AT


def dies(action, steps):
    """Run it in a child that exits with no tidying at that step. Say whether it got so far."""
    if not (child := os.fork()):
        left = count(steps, -1)
        try:
            action(lambda *_: next(left) or os._exit(9))
        finally:
            os._exit(0)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 9


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("keep_old", [False, True])
def test_a_crash_anywhere_in_a_replacement_leaves_the_old_journal_or_the_new(tmp_path, keep_old):
    def replace(step):
        copy = Journal(folder, synced=False)
        copy.apply([(AT, Writes({"old": b"in the WAL"}))])
        Path.rename = lambda old, new: (step(), old.replace(new), step())
        copy.replace(seed, keep_old)

    outcomes = []
    for steps in count():
        folder = tmp_path / str(steps)
        seed = copy_in(tmp_path / "seed", Writes({"new": b"1"}), Position("other", 9, 5))
        died = dies(replace, steps)
        position = read_position(folder)
        outcomes.append((position.index, *held(folder)[0].state))
        if keep_old and position != AT:
            assert [[*held(each)[0].state] for each in folder.glob("replaced-*")] == [["old"]]
        if not died:
            break
    assert outcomes[0] == (1, "old")
    assert {*outcomes[1:]} == {(5, "new")}


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_crash_anywhere_in_a_migration_loses_nothing(tmp_path):
    def migrate(step):
        def connect(*args, **options):
            (db := real(*args, **options)).set_trace_callback(step)
            return db

        real, sqlite3.connect = sqlite3.connect, connect
        Journal(folder).verify()

    write_format_1(tmp_path / "old", sample(3))
    before = held(tmp_path / "old")
    assert before[0].position.identity
    assert before[0].position.index == 1
    for steps in range(10, 34, 2):
        shutil.copytree(tmp_path / "old", folder := tmp_path / str(steps))
        assert dies(migrate, steps)
        assert held(folder) == before
        with closing(Journal(folder)) as journal:
            journal.verify()
        assert held(folder) == before


@pytest.mark.parametrize("value", VALUES)
def test_the_rows_of_format_1_are_given_checksums(tmp_path, value):
    write_format_1(tmp_path, sample())
    with closing(Journal(tmp_path)) as journal:
        journal.verify()
    change_a_byte(tmp_path / FILE, value)
    with closing(Journal(tmp_path)) as journal, pytest.raises(JournalDamagedError):
        journal.verify()


def test_format_1_loads_with_no_write_and_different_journals_differ_in_identity(tmp_path):
    for name, entries in (("one", 3), ("other", 4)):
        write_format_1(tmp_path / name, sample(entries))
    before = (tmp_path / "one" / FILE).read_bytes()
    assert held(tmp_path / "one")[0].position != held(tmp_path / "other")[0].position
    assert [each.read_bytes() for each in (tmp_path / "one").iterdir()] == [before]


def test_a_migration_rewrites_no_row(tmp_path):
    """With TOCSIN_RECORDS=1000000 and -s, this also shows how long a start then takes."""
    entries = int(os.environ.get("TOCSIN_RECORDS", "10000")) // 2
    write_format_1(tmp_path, sample(entries))
    with closing(Journal(tmp_path)) as journal:
        began = time.monotonic()
        journal.load()
        stored = journal.commit(Writes(entries={("roll", "new"): b"x"}))
        print(f"loaded, migrated and committed in {time.monotonic() - began:.3f} s")
        assert (tmp_path / f"{FILE}-wal").stat().st_size < 100_000
        assert (stored.ends, stored.position.index) == ({"roll": entries + 1}, 2)
        assert journal.read("roll", entries - 1, 9) == [body("roll", entries), b"x"]


def test_asking_the_position_of_an_empty_folder_leaves_it_empty(tmp_path):
    assert read_position(tmp_path) == Position()
    assert not [*tmp_path.iterdir()]
