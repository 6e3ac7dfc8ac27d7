"""One machine's disk: a journal for each instance that moves."""

from collections.abc import Callable, Iterable, Sequence
from random import Random

from tocsin.runtime.replication.copies import CopyDamagedError, CopyInUseError
from tocsin.runtime.storage.store import Position, Stored
from tocsin.sim.disk import Commit, Disk


class Drive:
    def __init__(self, names: Iterable[str], commit_seconds: float = 0.001) -> None:
        self.journals = {name: Disk() for name in names}
        for journal in self.journals.values():
            journal.commit_seconds = commit_seconds
        self.fault = ""  # While this is set, nothing can be written.
        self.damaged: set[str] = set()
        self.locks: dict[str, object] = {}  # Each journal that is open has the run that holds it.
        # Each journal has the furthest index that was ever synced, which a lost disk leaves be.
        self.ever_synced = dict.fromkeys(self.journals, 0)

    def check(self, name: str = "") -> None:
        if name in self.damaged:
            raise CopyDamagedError("a page of it is damaged")
        if self.fault:
            raise OSError(self.fault)

    def sync(self, name: str) -> Position:
        position = self.journals[name].sync()
        self.ever_synced[name] = max(self.ever_synced[name], position.index)
        return position

    def unlock(self, holder: object) -> None:
        self.locks = {name: each for name, each in self.locks.items() if each is not holder}

    def lose_unsynced(self, rng: Random) -> None:
        for journal in self.journals.values():
            some = rng.randint(journal.synced, len(journal.commits))
            journal.rewind(rng.choice((journal.synced, some)))

    def go_back(self, share: float) -> None:
        """Become an older copy, with this share of each journal. With none it is a new disk."""
        self.damaged.clear()
        for journal in self.journals.values():
            journal.rewind(int(len(journal.commits) * share))


class OpenJournal:
    """A `JournalCopy`, which one run at a time may hold."""

    def __init__(self, drive: Drive, name: str, holder: object) -> None:
        self._drive, self._name, self._holder = drive, name, holder
        self._disk = drive.journals[name]
        self.position = Position()

    def open(self) -> Position:
        drive, name = self._drive, self._name
        if drive.locks.get(name, self._holder) is not self._holder:
            raise CopyInUseError
        if name in drive.damaged:
            drive.check(name)
        drive.locks[name], self.position = self._holder, self._disk.position
        return self.position

    def load(self) -> Stored:
        return self._disk.load()

    def apply(self, entries: Sequence[Commit]) -> Stored:
        self._drive.check(self._name)
        stored = self._disk.apply(entries)
        self.position = stored.position
        return stored

    def close(self) -> None:
        if self._drive.locks.get(self._name) is self._holder:
            del self._drive.locks[self._name]


class DriveFolders:
    """The `CopyFolders` of one run of an agent."""

    def __init__(
        self, drive: Drive, holder: object, download: Callable[[str, str], list[Commit]]
    ) -> None:
        self._drive, self._holder, self._download = drive, holder, download
        self._seeds: dict[str, list[Commit]] = {}

    def open(self, name: str) -> OpenJournal:
        journal = OpenJournal(self._drive, name, self._holder)
        journal.open()
        return journal

    def synced(self, name: str) -> Position:
        self._drive.check(name)
        return self._drive.sync(name)

    def fetch_seed(self, name: str, machine: str) -> None:
        self._drive.check()
        self._seeds[name] = self._download(name, machine)

    def install_seed(self, name: str, keep_old: bool) -> None:
        drive = self._drive
        drive.check()
        if name in drive.locks:
            raise CopyInUseError
        drive.journals[name].restore(self._seeds.pop(name))
        drive.damaged.discard(name)
        drive.sync(name)

    def check_disk(self) -> list[str]:
        self._drive.check()
        return []
