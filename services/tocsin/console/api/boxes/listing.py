"""Listing the boxes, and where they are."""

from typing import Annotated, TypedDict

from tocsin.clients.boxes import Listing
from tocsin.console.api.boxes.shapes import BoxJson, BoxShapes
from tocsin.console.api.paths import ActiveBox
from tocsin.console.http import tables
from tocsin.console.http.params import FormatParams, WordParams
from tocsin.console.http.routing import VIEWER, Routes, route
from tocsin.console.http.schemas import DocumentedAs, OneOf
from tocsin.console.http.tables import Written
from tocsin.console.http.validation import field
from tocsin.plan.limits import MAX_LINE_SETS, MAX_LINES

MAX_BOXES = MAX_LINE_SETS * MAX_LINES
LIST_COLUMNS = ("id", "location", "latitude", "longitude", "line_set")
LineSetName = Annotated[str, OneOf(lambda gateway: gateway.core.views)]
_Degrees = Annotated[float | None, DocumentedAs(float)]  # Only boxes that have them are shown.


class PointJson(TypedDict):
    id: str
    latitude: _Degrees
    longitude: _Degrees
    supervised: bool
    in_cable_fault: bool


class BoxListParams(FormatParams, WordParams):
    lenient = True

    line_set: LineSetName = field("List only this line set's boxes.", "")
    retired: bool = field("If true, list the retired boxes instead of those in service.", False)
    idle: bool = field("If false, leave out the boxes whose lines are idle and sound.", True)
    limit: int = field("The most to list. The default is all.", MAX_BOXES, ge=1, le=MAX_BOXES)


class BoxRoutes(Routes):
    @route(
        "GET /boxes",
        VIEWER,
        "List the boxes, with the state of their lines. As CSV, the list can be imported or made "
        "a plan's list.",
    )
    async def boxes(self, query: BoxListParams) -> Written[list[BoxJson]]:
        shapes, found = self.gateway.shared(BoxShapes), []
        for name in [query.line_set] if query.line_set else list(self.core.views):
            await shapes.learn_numbers(name)
            busy = self.core.views[name].items
            async for piece in tables.pieces(self.core.plant.boxes.listings(name)):
                found += [
                    each
                    for each in piece
                    if each.retired == query.retired
                    and (query.idle or each.box.id in busy)
                    and query.matches(each.box.id, each.box.location)
                ]
        rows = map(shapes.as_known, found[: query.limit])
        return await query.write("boxes", LIST_COLUMNS, rows, tables.LIST_GUARD)

    @route("GET /boxes/{id}", VIEWER, "Get a box, with the state of its line.")
    async def get(self, box: ActiveBox) -> BoxJson:
        return await self.gateway.shared(BoxShapes).show(box)

    @route(
        "GET /map",
        VIEWER,
        "List the boxes that have coordinates, and whether each is supervised or in a cable fault.",
    )
    async def points(self) -> Written[list[PointJson]]:
        boxes = self.core.plant.boxes
        listings = (each for name in self.core.views for each in boxes.listings(name))
        placed = (each for each in listings if each.box.latitude is not None and not each.retired)
        return await tables.as_json(map(self._point, placed))

    def _point(self, listing: Listing) -> PointJson:
        box, line = listing.box, self.core.views[listing.line_set].items.get(listing.box.id)
        return {
            "id": box.id,
            "latitude": box.latitude,
            "longitude": box.longitude,
            "supervised": bool(self.core.plant.supervised_by(listing.line_set, box.id)),
            "in_cable_fault": bool(line and line.trouble.cable),
        }
