"""A journal's tables and their checksums. Every read here gives what was written, or raises."""

import hashlib
import sqlite3
from collections.abc import Iterator
from typing import Any, NamedTuple
from zlib import crc32

from google.protobuf.message import DecodeError

from tocsin.runtime.storage.errors import GarbledError
from tocsin.runtime.storage.store import HEAD_RECORDS, Position, Writes
from tocsin.wire.runtime_pb2 import Record

FORMAT = 2

_FORMAT_1 = """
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
"""
# This rewrites no row, so it is quick at any size. The background check fills in the old rows.
_FORMAT_2 = """
ALTER TABLE state ADD COLUMN checksum INTEGER;
ALTER TABLE entries ADD COLUMN checksum INTEGER;
ALTER TABLE outbox ADD COLUMN checksum INTEGER;
CREATE TABLE position (
    identity TEXT NOT NULL, term INTEGER NOT NULL, number INTEGER NOT NULL,
    checksum INTEGER NOT NULL
);
INSERT INTO position VALUES ('{}', {}, {}, {});
PRAGMA user_version = 2;
"""
ID_INDEX = "entries INDEXED BY sqlite_autoindex_entries_2"
_END = "SELECT coalesce(max(seq), 0) FROM entries WHERE book = ?1"
_APPEND = f"INSERT OR IGNORE INTO entries VALUES (?1, ({_END}) + 1, ?2, ?3, ?4)"


class StoredRow(NamedTuple):
    """A value of the state, an entry of a history or a record of an outbox queue."""

    seq: int
    name: str  # This is its key or its id.
    body: bytes
    checksum: int | None  # A row from format 1 has none at first.


def checksum(group: str, name: str, body: bytes) -> int:
    """The group is a history or a queue, or empty for the state."""
    return crc32(body, crc32(f"{group}\0{name}".encode()))


def _position_checksum(position: Position) -> int:
    return checksum("", position.identity, b"%d %d" % position[1:])


def checked(group: str, seq: Any, name: Any, body: Any, stored: Any) -> StoredRow | None:
    """The row, if it is as it was written."""
    if (type(seq), type(name), type(body)) != (int, str, bytes):
        return None
    return (
        StoredRow(seq, name, body, stored)
        if stored in (None, checksum(group, name, body))
        else None
    )


class Tables:
    def __init__(self, db: sqlite3.Connection) -> None:
        self.db = db
        db.text_factory = lambda text: text.decode(errors="replace")  # The checksum will tell.
        # The format is 0 if the first start wrote only the header.
        self.format: int = self.one("PRAGMA user_version")
        if self.format < 0 or (not self.format and self.one("SELECT count(*) FROM sqlite_master")):
            raise GarbledError("it is not marked as a journal")

    @property
    def checksum_column(self) -> str:
        return "checksum" if self.format > 1 else "NULL"

    def one(self, query: str, *values: object) -> Any:
        rows = self.db.execute(query, values).fetchmany(1)
        return rows[0][0] if rows else None

    def migrate(self) -> None:
        """It is one transaction, so a crash leaves the old format or the new."""
        if self.format < FORMAT:
            first = self.position()
            script = _FORMAT_2.format(*first, _position_checksum(first))
            self.db.executescript(f"BEGIN IMMEDIATE;{'' if self.format else _FORMAT_1}{script}END;")
            self.format = FORMAT

    def position(self) -> Position:
        if self.format < 2:
            return Position(self._first_identity(), 0, 1) if self.format else Position()
        rows = self.db.execute("SELECT identity, term, number, checksum FROM position").fetchall()
        if [tuple(map(type, row)) for row in rows] == [(str, int, int, int)]:
            position = Position(*rows[0][:3])
            if _position_checksum(position) == rows[0][3]:
                return position
        raise GarbledError("its position is garbled")

    def _first_identity(self) -> str:
        """It comes from the content, so it is the same at each start on a disk that is full."""
        digest = hashlib.sha256()
        for row in self.db.execute("SELECT key, value FROM state"):
            digest.update(repr(row).encode())
        ends = [self.end(history) for history in self.histories()]
        digest.update(repr((ends, self.one("SELECT max(seq) FROM outbox"))).encode())
        return digest.hexdigest()[:16]

    def set_position(self, position: Position) -> None:
        statement = "UPDATE position SET identity = ?, term = ?, number = ?, checksum = ?"
        if self.db.execute(statement, (*position, _position_checksum(position))).rowcount != 1:
            raise GarbledError("its position is garbled")

    def write(self, writes: Writes) -> None:
        state = writes.state.items()
        posted = ((*key, record.SerializeToString()) for key, record in writes.posted.items())
        for statement, rows in (
            (
                "REPLACE INTO state VALUES (?, ?, ?)",
                [(key, body, checksum("", key, body)) for key, body in state if body is not None],
            ),
            ("DELETE FROM state WHERE key = ?", [(key,) for key, body in state if body is None]),
            (_APPEND, [(*key, body, checksum(*key, body)) for key, body in writes.entries.items()]),
            (
                "INSERT OR IGNORE INTO outbox (queue, id, record, checksum) VALUES (?, ?, ?, ?)",
                [(*row, checksum(*row)) for row in posted],
            ),
            ("DELETE FROM outbox WHERE queue = ? AND id = ?", list(writes.delivered)),
        ):
            if rows:
                self.db.executemany(statement, rows)

    def state_rows(
        self, start: str = "", limit: int = -1
    ) -> Iterator[tuple[Any, StoredRow | None]]:
        """Each key from `start` on, with its row, or with None if that is garbled."""
        query = f"SELECT key, value, {self.checksum_column} FROM state"
        rows = self.db.execute(f"{query} WHERE key >= ? ORDER BY key LIMIT ?", (start, limit))
        return ((row[0], checked("", 0, *row)) for row in rows.fetchall())

    def histories(self) -> Iterator[str]:
        return self._groups("book", "entries", "sqlite_autoindex_entries_1")

    def queues(self) -> Iterator[str]:
        return self._groups("queue", "outbox", "outbox_order")

    def _groups(self, column: str, table: str, index: str) -> Iterator[str]:
        """Each is one search of an index, where DISTINCT would read all of it."""
        last, query = "", f"SELECT min({column}) FROM {table} INDEXED BY {index} WHERE {column} > ?"
        while (group := self.one(query, last)) is not None:
            if type(group) is not str or group <= last or "\ufffd" in group:
                raise GarbledError(f"the names in its {table} are garbled")
            yield (last := group)

    def end(self, history: str) -> int:
        if type(end := self.one(_END, history)) is not int:
            raise GarbledError(f"the end of its history '{history}' is garbled")
        return end

    def entries(self, history: str, first: int, last: int) -> list[StoredRow]:
        """All of these entries, which must exist."""
        columns = f"seq, id, body, {self.checksum_column}"
        # A range would look at the row after it too, which may be on a broken page.
        where = "seq = ?2 AND seq = ?3" if first == last else "seq BETWEEN ?2 AND ?3 ORDER BY seq"
        query = f"SELECT {columns} FROM entries WHERE book = ?1 AND {where}"
        rows, found = [], iter(self.db.execute(query, (history, first, last)).fetchall())
        for seq in range(first, last + 1):
            row = checked(history, *next(found, (None,) * 4))
            if not row or row.seq != seq:
                raise GarbledError(f"entry {seq} of its history '{history}' is garbled or missing")
            rows.append(row)
        return rows

    def entries_under(self, history: str, prefix: str) -> list[StoredRow]:
        """The entries whose ids begin with the prefix, which ends in a slash."""
        query = f"SELECT seq, id, body, {self.checksum_column} FROM {ID_INDEX}"
        # The character after "/" is "0".
        found = self.db.execute(
            f"{query} WHERE book = ? AND id >= ? AND id < ?", (history, prefix, f"{prefix[:-1]}0")
        )
        rows = [checked(history, *each) for each in found.fetchall()]
        if not all(rows):
            raise GarbledError(f"an entry of its history '{history}' is garbled")
        return sorted(filter(None, rows))

    def posted(self, first: int, last: int) -> list[tuple[str, StoredRow]]:
        """The outbox's rows in this range of numbers, each with its queue."""
        where = "seq = ?1 AND seq = ?2" if first == last else "seq BETWEEN ?1 AND ?2"
        return self._outbox(f"{where} ORDER BY seq", first, last)

    def head(self, queue: str) -> list[Record]:
        rows = self._outbox(f"queue = ? ORDER BY seq LIMIT {HEAD_RECORDS}", queue)
        return [as_record(row) for _, row in rows]

    def _outbox(self, where: str, *values: object) -> list[tuple[str, StoredRow]]:
        query = f"SELECT queue, seq, id, record, {self.checksum_column} FROM outbox WHERE {where}"
        rows = []
        for queue, *columns in self.db.execute(query, values).fetchall():
            if not (row := checked(queue, *columns)):
                raise GarbledError("a record in its outbox is garbled")
            if row.checksum is None:
                as_record(row)
            rows.append((queue, row))
        return rows

    def check_pages(self, table: str = "") -> None:
        """This is SQLite's own check of one table or all, in one step however long it takes."""
        if (found := self.one(f"PRAGMA integrity_check{table and f'({table})'}")) != "ok":
            raise GarbledError(found.splitlines()[-1])


def as_record(row: StoredRow) -> Record:
    try:
        return Record.FromString(row.body)
    except DecodeError as error:
        raise GarbledError("a record in its outbox is garbled") from error
