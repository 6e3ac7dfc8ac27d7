"""Journals to damage, and the ways to damage them."""

import sqlite3
from contextlib import closing

from tocsin.runtime.storage.journal import FILE
from tocsin.runtime.storage.store import Writes
from tocsin.wire.runtime_pb2 import Record

PAGE = 4096
# This is the schema as it was released.
FORMAT_1 = """
PRAGMA journal_mode = WAL;
CREATE TABLE state (key TEXT PRIMARY KEY, value BLOB NOT NULL) WITHOUT ROWID;
CREATE TABLE entries (
    book TEXT NOT NULL, seq INTEGER NOT NULL, id TEXT NOT NULL, body BLOB NOT NULL,
    PRIMARY KEY (book, seq), UNIQUE (book, id)
) WITHOUT ROWID;
CREATE TABLE outbox (
    seq INTEGER PRIMARY KEY, queue TEXT NOT NULL, id TEXT NOT NULL, record BLOB NOT NULL,
    UNIQUE (queue, id)
);
CREATE INDEX outbox_order ON outbox (queue, seq);
PRAGMA user_version = 1;
"""


def body(history, seq):
    return f"<{history} entry {seq}>".encode().ljust(100, b".")


def sample(entries=300):
    return Writes(
        {f"key/{n}": f"<value {n}>".encode() for n in range(5)},
        {(h, f"id-{n}"): body(h, n) for h in ("calls", "roll") for n in range(1, entries + 1)},
        {("printer", f"r{n}"): Record(id=f"r{n}", body=body("outbox", n)) for n in range(90)},
    )


def write_format_1(folder, writes):
    folder.mkdir(exist_ok=True)
    with closing(sqlite3.connect(folder / FILE)) as db:
        db.executescript(FORMAT_1)
        db.executemany("INSERT INTO state VALUES (?, ?)", writes.state.items())
        entries = ((h, int(name[3:]), name, each) for (h, name), each in writes.entries.items())
        db.executemany("INSERT INTO entries VALUES (?, ?, ?, ?)", entries)
        records = ((*key, each.SerializeToString()) for key, each in writes.posted.items())
        db.executemany("INSERT INTO outbox VALUES (NULL, ?, ?, ?)", records)
        db.commit()


def overwrite(path, at, data):
    with path.open("r+b") as file:
        file.seek(at)
        file.write(data)


def places(path, text):
    """A page that was split may keep a dead copy of a row, so there can be several."""
    data, found = path.read_bytes(), [-1]
    while (at := data.find(text, found[-1] + 1)) >= 0:
        found.append(at)
    assert found[1:], f"{text} is not in {path}"
    return found[1:]


def change_a_byte(path, text):
    for at in places(path, text):
        overwrite(path, at + 1, bytes([text[1] ^ 1]))


def overwrite_the_page(path, text):
    for at in places(path, text):
        overwrite(path, at - at % PAGE, b"\xa5" * PAGE)


def fold_wal(path):
    """Move everything into the database itself, as a longer run would have."""
    with closing(sqlite3.connect(path)) as db:
        return db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0] == 0
