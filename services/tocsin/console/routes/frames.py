"""The test frames: their runs, and the last result of every test."""

from functools import partial

from aiohttp import web

from tocsin.console import present, present_plant
from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import API, Gateway, read_body
from tocsin.console.routes import tables
from tocsin.console.routes.plant_paths import find_box, find_line_set, no_such_box, trunks_of
from tocsin.plan.model import LineSet
from tocsin.plan.numbers import box_id
from tocsin.wire import names
from tocsin.wire import plant_pb2 as pb
from tocsin.wire.lines import LINE, trunk_name
from tocsin.wire.voice_pb2 import PhoneQuery

# Each test, and the key that narrows it.
TESTS = {
    "cycle": "",
    "line": "box",
    "trunk": "trunk",
    "sender": "",
    "call_through": "headquarters",
    "call": "headquarters",
}
MAX_PAGES = 500


async def pages(gateway: Gateway, owner: str, query: pb.PlantQuery | PhoneQuery) -> list[bytes]:
    entries: list[bytes] = []
    for _ in range(MAX_PAGES):
        page = await gateway.ask([owner], query)
        entries += page.entries
        if not page.through:
            return entries
        query.after = page.through
    raise bad_request("that covers too much; narrow it with from")


class LastResults:
    """Each frame's results as last read, to show while it is down."""

    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._known: dict[str, list[bytes]] = {}

    async def of(self, line_set: str) -> tuple[list[pb.TestResult], bool]:
        """And whether they are stale."""
        stale = False
        try:
            owner = names.test_frame(line_set)
            self._known[line_set] = await pages(self._gateway, owner, pb.PlantQuery())
        except ApiError:
            stale = True
        pieces = tables.pieces(self._known.get(line_set, ()))
        return [pb.TestResult.FromString(body) async for piece in pieces for body in piece], stale


class FrameRoutes:
    def __init__(self, gateway: Gateway, results: LastResults) -> None:
        self._gateway, self._desk, self._results = gateway, gateway.desk, results

    def routes(self) -> list[web.RouteDef]:
        frame = f"{API}/test-frames/{{set}}"
        return [
            web.get(f"{frame}/tests", self.runs),
            web.post(f"{frame}/tests", self.begin),
            web.get(f"{frame}/tests/{{run}}", self.run),
            web.post(f"{frame}/tests/{{run}}/stop", self.stop),
            web.get(f"{frame}/results", self.results),
            web.get(f"{API}/boxes/{{id}}/test", self.last_of_box),
        ]

    async def runs(self, request: web.Request) -> web.Response:
        view = self._desk.plant.frames[find_line_set(self._gateway, request).name]
        runs = sorted(view.items.values(), key=lambda run: run.began_ms)
        return web.json_response([present_plant.run(run, view.stale) for run in runs])

    async def begin(self, request: web.Request) -> web.Response:
        lines = find_line_set(self._gateway, request)
        order = self._order(lines, await read_body(request, "test", "box", "trunk", "headquarters"))
        view = self._desk.plant.frames[lines.name]
        if refusal := (await self._gateway.answer(partial(self._desk.order, view, order))).refusal:
            raise ApiError(429, "busy", refusal)
        run = view.items.get(order.request) or pb.TestRun(id=order.request, test=order.test)
        return web.json_response(present_plant.run(run, view.stale))

    async def run(self, request: web.Request) -> web.Response:
        return web.json_response(self._run(request))

    async def stop(self, request: web.Request) -> web.Response:
        await read_body(request)
        order = pb.TestOrder(stop=str(self._run(request)["id"]))
        view = self._desk.plant.frames[request.match_info["set"]]
        await self._gateway.answer(partial(self._desk.order, view, order))
        return web.json_response(self._run(request))

    async def results(self, request: web.Request) -> web.Response:
        found, stale = await self._results.of(find_line_set(self._gateway, request).name)
        if stale and not found:
            raise _unavailable(request.match_info["set"])
        return await tables.as_json(present_plant.result(each) | {"stale": stale} for each in found)

    async def last_of_box(self, request: web.Request) -> web.Response:
        listing = find_box(self._gateway, request)
        query = pb.PlantQuery(only=LINE + listing.box.id)
        found = await pages(self._gateway, names.test_frame(listing.line_set), query)
        never = pb.TestResult(target=query.only, result="untested")
        return web.json_response(
            present_plant.result(never.FromString(found[0]) if found else never)
        )

    def _run(self, request: web.Request) -> present.Json:
        view = self._desk.plant.frames[find_line_set(self._gateway, request).name]
        if run := view.items.get(request.match_info["run"]):
            return present_plant.run(run, view.stale)
        if view.stale:
            raise _unavailable(request.match_info["set"])
        raise ApiError(404, "no_such_test", "there is no such test, or it ended long ago")

    def _order(self, lines: LineSet, body: dict[str, object]) -> pb.TestOrder:
        tests = ("cycle", "line") if lines.direct else tuple(TESTS)
        if (test := body.pop("test", "cycle")) not in tests:
            raise bad_request(f"test must be one of {', '.join(tests)}")
        key = TESTS[str(test)]
        if not isinstance(only := body.pop(key, ""), str):
            raise bad_request(f"{key} must be text")
        if body:
            raise bad_request(f"a {test} test takes no {next(iter(body))}")
        if key == "box" and only:
            listing = self._desk.plant.boxes.find(only := box_id(only))
            if not listing or listing.retired or listing.line_set != lines.name:
                raise no_such_box(f"{lines.name} has no such box")
        elif key == "trunk" and only:
            only = only.removeprefix(f"{lines.name}/") if only.count("/") == 2 else only
            if all(only != trunk_name(*trunk) for trunk in trunks_of(lines)):
                raise ApiError(404, "no_such_trunk", f"{lines.name} has no such trunk")
        elif (only or test == "call") and only not in lines.trunks:
            raise bad_request(f"headquarters must be one of {', '.join(lines.trunks)}")
        return pb.TestOrder(test=str(test), only=only)


def _unavailable(line_set: str) -> ApiError:
    return ApiError(503, "unavailable", f"no answer from {names.test_frame(line_set)}")
