"""Live calls, the keys that work them, and each headquarters' board."""

from functools import partial

from aiohttp import web

from tocsin.console import present
from tocsin.console.gateway import API, ApiError, Gateway, bad_request, read_body
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import STATE_NAMES, line_set_of

ACTIONS = {
    "answer": pb.ACTION_ANSWER,
    "hold": pb.ACTION_HOLD,
    "release": pb.ACTION_RELEASE,
    "redisplay": pb.ACTION_REDISPLAY,
}


class CallRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._desk, self._plan = gateway, gateway.desk, gateway.plan

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(f"{API}/calls", self.list),
            web.get(f"{API}/calls/{{id}}", self.get),
            web.post(f"{API}/calls/{{id}}/{{action:{'|'.join(ACTIONS)}}}", self.press),
            web.get(f"{API}/headquarters", self.headquarters),
            web.get(f"{API}/headquarters/{{name}}/board", self.board),
        ]

    async def list(self, _: web.Request) -> web.Response:
        return web.json_response(present.calls(self._desk))

    async def get(self, request: web.Request) -> web.Response:
        call = self._call_id(request)
        line = self._desk.calls.get(call)
        if line is None:  # only the owner can say that there is no such call
            result = await self._gateway.answer(partial(self._desk.look, call))
            if result.refusal:
                raise _no_such_call()
            line = result.line
        return web.json_response(present.call(self._desk, line))

    async def press(self, request: web.Request) -> web.Response:
        position = (await read_body(request, "position")).get("position")
        if not isinstance(position, str) or position not in self._plan.positions:
            raise bad_request(f"position must be one of {', '.join(self._plan.positions)}"[:500])
        action = request.match_info["action"]
        key = pb.Key(call=self._call_id(request), action=ACTIONS[action], position=position)
        result = await self._gateway.answer(partial(self._desk.press, key))
        call = result.line.call
        if result.refusal == pb.REFUSAL_NO_SUCH_CALL:
            raise _no_such_call()
        if result.refusal == pb.REFUSAL_TAKEN:
            raise ApiError(409, "taken", f"{call.position} has this call")
        if result.refusal == pb.REFUSAL_WRONG_BOARD:
            raise ApiError(409, "wrong_board", f"this call does not appear at {position}")
        if result.refusal:
            state = STATE_NAMES[call.state]
            raise ApiError(409, "wrong_state", f"cannot {action} a call that is {state}")
        return web.json_response(present.call(self._desk, result.line))

    async def headquarters(self, _: web.Request) -> web.Response:
        return web.json_response(
            [
                {"name": hq.name, "service": hq.service, "positions": hq.positions}
                for hq in self._plan.headquarters
            ]
        )

    async def board(self, request: web.Request) -> web.Response:
        name = request.match_info["name"]
        if all(hq.name != name for hq in self._plan.headquarters):
            raise ApiError(404, "no_such_headquarters", "the plan has no such headquarters")
        board = await self._gateway.ask(names.switchboards(name), pb.BoardQuery())
        lamps = [present.lamp(lamp) for lamp in board.lamps]
        return web.json_response({"buzzer": board.buzzer, "lamps": lamps})

    def _call_id(self, request: web.Request) -> str:
        call = request.match_info["id"]
        if not names.VALID.fullmatch(call) or line_set_of(call) not in self._desk.views:
            raise _no_such_call()
        return call


def _no_such_call() -> ApiError:
    return ApiError(404, "no_such_call", "there is no such call, or it has ended")
