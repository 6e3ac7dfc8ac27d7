"""One machine's copy of a service's growing files, and the order in which they changed."""

import os
import secrets
import stat
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

from tocsin.plan.model.plan import Plan
from tocsin.runtime.transfer.growing_files import GROWING_SECONDS, FileState, GrowingFiles
from tocsin.runtime.transfer.protocol import PAGE_FILES, PIECE_BYTES, Row
from tocsin.runtime.transfer.snapshot import require_room

PATROL_FILES = 100
SETTLE_SECONDS = 2.0  # A folder's time is coarse, so two changes this close may look like one.


class FileIndex:
    """Its methods block, and one thread calls them. Another may look up a name in `files`.

    A folder may hold years of files, so it is listed only when it changes, and only the files
    that grew lately are looked at each time.
    """

    def __init__(self, owner: Path, kind: GrowingFiles, plan: Plan) -> None:
        self.kind, self._plan, self._folder = kind, plan, owner / kind.folder
        self.files: dict[str, FileState] = {}
        self.losses = 0  # This counts the files that went or shrank, other than by retention.
        self._run, self._serial = secrets.token_hex(8), 0
        self._serials: dict[str, int] = {}  # The latest change is last.
        self._growing: dict[str, float] = {}  # Each is watched until this time.
        self._unpatrolled: list[str] = []
        self._folder_state: tuple[int, int] | None = None
        self._settled_at: float | None = None

    def refresh(self) -> None:
        now = time.monotonic()
        self._list_if_changed(now)
        for name, until in list(self._growing.items()):
            if until < now:
                del self._growing[name]
            self._look_at(name)

    def patrol(self) -> None:
        """Look at the next few of all the files, for a change that nothing else would show."""
        self._unpatrolled = self._unpatrolled or list(self.files)
        for name in self._unpatrolled[-PATROL_FILES:]:
            self._look_at(name)
        del self._unpatrolled[-PATROL_FILES:]

    def changes(self, run: str, after: int) -> list[Row]:
        """The cursor of an earlier run means nothing, so its holder is told everything again."""
        self.refresh()
        after = after if run == self._run else 0
        newer = list(takewhile(lambda name: self._serials[name] > after, reversed(self._serials)))
        page, more = newer[: -PAGE_FILES - 1 : -1], len(newer) > PAGE_FILES
        cursor = self._serials[page[-1]] if more else self._serial
        return [(self._run, cursor, int(more)), *((name, *self.files[name]) for name in page)]

    def read(self, ranges: Iterable[Row]) -> list[bytes]:
        return [self._read(*each) for each in ranges]

    def extend(self, name: str, offset: int, data: bytes, changed_ms: int) -> None:
        """Add whatever part of these bytes lies just past the end of our copy."""
        self._look_at(name)
        size, end = self.size(name), offset + len(data)
        if not offset <= size < end:
            return
        for folder in (self._folder.parent, self._folder):
            folder.mkdir(mode=0o700, exist_ok=True)
        require_room(self._folder, len(data))
        with os.fdopen(self._open(name, os.O_WRONLY | os.O_CREAT), "wb") as file:
            file.seek(size)
            file.write(data[size - offset :])
            file.seek(0)
            file.write(self.kind.header(end))
            file.flush()
            os.utime(file.fileno(), ns=(changed_ms * 1_000_000,) * 2)
            # The kernel can be left to flush a trickle, but a flood would hold up commits.
            if end - size >= PIECE_BYTES:
                os.fsync(file.fileno())
        self._look_at(name)

    def size(self, name: str) -> int:
        return state.size if (state := self.files.get(name)) else 0

    def unwanted(self, offered: Mapping[str, FileState]) -> set[str]:
        """Which files retention would delete, if these were here too."""
        return self.kind.expired(self._plan, {**self.files, **offered}, time.time())

    def prune(self) -> int:
        self.refresh()
        expired = self.unwanted({})
        for name in expired:
            (self._folder / name).unlink(missing_ok=True)
            self._forget(name)
        return len(expired)

    def _list_if_changed(self, now: float) -> None:
        try:
            status = self._folder.stat()
            state = status.st_ino, status.st_mtime_ns
        except FileNotFoundError:
            state = 0, 0
        if state != self._folder_state:
            self._settled_at = now + SETTLE_SECONDS
        if self._settled_at is None:
            return
        present = set(os.listdir(self._folder) if any(state) else ())  # noqa: PTH208
        for name in present ^ self.files.keys():
            if self.kind.name.fullmatch(name):
                self._look_at(name)
        self._folder_state = state
        if now > self._settled_at:
            self._settled_at = None

    def _look_at(self, name: str) -> None:
        before, found = self.files.get(name), None
        with suppress(FileNotFoundError):
            status = (self._folder / name).lstat()
            if stat.S_ISREG(status.st_mode):
                found = FileState(status.st_size, max(status.st_mtime_ns // 1_000_000, 0))
        if found == before:
            return
        if before and (not found or found.size < before.size):
            self.losses += 1
        if not found:
            self._forget(name)
            return
        self._serial += 1
        self._serials.pop(name, None)
        self.files[name], self._serials[name] = found, self._serial
        if before or is_fresh(found):
            self._growing[name] = time.monotonic() + GROWING_SECONDS

    def _forget(self, name: str) -> None:
        for table in (self.files, self._serials, self._growing):
            table.pop(name, None)

    def _read(self, name: str, offset: int, length: int) -> bytes:
        if name in self.files:
            # One file that cannot be read must not keep the others from being copied.
            with suppress(OSError), os.fdopen(self._open(name, os.O_RDONLY), "rb") as file:
                return os.pread(file.fileno(), length, offset)
        return b""

    def _open(self, name: str, flags: int) -> int:
        return os.open(self._folder / name, flags | os.O_NOFOLLOW | os.O_NONBLOCK, 0o600)


def is_fresh(state: FileState) -> bool:
    return abs(time.time() - state.changed_ms / 1000) < GROWING_SECONDS
