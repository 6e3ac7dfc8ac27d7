"""The fire line, a browser's station on it, and the sirens."""

import asyncio
from contextlib import suppress
from functools import partial

from aiohttp import web

from tocsin.console import present_alerting as present
from tocsin.console.access.commands import STATED
from tocsin.console.access.principals import PRINCIPAL
from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import API, Gateway, read_body, read_user
from tocsin.console.routes.orders import order, read_flag, require
from tocsin.console.routes.site_paths import require_simulation
from tocsin.wire import lines, names
from tocsin.wire.alerting_pb2 import FireLineOrder, FireLineState, SirenHardware
from tocsin.wire.alerts import LINE_FAULTS, MONITORING, ON_HOOK, SIREN_FAULTS, TALKING

STATES = (ON_HOOK, MONITORING, TALKING)
TEST_SECONDS, LOOK_SECONDS = 4.0, 0.05  # for a silent test's results


def station_of(request: web.Request) -> str:
    return read_user(request) or "console"


class FireLineRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._view = gateway, gateway.desk.alerting.fire_line

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(f"{API}/fire-line", self.line),
            web.post(f"{API}/fire-line/station", self.station),
            web.post(f"{API}/fire-line/code", self.code),
            *(web.post(f"{API}/sirens/{a}", partial(self.sirens, a)) for a in ("silence", "test")),
            web.post(f"{API}/field/fire-line/fault", partial(self.fault, LINE_FAULTS)),
            web.post(f"{API}/field/sirens/{{name}}/fault", partial(self.fault, SIREN_FAULTS)),
        ]

    async def line(self, request: web.Request) -> web.Response:
        require(self._gateway, names.FIRE_LINE)
        shown = present.fire_line(self._gateway.desk, request[PRINCIPAL].may("dispatcher"))
        return web.json_response(shown)

    async def station(self, request: web.Request) -> web.Response:
        body = await read_body(request, "state", "key")
        if body.get("state") not in STATES:
            raise bad_request(f"state must be one of {', '.join(STATES)}")
        said = FireLineOrder(action="station", state=str(body["state"]), key=read_flag(body, "key"))
        request[STATED] = f"/fire-line/{said.state}{'/key' * said.key}"
        return await self._work(request, said)

    async def code(self, request: web.Request) -> web.Response:
        code, plan = (await read_body(request, "code")).get("code"), self._gateway.plan.alerting
        if not (isinstance(code, str) and plan.fire_line and code in plan.fire_line.codes):
            raise bad_request("code must be the digit of one of the plan's codes, as text")
        return await self._work(request, FireLineOrder(action="code", code=code))

    async def sirens(self, action: str, request: web.Request) -> web.Response:
        await read_body(request)
        return await self._work(request, FireLineOrder(action=action))

    async def fault(self, kinds: tuple[str, ...], request: web.Request) -> web.Response:
        require_simulation(self._gateway)
        require(self._gateway, names.FIRE_LINE)
        kind = (await read_body(request, "kind")).get("kind", "")
        if kind not in (*kinds, None):
            raise bad_request(f"kind must be one of {', '.join(kinds)}, or null")
        wanted = SirenHardware(name=request.match_info.get("name", "")[:100], fault=str(kind or ""))
        if (await self._gateway.ask([names.FIELD], wanted)).refusal:
            raise ApiError(404, "no_such_siren", "the plan simulates no such siren")
        return web.json_response({})

    async def _work(self, request: web.Request, said: FireLineOrder) -> web.Response:
        said.station = station_of(request)
        await order(self._gateway, self._view, said)
        if said.action == "test":
            await self._await_tests()
        return await self.line(request)

    async def _await_tests(self) -> None:
        """So that the answer has this test's results, and not the last one's."""
        with suppress(TimeoutError):
            async with asyncio.timeout(TEST_SECONDS):
                while True:
                    line = self._view.items.get(lines.ITEM) or FireLineState()
                    if not any(siren.testing for siren in line.sirens):
                        return
                    await asyncio.sleep(LOOK_SECONDS)
