"""Lines, trunks and controllers, as a supervisor works them."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from aiohttp import web

from tocsin.console import present, present_plant
from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import API, Gateway, read_body
from tocsin.console.routes import tables
from tocsin.console.routes.calls import read_position, refuse
from tocsin.console.routes.history import read_history
from tocsin.console.routes.plant_paths import find_box
from tocsin.wire import names
from tocsin.wire import plant_pb2 as pb
from tocsin.wire.lines import LINE, live_call

ShowBox = Callable[..., Awaitable[web.Response]]  # a listing, and more fields


class LineRoutes:
    def __init__(self, gateway: Gateway, show_box: ShowBox) -> None:
        self._gateway, self._desk, self._show_box = gateway, gateway.desk, show_box

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(f"{API}/line-sets", self.line_sets),
            web.get(f"{API}/trunks", self.trunks),
            web.get(f"{API}/controllers", self.controllers),
            web.post(f"{API}/controllers/{{name}}/make-busy", self.make_busy),
            web.get(f"{API}/trouble-records", self.trouble_records),
            web.post(f"{API}/boxes/{{id}}/lock-out", partial(self.order, "lock_out")),
            web.post(f"{API}/boxes/{{id}}/restore", partial(self.order, "restore")),
            web.get(f"{API}/boxes/{{id}}/monitor", self.monitor),
        ]

    async def line_sets(self, _: web.Request) -> web.Response:
        sets = self._gateway.plan.line_sets
        return web.json_response([present_plant.line_set(self._desk, lines) for lines in sets])

    async def trunks(self, _: web.Request) -> web.Response:
        sets = self._gateway.plan.line_sets
        return await tables.as_json(t for s in sets for t in present_plant.trunks(self._desk, s))

    async def controllers(self, _: web.Request) -> web.Response:
        return web.json_response(present_plant.controllers(self._desk))

    async def make_busy(self, request: web.Request) -> web.Response:
        name, pairs = request.match_info["name"], self._desk.plant.controllers.values()
        view = next((each for pair in pairs for each in pair if each.owner == name), None)
        if view is None:
            raise ApiError(404, "no_such_controller", "the plan has no such controller")
        if not isinstance(busy := (await read_body(request, "busy")).get("busy", True), bool):
            raise bad_request("busy must be true or false")
        await self._gateway.answer(partial(self._desk.order, view, pb.MakeBusy(busy=busy)))
        shown = present_plant.controllers(self._desk)
        return web.json_response(next(each for each in shown if each["name"] == name))

    async def trouble_records(self, request: web.Request) -> web.Response:
        tables.check_query(request, "after", "limit", "last", "format")
        in_csv = tables.wants_csv(request)
        entries = await read_history(self._gateway, names.TROUBLE_BOOK, request)
        rows = (present_plant.trouble(seq, pb.TroubleRecord.FromString(b)) for seq, b in entries)
        if in_csv:
            columns = list(present_plant.trouble(0, pb.TroubleRecord()))
            return await tables.as_csv("trouble-records", columns, rows)
        return await tables.as_json(rows)

    async def order(self, action: str, request: web.Request) -> web.Response:
        listing = find_box(self._gateway, request)
        position = read_position(self._gateway, await read_body(request, "position"))
        order = pb.LineOrder(action=action, box=listing.box.id, position=position)
        view = self._desk.views[listing.line_set]
        refuse(await self._gateway.answer(partial(self._desk.order, view, order)), "lock out")
        return await self._show_box(listing)

    async def monitor(self, request: web.Request) -> web.Response:
        listing = find_box(self._gateway, request)
        view = self._desk.views[listing.line_set]
        probe = pb.Probe(targets=[LINE + listing.box.id], monitor=True)
        heard: Any = (await self._gateway.ask([view.owner], probe)).results[0]
        line = view.items.get(listing.box.id)
        return await self._show_box(
            listing,
            reading=present_plant.reading(heard, with_tone=False),
            live_call=present.call(self._desk, line) if line and live_call(line) else None,
        )
