"""A site's Test Unit and Power Monitor Unit, and in a simulated town its hardware's faults."""

from typing import Any

from aiohttp import web

from tocsin.console import present_instruments
from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import API, Gateway, read_body
from tocsin.console.requests import Request
from tocsin.console.routes.site_paths import find_site, path_number, require_simulation
from tocsin.console.sites import SiteView
from tocsin.plan.limits import MAX_GROUP_ID
from tocsin.plan.radio import Site
from tocsin.wire import air, names
from tocsin.wire import testing_pb2 as pb
from tocsin.wire.field_pb2 import FaultCommand

MAX_KIND = 40
MODES = ("test", "user")


class StationRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway

    def routes(self) -> list[web.RouteDef]:
        site, hardware = f"{API}/sites/{{id}}", f"{API}/field/sites/{{id}}"
        return [
            web.post(f"{hardware}/channels/{{n}}/fault", self.channel_fault),
            web.post(f"{hardware}/antennas/{{n}}/fault", self.antenna_fault),
            web.post(f"{site}/channels/{{n}}/test", self.test),
            web.get(f"{site}/pmu", self.pmu),
            web.get(f"{site}/tu", self.tu),
            web.post(f"{site}/tu/mode", self.mode),
            web.post(f"{site}/tu/key", self.key),
            web.post(f"{site}/tu/unkey", self.unkey),
        ]

    async def channel_fault(self, request: web.Request) -> web.Response:
        require_simulation(self._gateway)
        site = self._site(request)
        downlinks = {str(n): n for n in air.downlink_channels(site.downlinks)}
        channel = downlinks.get(request.match_info["n"])
        channel = channel or path_number(request, "n", "channel", site.channels)
        return await self._fault(request, FaultCommand(site=site.id, channel=channel))

    async def antenna_fault(self, request: web.Request) -> web.Response:
        require_simulation(self._gateway)
        site = self._site(request)
        antenna = path_number(request, "n", "antenna", len(site.pmu.antennas) if site.pmu else 1)
        return await self._fault(request, FaultCommand(site=site.id, antenna=antenna))

    async def test(self, request: web.Request) -> web.Response:
        site = self._site(request)
        command = pb.ChannelTest(channel=path_number(request, "n", "channel", site.channels))
        await read_body(request)
        done = await self._gateway.ask([names.site_controller(site.id)], command)
        if done.refusal:
            raise ApiError(409, "cannot_test", done.refusal)
        return web.json_response({})

    async def pmu(self, request: web.Request) -> web.Response:
        return web.json_response(present_instruments.pmu(self._fitted(request, "pmu")))

    async def tu(self, request: web.Request) -> web.Response:
        return web.json_response(present_instruments.tu(self._fitted(request, "tu")))

    async def mode(self, request: web.Request) -> web.Response:
        site = self._fitted(request, "tu")
        mode = (await read_body(request, "mode")).get("mode")
        if mode not in MODES:
            raise bad_request(f"mode must be {' or '.join(MODES)}")
        return await self._work(site, pb.TuCommand(user_mode=mode == "user"))

    async def key(self, request: web.Request) -> web.Response:
        site = self._fitted(request, "tu")
        group = (await read_body(request, "group")).get("group")
        if type(group) is not int or not 1 <= group <= MAX_GROUP_ID:
            raise bad_request(f"group must be a whole number from 1 to {MAX_GROUP_ID}")
        return await self._work(site, pb.TuCommand(key_group=group))

    async def unkey(self, request: web.Request) -> web.Response:
        site = self._fitted(request, "tu")
        await read_body(request)
        return await self._work(site, pb.TuCommand(unkey=True))

    async def _fault(self, request: web.Request, command: FaultCommand) -> web.Response:
        kind = (await read_body(request, "kind")).get("kind", "")
        named = isinstance(kind, str) and kind.isidentifier() and len(kind) <= MAX_KIND
        if kind is not None and not named:
            raise bad_request("kind must be the name of a fault, or null to mend it")
        command.kind = str(kind or "")
        done = await self._gateway.ask([names.FIELD], command)
        if done.refusal:  # only the hardware knows how it can break
            raise bad_request(done.refusal)
        return web.json_response({})

    async def _work(self, site: SiteView, command: pb.TuCommand) -> web.Response:
        panel = site.panels["tu"]

        def ask(done: Any) -> None:
            asked = Request([panel.owner], command, done)
            asked.is_shown = lambda reply: panel.shows(reply.as_of)
            self._gateway.desk.requests.ask(asked)

        done = await self._gateway.answer(ask)
        if done.refusal:
            raise ApiError(409, "wrong_state", done.refusal)
        return web.json_response(present_instruments.tu(site))

    def _site(self, request: web.Request) -> Site:
        return find_site(self._gateway, request.match_info["id"]).site

    def _fitted(self, request: web.Request, kind: str) -> SiteView:
        site = find_site(self._gateway, request.match_info["id"])
        if kind not in site.panels:
            raise ApiError(404, "not_fitted", f"this site has no {kind.upper()}")
        return site
