"""An index of the filed alerts by time, so that a month is found without reading the years.

The history is taken in blocks, and each whole block's span of time is stored. A clock that was
wrong only widens one span. A block with no span yet may hold anything, so the index is never relied
on for more than it knows, and it catches up with an earlier release's history in the background.
"""

import math
from collections.abc import Mapping
from functools import partial

from tocsin.alerting.group_alert.history import SUMMARIES
from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import LOST, under
from tocsin.wire.alerting_pb2 import Alert
from tocsin.wire.attendance_pb2 import FiledSpan

BLOCK = 100
CATCH_UP_SECONDS = 0.01  # It pauses this long between blocks.
LONGEST_ALERT_MS = 86_400_000  # Alerts are filed as they end, so they may be this far out of order.
_KEY = "span/"


class FiledSpans:
    def __init__(self, io: Io) -> None:
        self._io = io
        self._spans: list[tuple[int, int, bool]] = []

    def start(self, state: Mapping[str, bytes]) -> None:
        saved = under(_KEY, state)
        while (body := saved.get(f"{len(self._spans)}")) is not None:
            self._keep(FiledSpan.FromString(body))
        self._io.every(_KEY, self._io.timers.heartbeat, self._catch_up)

    def next_block(self, first: int, from_ms: int, to_ms: int) -> int:
        """Return the first block, from this one on, that may have an alert of the period."""
        for block in range(first, len(self._spans)):
            began, last, has_lost = self._spans[block]
            if began < to_ms and last >= from_ms:
                return block
            if has_lost and may_be_within(*self.around(block), from_ms, to_ms):
                return block
        return max(first, len(self._spans))

    def around(self, block: int) -> tuple[float, float]:
        """Return the nearest times that are known before a block and after it."""
        before = (last for _, last, _ in reversed(self._spans[:block]) if last)
        after = (first for first, last, _ in self._spans[block + 1 :] if last)
        return next(before, 0), next(after, math.inf)

    def has_one_in(self, from_ms: int, to_ms: int) -> bool:
        """Say whether the spans alone prove that an alert began in a period."""
        return from_ms < to_ms and any(
            from_ms <= first < to_ms or from_ms <= last < to_ms for first, last, _ in self._spans
        )

    def _catch_up(self) -> None:
        done = len(self._spans) * BLOCK
        if done + BLOCK <= self._io.ends.get(SUMMARIES, 0):
            self._io.read(SUMMARIES, done, BLOCK, partial(self._add, len(self._spans)))

    def _add(self, block: int, bodies: list[bytes]) -> None:
        if block == len(self._spans) and len(bodies) == BLOCK:
            times = [Alert.FromString(body).began_ms for body in bodies if body != LOST]
            span = FiledSpan(first_ms=min(times, default=0), last_ms=max(times, default=0))
            span.has_lost = len(times) < BLOCK
            self._io.put(f"{_KEY}{block}", span.SerializeToString())
            self._keep(span)
            self._io.after((_KEY, "next"), CATCH_UP_SECONDS, self._catch_up)

    def _keep(self, span: FiledSpan) -> None:
        self._spans.append((span.first_ms, span.last_ms, span.has_lost))


def may_be_within(before: float, after: float, from_ms: int, to_ms: int) -> bool:
    """Say whether an alert that was filed between two that began at these times may be in it."""
    earliest, latest = sorted((before, after))
    return earliest - LONGEST_ALERT_MS < to_ms and latest + LONGEST_ALERT_MS >= from_ms
