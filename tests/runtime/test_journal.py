import asyncio
import json
import os
import random
import sqlite3
from contextlib import closing

import pytest

from tocsin.ops.instances import instances
from tocsin.plan.load import EXAMPLE_PLAN, load_plan
from tocsin.reporting.printer import ROLL
from tocsin.reporting.printing.edge import RollFile
from tocsin.runtime.shell import Settings, Shell
from tocsin.runtime.storage import journal as journal_module
from tocsin.runtime.storage import locks
from tocsin.runtime.storage.journal import FILE, FORMAT, Journal, JournalDamagedError, JournalError
from tocsin.runtime.storage.store import HEAD_RECORDS, Stored, Writes
from tocsin.runtime.telemetry import logs
from tocsin.sim.disk import Disk
from tocsin.wire.reporting_pb2 import Ticket
from tocsin.wire.runtime_pb2 import Record

pytestmark = pytest.mark.servers

ROUNDS = int(os.environ.get("TOCSIN_FUZZ", "1"))
PAGE, WAL = 4096, f"{FILE}-wal"
FRAME = 24 + PAGE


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
    values = [journal._tables.db.execute(f"PRAGMA {name}").fetchone()[0] for name in pragmas]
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


def files_in(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def put(folder, files):
    folder.mkdir(exist_ok=True)
    for file in folder.iterdir():
        file.unlink()
    for name, data in files.items():
        (folder / name).write_bytes(data)


def contents(journal):
    return journal.load(), [journal.read(book, 0, 999) for book in "ab"]


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """One journal's files as a kill and a tidy stop leave them, and what they hold."""
    chooser, journal = random.Random(2), Journal(tmp_path_factory.mktemp("sound"))
    for count in range(24):
        if count == 20:
            journal.close()  # so that the file has pages which the WAL lacks
        journal.commit(random_writes(chooser) if count <= 20 else Writes({"n": bytes([count])}))
    killed = {name: files_in(journal.folder)[name] for name in (FILE, WAL)}
    journal.close()
    with closing(journal):
        return {"killed": killed, "stopped": files_in(journal.folder)}, contents(journal)


def over_a_page(change):
    def damage(data, chooser):
        at = chooser.randrange(0, len(data), PAGE)
        return data[:at] + change(data[at : at + PAGE], chooser) + data[at + PAGE :]

    return damage


DAMAGE = {
    "emptied": lambda data, chooser: b"",
    "cut to a byte": lambda data, chooser: data[:1],
    "cut anywhere": lambda data, chooser: data[: chooser.randrange(len(data))],
    "cut at a page": lambda data, chooser: data[: chooser.randrange(0, len(data), PAGE)],
    "zeroed header": lambda data, chooser: bytes(100) + data[100:],
    "zeroed format": lambda data, chooser: data[:60] + bytes(4) + data[64:],
    "zeroed page": over_a_page(lambda page, chooser: bytes(PAGE)),
    "flipped page": over_a_page(lambda page, chooser: bytes(byte ^ 255 for byte in page)),
    "random page": over_a_page(lambda page, chooser: chooser.randbytes(PAGE)),
    "garbage": lambda data, chooser: chooser.randbytes(chooser.randrange(len(data))),
}


def opened_or_refused(folder, files):
    """What it holds, or None if it was refused by name. Neither may change a byte."""
    put(folder, files)
    with closing(Journal(folder)) as journal:
        try:
            held = contents(journal)
        except JournalError as error:
            assert str(journal.path) in str(error)
            held = None
    assert files_in(folder) == files
    return held


@pytest.mark.parametrize("ending", ["stopped", "killed"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_opens_whole_or_is_refused_by_name(tmp_path, sound, ending, damage):
    files, whole = sound[0][ending], sound[1]
    assert opened_or_refused(tmp_path, files) == whole
    for seed in range(6 * ROUNDS):
        damaged = files | {FILE: DAMAGE[damage](files[FILE], random.Random(seed))}
        assert opened_or_refused(tmp_path, damaged) in (None, whole), seed


def test_a_changed_byte_raises_no_other_error(tmp_path, sound):
    """A value has no checksum, so it may come back changed."""
    for seed in range(150 * ROUNDS):
        chooser, data = random.Random(seed), bytearray(sound[0]["stopped"][FILE])
        while not data[at := chooser.randrange(len(data))]:
            pass
        data[at] ^= 1 << chooser.randrange(8)
        opened_or_refused(tmp_path, {FILE: bytes(data)})


def test_a_garbled_column_name_is_refused(tmp_path, sound):
    data = sound[0]["stopped"][FILE].replace(b"body BLOB", b"bodx BLOB")
    assert opened_or_refused(tmp_path, {FILE: data}) is None


def test_a_wal_without_its_file_is_refused(tmp_path, sound):
    assert opened_or_refused(tmp_path, {WAL: sound[0]["killed"][WAL]}) is None


@pytest.mark.parametrize("at", [0, 9, 20, 32 + 2, 32 + 12, 32 + 900, 32 + 2 * FRAME + 900])
def test_damage_in_the_wal_does_not_drop_later_commits_in_silence(tmp_path, sound, at):
    files = sound[0]["killed"]
    wal = bytearray(files[WAL])
    wal[at] ^= 255
    assert opened_or_refused(tmp_path, files | {WAL: bytes(wal)}) is None


@pytest.mark.parametrize("end", [b"", bytes(100)])
def test_a_commit_torn_by_a_power_cut_is_no_damage(tmp_path, sound, end):
    files = sound[0]["killed"]
    stored, _ = opened_or_refused(tmp_path, files | {WAL: files[WAL][:-2000] + end * 20})
    assert stored.state["n"] == bytes([22])


def test_a_reused_wal_is_no_damage(journal, tmp_path):
    journal._tables.db.execute("PRAGMA wal_autocheckpoint = 30")
    chooser, disk = random.Random(3), Disk()
    for _ in range(15):
        writes = random_writes(chooser)
        journal.commit(writes), disk.commit(writes)
        assert opened_or_refused(tmp_path / "copy", files_in(journal.folder))[0] == disk.load()


def test_a_long_journal_has_its_state_checked(tmp_path, sound, monkeypatch):
    monkeypatch.setattr(journal_module, "MAX_CHECKED_BYTES", 0)
    data = sound[0]["stopped"][FILE]
    assert opened_or_refused(tmp_path, {FILE: data}) == sound[1]
    no_cells = data[: PAGE + 3] + bytes(2) + data[PAGE + 5 :]
    assert opened_or_refused(tmp_path, {FILE: no_cells}) is None


def test_a_first_start_that_was_killed_leaves_no_damage(tmp_path):
    put(tmp_path, {f"{FILE}.new": b"half"})
    with closing(Journal(tmp_path)) as journal:
        assert journal.load() == Stored()
    assert list(files_in(tmp_path)) == [FILE]


def test_a_journal_with_a_header_and_no_tables_yet_is_completed(tmp_path):
    with closing(Journal(tmp_path)) as journal:
        journal._create()
        assert journal.load() == Stored()
        journal.commit(Writes({"key": b"value"}))
        assert journal.load().state == {"key": b"value"}


@pytest.mark.parametrize("left", [{}, {FILE: b""}, {FILE: b"garbage" * 999}])
def test_a_journal_spoilt_under_its_owner_is_not_made_anew(journal, left):
    journal.close()
    put(journal.folder, left)
    with pytest.raises(JournalError, match=r"journal\.db"):
        journal.commit(Writes({"key": b"value"}))
    assert files_in(journal.folder) == left


def test_a_record_that_is_not_protobuf_is_named(journal):
    posted = {("q", str(n)): Record(id=str(n)) for n in range(HEAD_RECORDS + 1)}
    journal.commit(Writes(posted=posted))
    journal._tables.db.execute(
        "UPDATE outbox SET record = x'ff' WHERE id = ?", (str(HEAD_RECORDS),)
    )
    with pytest.raises(JournalDamagedError, match="a record in its outbox is garbled"):
        journal.commit(Writes(delivered={("q", "0")}))


@pytest.mark.parametrize("key", ["standing", "line/0042"])
async def test_an_owner_whose_state_is_not_protobuf_stops_and_names_it(journal, tmp_path, key):
    journal.commit(Writes({key: b"\xff"}))
    folder, files = tmp_path / "killed", files_in(journal.folder)
    put(folder, files)
    owner = next(each for each in instances(load_plan(EXAMPLE_PLAN)) if each.kind == "line-group")
    shell = Shell(owner.core, owner.context, Settings({}, folder))
    with closing(shell.journal), pytest.raises(JournalError, match=r"killed/journal\.db cannot be"):
        await shell.run(asyncio.Event())
    assert files_in(folder) == files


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
    log = logs.JsonLog("printer-fire", tmp_path / "x.log")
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
