"""How a service keeps a copy of the System Manager's data, and keeps that copy up to date.

The System Manager gives each edit a version. It begins another generation when the versions start
again, as after a restore, and a copy of an earlier generation must then be replaced whole.

A System Manager that has lost its journal looks like a new one, so a copy never gives up its edits
for data that nobody has chosen. It does not follow a source that is blank, and it lays the edits of
a *first* generation over its own.

A `Copy` takes pages of edits, a `Store` saves it, and a `Follower` asks for its pages from
whichever of its `Sources` has a version that it lacks.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from google.protobuf.message import Message

from tocsin.runtime.core import Io, M
from tocsin.runtime.polling import View
from tocsin.runtime.storage.store import under
from tocsin.wire import names
from tocsin.wire.access_pb2 import Directory
from tocsin.wire.database_pb2 import DatabaseState

SWEPT_AT_ONCE = 500
FIRST = "first."  # A generation that began from an empty journal begins with this.

Edits = Mapping[str, bytes | Message | None]
V = TypeVar("V", bound=bytes | Message)
S = TypeVar("S", DatabaseState, Directory)


class Store:
    """This saves a copy's version under one key and its edits under a prefix, in one commit."""

    def __init__(self, io: Io, state_key: str, prefix: str) -> None:
        self._io, self._state_key, self._prefix = io, state_key, prefix

    def load(self, saved: Mapping[str, bytes]) -> tuple[DatabaseState, dict[str, bytes]]:
        return DatabaseState.FromString(saved.get(self._state_key, b"")), under(self._prefix, saved)

    def begin_replacement(self) -> None:
        """A copy that will replace the present one is about to arrive."""

    def stage(self, edits: Edits) -> None:
        """One page of the replacement has arrived."""

    def save(self, state: DatabaseState, edits: Edits, replaced: Iterable[str] | None) -> None:
        """`replaced` has the former keys, if the edits are a whole replacement."""
        self._put(self._prefix, dict.fromkeys(replaced or ()))
        self._put(self._prefix, edits)
        self._io.put(self._state_key, state.SerializeToString())

    def _put(self, prefix: str, edits: Edits) -> None:
        for key, edit in edits.items():
            body = edit.SerializeToString() if isinstance(edit, Message) else edit
            self._io.put(prefix + key, body)


class SlottedStore(Store):
    """This writes a replacement beside the present copy, page by page, so no commit is long.

    Each copy has a numbered slot, and the last commit only switches to the other number.
    """

    def __init__(self, io: Io, state_key: str, prefix: str, slot_key: str) -> None:
        super().__init__(io, state_key, f"{prefix}0/")
        self._root, self._slot_key = prefix, slot_key
        self._slot = self._highest = 0  # A replacement is written in the highest slot.
        self._staged: list[str] = []
        self._obsolete: list[str] = []  # These journal keys have yet to be deleted.

    def load(self, saved: Mapping[str, bytes]) -> tuple[DatabaseState, dict[str, bytes]]:
        self._use(int(saved.get(self._slot_key, 0)))
        others = [k for k in saved if k.startswith(self._root) and not k.startswith(self._prefix)]
        slots = (int(key.removeprefix(self._root).partition("/")[0]) for key in others)
        self._highest = max([self._slot, *slots])
        self._sweep(others)
        return super().load(saved)

    def begin_replacement(self) -> None:
        self._sweep(self._staged)
        self._staged = []
        self._highest += 1

    def stage(self, edits: Edits) -> None:
        prefix = f"{self._root}{self._highest}/"
        self._staged += (prefix + key for key in edits)
        self._put(prefix, edits)

    def save(self, state: DatabaseState, edits: Edits, replaced: Iterable[str] | None) -> None:
        if replaced is not None:
            self._sweep([self._prefix + key for key in replaced])
            self._use(self._highest)
            self._staged, edits = [], {}
        self._io.put(self._slot_key, b"%d" % self._slot)
        super().save(state, edits, None)

    def _use(self, slot: int) -> None:
        self._slot, self._prefix = slot, f"{self._root}{slot}/"

    def _sweep(self, keys: Iterable[str] = ()) -> None:
        """Delete these keys, a limited number in each commit."""
        self._obsolete += keys
        self._put("", dict.fromkeys(self._obsolete[-SWEPT_AT_ONCE:]))
        del self._obsolete[-SWEPT_AT_ONCE:]
        if self._obsolete:
            self._io.after(("sweep", self._root), self._io.timers.retry, self._sweep)


class Page(NamedTuple, Generic[V]):
    """The edits that follow version `after`, by key and in version order. None removes a key."""

    state: DatabaseState  # This is the version that the page's sender has.
    after: int
    edits: Mapping[str, V | None]
    more_after: int  # The next page follows this version. The last page has 0.


def start_of_answer(state: DatabaseState, generation: str, after: int) -> int:
    """The version that a source's page follows. It is 0 if the asker's copy must be replaced.

    An asker is ahead of its source when the source's journal was put back from an older one.
    """
    return after if generation == state.generation and after <= state.version else 0


@dataclass
class _Update(Generic[V]):
    """The pages that have arrived and are not yet in force."""

    replaces: bool
    reached: DatabaseState
    edits: dict[str, V | None] = field(default_factory=dict)


class Copy(Generic[V]):
    """Readers see one version or the next, and never a part of an update."""

    # A subclass sets this if its edits are independent, so that each page may take effect as it
    # arrives. Another generation still takes effect all at once.
    page_by_page: ClassVar[bool] = False

    def __init__(self, store: Store | None = None) -> None:
        self.state = DatabaseState()
        self.edits: dict[str, V] = {}
        self._store = store
        self._update: _Update[V] | None = None

    @property
    def position(self) -> DatabaseState:
        """The version that the next page must follow."""
        return self._update.reached if self._update else self.state

    def take(self, page: Page[V]) -> bool:
        """Take the page unless it answers an earlier question, and say whether it was taken."""
        asked, offered = self.position, page.state
        replaces = offered.generation != asked.generation or offered.version < asked.version
        if page.after != start_of_answer(offered, asked.generation, asked.version):
            return False
        begins = replaces
        if offered.generation.startswith(FIRST) and offered.generation != self.state.generation:
            replaces = False
        if replaces and self._store:
            self._store.begin_replacement()
        if begins or not self._update:
            self._update = _Update(replaces, asked)
        update, version = self._update, page.more_after or offered.version
        update.reached = DatabaseState(generation=offered.generation, version=version)
        for key, edit in page.edits.items():
            update.edits.pop(key, None)  # An edit that is made again moves to the end.
            update.edits[key] = edit
        if update.replaces and self._store:
            self._store.stage(page.edits)
        if not page.more_after or (self.page_by_page and not update.replaces):
            self._update = None
            self.apply(update.edits, update.reached, update.replaces)
        return True

    def apply(
        self, edits: Mapping[str, V | None], state: DatabaseState, replaces: bool = False
    ) -> None:
        """Put edits in force and save them. With `replaces`, they stand in place of all others."""
        dropped, self.edits = (self.edits, {}) if replaces else ({}, self.edits)
        for key, edit in edits.items():
            self.edits.pop(key, None)
            if edit is not None:
                self.edits[key] = edit
        self.state = state
        if self._store:
            self._store.save(state, edits, dropped if replaces else None)
        self.changed([*dropped, *edits])

    def changed(self, keys: Iterable[str]) -> None:
        """A subclass reacts here to the keys whose edits have just changed."""


def _generation(item: DatabaseState | Directory) -> str:
    """The directory of users has none, because its versions come from the clock."""
    return item.generation if isinstance(item, DatabaseState) else ""


def is_blank(item: DatabaseState | Directory) -> bool:
    """Whether nothing was ever stored in it. A directory of users begins at version 1."""
    return not _generation(item) and item.version <= 1


class Sources(Generic[S]):
    """This finds who has the version that a copy should have.

    The System Manager is right whenever it is up, even if it has gone back to an earlier version.
    While it is down or blank, a copy learns from `others`, but only from one that is ahead.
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

    def newer_than(self, held: S) -> tuple[str, S] | None:
        """Name the instance to learn from and what it has, if there is anything to learn."""
        generation = _generation(held)
        latest = next(iter(self.master.items.values()), self._empty)  # It has one item.
        if not (self.master.stale or is_blank(latest)):
            is_same = (_generation(latest), latest.version) == (generation, held.version)
            return None if is_same else (names.SYSTEM_MANAGER, latest)
        for name, has in self._others():
            if has.version > held.version and generation in ("", _generation(has)):
                return name, has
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
            self._io.send(source[0], self._query(self._copy.position, source[1]))

    def _on_page(self, sender: str, page: Page[Any]) -> None:
        source = self._sources.newer_than(self._copy.state)
        if not (source and source[0] == sender and self._copy.take(page)):
            return
        self._io.remember(names.SYSTEM_MANAGER)  # It can then be told if it has lost these edits.
        if page.more_after and self.eager:
            self._ask()
        elif page.more_after:
            self._io.after(self, self._io.timers.retry, self._ask)
