"""Chooses which notification goes next. Each that is under way holds a permit for one thread.

No server, alert or test can hold every permit. A server gets another only while it holds less than
a quarter of those that are free, so there is one left for a server that holds none.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from tocsin.alerting.group_alert.paths.tracker import FIRST_TRY, LivePath

MAX_OUT = 1000
FREE_SHARE = 4
# A server is given this many first tries at once. After FRESH_SECONDS they are slow or stuck, and
# make room for as many again.
MAX_OUT_TO_ONE, FRESH_SECONDS = 50, 1.0
EACH_ALERT = 10  # An alert may have this many first tries at a server, however busy others keep it.
MAX_LOW_PRIORITY, MAX_LOW_PRIORITY_TO_ONE = 500, 25  # These limit retries and tests.


class _Queue(NamedTuple):
    rank: int
    alert: str
    server: str


@dataclass(eq=False)
class Permit:
    queue: _Queue
    fresh: bool


class NoticeScheduler:
    def __init__(self) -> None:
        self._queues: dict[_Queue, dict[LivePath, None]] = {}
        self._queued: dict[LivePath, _Queue] = {}
        self._by_queue = Counter[_Queue]()
        self._by_server, self._by_alert, self._fresh = (Counter[str]() for _ in range(3))
        self.most_at_once: Mapping[str, int] = {}  # These servers would refuse any more.
        self._out = self._low_priority = 0
        self._blocked = False  # While this is true, nothing can go until something changes.

    def add(self, path: LivePath, server: str) -> None:
        self.remove(path)
        self._queued[path] = queue = _Queue(path.rank, path.delivery.alert, server)
        self._queues.setdefault(queue, {})[path] = None
        self._blocked = False

    def remove(self, path: LivePath) -> None:
        if queue := self._queued.pop(path, None):
            del self._queues[queue][path]
            if not self._queues[queue]:
                del self._queues[queue]
                self._blocked = False

    def grants(self) -> Iterator[tuple[LivePath, Permit]]:
        """Yield one path from each queue in turn, beginning with the queue that holds fewest."""
        while not self._blocked:
            best: dict[str, int] = {}  # This has the best rank that waits at each server.
            granted = False
            for queue in sorted(self._queues, key=self._precedence):
                if best.setdefault(queue.server, queue.rank) == queue.rank and self._has_room(
                    queue
                ):
                    self.remove(path := next(iter(self._queues[queue])))
                    self._count(permit := Permit(queue, queue.rank == FIRST_TRY), 1)
                    granted = True
                    yield path, permit
            self._blocked = not granted

    def age(self, permit: Permit) -> None:
        self._count(permit, -1)
        permit.fresh = False
        self._count(permit, 1)

    def free(self, permit: Permit) -> None:
        self._count(permit, -1)

    def _precedence(self, queue: _Queue) -> tuple[int, int, int]:
        return queue.rank, self._by_queue[queue], self._by_alert[queue.alert]

    def _has_room(self, queue: _Queue) -> bool:
        held = self._by_server[queue.server]
        if FREE_SHARE * held >= MAX_OUT - self._out:
            return False
        if held >= self.most_at_once.get(queue.server, MAX_OUT):
            return False
        if queue.rank != FIRST_TRY:
            return (
                held < MAX_LOW_PRIORITY_TO_ONE
                and FREE_SHARE * held < MAX_LOW_PRIORITY - self._low_priority
            )
        has_room = self._fresh[queue.server] < MAX_OUT_TO_ONE and held < 2 * MAX_OUT_TO_ONE
        return has_room or self._by_queue[queue] < EACH_ALERT

    def _count(self, permit: Permit, step: int) -> None:
        queue, self._blocked = permit.queue, False
        self._out += step
        self._low_priority += step * (queue.rank != FIRST_TRY)
        self._by_server[queue.server] += step
        self._fresh[queue.server] += step * permit.fresh
        self._by_alert[queue.alert] += step
        self._by_queue[queue] += step
        # The plan bounds the servers, but nothing bounds the alerts.
        if not self._by_alert[queue.alert]:
            del self._by_alert[queue.alert]
        if not self._by_queue[queue]:
            del self._by_queue[queue]
