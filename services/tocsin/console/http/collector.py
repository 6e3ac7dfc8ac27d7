"""Keeps Python's garbage collector from scanning requests that are merely in flight.

Each open request holds dozens of objects, so a burst of calls sets the collector off again and
again, though it finds nothing. That would take a tenth of a busy console's processor time. A quiet
console keeps the usual threshold, which is what frees the cycles that a dead bus leaves.
"""

import gc

from tocsin.console.core.console import Console

BUSY_REQUESTS = 8
BUSY_SECONDS = 1.0
BUSY_THRESHOLD = 50_000


class CollectorPace:
    def __init__(self, core: Console) -> None:
        self._core = core
        self._usual = 0  # This is the threshold to return to, or 0 while the console is quiet.
        self._busy_until = 0.0

    def after_turn(self) -> None:
        now = self._core.io.now
        if self._core.requests.open_count >= BUSY_REQUESTS:
            self._busy_until = now + BUSY_SECONDS
            if not self._usual:
                self._usual = gc.get_threshold()[0]
                gc.set_threshold(BUSY_THRESHOLD)
        elif self._usual and now >= self._busy_until:
            gc.set_threshold(self._usual)
            self._usual = 0
