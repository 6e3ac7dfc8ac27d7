"""A core's timers, on whatever clock it is given."""

import heapq
import math
from collections.abc import Callable, Hashable, Iterator

Callback = Callable[[], object]


def in_step(period: float, wall: float) -> float:
    """About a period, ending on a multiple of it by the time of day.

    Waking costs a process more than what it then does, so beats that fall together are cheaper.
    A wrong clock moves the beat, and never stretches a wait past one and a quarter periods.
    """
    wait = period - wall % period
    return wait + period * (wait < period / 4)


class TimerQueue:
    """Timers by key. Setting a key again replaces its timer."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, Hashable]] = []
        self._live: dict[Hashable, tuple[int, Callback]] = {}
        self._count = 0

    def __contains__(self, key: Hashable) -> bool:
        return key in self._live

    def set(self, key: Hashable, due: float, callback: Callback) -> None:
        self._count += 1
        self._live[key] = (self._count, callback)
        heapq.heappush(self._heap, (due, self._count, key))
        # Cancelled timers are left in the heap until they outnumber the live ones.
        if len(self._heap) > 2 * len(self._live) + 1000:
            self._heap = [entry for entry in self._heap if self._is_live(entry)]
            heapq.heapify(self._heap)

    def cancel(self, key: Hashable) -> None:
        self._live.pop(key, None)

    def next_due(self) -> float:
        while self._heap:
            due, count, key = self._heap[0]
            if (live := self._live.get(key)) and live[0] == count:
                return due
            heapq.heappop(self._heap)
        return math.inf

    def pop_due(self, now: float) -> Iterator[Callback]:
        return (callback for _, callback in self.pop_due_with_keys(now))

    def pop_due_with_keys(self, now: float) -> Iterator[tuple[Hashable, Callback]]:
        while self.next_due() <= now:
            key = heapq.heappop(self._heap)[2]
            yield key, self._live.pop(key)[1]

    def _is_live(self, entry: tuple[float, int, Hashable]) -> bool:
        live = self._live.get(entry[2])
        return live is not None and live[0] == entry[1]
