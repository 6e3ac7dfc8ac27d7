"""A copy of a set of edits, which is brought up to date one page at a time.

The System Manager gives each edit a version. It begins another generation when the versions start
again, as after a restore, and a copy of an earlier generation must then be replaced whole.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Generic, NamedTuple, TypeVar

from tocsin.clients.following.stores import Body, Store
from tocsin.wire.database_pb2 import DatabaseState

V = TypeVar("V", bound=Body)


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
        if replaces and self._store:
            self._store.begin_replacement()
        if replaces or not self._update:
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
        dropped = self.edits if replaces else {}
        if replaces:
            self.edits = {}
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
