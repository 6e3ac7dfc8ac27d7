"""Holds SIP messages back until the journal has what they tell a telephone.

Otherwise a kill could leave a telephone in a call, or registered, that the next run does not know.
"""

import asyncio
import time
from collections import deque
from collections.abc import Callable

from tocsin.runtime.shell import Shell

LONGEST_WAIT_SECONDS = 0.25  # A slow disk must not hold up a call, nor make a telephone repeat.
MAX_WAITING = 20_000  # SIP repeats whatever is dropped beyond this.


class SendQueue:
    def __init__(self, shell: Shell) -> None:
        self._node, self._io = shell.node, shell.io
        self._fresh: list[Callable[[], object]] = []
        # Each has the count of commits that it waits for, and the time at which it goes anyway.
        self._waiting: deque[tuple[int, float, Callable[[], object]]] = deque(maxlen=MAX_WAITING)
        self._commits = self._needed = 0
        self._has_changed = False
        shell.after_commit = self._count_commit

    def add(self, send: Callable[[], object]) -> None:
        """It never goes at once, since sippy sends a message before we store its effect."""
        if not self._fresh:
            asyncio.get_running_loop().call_soon(self.flush)
        self._fresh.append(send)

    def wait_for_commit(self) -> None:
        """What has just been added, and all after it, waits for what has been written so far."""
        self._has_changed = True

    def flush(self) -> None:
        io, now = self._io, time.monotonic()
        if io.disk_fault or not (io.committing or io.writes):
            self._needed = 0
        elif self._has_changed:
            # This may be one too many, if the disk's thread has just finished, but never too few.
            self._needed = self._commits + io.committing + bool(io.writes)
        self._has_changed, waiting = False, self._waiting
        waiting.extend((self._needed, now + LONGEST_WAIT_SECONDS, send) for send in self._fresh)
        self._fresh.clear()
        # After a freeze, another machine may have the calls.
        while waiting and self._node.may_act:
            needed, latest, send = waiting[0]
            if self._needed and self._commits < needed and now < latest:
                return
            waiting.popleft()
            send()

    def _count_commit(self) -> None:
        self._commits += 1
