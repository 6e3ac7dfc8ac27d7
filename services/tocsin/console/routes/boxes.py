"""The boxes, and the state of their lines."""

from aiohttp import web

from tocsin.clients.boxes import Listing
from tocsin.console import present
from tocsin.console.errors import ApiError
from tocsin.console.gateway import API, Gateway, read_number
from tocsin.console.routes import tables
from tocsin.console.routes.box_changes import BoxChangeRoutes
from tocsin.console.routes.lines import LineRoutes
from tocsin.console.routes.plant_paths import find_box
from tocsin.console.routes.shapes import LIST_GUARD
from tocsin.plan.limits import MAX_LINE_SETS, MAX_LINES
from tocsin.plan.numbers import own_digits
from tocsin.wire import reporting_pb2 as pb

MAX_BOXES = MAX_LINE_SETS * MAX_LINES
LIST_COLUMNS = ("id", "location", "latitude", "longitude", "line_set")


class BoxRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._desk = gateway, gateway.desk
        self._book = gateway.desk.plant.boxes
        # By line set: the life and the edits of its line group, and the numbers that it assigned.
        self._assigned: dict[str, tuple[tuple[int, int], dict[str, str]]] = {}

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(f"{API}/boxes", self.list),
            web.get(f"{API}/boxes/{{id}}", self.get),
            web.get(f"{API}/map", self.points),
            *BoxChangeRoutes(self._gateway, self.shown).routes(),
            *LineRoutes(self._gateway, self.shown).routes(),
        ]

    async def list(self, request: web.Request) -> web.Response:
        retired = tables.read_choice(request, "retired", "false", ("true", "false")) == "true"
        only = tables.read_choice(request, "line_set", "", self._desk.views)
        sets = [only] if only else list(self._desk.views)
        busy = tables.read_choice(request, "idle", "true", ("true", "false")) == "false"
        limit = read_number(request, "limit", MAX_BOXES, 1, MAX_BOXES)
        matches, found = tables.read_words(request), []
        for name in sets:
            await self._learn_numbers(name)
            shown = self._desk.views[name].items
            async for piece in tables.pieces(self._book.listings(name)):
                found += [
                    each
                    for each in piece
                    if each.retired == retired
                    and (each.box.id in shown or not busy)
                    and matches(each.box.id, each.box.location)
                ]
        rows = map(self._present, found[:limit])
        if tables.wants_csv(request):
            return await tables.as_csv("boxes", LIST_COLUMNS, rows, LIST_GUARD)
        return await tables.as_json(rows)

    async def points(self, _: web.Request) -> web.Response:
        listings = (each for name in self._desk.views for each in self._book.listings(name))
        placed = (each for each in listings if each.box.latitude is not None and not each.retired)
        return await tables.as_json(map(self._point, placed))

    def _point(self, listing: Listing) -> present.Json:
        box, line = listing.box, self._desk.views[listing.line_set].items.get(listing.box.id)
        return {
            "id": box.id,
            "latitude": box.latitude,
            "longitude": box.longitude,
            "supervised": bool(self._desk.plant.supervised_by(listing.line_set, box.id)),
            "in_cable_fault": bool(line and line.trouble.cable),
        }

    async def get(self, request: web.Request) -> web.Response:
        return await self.shown(find_box(self._gateway, request))

    async def shown(self, listing: Listing, **more: object) -> web.Response:
        await self._learn_numbers(listing.line_set)
        return web.json_response(self._present(listing) | more)

    async def _learn_numbers(self, line_set: str) -> None:
        """Assigned numbers live in the line group's journal."""
        view = self._desk.views[line_set]
        now = view.epoch, self._desk.plant.panel(line_set).boxes.version
        if not view.stale and self._assigned.get(line_set, (None,))[0] != now:
            try:
                numbers = await self._gateway.ask([view.owner], pb.NumbersQuery())
            except ApiError:
                return  # the boxes are still listed, with what is known
            self._assigned[line_set] = (now, dict(numbers.by_box))

    def _present(self, listing: Listing) -> present.Json:
        box, known = listing.box, self._assigned.get(listing.line_set)
        number = known[1].get(box.id) or own_digits(box.id) if known else None
        shown = present.box(self._desk, listing.line_set, box, None if listing.retired else number)
        source = "edit" if self._book.edited(box.id) else "plan"
        return shown | {"source": source, "retired": listing.retired}
