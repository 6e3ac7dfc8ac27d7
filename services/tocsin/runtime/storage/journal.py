"""An owner's SQLite file: its state, its histories and its outbox."""

import os
import secrets
import sqlite3
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from pathlib import Path

from google.protobuf.message import DecodeError

from tocsin.runtime.storage.locks import lock_folder
from tocsin.runtime.storage.store import HEAD_RECORDS, Position, Stored, Writes
from tocsin.runtime.storage.wal import hides_commits
from tocsin.wire.runtime_pb2 import Record

FORMAT = 2
FILE = "journal.db"
MAX_CHECKED_BYTES = 32_000_000  # Checking a longer journal would outlast the `hung` timer.

_SCHEMA = """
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
PRAGMA user_version = 1;
COMMIT;
"""
_TO_FORMAT_2 = """
BEGIN IMMEDIATE;
CREATE TABLE position (identity TEXT NOT NULL, term INTEGER NOT NULL, number INTEGER NOT NULL);
INSERT INTO position VALUES ('{}', {}, {});
PRAGMA user_version = 2;
COMMIT;
"""
_COLUMNS = "e.book, e.seq, e.id, e.body, o.seq, o.queue, o.id, o.record"
_END = "SELECT coalesce(max(seq), 0) FROM entries WHERE book = ?1"
_LEAST_PAGE_BYTES = 512

DiskError = (sqlite3.Error, OSError)


class JournalError(Exception):
    """The journal cannot be trusted or is not ours to use, so its owner must not start."""


class Journal:
    """Every method blocks, so the shell calls them from one thread, off the event loop."""

    def __init__(self, folder: Path, synced: bool = True) -> None:
        """A copy of a log need not be `synced` at each commit, since etcd holds what it lacks."""
        self.folder, self._synced = folder, synced
        self.position = Position()  # `load` and `open` find it, and each commit advances it.
        self.term = 0  # The owner sets this, for `commit` to record.
        self.path = folder / FILE
        self._wal = folder / f"{FILE}-wal"
        self._existed = False
        self._db: sqlite3.Connection | None = None
        self._lock: int | None = None

    def load(self) -> Stored:
        """Everything that a core starts from, even when the disk is full or read-only."""
        with suppress(*DiskError):
            self._claim()
        if self._is_new():
            with suppress(*DiskError):
                self._open()
            return Stored()
        self._existed = True
        try:
            self._check_files()
            # Closing a connection that can write would fold the WAL into a damaged file.
            with closing(open_read_only(self.path)) as db:
                return self._load(db)
        except (*DiskError, DecodeError, TypeError, UnicodeError) as error:
            raise self.damaged(error) from error

    def damaged(self, cause: object) -> JournalError:
        return JournalError(
            f"{self.path} cannot be read ({cause}). It was left as it is: restore it from a "
            f"backup, or move it away to start empty. Either way, move any {self._wal.name} too."
        )

    def open(self) -> Position:
        """Lock it and make it ready for `apply`, without reading its state."""
        self._claim()
        if not self._is_new():
            self._check_files()
        self._open()
        return self.position

    def commit(self, writes: Writes) -> Stored:
        """Store the next commit of a journal that is its own log."""
        identity, _, index = self.position if self._db else self.open()
        return self.apply([(Position(identity or new_identity(), self.term, index + 1), writes)])

    def apply(self, entries: Sequence[tuple[Position, Writes]]) -> Stored:
        """Store a log's next entries, and the last one's position, all or none."""
        try:
            db = self._open()
            db.execute("BEGIN IMMEDIATE")
            for _, writes in entries:
                self._apply(db, writes)
            position, last = entries[-1]
            db.execute("UPDATE position SET identity = ?, term = ?, number = ?", position)
            db.execute("COMMIT")
            self.position = position
            stored = self._summary(db, last.queues(), last.histories())
            stored.position = position
            return stored
        except DecodeError as error:
            raise JournalError(f"{self.path} holds a damaged record ({error})") from error
        except DiskError as error:
            self._disconnect()  # A file that was opened on a read-only disk stays read-only.
            if type(error) is sqlite3.DatabaseError:  # A disk's faults raise a subclass.
                raise JournalError(f"{self.path} is damaged ({error})") from error
            raise

    def read(self, history: str, after: int, limit: int) -> list[bytes]:
        query = "SELECT body FROM entries WHERE book = ? AND seq > ? ORDER BY seq LIMIT ?"
        if self._db:
            return [body for (body,) in self._db.execute(query, (history, after, limit))]
        with closing(open_read_only(self.path)) as db:
            return [body for (body,) in db.execute(query, (history, after, limit))]

    def close(self) -> None:
        self._disconnect()
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None

    def _open(self) -> sqlite3.Connection:
        if self._db is None:
            self._claim()
            if self._is_new():
                self._create()
            self._existed = True
            self._check_presence()
            self._db = sqlite3.connect(self.path, isolation_level=None, check_same_thread=False)
            try:
                version = self._format(self._db)
                self._db.execute("PRAGMA journal_mode = WAL")
                self._db.execute(f"PRAGMA synchronous = {'FULL' if self._synced else 'NORMAL'}")
                if version == 0:
                    self._db.executescript(_SCHEMA)
                if version < 2:
                    first = Position(new_identity(), 0, 1) if version else Position()
                    self._db.executescript(_TO_FORMAT_2.format(*first))
                self.position = _position(self._db)
            except (*DiskError, JournalError):
                self._disconnect()
                raise
        return self._db

    def _is_new(self) -> bool:
        return not (self._existed or os.path.lexists(self.path) or self._wal_bytes())

    def _wal_bytes(self) -> int:
        return self._wal.stat().st_size if self._wal.exists() else 0

    def _create(self) -> None:
        """The file appears with its header or not at all, so an empty file is always damage."""
        draft = self.path.with_name(f"{FILE}.new")
        draft.unlink(missing_ok=True)
        with closing(sqlite3.connect(draft, isolation_level=None)) as db:
            db.executescript("PRAGMA journal_mode = OFF; PRAGMA journal_mode = WAL;")
        draft.rename(self.path)
        sync_folder(self.folder)
        sync_folder(self.folder.parent)  # Otherwise a power cut could lose the new folder.

    def _disconnect(self) -> None:
        db, self._db = self._db, None
        if db:
            with suppress(sqlite3.Error):
                db.close()

    def _claim(self) -> None:
        """Lock the folder, since two owners of one journal would each grant the same trunk."""
        if self._lock is None:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock = lock_folder(self.folder)
        if self._lock is None:
            raise JournalError(f"{self.path} is in use by another process")

    def _check_presence(self) -> None:
        """Refuse a missing file, for which SQLite would start afresh and delete the WAL."""
        if not self.path.is_file():
            raise self.damaged("it is missing")
        if self.path.stat().st_size < _LEAST_PAGE_BYTES:
            raise self.damaged("it is empty or cut short")

    def _check_files(self) -> None:
        """Look for damage that SQLite passes over in silence."""
        self._check_presence()
        if self._wal_bytes() and hides_commits(self._wal):
            raise self.damaged(f"{self._wal.name} is damaged")

    def _check_pages(self, db: sqlite3.Connection) -> None:
        size = self.path.stat().st_size
        if size % db.execute("PRAGMA page_size").fetchone()[0] and not self._wal_bytes():
            raise self.damaged("it is cut short")
        scope = "" if size <= MAX_CHECKED_BYTES else "(state)"
        if (found := db.execute(f"PRAGMA integrity_check{scope}").fetchone()[0]) != "ok":
            raise self.damaged(found.splitlines()[-1])

    def _format(self, db: sqlite3.Connection) -> int:
        """The format is 0 if the first start wrote only the header."""
        version: int = db.execute("PRAGMA user_version").fetchone()[0]
        if version > FORMAT:
            raise JournalError(
                f"{self.path} has format {version}, from a later Tocsin; this one reads {FORMAT}"
            )
        if version < 0 or (not version and db.execute("SELECT 1 FROM sqlite_master").fetchone()):
            raise self.damaged("it is not marked as a journal")
        return version

    def _load(self, db: sqlite3.Connection) -> Stored:
        if self._format(db) == 0:
            return Stored()
        self._check_pages(db)
        # This fails if a column is garbled.
        db.execute(f"SELECT {_COLUMNS} FROM entries e, outbox o LIMIT 0")
        stored = self._summary(
            db,
            [queue for (queue,) in db.execute("SELECT DISTINCT queue FROM outbox")],
            [history for (history,) in db.execute("SELECT DISTINCT book FROM entries")],
        )
        stored.position = self.position = _position(db)
        stored.state = dict(db.execute("SELECT key, value FROM state"))
        if not all(type(k) is str and type(v) is bytes for k, v in stored.state.items()):
            raise self.damaged("its state is garbled")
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
    def _summary(db: sqlite3.Connection, queues: Iterable[str], histories: Iterable[str]) -> Stored:
        head = f"SELECT record FROM outbox WHERE queue = ? ORDER BY seq LIMIT {HEAD_RECORDS}"
        return Stored(
            {q: [Record.FromString(row[0]) for row in db.execute(head, (q,))] for q in queues},
            {history: db.execute(_END, (history,)).fetchone()[0] for history in histories},
        )


def new_identity() -> str:
    return secrets.token_hex(8)


def _position(db: sqlite3.Connection) -> Position:
    if db.execute("PRAGMA user_version").fetchone()[0] < 2:
        return Position()
    return Position(*db.execute("SELECT identity, term, number FROM position").fetchone())


def read_position(folder: Path) -> Position:
    """The position of a journal that nobody is writing to, or the default if it cannot be read."""
    with suppress(*DiskError, TypeError), closing(open_read_only(folder / FILE)) as db:
        return _position(db)
    return Position()


def synced_position(folder: Path) -> Position:
    """Put a journal safely on disk, even while its owner writes, and say how far that reached."""
    with closing(sqlite3.connect(f"{(folder / FILE).absolute().as_uri()}?mode=ro", uri=True)) as db:
        position = _position(db)
    # A checkpoint syncs what it moves, so all that may be unsynced is in the WAL.
    with suppress(FileNotFoundError), (folder / f"{FILE}-wal").open("rb") as wal:
        os.fsync(wal.fileno())
    return position


def open_read_only(journal: Path) -> sqlite3.Connection:
    """It takes no lock and creates no file, so its owner may be running, or its disk read-only."""
    uri = journal.absolute().as_uri()
    if not journal.with_name(f"{journal.name}-wal").exists():
        return sqlite3.connect(f"{uri}?immutable=1", uri=True)
    db = sqlite3.connect(f"{uri}?mode=ro&vfs=unix-none", uri=True)
    db.execute("PRAGMA locking_mode = EXCLUSIVE")  # This keeps the WAL's index in memory.
    return db


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
