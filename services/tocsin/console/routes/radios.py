"""In a simulated town, the hands that key radios."""

from functools import partial

from aiohttp import web

from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import API, Gateway, read_body
from tocsin.console.requests import Request
from tocsin.console.routes.orders import read_flag
from tocsin.console.routes.site_paths import find_site, path_number, require_simulation
from tocsin.plan.limits import MAX_GROUP_ID, MAX_UNIT_ID
from tocsin.wire import air, names
from tocsin.wire import field_pb2 as pb
from tocsin.wire.radio_pb2 import CallKind, CallRequest

# What a radio may call, by key: the kind of call, and the highest id if it takes one.
TARGETS: dict[str, tuple[CallKind, int]] = {
    "group": (air.GROUP, MAX_GROUP_ID),
    "unit": (air.INDIVIDUAL, MAX_UNIT_ID),
    "simulselect": (air.SIMULSELECT, MAX_GROUP_ID),
    "all": (air.ALL_CALL, 0),
    "host": (air.HOST, 0),
}


class RadioRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._desk = gateway, gateway.desk

    def routes(self) -> list[web.RouteDef]:
        return [
            web.post(f"{API}/field/radios/{{id}}/key", self.key),
            web.post(f"{API}/field/radios/{{id}}/unkey", self.unkey),
            web.get(f"{API}/field/traffic", self.traffic),
            web.post(f"{API}/field/traffic", self.switch_traffic),
        ]

    async def key(self, request: web.Request) -> web.Response:
        command = self._command(request)
        body = await read_body(request, "site", *TARGETS, "grade", "emergency")
        if type(body.get("site")) is not int:
            raise bad_request("site must be a site's number")
        command.call.CopyFrom(_call(body, command.unit))
        command.site = find_site(self._gateway, body["site"]).site.id
        asked = await self._gateway.finished(partial(self._desk.work_radio, command))
        if not asked.answered:
            if self._desk.requests.missing(asked):
                raise self._gateway.unavailable(asked)
            message = f"site {command.site} has not answered; the radio stays keyed and asking"
            raise ApiError(503, "unconfirmed", message)
        if asked.reply.conflict:
            raise ApiError(409, "already_keyed", "this radio is keyed on another call: unkey first")
        said = asked.reply.disposition
        if said.result == air.WITHDRAWN:
            raise ApiError(409, "unkeyed", "this radio was unkeyed before the site answered")
        return web.json_response(
            {
                "call": said.call or None,
                "result": air.RESULTS[said.result],
                "channel": said.channel or None,
                "reason": said.reason or None,
            }
        )

    async def unkey(self, request: web.Request) -> web.Response:
        command = self._command(request)
        command.lose_unkey = read_flag(await read_body(request, "lost"), "lost")
        await self._gateway.answer(partial(self._desk.work_radio, command))
        return web.json_response({})

    async def traffic(self, _: web.Request) -> web.Response:
        require_simulation(self._gateway)
        view = self._desk.traffic
        return web.json_response({"on": air.TRAFFIC_ITEM in view.items, "stale": view.stale})

    async def switch_traffic(self, request: web.Request) -> web.Response:
        require_simulation(self._gateway)
        on = (await read_body(request, "on")).get("on")
        if not isinstance(on, bool):
            raise bad_request("on must be true or false")
        desk, command = self._desk, pb.TrafficCommand(on=on)
        await self._gateway.answer(
            lambda done: desk.requests.ask(
                Request(
                    [names.FIELD], command, done, is_shown=lambda r: desk.traffic.shows(r.as_of)
                )
            )
        )
        return await self.traffic(request)

    def _command(self, request: web.Request) -> pb.RadioCommand:
        require_simulation(self._gateway)
        return pb.RadioCommand(unit=path_number(request, "id", "radio", MAX_UNIT_ID))


def _call(body: dict[str, object], unit: int) -> CallRequest:
    given = [key for key in TARGETS if body.get(key) is not None and body[key] is not False]
    if len(given) != 1:
        raise bad_request(f"give exactly one of {', '.join(TARGETS)}")
    (target,), callee = given, body[given[0]]
    kind, most = TARGETS[target]
    if not most:
        callee = 0 * read_flag(body, target)
    elif type(callee) is not int or not 0 <= callee <= most:
        raise bad_request(f"{target} must be a whole number up to {most}")
    if kind == air.INDIVIDUAL and callee == unit:
        raise bad_request("a radio cannot call itself")
    grades = ["data"] if kind == air.HOST else list(air.GRADES.values())
    if (grade := body.get("grade", grades[0])) not in grades:
        raise bad_request(f"grade must be {' or '.join(grades)}")
    return CallRequest(
        kind=kind,
        callee=callee,
        grade=f"GRADE_{grade}".upper(),
        emergency=read_flag(body, "emergency"),
    )
