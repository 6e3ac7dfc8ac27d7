"""Time limits that outlast a restart, and that no jump of the clock can cut short."""

import json
from collections.abc import Mapping
from functools import partial

from tocsin.runtime.core import Io
from tocsin.runtime.support.schedule import Callback

SAVE_SECONDS = 10.0  # So a restart can lengthen a life by this much, and by the time spent down.


class Lifetimes:
    """Each counts only the time for which its service has run.

    After a restart, a long outage looks just like a clock that is ahead, so neither is counted.
    """

    def __init__(self, io: Io, key: str) -> None:
        self._io, self._key = io, key
        self._saved: dict[str, float] = {}  # These are the seconds that each had lived.
        self._began: dict[str, float] = {}

    def is_running(self, name: str) -> bool:
        return (self._key, name) in self._io.schedule

    def start(self, state: Mapping[str, bytes]) -> None:
        self._saved = json.loads(state.get(self._key, b"{}"))

    def run(self, name: str, life: float, began_ms: int, then: Callback, least: float = 0) -> None:
        """Begin or resume a life, of which at least `least` seconds are then left."""
        io = self._io
        # Only what an earlier release stored is not counted already, or new just now.
        lived = self._saved.pop(name, max(io.wall - began_ms / 1000, 0))
        self._began[name] = io.now - lived
        left = min(max(life - lived, least), life)
        io.after((self._key, name), left, partial(self._expire, then))
        self._save()

    def end(self, name: str) -> None:
        if self._began.pop(name, None) is not None:
            self._io.cancel((self._key, name))
            self._save()

    def _expire(self, then: Callback) -> None:
        # It stays counted, so that it is over at once if its owner keeps it past a restart.
        self._save()
        then()

    def _save(self) -> None:
        io = self._io
        lived = {name: round(io.now - began, 3) for name, began in self._began.items()}
        io.put(self._key, json.dumps(lived).encode() if lived else None)
        if any(map(self.is_running, lived)):
            io.after(self._key, SAVE_SECONDS, self._save)
        else:
            io.cancel(self._key)
