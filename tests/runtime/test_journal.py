import json
import random
import sqlite3
from contextlib import closing

import pytest

from tocsin.reporting.printer import ROLL
from tocsin.reporting.roll_file import RollFile
from tocsin.runtime import locks, logs
from tocsin.runtime.journal import FORMAT, Journal, JournalError
from tocsin.runtime.store import Writes
from tocsin.sim.disk import Disk
from tocsin.wire.reporting_pb2 import Ticket
from tocsin.wire.runtime_pb2 import Record


@pytest.fixture
def journal(tmp_path):
    with closing(Journal(tmp_path / "odd ?#% name")) as opened:
        opened.load()
        yield opened


def random_writes(chooser):
    def keys(count):
        return [(chooser.choice("ab"), str(chooser.randrange(600))) for _ in range(count)]

    return Writes(
        {key: chooser.choice([None, b"", chooser.randbytes(4)]) for _, key in keys(5)},
        {key: chooser.randbytes(4) for key in keys(5)},
        {key: Record(id=key[1], body=chooser.randbytes(4)) for key in keys(20)},
        set(keys(8)),
    )


def test_the_journal_and_the_simulators_disk_agree(journal):
    chooser, disk = random.Random(1), Disk()
    for _ in range(80):
        writes = random_writes(chooser)
        assert journal.commit(writes) == disk.commit(writes)
    journal.close()
    assert journal.load() == disk.load()
    assert journal.read("a", 10, 25) == disk.read("a", 10, 25) != []


def test_a_book_numbers_its_entries_without_gaps_and_keeps_the_first_of_each_id(journal):
    journal.commit(Writes(entries={("roll", "x"): b"1", ("other", "x"): b"2"}))
    stored = journal.commit(Writes(entries={("roll", "x"): b"3", ("roll", "y"): b"4"}))
    assert (stored.ends, journal.read("roll", 0, 9)) == ({"roll": 2}, [b"1", b"4"])


def test_commits_are_synced_and_the_format_is_marked(journal):
    pragmas = ("journal_mode", "synchronous", "user_version")
    values = [journal._db.execute(f"PRAGMA {name}").fetchone()[0] for name in pragmas]
    assert values == ["wal", 2, FORMAT]


def test_a_later_format_is_refused(journal):
    journal.close()
    with closing(sqlite3.connect(journal.path)) as db:
        db.execute(f"PRAGMA user_version = {FORMAT + 1}")
    with pytest.raises(JournalError, match="from a later Tocsin"):
        journal.load()


def test_a_damaged_journal_is_named_and_left_alone(journal):
    journal.close()
    journal.path.write_bytes(b"not a database" * 400)
    with pytest.raises(JournalError, match=r"journal\.db cannot be read"):
        journal.load()
    assert journal.path.read_bytes() == b"not a database" * 400


def test_a_journal_has_one_owner(journal, monkeypatch):
    monkeypatch.setattr(locks, "WAIT_SECONDS", 0.05)
    with pytest.raises(JournalError, match="in use by another process"):
        Journal(journal.folder).load()


@pytest.mark.parametrize(
    "left", [None, b"", b"ticket 0\n", b"ticket 0\ntick", b"ticket 0\nticket 1\n"]
)
def test_the_roll_file_is_made_whole_after_any_interruption(journal, left):
    def add(*numbers):
        tickets = {(ROLL, str(n)): Ticket(text=f"ticket {n}").SerializeToString() for n in numbers}
        journal.commit(Writes(entries=tickets))

    path, roll = journal.folder / "roll.txt", RollFile(journal)
    add(0, 1)
    roll.catch_up()
    for current in (roll, RollFile(journal)):
        path.unlink() if left is None else path.write_bytes(left)
        add(2)
        current.catch_up()
        assert path.read_text() == "ticket 0\nticket 1\nticket 2\n"


def test_a_log_file_is_json_and_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr(logs, "MAX_FILE_BYTES", 1000)
    log = logs.Log("printer-fire", tmp_path / "x.log")
    for n in range(200):
        log.write([(n, "info", 'a "line"\nbreak', {"call": "north-1"})])
    assert sum(file.stat().st_size for file in tmp_path.iterdir()) < 2400
    assert json.loads((tmp_path / "x.log").read_text().splitlines()[-1]) == {
        "at": "1970-01-01T00:03:19.000+00:00",
        "level": "info",
        "instance": "printer-fire",
        "msg": 'a "line"\nbreak',
        "call": "north-1",
    }


def test_the_roll_of_another_journal_is_kept_and_hides_no_new_ticket(journal):
    (journal.folder / "roll.txt").write_text("old 1\nold 2\n")
    journal.commit(Writes(entries={(ROLL, "x"): Ticket(text="new 1").SerializeToString()}))
    RollFile(journal).catch_up()
    assert (journal.folder / "roll.txt").read_text() == "new 1\n"
    assert [file.read_text() for file in journal.folder.glob("roll-*.txt")] == ["old 1\nold 2\n"]
