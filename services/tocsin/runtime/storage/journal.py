"""An owner's SQLite file: its state, its histories and its outbox."""

import logging
import math
import os
import secrets
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from tocsin.runtime.storage.checking import Check
from tocsin.runtime.storage.errors import (
    DiskError,
    GarbledError,
    JournalDamagedError,
    JournalError,
    JournalInUseError,
    is_damage,
)
from tocsin.runtime.storage.files import (
    FILE,
    REPLACED,
    JournalFiles,
    open_read_only,
    open_reader,
    read_note,
    sync_folder,
)
from tocsin.runtime.storage.store import Position, Stored, Writes
from tocsin.runtime.storage.tables import FORMAT, Tables

__all__ = [
    "FILE",
    "FORMAT",
    "DiskError",
    "Journal",
    "JournalDamagedError",
    "JournalError",
    "JournalInUseError",
    "new_identity",
    "open_read_only",
    "read_position",
    "sync_folder",
    "synced_position",
]

log = logging.getLogger(__name__)

MAX_CHECKED_BYTES = 32_000_000  # Checking a longer journal would outlast the `hung` timer.


class Journal:
    """It gives back what was written or raises. Every method blocks, and one thread calls them."""

    def __init__(self, folder: Path, synced: bool = True) -> None:
        """A copy of a log need not be `synced` at each commit, since etcd holds what it lacks."""
        self.folder, self._synced = folder, synced
        self.position = Position()  # `load` and `open` find it, and each commit advances it.
        self.term = 0  # The owner sets this, for `commit` to record.
        self.damage = ""  # This says what was found, until the journal is replaced.
        self._files = JournalFiles(folder)
        self.path = self._files.path
        self._existed = False
        self._tables: Tables | None = None
        self._check: Iterator[None] | None = None
        self._ends: dict[str, int] = {}

    def load(self) -> Stored:
        """Everything that a core starts from, even when the disk is full or read-only."""
        with suppress(*DiskError):
            self._files.lock()
        if not (self._existed or self._files.exist()):
            with suppress(*DiskError):
                self._open()
            return Stored()
        self._existed = True
        try:
            with self._noticing_damage():
                if not self._tables:
                    self._check_files()
                with self._reading() as tables:
                    stored = self._load(tables) if tables.format else Stored()
        except DiskError as error:
            raise self.damaged(error) from error
        self.position, self._ends = stored.position, dict(stored.ends)
        return stored

    def damaged(self, cause: object) -> JournalDamagedError:
        if not self._synced:
            return JournalDamagedError(f"{self.path} is damaged ({cause}), and must be seeded")
        return JournalDamagedError(
            f"{self.path} cannot be read ({cause}). It was left as it is: restore it from a "
            f"backup, or move it away to start empty. Either way, move any {FILE}-wal too."
        )

    def open(self, wait: bool = True) -> Position:
        """Lock it and make it ready for `apply`. It waits a moment for the lock, or not at all."""
        self._files.lock(wait)
        with self._noticing_damage():
            if not self._tables and self._files.exist():
                self._check_files()
            self._open()
        return self.position

    def commit(self, writes: Writes) -> Stored:
        """Store the next commit of a journal that is its own log."""
        if not self._tables:
            with self._noticing_damage():
                self._open()
        identity, _, index = self.position
        return self.apply([(Position(identity or new_identity(), self.term, index + 1), writes)])

    def apply(self, entries: Sequence[tuple[Position, Writes]]) -> Stored:
        """Store a log's next entries, and the last one's position, all or none."""
        position, last = entries[-1]
        try:
            with self._noticing_damage():
                tables = self._open()
                with tables.db:
                    tables.db.execute("BEGIN IMMEDIATE")
                    for _, writes in entries:
                        tables.write(writes)
                    tables.set_position(position)
                    stored = self._summary(tables, last)
        except DiskError:
            self.keep_in_place()
            self._disconnect()  # A file that was opened on a read-only disk stays read-only.
            raise
        self.position = stored.position = position
        self._ends.update(stored.ends)
        self._stored(entries)
        self.keep_in_place()
        return stored

    def read(self, history: str, after: int, limit: int) -> list[bytes]:
        with self._noticing_damage(), self._reading() as tables:
            last = min(after + limit, max(tables.end(history), self._ends.get(history, 0)))
            return [row.body for row in tables.entries(history, after + 1, last)]

    def look_up(self, history: str, prefix: str) -> dict[str, bytes]:
        with self._noticing_damage(), self._reading() as tables:
            return {row.name: row.body for row in tables.entries_under(history, prefix)}

    def check(self, seconds: float) -> bool:
        """Check rows and pages for about this long, and say whether that finished a whole pass."""
        give_up = time.monotonic() + seconds
        self.keep_in_place()
        if not self._tables:  # What a failed commit left behind is not known until the next.
            return True
        with self._noticing_damage():
            steps, self._check = self._check or self._check_steps(self._tables), None
            for _ in steps:
                if time.monotonic() >= give_up:
                    self._check = steps
                    return False
        return True

    def verify(self) -> None:
        """Check all of it now."""
        self.open()
        self._check = None
        self.check(math.inf)

    def replace(self, seed: Path, keep_old: bool) -> Position:
        """Move a whole database, which has no WAL, into its place. A damaged one is always kept."""
        self._files.lock()
        with closing(open_read_only(seed)) as db:
            try:
                self._tables_of(db).position()
            except (sqlite3.DatabaseError, UnicodeError) as error:
                raise JournalError(f"{seed} is not a sound journal ({error})") from error
        self._disconnect()
        keep_old = keep_old or bool(self.damage) or self._files.sign.exists()
        self._files.swap(seed, REPLACED if keep_old else "")
        self.damage, self._ends = "", {}
        return self.open()

    def keep_in_place(self) -> bool:
        """If its files were deleted or swapped, write them again from those that are still open."""
        if not (self._tables and self._files.are_gone()):
            return False
        self._files.lock(wait=False)
        draft = self._files.draft()
        with self._noticing_damage(), closing(sqlite3.connect(draft)) as copy:
            copy.execute("PRAGMA journal_mode = OFF")
            self._tables.db.backup(copy)
        with closing(sqlite3.connect(draft)) as copy:
            copy.execute("PRAGMA journal_mode = WAL")
        self._install(draft, REPLACED)
        log.warning("%s was deleted or swapped, and has been written again whole", self.path)
        return True

    def close(self) -> None:
        self._disconnect()
        self._files.unlock()
        self._ends = {}

    def _summary(self, tables: Tables, writes: Writes) -> Stored:
        stored = Stored()
        for queue in writes.queues() if writes.posted or writes.delivered else ():
            stored.heads[queue] = tables.head(queue)
        for history in writes.histories() if writes.entries else ():
            stored.ends[history] = tables.end(history)
            if stored.ends[history] < self._ends.get(history, 0):
                raise GarbledError(f"its history '{history}' has lost its last entries")
        return stored

    def _stored(self, entries: Sequence[tuple[Position, Writes]]) -> None:
        """These have just been committed."""

    def _known_state(self) -> dict[str, bytes] | None:
        return None

    def _install(self, draft: Path, aside: str, note: str = "") -> None:
        """The old connection closes last, since SQLite leaves files that have moved alone."""
        self._check = None
        self._files.swap(draft, aside, note)
        self._disconnect()
        self._open()

    @contextmanager
    def _noticing_damage(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, UnicodeError) as error:
            if not is_damage(error):
                raise
            self.damage = self.damage or str(error)
            if not self._synced and not self._files.sign.exists():
                self._files.leave_sign(self.damage)
            raise self.damaged(error) from error

    @contextmanager
    def _reading(self) -> Iterator[Tables]:
        if self._tables:
            yield self._tables
            return
        # Closing a connection that can write would fold the WAL into a damaged file.
        self._files.check_presence()
        with closing(open_read_only(self._files.current())) as db:
            yield self._tables_of(db)

    def _tables_of(self, db: sqlite3.Connection) -> Tables:
        if (tables := Tables(db)).format > FORMAT:
            raise JournalError(
                f"{self.path} has format {tables.format}, from a later Tocsin; "
                f"this one reads {FORMAT}"
            )
        return tables

    def _open(self) -> Tables:
        if self._tables is None:
            self._files.lock()
            if not (self._existed or self._files.exist()):
                self._create()
            self._existed = True
            self._files.check_presence()
            db = sqlite3.connect(self.path, isolation_level=None, check_same_thread=False)
            try:
                tables = self._tables_of(db)
                db.execute("PRAGMA journal_mode = WAL")
                db.execute(f"PRAGMA synchronous = {'FULL' if self._synced else 'NORMAL'}")
                tables.migrate()
                self._opened_at(tables.position())
            except BaseException:
                db.close()
                raise
            self._tables = tables
            self._files.note_opened()
        return self._tables

    def _opened_at(self, position: Position) -> None:
        self.position = position

    def _create(self) -> None:
        """The file appears with its header or not at all, so an empty file is always damage."""
        with closing(sqlite3.connect(draft := self._files.draft(), isolation_level=None)) as db:
            db.executescript("PRAGMA journal_mode = OFF; PRAGMA journal_mode = WAL;")
        self._files.swap(draft, "")

    def _disconnect(self) -> None:
        tables, self._tables, self._check = self._tables, None, None
        if tables:
            with suppress(sqlite3.Error):
                tables.db.close()

    def _check_files(self) -> None:
        if not self._synced and self._files.sign.exists():
            raise GarbledError(read_note(self._files.sign))
        self._files.check(self._synced)

    def _check_steps(self, writer: Tables) -> Iterator[None]:
        with closing(open_reader(self.path)) as db:
            yield from Check(Tables(db), writer, self._known_state(), self._ends).steps()

    def _load(self, tables: Tables) -> Stored:
        # A takeover cannot wait for more than the state, and the background check soon follows.
        short = self._synced and self._files.current().stat().st_size <= MAX_CHECKED_BYTES
        tables.check_pages("" if short else "state")
        stored = Stored(
            {queue: tables.head(queue) for queue in tables.queues()},
            {history: tables.end(history) for history in tables.histories()},
            position=tables.position(),
        )
        tables.entries("", 1, 0)  # These fail if a column's name is garbled.
        tables.posted(1, 0)
        for key, row in tables.state_rows():
            if not row:
                raise GarbledError("a value in its state is garbled")
            stored.state[key] = row.body
        return stored


def new_identity() -> str:
    return secrets.token_hex(8)


def read_position(folder: Path) -> Position:
    """The position of a journal that nobody is writing to, or the default if it cannot be read."""
    files = JournalFiles(folder)
    with suppress(*DiskError, UnicodeError), closing(open_read_only(files.current())) as db:
        return Tables(db).position()
    return Position()


def synced_position(folder: Path) -> Position:
    """Put a journal safely on disk, even while its owner writes, and say how far that reached."""
    with closing(open_reader(folder / FILE)) as db:
        position = Tables(db).position()
    # A checkpoint syncs what it moves, so all that may be unsynced is in the WAL.
    with suppress(FileNotFoundError), (folder / f"{FILE}-wal").open("rb") as wal:
        os.fsync(wal.fileno())
    return position
