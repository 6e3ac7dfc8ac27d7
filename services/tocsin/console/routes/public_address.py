"""Calling the fire stations, and their verification."""

from functools import partial

from aiohttp import web

from tocsin.console import present_alerting as present
from tocsin.console.errors import bad_request
from tocsin.console.gateway import API, Gateway, read_body, read_user
from tocsin.console.routes.orders import new_id, order, read_text
from tocsin.wire.alerting_pb2 import PageOrder

KEYS = {"call": ("stations", "text"), "release": ("stations",), "lamp-test": ()}


class PublicAddressRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(f"{API}/stations", self.stations),
            *(web.post(f"{API}/stations/{key}", partial(self.work, key)) for key in KEYS),
            web.post(f"{API}/stations/{{name}}/verify", self.verify),
            web.post(f"{API}/stations/{{name}}/display", self.display),
        ]

    async def stations(self, _: web.Request) -> web.Response:
        return web.json_response(present.stations(self._gateway.desk))

    async def work(self, key: str, request: web.Request) -> web.Response:
        body = await read_body(request, *KEYS[key])
        chosen = body.get("stations", None if key == "call" else "all")
        if chosen == "all":
            chosen = [station.name for station in self._gateway.plan.alerting.stations]
        elif not (isinstance(chosen, list) and chosen and all(map(_is_name, chosen))):
            raise bad_request('stations must be a list of their names, or "all"')
        said = PageOrder(action=key.replace("-", "_"), stations=dict.fromkeys(chosen))
        said.page, said.text = new_id(request), read_text(body.get("text", ""))
        return await self._order(request, said)

    async def verify(self, request: web.Request) -> web.Response:
        return await self._order(request, await _from_station("verify", request))

    async def display(self, request: web.Request) -> web.Response:
        said = await _from_station("display", request)
        await order(self._gateway, self._gateway.desk.alerting.speakers, said)
        return web.json_response({})

    async def _order(self, request: web.Request, said: PageOrder) -> web.Response:
        said.by = read_user(request)
        await order(self._gateway, self._gateway.desk.alerting.speakers, said)
        return await self.stations(request)


async def _from_station(action: str, request: web.Request) -> PageOrder:
    page, name = (await read_body(request, "page")).get("page", ""), request.match_info["name"]
    if not (isinstance(page, str) and page.isascii()):
        raise bad_request("page must be that of the station's call")
    return PageOrder(action=action, stations=[name if _is_name(name) else ""], page=page[:200])


def _is_name(name: object) -> bool:
    return isinstance(name, str) and name.isascii() and len(name) <= 100
