"""An owner's SQLite file: its state, its books and its outbox."""

import os
import sqlite3
from collections.abc import Iterable
from contextlib import closing, suppress
from pathlib import Path

from tocsin.runtime.locks import lock_folder
from tocsin.runtime.store import HEAD_RECORDS, Stored, Writes
from tocsin.wire.runtime_pb2 import Record

FORMAT = 1
FILE = "journal.db"

_SCHEMA = f"""
BEGIN IMMEDIATE;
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
PRAGMA user_version = {FORMAT};
COMMIT;
"""
_END = "SELECT coalesce(max(seq), 0) FROM entries WHERE book = ?1"

DiskError = (sqlite3.Error, OSError)


class JournalError(Exception):
    """The journal cannot be trusted or is not ours to use, so its owner must not start."""


class Journal:
    """Blocking. The shell calls it from one thread at a time, off the event loop."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.path = folder / FILE
        self._db: sqlite3.Connection | None = None
        self._lock: int | None = None

    def load(self) -> Stored:
        """Everything that a core starts from, even when the disk is full or read-only."""
        try:
            self._open()
        except DiskError:
            if not self.path.exists():
                return Stored()
        try:
            if self._db:
                return self._load(self._db)
            with closing(self._read_only()) as db:
                return self._load(db)
        except DiskError as error:
            raise JournalError(
                f"{self.path} cannot be read ({error}). It was left as it is: restore it from a "
                "backup, or move it away to start empty."
            ) from error

    def commit(self, writes: Writes) -> Stored:
        try:
            db = self._open()
            db.execute("BEGIN IMMEDIATE")
            self._apply(db, writes)
            db.execute("COMMIT")
            return self._summary(db, writes.queues(), writes.books())
        except DiskError:
            self._disconnect()  # a file opened on a read-only disk stays read-only
            raise

    def read(self, book: str, after: int, limit: int) -> list[bytes]:
        query = "SELECT body FROM entries WHERE book = ? AND seq > ? ORDER BY seq LIMIT ?"
        if self._db:
            return [body for (body,) in self._db.execute(query, (book, after, limit))]
        with closing(self._read_only()) as db:
            return [body for (body,) in db.execute(query, (book, after, limit))]

    def close(self) -> None:
        self._disconnect()
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None

    def _open(self) -> sqlite3.Connection:
        if self._db is None:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._claim()
            self._db = sqlite3.connect(self.path, isolation_level=None, check_same_thread=False)
            try:
                is_new = self._format(self._db) == 0
                self._db.execute("PRAGMA journal_mode = WAL")
                self._db.execute("PRAGMA synchronous = FULL")
                if is_new:
                    self._db.executescript(_SCHEMA)
                    _sync(self.folder.parent)  # or a power cut could lose the new folder
            except (*DiskError, JournalError):
                self._disconnect()
                raise
        return self._db

    def _disconnect(self) -> None:
        db, self._db = self._db, None
        if db:
            with suppress(sqlite3.Error):
                db.close()

    def _claim(self) -> None:
        """Two owners of one journal would each grant the same trunk."""
        if self._lock is None:
            self._lock = lock_folder(self.folder)
        if self._lock is None:
            raise JournalError(f"{self.path} is in use by another process")

    def _read_only(self) -> sqlite3.Connection:
        """A connection that creates no file, not even the shared memory that WAL mode wants."""
        uri = self.path.absolute().as_uri()
        if not self.path.with_name(f"{FILE}-wal").exists():
            return sqlite3.connect(f"{uri}?immutable=1", uri=True)
        db = sqlite3.connect(f"{uri}?mode=ro&vfs=unix-none", uri=True)
        db.execute("PRAGMA locking_mode = EXCLUSIVE")
        return db

    def _format(self, db: sqlite3.Connection) -> int:
        version: int = db.execute("PRAGMA user_version").fetchone()[0]
        if version > FORMAT:
            raise JournalError(
                f"{self.path} has format {version}, from a later Tocsin; this one reads {FORMAT}"
            )
        return version

    def _load(self, db: sqlite3.Connection) -> Stored:
        if self._format(db) == 0:
            return Stored()
        stored = self._summary(
            db,
            [queue for (queue,) in db.execute("SELECT DISTINCT queue FROM outbox")],
            [book for (book,) in db.execute("SELECT DISTINCT book FROM entries")],
        )
        stored.state = dict(db.execute("SELECT key, value FROM state"))
        return stored

    @staticmethod
    def _apply(db: sqlite3.Connection, writes: Writes) -> None:
        state = writes.state.items()
        for statement, rows in (
            ("REPLACE INTO state VALUES (?, ?)", [row for row in state if row[1] is not None]),
            ("DELETE FROM state WHERE key = ?", [row[:1] for row in state if row[1] is None]),
            (
                f"INSERT OR IGNORE INTO entries VALUES (?1, ({_END}) + 1, ?2, ?3)",
                [(*key, body) for key, body in writes.entries.items()],
            ),
            (
                "INSERT OR IGNORE INTO outbox (queue, id, record) VALUES (?, ?, ?)",
                [(*key, record.SerializeToString()) for key, record in writes.posted.items()],
            ),
            ("DELETE FROM outbox WHERE queue = ? AND id = ?", list(writes.delivered)),
        ):
            if rows:
                db.executemany(statement, rows)

    @staticmethod
    def _summary(db: sqlite3.Connection, queues: Iterable[str], books: Iterable[str]) -> Stored:
        head = f"SELECT record FROM outbox WHERE queue = ? ORDER BY seq LIMIT {HEAD_RECORDS}"
        return Stored(
            {q: [Record.FromString(row[0]) for row in db.execute(head, (q,))] for q in queues},
            {book: db.execute(_END, (book,)).fetchone()[0] for book in books},
        )


def _sync(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
