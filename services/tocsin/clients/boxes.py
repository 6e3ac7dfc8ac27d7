"""The town's boxes, which are the plan's with the System Manager's edits applied."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from tocsin.clients.following import Copy, Follower, Page, Store, start_of_answer
from tocsin.plan.model.boxes import Box
from tocsin.runtime.core import Io
from tocsin.wire.database_pb2 import DatabaseState
from tocsin.wire.lines import BOXES_TOPIC
from tocsin.wire.plant_pb2 import BoxEdit, BoxPage, BoxQuery

PAGE_EDITS = 400

Source = tuple[str, DatabaseState]  # This names an instance, and the version that it has.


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


class BoxDirectory(Copy[BoxEdit]):
    """A directory that is `stored` keeps its edits on disk, and serves them to other copies."""

    def __init__(self, io: Io, stored: bool) -> None:
        self._journal = Store(io, "boxes", "box-edit/")
        super().__init__(self._journal if stored else None)
        self._io = io
        self._in_order: list[BoxEdit] | None = None
        self._sets = {lines.name for lines in io.plan.line_sets}
        if stored:
            io.on(BoxQuery, self._on_query)

    def start(self, state: Mapping[str, bytes]) -> None:
        self.state, bodies = self._journal.load(state)
        saved = map(BoxEdit.FromString, bodies.values())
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
        """List the plan's boxes in its order, and then the added ones. Some may be retired."""
        planned = self._io.plan.line_set(line_set).boxes
        if not self.edits:
            return [Listing(line_set, box) for box in planned]
        added = sorted(box for box, edit in self.edits.items() if edit.line_set == line_set)
        found = map(self.find, dict.fromkeys([*(box.id for box in planned), *added]))
        return [each for each in found if each and each.line_set == line_set]

    def changed(self, keys: Iterable[str]) -> None:
        self._in_order = None

    def _on_query(self, asker: str, query: BoxQuery) -> None:
        after = start_of_answer(self.state, query.generation, query.after)
        edits = self._in_order = self._in_order or list(self.edits.values())
        start = bisect_right(edits, after, key=lambda edit: edit.version)
        end = start + PAGE_EDITS
        page = BoxPage(
            state=self.state, after=after, edits=edits[start:end], last=end >= len(edits)
        )
        if not self._io.disk_fault:  # No copy may hold what a kill could still take back.
            self._io.acknowledge(asker, page)


def box_query(position: DatabaseState, _: DatabaseState) -> BoxQuery:
    return BoxQuery(generation=position.generation, after=position.version)


def read_page(page: BoxPage) -> Page[BoxEdit]:
    more_after = page.edits[-1].version if page.edits and not page.last else 0
    return Page(page.state, page.after, {edit.box: edit for edit in page.edits}, more_after)


class BoxCopy(BoxDirectory):
    """This directory follows the System Manager's. A change of many boxes takes effect at once."""

    def __init__(
        self,
        io: Io,
        stored: bool,
        on_change: Callable[[], object],
        others: Callable[[], Iterable[Source]] = tuple,
    ) -> None:
        """`others` are copies to learn from while the System Manager is down."""
        super().__init__(io, stored)
        self._on_change = on_change
        self._follower = Follower(io, self, BOXES_TOPIC, box_query, BoxPage, read_page, others)
        self.master = self._follower.master

    @property
    def behind(self) -> bool:
        return self._follower.behind

    def changed(self, keys: Iterable[str]) -> None:
        super().changed(keys)
        self._on_change()
