"""The town's boxes: the plan's, under the System Manager's edits."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from tocsin.plan.model import Box
from tocsin.runtime.core import Io
from tocsin.runtime.polling import View
from tocsin.runtime.store import under
from tocsin.wire import names
from tocsin.wire.database_pb2 import DatabaseState
from tocsin.wire.lines import BOXES_TOPIC, ITEM
from tocsin.wire.plant_pb2 import BoxEdit, BoxPage, BoxQuery

PAGE_EDITS = 400
_STATE, _EDIT = "boxes", "box-edit/"

Source = tuple[str, DatabaseState]  # an instance, and the edits that it has


class Listing(NamedTuple):
    line_set: str
    box: Box
    retired: bool = False


def as_edit(listing: Listing) -> BoxEdit:
    box = listing.box
    return BoxEdit(
        box=box.id,
        line_set=listing.line_set,
        location=box.location,
        latitude=box.latitude,
        longitude=box.longitude,
        retired=listing.retired,
    )


def as_listing(edit: BoxEdit) -> Listing:
    point = (edit.latitude, edit.longitude) if edit.HasField("latitude") else (None, None)
    return Listing(edit.line_set, Box(edit.box, edit.location, *point), edit.retired)


class BoxBook:
    """One that is `stored` keeps its edits on disk, and serves them to other copies."""

    def __init__(self, io: Io, stored: bool) -> None:
        self._io, self._stored = io, stored
        self.state = DatabaseState()
        self.edits: dict[str, BoxEdit] = {}  # in version order
        self._in_order: list[BoxEdit] | None = None
        self._sets = {lines.name for lines in io.plan.line_sets}
        if stored:
            io.on(BoxQuery, self._on_query)

    def start(self, state: Mapping[str, bytes]) -> None:
        self.state = DatabaseState.FromString(state.get(_STATE, b""))
        saved = map(BoxEdit.FromString, under(_EDIT, state).values())
        self.edits = {edit.box: edit for edit in sorted(saved, key=lambda edit: edit.version)}

    def planned(self, box: str) -> Listing | None:
        found = self._io.plan.boxes.get(box)
        return found and Listing(found[0].name, found[1])

    def edited(self, box: str) -> bool:
        """An edit for a line set that has left the plan is not in force."""
        return box in self.edits and self.edits[box].line_set in self._sets

    def find(self, box: str) -> Listing | None:
        return as_listing(self.edits[box]) if self.edited(box) else self.planned(box)

    def listings(self, line_set: str) -> list[Listing]:
        """The plan's in its order, and then those that were added. Some may be retired."""
        planned = self._io.plan.line_set(line_set).boxes
        if not self.edits:
            return [Listing(line_set, box) for box in planned]
        added = sorted(box for box, edit in self.edits.items() if edit.line_set == line_set)
        found = map(self.find, dict.fromkeys([*(box.id for box in planned), *added]))
        return [each for each in found if each and each.line_set == line_set]

    def apply(self, edits: Iterable[BoxEdit], state: DatabaseState, afresh: bool = False) -> None:
        put = self._io.put if self._stored else lambda *_: None
        if afresh:
            for box in self.edits:
                put(_EDIT + box, None)
            self.edits = {}
        for edit in edits:
            self.edits.pop(edit.box, None)
            self.edits[edit.box] = edit
            put(_EDIT + edit.box, edit.SerializeToString())
        self.state, self._in_order = state, None
        put(_STATE, state.SerializeToString())

    def _on_query(self, asker: str, query: BoxQuery) -> None:
        follows = query.generation == self.state.generation and query.after <= self.state.version
        after = query.after if follows else 0
        edits = self._in_order = self._in_order or list(self.edits.values())
        start = bisect_right(edits, after, key=lambda edit: edit.version)
        end = start + PAGE_EDITS
        page = BoxPage(
            state=self.state, after=after, edits=edits[start:end], last=end >= len(edits)
        )
        if not self._io.disk_fault:  # no copy may hold what a kill could still take back
            self._io.acknowledge(asker, page)


class BoxCopy(BoxBook):
    """Follows the System Manager's book. A change of many boxes takes effect all at once."""

    def __init__(
        self,
        io: Io,
        stored: bool,
        on_change: Callable[[], object],
        others: Callable[[], Iterable[Source]] = tuple,
    ) -> None:
        """`others` are copies to learn from while the System Manager is down."""
        super().__init__(io, stored)
        self._on_change, self._others = on_change, others
        self._pages: list[BoxEdit] = []
        self._cursor: BoxQuery | None = None  # while pages are coming
        self._afresh = False
        self.master = View(io, names.SYSTEM_MANAGER, DatabaseState, self._ask, BOXES_TOPIC)
        io.on(BoxPage, self._on_page)
        io.on_poll(self._ask)

    @property
    def behind(self) -> bool:
        return self._source() is not None

    def _source(self) -> str | None:
        latest = self.master.items.get(ITEM, DatabaseState())
        if not self.master.stale:
            return names.SYSTEM_MANAGER if latest != self.state else None
        ahead = (
            name
            for name, has in self._others()
            if has.version > self.state.version and self.state.generation in ("", has.generation)
        )
        return next(ahead, None)

    def _query(self) -> BoxQuery:
        return self._cursor or BoxQuery(generation=self.state.generation, after=self.state.version)

    def _ask(self, *_: object) -> None:
        if source := self._source():
            self._io.send(source, self._query())

    def _on_page(self, sender: str, page: BoxPage) -> None:
        asked = self._query()
        if sender != self._source():
            return
        # An asker that is ahead knew a journal that an older copy has since replaced.
        if page.state.generation != asked.generation or page.state.version < asked.after:
            if page.after:
                return
            self._pages, self._afresh = [], True
        elif page.after != asked.after:
            return  # the answer to an earlier question
        self._pages += page.edits
        if page.last:
            self.apply(self._pages, page.state, self._afresh)
            self._pages, self._cursor, self._afresh = [], None, False
            self._on_change()
        else:
            self._cursor = BoxQuery(generation=page.state.generation, after=page.edits[-1].version)
            self._ask()
