"""A journal's folder: its lock, and putting another database in its place safely."""

import os
import shutil
import sqlite3
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from tocsin.runtime.storage.errors import GarbledError, JournalInUseError
from tocsin.runtime.storage.locks import lock_folder
from tocsin.runtime.storage.wal import hides_commits

FILE = "journal.db"
SIGN = "journal.damaged"  # This says what is wrong with a copy of a log, until that is replaced.
NOTE = "damage.txt"
DAMAGED, REPLACED = "damaged", "replaced"  # A folder of files that were set aside begins so.
MAX_ASIDE = 5  # There are at most so many folders of each of those two kinds.
_NEXT = f"{FILE}.next-"
_LEAST_PAGE_BYTES = 512


class JournalFiles:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.path, self.wal = folder / FILE, folder / f"{FILE}-wal"
        self.sign = folder / SIGN
        self._lock: int | None = None
        self._names = os.fsencode(self.path), os.fsencode(self.wal)  # Each commit looks these up.
        self._inodes: list[int] = []

    def lock(self, wait: bool = True) -> None:
        """Lock the folder, since two owners of one journal would each grant the same trunk."""
        if self._lock is not None and os.fstat(self._lock).st_ino != _inode(self.folder):
            self.unlock()  # The folder that was locked has been deleted or moved.
        if self._lock is None:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock = lock_folder(self.folder, wait)
        if self._lock is None:
            raise JournalInUseError(f"{self.path} is in use by another process")
        self._finish_swap()

    def unlock(self) -> None:
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None

    def current(self) -> Path:
        """The database to read, which is not yet in its place if a swap was cut short."""
        return next(self.folder.glob(f"{_NEXT}*"), self.path)

    def exist(self) -> bool:
        return os.path.lexists(self.current()) or bool(_size(self.wal))

    def check_presence(self) -> None:
        """Refuse a missing file, for which SQLite would start afresh and delete the WAL."""
        if not self.current().is_file():
            raise GarbledError("it is missing")
        if _size(self.current()) < _LEAST_PAGE_BYTES:
            raise GarbledError("it is empty or cut short")

    def check(self, synced: bool) -> None:
        """Look for damage that SQLite passes over in silence."""
        self.check_presence()
        if self.current() != self.path:
            return
        # A power cut may tear an unsynced WAL anywhere, and the position then tells what is left.
        if synced and _size(self.wal) and hides_commits(self.wal):
            raise GarbledError(f"{self.wal.name} is damaged")
        if _size(self.path) % _LEAST_PAGE_BYTES and not _size(self.wal):
            raise GarbledError("it is cut short")

    def note_opened(self) -> None:
        self._inodes = [*map(_inode, self._names)]

    def are_gone(self) -> bool:
        """Whether the files that were opened have lost their names, so that a kill loses all."""
        return self._inodes != [*map(_inode, self._names)]

    def draft(self) -> Path:
        """Where to make a database that is to take the journal's place."""
        for suffix in ("", "-wal", "-shm", "-journal"):
            (self.folder / f"{FILE}.new{suffix}").unlink(missing_ok=True)
        return self.folder / f"{FILE}.new"

    def swap(self, new: Path, aside: str, note: str = "") -> None:
        """Put `new` in place. The old files are kept as of the kind `aside`, if that is given.

        The database and its WAL cannot be renamed together. So the first rename decides, and if
        a crash cuts the rest short, whoever takes the lock next does it.
        """
        _sync(new)
        name = aside and f"{aside}-{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}"
        if note:
            (self.folder / name).mkdir()
            (self.folder / name / NOTE).write_text(f"{note}\n")
            _sync(self.folder / name / NOTE)
        new.rename(self.folder / f"{_NEXT}{name}")
        self._finish_swap()
        sync_folder(self.folder.parent)  # Otherwise a power cut could lose a new folder.

    def _finish_swap(self) -> None:
        if (new := self.current()) == self.path:
            return
        sync_folder(self.folder)
        aside = self.folder / new.name.removeprefix(_NEXT)
        for old in (self.wal, self.path, self.sign):
            if aside == self.folder:
                old.unlink(missing_ok=True)
            elif os.path.lexists(old):
                aside.mkdir(exist_ok=True)
                old.rename(aside / old.name)
                sync_folder(aside)
        self.path.with_name(f"{FILE}-shm").unlink(missing_ok=True)
        sync_folder(self.folder)  # The old WAL must never be found beside the new database.
        new.rename(self.path)
        sync_folder(self.folder)
        # The first is kept too, since it is the likeliest to hold what nothing else does.
        for each in self.set_aside(REPLACED)[1 : 1 - MAX_ASIDE]:
            shutil.rmtree(each, ignore_errors=True)

    def set_aside(self, kind: str) -> list[Path]:
        return sorted(self.folder.glob(f"{kind}-[0-9]*Z"))

    def leave_sign(self, cause: str) -> None:
        with suppress(OSError):  # Without it, the damage is found again.
            self.sign.write_text(f"{cause}\n")
            sync_folder(self.folder)


def read_note(path: Path) -> str:
    with suppress(OSError), path.open(errors="replace") as file:
        return file.readline(1000).strip()
    return ""


def _inode(path: Path | bytes) -> int:
    try:
        return os.stat(path).st_ino  # noqa: PTH116
    except (FileNotFoundError, NotADirectoryError):
        return 0


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def open_read_only(journal: Path) -> sqlite3.Connection:
    """It takes no lock and creates no file, so its owner may be running, or its disk read-only.

    Closing it drops this process's locks on the file, so a process that writes must not use it.
    """
    uri = journal.absolute().as_uri()
    if not journal.with_name(f"{journal.name}-wal").exists():
        return sqlite3.connect(f"{uri}?mode=ro&immutable=1", uri=True)
    db = sqlite3.connect(f"{uri}?mode=ro&vfs=unix-none", uri=True)
    db.execute("PRAGMA locking_mode = EXCLUSIVE")  # This keeps the WAL's index in memory.
    return db


def open_reader(journal: Path) -> sqlite3.Connection:
    """A connection that shares the journal with its writer, in this process or another."""
    uri = f"{journal.absolute().as_uri()}?mode=ro"
    return sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def sync_folder(folder: Path) -> None:
    _sync(folder)
