"""Noticing that a copy is behind, and asking for pages until it has caught up."""

from collections.abc import Callable, Iterable
from typing import Any, Generic, NamedTuple, TypeVar

from google.protobuf.message import Message

from tocsin.clients.following.copy import Copy, Page
from tocsin.runtime.core import Io, M
from tocsin.runtime.polling import View
from tocsin.wire import names
from tocsin.wire.access_pb2 import Directory
from tocsin.wire.database_pb2 import DatabaseState

S = TypeVar("S", DatabaseState, Directory)


class Source(NamedTuple, Generic[S]):
    """An instance that can be learnt from, and the version that it has."""

    name: str
    has: S


def _generation(item: DatabaseState | Directory) -> str:
    """The directory of users has none, because its versions come from the clock."""
    return item.generation if isinstance(item, DatabaseState) else ""


class Sources(Generic[S]):
    """This finds who has the version that a copy should have.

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

    def newer_than(self, held: S) -> Source[S] | None:
        """Find the instance to learn from, if there is anything to learn."""
        generation = _generation(held)
        if not self.master.stale:
            latest = next(iter(self.master.items.values()), self._empty)  # It has one item.
            is_same = (_generation(latest), latest.version) == (generation, held.version)
            return None if is_same else Source(names.SYSTEM_MANAGER, latest)
        for name, has in self._others():
            if has.version > held.version and generation in ("", _generation(has)):
                return Source(name, has)
        return None


class Follower:
    """This keeps a copy up to date. It asks at every heartbeat, so a lost page is only a delay."""

    def __init__(
        self,
        io: Io,
        copy: Copy[Any],
        topic: str,
        query: Callable[[DatabaseState, DatabaseState], Message],
        answer: type[M],
        read: Callable[[M], Page[Any]],
        others: Callable[[], Iterable[tuple[str, DatabaseState]]] = tuple,
    ) -> None:
        """`query` makes the question from the copy's position and the version of its source."""
        self.eager = True  # A follower that is not eager catches up slowly, which spares the disk.
        self._io, self._copy, self._query = io, copy, query
        self._sources = Sources(io, DatabaseState, topic, others, self._on_status)
        self.master = self._sources.master
        io.on(answer, lambda sender, page: self._on_page(sender, read(page)))
        io.on_poll(self._ask)

    @property
    def behind(self) -> bool:
        return self._sources.newer_than(self._copy.state) is not None

    def _on_status(self) -> None:
        if self.eager:
            self._ask()

    def _ask(self) -> None:
        if source := self._sources.newer_than(self._copy.state):
            self._io.send(source.name, self._query(self._copy.position, source.has))

    def _on_page(self, sender: str, page: Page[Any]) -> None:
        source = self._sources.newer_than(self._copy.state)
        if source and source.name == sender and self._copy.take(page) and page.more_after:
            if self.eager:
                self._ask()
            else:
                self._io.after(self, self._io.timers.retry, self._ask)
