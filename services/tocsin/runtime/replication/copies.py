"""A machine's side of the logs that it does not write: it keeps each journal here in step."""

from collections.abc import Collection, Mapping
from enum import Enum, auto
from typing import NamedTuple, Protocol

from tocsin.runtime.replication.log import Head, JournalCopy, Log, follow
from tocsin.runtime.storage.store import Position


class CopyInUseError(Exception):
    """A process still has the journal."""


class CopyDamagedError(Exception):
    """The journal cannot be trusted."""


class CopyFolders(Protocol):
    """One machine's journals. A failure of its disk is an `OSError`."""

    def open(self, name: str) -> JournalCopy:
        """Lock and open a journal without waiting. It raises either error above, as may `apply`."""

    def synced(self, name: str) -> Position:
        """Put a journal safely on disk, even while its owner writes, and say how far."""

    def fetch_seed(self, name: str, machine: str) -> None:
        """Get another machine's copy, and keep it beside ours."""

    def install_seed(self, name: str, keep_old: bool) -> None: ...

    def check_disk(self) -> Collection[str]:
        """Prove that the disk can be written, and name any open journals found to be damaged."""


class CopyState(Enum):
    IN_STEP = auto()
    CATCHING_UP = auto()
    NEEDS_SEED = auto()  # The log no longer has the entries that it lacks.
    STRAY = auto()  # It is damaged, or holds what the log does not. It is kept when it is replaced.
    UNFOUNDED = auto()  # There is no log yet.
    IN_USE = auto()
    FAILED = auto()


class CopyStatus(NamedTuple):
    state: CopyState
    position: Position | None = None
    cause: str = ""


class Copies:
    """Every method blocks, and one thread calls them."""

    def __init__(self, folders: CopyFolders) -> None:
        self._folders = folders
        self._open: dict[str, JournalCopy] = {}

    def release(self, names: Collection[str]) -> None:
        """Leave these journals to the processes that will run here."""
        for name in names:
            if copy := self._open.pop(name, None):
                copy.close()

    def follow(self, log: Log, heads: Mapping[str, Head]) -> dict[str, CopyStatus]:
        """Bring each copy a page of entries nearer to its head."""
        found = {name: self._look(name, head) for name, head in heads.items()}
        for name, status in found.items():
            if status.state is CopyState.STRAY and status.position:
                # The copy may only be newer than the head that we were given.
                found[name] = self._look(name, log.head(name))
        after = {
            name: self._open[name].position.index
            for name, status in found.items()
            if status.state is CopyState.CATCHING_UP
        }
        for name, entries in (log.entries(after) if after else {}).items():
            copy = self._open[name]
            try:
                followed = follow(copy, entries)
            except (CopyDamagedError, OSError) as error:
                found[name] = self._failed(name, error)
                continue
            if followed:
                reached = copy.position.index >= heads[name].position.index
                state = CopyState.IN_STEP if reached else CopyState.CATCHING_UP
                found[name] = CopyStatus(state, copy.position)
            elif entries and entries[0].position.index == copy.position.index + 1:
                found[name] = CopyStatus(CopyState.STRAY, copy.position, _OTHER_HISTORY)
            else:
                found[name] = CopyStatus(CopyState.NEEDS_SEED, copy.position)
        return found

    def install_seed(self, name: str, keep_old: bool) -> None:
        self.release([name])
        self._folders.install_seed(name, keep_old)

    def sync(self, names: Collection[str]) -> dict[str, Position]:
        self.release(self._folders.check_disk())  # Opening them again raises the damage.
        synced = {}
        for name in names:
            try:
                synced[name] = self._folders.synced(name)
            except (CopyDamagedError, CopyInUseError):
                continue  # It then counts for nothing, and following it finds the cause.
        return synced

    def _look(self, name: str, head: Head) -> CopyStatus:
        try:
            if name not in self._open:
                self._open[name] = self._folders.open(name)
        except CopyInUseError:
            return CopyStatus(CopyState.IN_USE)
        except (CopyDamagedError, OSError) as error:
            return self._failed(name, error)
        ours, last = self._open[name].position, head.position
        if not head.claim.serial:
            return CopyStatus(CopyState.UNFOUNDED, ours)
        if ours == last:
            return CopyStatus(CopyState.IN_STEP, ours)
        if ours.index < last.index and (ours.identity == last.identity or not ours.index):
            return CopyStatus(CopyState.CATCHING_UP, ours)
        return CopyStatus(CopyState.STRAY, ours, _OTHER_HISTORY)

    def _failed(self, name: str, error: Exception) -> CopyStatus:
        self.release([name])
        damaged = isinstance(error, CopyDamagedError)
        return CopyStatus(CopyState.STRAY if damaged else CopyState.FAILED, None, str(error))


_OTHER_HISTORY = "it held changes that the other machines do not have"
