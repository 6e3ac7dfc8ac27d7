"""Keeps in memory the parts of the journal that are in use, and reads the rest when it is wanted.

A handler gets all that it needs before it changes anything. If something is not in memory, `get`
raises, and `Loader` runs the handler again when that has been read.
"""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Sized
from functools import partial
from typing import Generic, TypeVar

from tocsin.runtime.core import Io

T = TypeVar("T", bound=Sized)

MAX_KEYS, MAX_ENTRIES = 1000, 30_000  # Each history keeps no more than this in memory,
MIN_KEYS = 20  # but always as much as one handler may need.
MAX_READS = 32
MAX_WAITING = 5000  # Askers repeat themselves, so a drop is only a delay.


class NotLoadedError(Exception):
    def __init__(self, history: str, key: str, keep: Callable[[dict[str, bytes]], None]) -> None:
        super().__init__(history, key)
        self.wanted, self.keep = (history, key), keep


class HistoryCache(Generic[T]):
    """Has one object for the entries under each key. Whoever appends an entry updates it."""

    def __init__(self, history: str, build: Callable[[str, dict[str, bytes]], T]) -> None:
        self._history, self._build = history, build
        self._kept: OrderedDict[str, T] = OrderedDict()

    def get(self, key: str) -> T:
        if key not in self._kept:
            raise NotLoadedError(self._history, key, partial(self._keep, key))
        self._kept.move_to_end(key)
        return self._kept[key]

    def if_loaded(self, key: str) -> T | None:
        return self._kept.get(key)

    def _keep(self, key: str, stored: dict[str, bytes]) -> None:
        kept = self._kept
        if key not in kept:
            kept[key] = self._build(key, stored)
        entries = sum(map(len, kept.values()))
        while len(kept) > MAX_KEYS or (entries > MAX_ENTRIES and len(kept) > MIN_KEYS):
            entries -= len(kept.popitem(last=False)[1])


class Loader:
    def __init__(self, io: Io) -> None:
        self._io = io
        self._waiting: dict[Hashable, tuple[NotLoadedError, Callable[[], object]]] = {}
        self._reading: dict[tuple[str, str], float] = {}  # This has when each read began.

    def run(self, name: Hashable, handler: Callable[[], object]) -> None:
        """Run the handler now or later. It replaces one of the same name that is still waiting."""
        try:
            handler()
        except NotLoadedError as missing:
            if name in self._waiting or len(self._waiting) < MAX_WAITING:
                self._waiting[name] = missing.with_traceback(None), handler
        else:
            self._waiting.pop(name, None)

    def flush(self) -> None:
        io = self._io
        if not self._waiting:
            return
        # A read that was dropped, or that failed, is made again.
        self._reading = {k: at for k, at in self._reading.items() if io.now - at < io.timers.retry}
        for missing, _ in self._waiting.values():
            if len(self._reading) >= MAX_READS:
                break
            if missing.wanted not in self._reading:
                self._reading[missing.wanted] = io.now
                io.look_up(*missing.wanted, partial(self._loaded, missing))
        io.after("reads", io.timers.retry, lambda: None)

    def _loaded(self, read: NotLoadedError, stored: dict[str, bytes]) -> None:
        self._reading.pop(read.wanted, None)
        read.keep(stored)
        for name, (missing, handler) in list(self._waiting.items()):
            if missing.wanted == read.wanted:
                self.run(name, handler)
