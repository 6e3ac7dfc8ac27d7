"""A site's telephone lines, and a radio's keys for them."""

from functools import partial

from aiohttp import web

from tocsin.console import present
from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import API, Gateway, read_body
from tocsin.console.routes.site_paths import find_site
from tocsin.plan.interconnect import BUSY_REASONS, NUMBER, Interconnect
from tocsin.plan.limits import MAX_UNIT_ID
from tocsin.runtime.polling import View
from tocsin.wire import air
from tocsin.wire.radio_pb2 import InterconnectStatus
from tocsin.wire.voice_pb2 import PhoneCall, PhoneOrder

KEYS = {"call": ("number",), "digits": ("digits",), "end": ()}
DOWN = InterconnectStatus(lines="unknown", cause="interconnect_down")


class InterconnectRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway

    def routes(self) -> list[web.RouteDef]:
        path = f"{API}/sites/{{id}}/interconnect"
        keys = (web.post(f"{path}/{action}", partial(self.work, action)) for action in KEYS)
        return [web.get(path, self.lines), *keys]

    async def lines(self, request: web.Request) -> web.Response:
        fitted, view = self._find(request)
        calls = {call.line: _call(call) for call in view.items.values()}
        panel = find_site(self._gateway, request.match_info["id"]).panels["interconnect"]
        status = DOWN if panel.stale else panel.items.get(air.PANEL_ITEM, DOWN)
        lines = [
            {
                "line": n,
                "number": line.number,
                "active": line.active,
                "state": status.lines if line.active else "disabled",
                "cause": (line.active and status.cause) or None,
                "call": calls.get(n),
            }
            for n, line in enumerate(fitted.lines, 1)
        ]
        return web.json_response({"lines": lines, "stale": view.stale})

    async def work(self, action: str, request: web.Request) -> web.Response:
        _, view = self._find(request)
        body = await read_body(request, "unit", *KEYS[action])
        if type(unit := body.get("unit")) is not int or not 1 <= unit <= MAX_UNIT_ID:
            raise bad_request(f"unit must be a whole number from 1 to {MAX_UNIT_ID}")
        order = PhoneOrder(unit=unit, action=action)
        for key in KEYS[action]:
            if not (isinstance(digits := body.get(key), str) and NUMBER.fullmatch(digits)):
                raise bad_request(f"{key} must be up to 32 of 0 to 9, * and #, as text")
            order.digits = digits
        reason = (
            await self._gateway.answer(partial(self._gateway.desk.order, view, order))
        ).refusal
        result = "busy" if reason in BUSY_REASONS else "denied" if reason else "accepted"
        call = next((_call(each) for each in view.items.values() if each.unit == unit), None)
        return web.json_response({"result": result, "reason": reason or None, "call": call})

    def _find(self, request: web.Request) -> tuple[Interconnect, View[PhoneCall]]:
        view = find_site(self._gateway, request.match_info["id"])
        if not (view.site.interconnect and view.telephones):
            raise ApiError(404, "not_fitted", f"site {view.site.id} has no interconnect")
        return view.site.interconnect, view.telephones


def _call(call: PhoneCall) -> present.Json:
    return {
        "line": call.line,
        "direction": "in" if call.inbound else "out",
        "number": call.number,
        "unit": call.unit or None,
        "group": call.group or None,
        "talker": call.talker or None,
        "channel": call.channel or None,
        "overdialled": call.overdialled,
        "state": call.state,
        "since": present.moment(call.since_ms),
    }
