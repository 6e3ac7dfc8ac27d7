"""An owner's only journal is damaged, deleted or swapped."""

import os
import random
import shutil
import subprocess
import sys
from contextlib import closing, suppress

import pytest

from tests.runtime.journals import (
    PAGE,
    body,
    change_a_byte,
    fold_wal,
    overwrite,
    overwrite_the_page,
    sample,
    write_format_1,
)
from tocsin.runtime.storage import mending
from tocsin.runtime.storage.files import MAX_ASIDE
from tocsin.runtime.storage.journal import FILE, Journal, JournalDamagedError, JournalError
from tocsin.runtime.storage.mending import MendingJournal
from tocsin.runtime.storage.store import LOST, Writes

ROUNDS = int(os.environ.get("TOCSIN_FUZZ", "1"))
WHOLE = {history: [body(history, n) for n in range(1, 301)] for history in ("calls", "roll")}
MORE = Writes({"more": b"1"}, {("roll", "more"): b"more"})


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    with closing(Journal(tmp_path_factory.mktemp("sound"))) as journal:
        journal.commit(sample())
        journal.commit(Writes({"key/0": b"<value 0>"}))
    return journal.path


@pytest.fixture
def journal(tmp_path, sound):
    (tmp_path / "owner").mkdir()
    shutil.copy(sound, tmp_path / "owner")
    with closing(MendingJournal(tmp_path / "owner")) as opened:
        yield opened


@pytest.fixture
def running(journal, monkeypatch):
    monkeypatch.setattr(mending, "SETTLE_SECONDS", 0)
    journal.load()
    journal.commit(Writes({"last": b"in the WAL"}))
    return journal


def after_a_kill(journal):
    """What its files hold, which must be sound. Another process copies them, to keep its locks."""
    killed = journal.folder.with_name("killed")
    shutil.rmtree(killed, ignore_errors=True)
    subprocess.run(["cp", "-r", journal.folder, killed], check=True)
    with closing(Journal(killed)) as copy:
        stored = copy.load()
        copy.verify()
        return stored, {history: copy.read(history, 0, 999) for history in stored.ends}


def lost_in(entries, history):
    assert len(entries) == 300
    assert all(got in (wanted, LOST) for got, wanted in zip(entries, WHOLE[history], strict=True))
    return [seq for seq, got in enumerate(entries, 1) if got == LOST]


def mend_and_append(journal):
    with suppress(JournalDamagedError):
        journal.verify()
    assert journal.commit(MORE).ends == {"roll": 301}
    stored, histories = after_a_kill(journal)
    assert histories["roll"].pop() == b"more"
    return stored, histories


@pytest.mark.parametrize("seq", [1, 150, 300])
@pytest.mark.parametrize(("damage", "most"), [(change_a_byte, 1), (overwrite_the_page, 70)])
def test_it_starts_on_a_damaged_history_and_keeps_the_rest(journal, damage, most, seq):
    damage(journal.path, b"<roll entry %d>" % seq)
    damaged, before = journal.path.read_bytes(), journal.load()
    assert (before.state, before.ends) == (sample().state, {"calls": 300, "roll": 300})
    lost = lost_in(journal.read("roll", 0, 999), "roll")
    assert seq in lost
    assert len(lost) <= most
    assert f"{journal.path} is damaged" in journal.report()

    stored, histories = mend_and_append(journal)
    assert lost_in(histories["roll"], "roll") == lost
    assert stored.position == before.position._replace(index=before.position.index + 1)
    (aside,) = journal.folder.glob("damaged-*")
    assert (aside / FILE).read_bytes() == damaged
    assert f"{len(lost)} of the history 'roll'" in journal.report()

    journal.commit(sample())  # What was lost can come again, and nothing else is doubled.
    assert journal.read("roll", 301, 999) == [body("roll", each) for each in lost]
    assert str(aside) in MendingJournal(journal.folder).report()
    shutil.rmtree(aside)
    assert journal.report() == ""


def test_any_one_page_but_those_of_the_schema_and_the_state_can_be_lost(tmp_path, sound):
    data = sound.read_bytes()
    for at in range(2 * PAGE, len(data), PAGE):
        (folder := tmp_path / str(at) / "owner").mkdir(parents=True)
        (folder / FILE).write_bytes(data[:at] + bytes(PAGE) + data[at + PAGE :])
        with closing(MendingJournal(folder)) as journal:
            assert journal.load().state == sample().state
            stored, histories = mend_and_append(journal)
            lost = sum(len(lost_in(entries, name)) for name, entries in histories.items())
            assert "was damaged" in journal.report()
            short = len(stored.heads.get("printer", ())) < 90
            assert ("It lost" in journal.report()) == bool(lost or short), at


def test_no_changed_bit_comes_back_as_sound(tmp_path, sound):
    data, sent = sound.read_bytes(), sample()
    for seed in range(20 * ROUNDS):
        chooser, changed = random.Random(seed), bytearray(data)
        while not data[at := chooser.randrange(len(data))] or data[at] == ord("."):
            pass
        changed[at] ^= 1 << chooser.randrange(8)
        (folder := tmp_path / str(seed) / "owner").mkdir(parents=True)
        (folder / FILE).write_bytes(changed)
        with closing(MendingJournal(folder)) as journal:
            try:
                journal.load()
            except JournalError:
                assert at < 2 * PAGE, seed
                continue
            stored, histories = mend_and_append(journal)
            lost = sum(len(lost_in(entries, name)) for name, entries in histories.items())
            assert stored.state.items() <= (sent.state | MORE.state).items(), seed
            assert all(each == sent.posted["printer", each.id] for each in stored.heads["printer"])
            if lost or len(stored.state) < 6 or len(stored.heads["printer"]) < 90:
                assert "It lost" in journal.report(), seed


def test_a_damaged_value_is_left_out_and_the_journal_no_longer_passes_for_what_it_was(journal):
    with closing(Journal(journal.folder)) as before:
        position = before.load().position
    change_a_byte(journal.path, b"<value 3>")
    stored = journal.load()
    assert sorted(stored.state) == ["key/0", "key/1", "key/2", "key/4"]
    assert stored.position.identity != position.identity
    assert stored.position.index < position.index
    assert len(journal.commit(MORE).heads["printer"]) == 90
    assert "1 of its saved values ('key/3')" in journal.report()


def test_a_damaged_journal_of_format_1_is_mended_too(tmp_path):
    write_format_1(tmp_path / "owner", sample())
    overwrite_the_page(tmp_path / "owner" / FILE, b"<roll entry 150>")
    with closing(MendingJournal(tmp_path / "owner")) as journal:
        journal.load()
        assert 150 in lost_in(mend_and_append(journal)[1]["roll"], "roll")


SPOILT = {
    "a value": lambda path, _: change_a_byte(path, b"<value 3>"),
    "its state's page": lambda path, _: overwrite(path, PAGE, bytes(PAGE)),
    "emptied": lambda path, _: path.write_bytes(b""),
    "an older copy written over it": lambda path, older: path.write_bytes(older.read_bytes()),
}


@pytest.mark.parametrize("spoil", SPOILT.values(), ids=SPOILT)
def test_a_running_owner_loses_none_of_its_state(running, sound, spoil):
    assert fold_wal(running.path)
    spoil(running.path, sound)
    with pytest.raises(JournalDamagedError):
        running.verify()
    stored, _ = mend_and_append(running)
    assert stored.state == sample().state | MORE.state | {"last": b"in the WAL"}


def test_with_no_room_to_mend_it_says_so_and_stores_what_it_can(running, monkeypatch):
    usage = shutil.disk_usage(running.folder)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=0))
    monkeypatch.setattr(mending, "RETRY_SECONDS", 0)
    change_a_byte(running.path, b"<roll entry 9>")
    assert lost_in(running.read("roll", 0, 999), "roll") == [9]
    assert running.commit(MORE).ends == {"roll": 301}
    assert "cannot be mended: the disk has no room" in running.report()
    monkeypatch.undo()
    assert lost_in(mend_and_append(running)[1]["roll"], "roll") == [9]


def test_a_disk_that_keeps_failing_fills_with_only_so_many_damaged_journals(running):
    for seq in range(1, MAX_ASIDE + 2):
        assert fold_wal(running.path)
        change_a_byte(running.path, b"<roll entry %d>" % seq)
        with pytest.raises(JournalDamagedError):
            running.verify()
        running.commit(MORE)
    assert len([*running.folder.glob("damaged-*")]) == MAX_ASIDE
    assert "already kept" in running.report()


def swap(path, older):
    shutil.copy(older, path.with_name("older"))
    path.with_name("older").replace(path)


GONE = {
    "the file": lambda path, _: path.unlink(),
    "the WAL": lambda path, _: path.with_name(f"{FILE}-wal").unlink(),
    "the folder": lambda path, _: shutil.rmtree(path.parent),
    "the folder moved": lambda path, _: path.parent.rename(path.parent.with_name("moved")),
    "swapped": swap,
}


@pytest.mark.parametrize("remove", GONE.values(), ids=GONE)
def test_a_journal_that_is_gone_is_written_again_whole(running, sound, remove, monkeypatch):
    monkeypatch.setattr(mending, "SETTLE_SECONDS", 3600)
    remove(running.path, sound)
    with pytest.raises(JournalError, match="deleted or swapped"):
        running.commit(MORE)
    running._settled_at = 0
    running.commit(MORE.then(Writes({"later": b"2"})))
    stored, histories = after_a_kill(running)
    assert stored.state == sample().state | {"last": b"in the WAL", "more": b"1", "later": b"2"}
    assert histories == WHOLE | {"roll": [*WHOLE["roll"], b"more"]}
    assert (len(stored.heads["printer"]), stored.position) == (90, running.position)
    with pytest.raises(JournalError, match="in use"):
        Journal(running.folder).open(wait=False)
    if remove is swap:
        (stranger,) = running.folder.glob(f"replaced-*/{FILE}")
        assert stranger.read_bytes() == sound.read_bytes()


def test_a_copy_of_a_log_is_written_again_with_no_fault(journal):
    with closing(Journal(journal.folder, synced=False)) as copy:
        position = copy.open()
        shutil.rmtree(copy.folder)
        copy.apply([(position._replace(index=9), MORE)])
        assert after_a_kill(copy)[1]["roll"] == [*WHOLE["roll"], b"more"]


def test_reading_and_checking_keep_the_lock_that_stops_others_deleting_the_wal(running):
    running.load()
    running.verify()
    reader = (
        f"import sqlite3; sqlite3.connect({str(running.path)!r}).execute('PRAGMA user_version')"
    )
    subprocess.run([sys.executable, "-c", f"{reader}.connection.close()"], check=True)
    assert not running.keep_in_place()
