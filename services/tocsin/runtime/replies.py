"""Answering a repeated command the same way.

An asker repeats a command until it hears the answer. A repeat must not be obeyed again, since it
could undo what was done in between.
"""

from collections.abc import Callable
from enum import Enum, auto
from typing import Any, TypeVar, cast

from tocsin.runtime.core import Io, M
from tocsin.runtime.polling import Feed
from tocsin.runtime.refusals import NOT_STORED, RefusedError
from tocsin.runtime.support.bounded_map import BoundedMap
from tocsin.wire.runtime_pb2 import Done

V = TypeVar("V")


class Decisions(BoundedMap[V]):
    """What was decided for each recent request. `Replies` adds the answering, for a `Done`."""

    def once(self, request: str, decide: Callable[[], V]) -> V:
        if request not in self:
            self.set(request, decide())
        return cast(V, self.get(request))


class DiskFault(Enum):
    """What becomes of a command that promises storage, while the disk fails."""

    WAIT = auto()  # It is obeyed, and answered when the disk recovers.
    WARN = auto()  # It is obeyed, and the answer says that it is not stored.
    REFUSE = auto()  # It is not obeyed, and may be sent again.


class Replies:
    """Decides each command of one kind once, and answers it and its repeats with a `Done`."""

    def __init__(
        self,
        io: Io,
        kind: type[M],
        decide: Callable[[M], str | None],
        promise: bool,
        *,
        on_disk_fault: DiskFault = DiskFault.WAIT,
        at_once: bool = False,
        shown_by: Feed | None = None,
    ) -> None:
        """`decide` obeys the command, or raises `RefusedError`, or returns a refusal's text.

        With `promise`, the answer leaves only when the command's effect is on disk. An owner whose
        status shows the effect calls `flush`. Any other answers `at_once`, and may name the feed
        that the effect is `shown_by`.
        """
        self.asker = ""  # Who sent the command that is being decided.
        self._io, self._decide, self._promise = io, decide, promise
        self._on_disk_fault, self._at_once, self._shown_by = on_disk_fault, at_once, shown_by
        self._refusals = Decisions[str]()
        self._due: list[tuple[str, Done]] = []
        io.on(kind, self.hear)

    @staticmethod
    def only_if_stored(
        io: Io, kind: type[M], decide: Callable[[M], str | None], shown_by: Feed | None = None
    ) -> "Replies":
        """Answer at once with a promise, and obey nothing while the disk fails."""
        return Replies(
            io, kind, decide, True, on_disk_fault=DiskFault.REFUSE, at_once=True, shown_by=shown_by
        )

    def flush(self, feed: Feed) -> None:
        """Call this after the feed's items are set, in place of the feed's own flush."""
        for asker, done in self._due:
            done.as_of.CopyFrom(feed.as_of())
            self._answer(asker, done)
        self._due.clear()
        feed.flush()

    def hear(self, asker: str, command: Any) -> None:
        """If `decide` raises anything but a refusal, nothing is remembered or answered."""
        done = Done(request=command.request)
        if self._io.disk_fault and self._on_disk_fault is DiskFault.REFUSE:
            self._answer(asker, done)
            return
        self.asker = asker
        done.refusal = self._refusals.once(command.request, lambda: self._refusal_of(command))
        if self._shown_by:
            done.as_of.CopyFrom(self._shown_by.as_of())
        if self._at_once:
            self._answer(asker, done)
        else:
            self._due.append((asker, done))

    def _refusal_of(self, command: Any) -> str:
        try:
            return self._decide(command) or ""
        except RefusedError as refusal:
            return str(refusal)

    def _answer(self, asker: str, done: Done) -> None:
        io = self._io
        if io.disk_fault and self._on_disk_fault is not DiskFault.WAIT:
            cause = io.disk_fault
            if self._on_disk_fault is DiskFault.REFUSE:
                cause = f"{io.name} cannot store: {cause}"
            done.refusal = done.refusal or str(RefusedError(NOT_STORED, cause))
            io.send(asker, done)
        else:
            (io.acknowledge if self._promise else io.send)(asker, done)
