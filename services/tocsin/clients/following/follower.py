"""Noticing that a copy is behind, and asking for pages until it has caught up."""

from collections.abc import Callable, Iterable
from typing import Any, Generic, TypeVar

from tocsin.clients.following.copy import Copy, Page
from tocsin.runtime.core import Io, M
from tocsin.runtime.polling import View
from tocsin.wire import names
from tocsin.wire.access_pb2 import Directory
from tocsin.wire.database_pb2 import DatabaseQuery, DatabaseState
from tocsin.wire.plant_pb2 import BoxQuery

S = TypeVar("S", DatabaseState, Directory)


def _generation(item: DatabaseState | Directory) -> str:
    """The directory of users has none, because its versions come from the clock."""
    return item.generation if isinstance(item, DatabaseState) else ""


class Sources(Generic[S]):
    """Finds who has the version that a copy should have.

    The System Manager is right whenever it is up, even if it has gone back to an earlier version.
    While it is down, a copy learns from `others`, but only from one that is ahead of it.
    """

    def __init__(
        self,
        io: Io,
        kind: type[S],
        topic: str,
        others: Callable[[], Iterable[tuple[str, S]]] = tuple,
        on_status: Callable[[], object] = lambda: None,
    ) -> None:
        self.master: View[S] = View(io, names.SYSTEM_MANAGER, kind, lambda *_: on_status(), topic)
        self._empty: S = kind()
        self._others: Callable[[], Iterable[tuple[str, S]]] = others

    @property
    def latest(self) -> S:
        """What the System Manager last stated. Its topic has this one item."""
        return next(iter(self.master.items.values()), self._empty)

    def newer_than(self, held: S) -> tuple[str, S] | None:
        """The instance to learn from and what it has, or None if there is nothing to learn."""
        generation = _generation(held)
        if not self.master.stale:
            latest = self.latest
            is_same = (_generation(latest), latest.version) == (generation, held.version)
            return None if is_same else (names.SYSTEM_MANAGER, latest)
        for name, has in self._others():
            if has.version > held.version and generation in ("", _generation(has)):
                return name, has
        return None


class Follower:
    """Keeps a copy up to date. It asks again at every heartbeat, so a lost page is only a delay."""

    def __init__(
        self,
        io: Io,
        copy: Copy[Any],
        topic: str,
        query: type[DatabaseQuery | BoxQuery],
        answer: type[M],
        read: Callable[[M], Page[Any]],
        others: Callable[[], Iterable[tuple[str, DatabaseState]]] = tuple,
    ) -> None:
        self.eager = True  # A follower that is not eager catches up slowly, which spares the disk.
        self._io, self._copy, self._query = io, copy, query
        self._sources = Sources(io, DatabaseState, topic, others, self._on_status)
        self.master = self._sources.master
        io.on(answer, lambda sender, page: self._on_page(sender, read(page)))
        io.on_poll(self._ask)

    @property
    def source(self) -> str | None:
        """The instance to ask, if the copy is behind."""
        newer = self._sources.newer_than(self._copy.state)
        return newer[0] if newer else None

    def _on_status(self) -> None:
        if self.eager:
            self._ask()

    def _ask(self) -> None:
        if source := self.source:
            at = self._copy.position
            self._io.send(source, self._query(generation=at.generation, after=at.version))

    def _on_page(self, sender: str, page: Page[Any]) -> None:
        if sender == self.source and self._copy.take(page) and page.more_after:
            if self.eager:
                self._ask()
            else:
                self._io.after(self, self._io.timers.retry, self._ask)
