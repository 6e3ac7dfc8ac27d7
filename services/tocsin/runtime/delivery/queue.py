"""The core's side of a delivery: which tries are under way, and when to try again.

A try ends with its *failure*, which is a cause that holds no secret, or "" if the try worked.
Nothing here is stored. A core that must deliver after a restart keeps that fact in its journal.
"""

from collections.abc import Callable
from functools import partial
from typing import Generic, Protocol, TypeVar

from tocsin.runtime.core import Io

T = TypeVar("T")  # What one try carries. It is compared by identity.

MAX_OPEN = 10_000  # Each user of a queue keeps far below this by limits of its own.
QUEUE_FULL = "too many deliveries are under way"


class Deliveries(Protocol[T]):
    """All that an edge may ask of a core's queue."""

    def take(self) -> list[T]:
        """Hand over the tries that are due, oldest first. Answer each with `finished`."""

    def take_abandoned(self) -> list[T]:
        """Hand over the tries that were taken, and that the core has since given up."""

    def finished(self, item: T, failure: str) -> None: ...


class DeliveryQueue(Generic[T]):
    """Holds each try from when the core begins it until the edge reports how it ended."""

    def __init__(self, io: Io, *, after_commit: bool = False) -> None:
        """With `after_commit`, a try waits until the core's writes are stored, or cannot be."""
        self.io, self._after_commit = io, after_commit
        self._open: dict[T, Callable[[str], object]] = {}
        self._due: dict[T, None] = {}
        self._abandoned: list[T] = []

    @property
    def untaken(self) -> int:
        return len(self._due)

    def begin(self, item: T, then: Callable[[str], object]) -> None:
        """Begin one try. Unless it is abandoned, `then` is later called once with its failure."""
        if len(self._open) < MAX_OPEN:
            self._due[item] = None
        else:
            self.io.after((self, item), 0, partial(self.finished, item, QUEUE_FULL))
        self._open[item] = then

    def abandon(self, item: T) -> None:
        if self._open.pop(item, None) and item not in self._due:
            self._abandoned.append(item)
        self._due.pop(item, None)

    def take(self) -> list[T]:
        io = self.io
        if self._after_commit and (io.committing or io.writes) and not io.disk_fault:
            return []
        due, self._due = self._due, {}
        return list(due)

    def take_abandoned(self) -> list[T]:
        abandoned, self._abandoned = self._abandoned, []
        return abandoned

    def finished(self, item: T, failure: str) -> None:
        self._due.pop(item, None)
        if then := self._open.pop(item, None):
            then(failure)


def doubling(first: float, longest: float, count: int) -> float:
    """The wait after the `count`th failure, if it doubles from `first` up to `longest`."""
    return min(first * 2.0 ** min(count - 1, 100), longest)


class Peer(Generic[T]):
    """One outside address, which gets one try at a time.

    So nothing overtakes what was sent before it, and a peer that hangs delays no other. Of the
    things that wait for a peer, only the latest is sent.
    """

    def __init__(
        self,
        queue: DeliveryQueue[T],
        report: Callable[[T, str, bool], object],
        back_off: Callable[["Peer[T]"], float] | None = None,
    ) -> None:
        """`back_off` gives the seconds to wait after a failure.

        `report` gets each try, its failure, and whether that settles the delivery. A delivery is
        not settled if it will be tried again, or was replaced or withdrawn during the try.
        """
        self._queue, self._io, self._report, self._back_off = queue, queue.io, report, back_off
        self.under_way: T | None = None
        self.began_at = 0.0
        self.tries = 0  # This counts the tries of the latest delivery.
        self.failures = 0  # This counts failures in a row, of any deliveries.
        self._make: Callable[[], T] | None = None
        self._most_tries = 0
        self._ready_at = 0.0

    @property
    def ready(self) -> bool:
        """No try is under way, and the wait after the last failure is over."""
        return self.under_way is None and self._io.now >= self._ready_at

    def send(self, make: Callable[[], T], most_tries: int = 1) -> None:
        """Replace whatever waits, and end any back-off. `make` is called as each try begins."""
        self._make, self._most_tries, self.tries = make, most_tries, 0
        self.end_back_off()

    def withdraw(self) -> None:
        """Make no more tries. One that is under way runs to its end."""
        self._make = None

    def abandon(self) -> None:
        """Make no more tries, and have the edge cut short the one that is under way."""
        if self.under_way is not None:
            self._queue.abandon(self.under_way)
        self._make = self.under_way = None

    def end_back_off(self) -> None:
        self._io.cancel(self)
        self._ready_at = 0.0
        if self._make and self.under_way is None:
            self.tries += 1
            self.under_way, self.began_at = (item := self._make()), self._io.now
            self._queue.begin(item, partial(self._finished, item))

    def _finished(self, item: T, failure: str) -> None:
        self.under_way = None
        self.failures = self.failures + 1 if failure else 0
        latest = bool(self._make and self.tries)
        settled = latest and not (failure and self.tries < self._most_tries)
        if settled:
            self._make = None
        if latest and failure and (self._back_off or not settled):
            wait = self._back_off(self) if self._back_off else 0
            self._ready_at = self._io.now + wait
            self._io.after(self, wait, self.end_back_off)
        self._report(item, failure, settled)
        if not latest:
            self.end_back_off()
