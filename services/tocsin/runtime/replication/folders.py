"""One machine's journals on its disk, each in a folder named for its instance."""

import os
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from tocsin.runtime.replication.copies import CopyDamagedError, CopyInUseError
from tocsin.runtime.storage.journal import (
    Journal,
    JournalDamagedError,
    JournalError,
    JournalInUseError,
    synced_position,
)
from tocsin.runtime.storage.store import Position, Stored, Writes

SEED_FILE = "seed.db"
TRIAL_FILE, TRIAL_BYTES = "disk-trial", 4096
CHECK_SECONDS = 0.005  # At each check of the disk, one copy is read for damage for so long.
Fetch = Callable[[str, str, Path], object]  # It takes a machine, an instance and a file to make.


class JournalFolders:
    def __init__(self, data: Path, own: Path, fetch: Fetch) -> None:
        """The disk is tried in the folder `own`, which holds no journal."""
        self._data, self._own, self._fetch = data, own, fetch
        self._open: dict[str, _DiskCopy] = {}

    def open(self, name: str) -> "_DiskCopy":
        copy = _DiskCopy(Journal(self._data / name, synced=False))
        try:
            copy.open()
        except BaseException:
            copy.close()
            raise
        self._open[name] = copy
        return copy

    def synced(self, name: str) -> Position:
        try:
            return synced_position(self._data / name)
        except (sqlite3.Error, JournalError) as error:
            raise CopyDamagedError(str(error)) from error

    def fetch_seed(self, name: str, machine: str) -> None:
        (self._data / name).mkdir(mode=0o700, exist_ok=True)
        self._fetch(machine, name, self._data / name / SEED_FILE)

    def install_seed(self, name: str, keep_old: bool) -> None:
        journal = Journal(self._data / name, synced=False)
        try:
            with _translated():
                journal.replace(self._data / name / SEED_FILE, keep_old)
        finally:
            journal.close()

    def check_disk(self) -> list[str]:
        self._own.mkdir(mode=0o700, parents=True, exist_ok=True)
        with (self._own / TRIAL_FILE).open("wb", buffering=0) as trial:
            trial.write(bytes(TRIAL_BYTES))
            os.fsync(trial.fileno())
        self._open = {name: copy for name, copy in self._open.items() if not copy.closed}
        if not (name := next(iter(self._open), "")):
            return []
        self._open[name] = copy = self._open.pop(name)  # Each takes its turn.
        with suppress(CopyDamagedError):
            copy.check()
            return []
        return [name]


class _DiskCopy:
    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self.position = Position()
        self.closed = False

    def open(self) -> Position:
        with _translated():
            self.position = self._journal.open(wait=False)
        return self.position

    def load(self) -> Stored:
        with _translated():
            return self._journal.load()

    def apply(self, entries: Sequence[tuple[Position, Writes]]) -> Stored:
        with _translated():
            stored = self._journal.apply(entries)
        self.position = self._journal.position
        return stored

    def check(self) -> None:
        with _translated():
            self._journal.check(CHECK_SECONDS)

    def close(self) -> None:
        self.closed = True
        self._journal.close()


@contextmanager
def _translated() -> Iterator[None]:
    """`Copies` also runs in the simulator, so it knows nothing of SQLite's errors."""
    try:
        yield
    except JournalInUseError as error:
        raise CopyInUseError(str(error)) from error
    except JournalDamagedError as error:
        raise CopyDamagedError(str(error)) from error
    except (JournalError, sqlite3.Error) as error:
        raise OSError(str(error)) from error
