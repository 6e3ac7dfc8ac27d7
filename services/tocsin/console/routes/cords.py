"""A dispatcher's cord: ringing back, extending, splitting, and the recorder's key."""

from functools import partial

from aiohttp import web

from tocsin.console import present
from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import API, Gateway, read_body
from tocsin.console.routes.calls import read_position
from tocsin.wire import names
from tocsin.wire.voice_pb2 import CordOrder

# Each route's keys, beside the position.
KEYS = {
    "ring-back": (),
    "extend": ("number", "headquarters"),
    "join": (),
    "split": ("with",),
    "dial": ("digits",),
    "drop": (),
    "recorder": ("on",),
}
_STATUS = {"bad_request": 400, "no_such_call": 404}


class CordRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._desk = gateway, gateway.desk

    def routes(self) -> list[web.RouteDef]:
        return [web.post(f"{API}/calls/{{id}}/{key}", partial(self.work, key)) for key in KEYS]

    async def work(self, key: str, request: web.Request) -> web.Response:
        require_telephones(self._gateway)
        body, call = await read_body(request, "position", *KEYS[key]), request.match_info["id"]
        position = read_position(self._gateway, body)
        if call in self._desk.calls:
            order = CordOrder(call=call, position=position)
            order.action, order.argument = _action(key, body)
            begin = partial(self._desk.order, self._desk.cords, order)
            if refusal := (await self._gateway.answer(begin, key=True)).refusal:
                code, _, cause = refusal.partition(": ")
                raise ApiError(_STATUS.get(code, 409), code, cause)
        if line := self._desk.calls.get(call):
            return web.json_response(present.call(self._desk, line))
        raise ApiError(404, "no_such_call", "there is no such call, or it has ended")


def require_telephones(gateway: Gateway) -> None:
    if names.SIP not in gateway.desk.io.roster:
        raise ApiError(404, "no_telephones", "the plan has no [sip]")


def _action(key: str, body: dict[str, object]) -> tuple[str, str]:
    if key == "recorder":
        if not isinstance(body.get("on"), bool):
            raise bad_request("on must be true or false")
        return key, "on" if body["on"] else ""
    if key == "split":
        if body.get("with", "") not in ("caller", "far", None):
            raise bad_request('with must be "caller", "far", or null for both')
        return key, str(body["with"] or "")
    given = [name for name in KEYS[key] if name in body]
    if not KEYS[key]:
        return key.replace("-", "_"), ""
    if len(given) != 1 or not isinstance(text := body[given[0]], str) or not text.isascii():
        raise bad_request(f"give {' or '.join(KEYS[key])}, as text")
    return "tie" if given == ["headquarters"] else key, text[:100]
