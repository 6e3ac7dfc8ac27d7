"""Live calls, the keys that work them, and each headquarters' board."""

from functools import partial

from aiohttp import web

from tocsin.console import present
from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import API, Gateway, read_body
from tocsin.console.routes.plant_paths import find_headquarters, no_such_box
from tocsin.plan.limits import MAX_TRUNKS
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import STATE_NAMES, line_set_of
from tocsin.wire.plant_pb2 import LineOrder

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
            *(
                web.post(f"{API}/calls/{{id}}/{name}", partial(self.press, name))
                for name in ACTIONS
            ),
            web.post(f"{API}/calls/{{id}}/transfer", self.transfer),
            web.post(f"{API}/calls/{{id}}/patch", self.patch),
            web.get(f"{API}/positions", self.positions),
            web.get(f"{API}/headquarters", self.headquarters),
            web.get(f"{API}/headquarters/{{name}}/board", self.board),
        ]

    async def list(self, _: web.Request) -> web.Response:
        return web.json_response(present.calls(self._desk))

    async def get(self, request: web.Request) -> web.Response:
        call = self._call_id(request)
        if shown := present.listed(self._desk, call):
            return web.json_response(shown)
        # Only the owner can say that there is no such call.
        result = await self._gateway.answer(partial(self._desk.look, call))
        if result.refusal:
            raise _no_such_call()
        return web.json_response(present.call(self._desk, result.line))

    async def press(self, action: str, request: web.Request) -> web.Response:
        position = read_position(self._gateway, await read_body(request, "position"))
        key = pb.Key(call=self._call_id(request), action=ACTIONS[action], position=position)
        return await self._press(key, action)

    async def transfer(self, request: web.Request) -> web.Response:
        body = await read_body(request, "position", "headquarters")
        position, call = read_position(self._gateway, body), self._call_id(request)
        own = self._plan.positions[position]
        boards = self._plan.boards(self._plan.line_set(line_set_of(call)))
        others = [hq.name for hq in sorted(boards, key=lambda hq: hq.service == own.service)]
        if not (others := [name for name in others if name != own.name]):
            raise ApiError(409, "wrong_board", "there is no other headquarters to take this call")
        if (to := body.get("headquarters", others[0])) not in others:
            raise bad_request(f"headquarters must be one of {', '.join(others)}"[:500])
        key = pb.Key(call=call, action=pb.ACTION_TRANSFER, position=position, headquarters=str(to))
        return await self._press(key, "transfer")

    async def _press(self, key: pb.Key, action: str) -> web.Response:
        result = await self._gateway.answer(partial(self._desk.press, key), key=True)
        refuse(result, action)
        return web.json_response(present.call(self._desk, result.line))

    async def positions(self, _: web.Request) -> web.Response:
        return web.json_response(present.positions(self._desk))

    async def patch(self, request: web.Request) -> web.Response:
        body, call = await read_body(request, "headquarters", "trunk"), self._call_id(request)
        headquarters, trunk = body.get("headquarters", ""), body.get("trunk", 0)
        if headquarters not in ("", *(hq.name for hq in self._plan.headquarters)):
            raise bad_request("headquarters must be the name of one in the plan")
        if type(trunk) is not int or not 0 <= trunk <= MAX_TRUNKS:
            raise bad_request(f"trunk must be a number from 1 to {MAX_TRUNKS}")
        order = LineOrder(action="patch", call=call, headquarters=str(headquarters), trunk=trunk)
        view = self._desk.views[line_set_of(call)]
        refuse(
            result := await self._gateway.answer(partial(self._desk.order, view, order)), "patch"
        )
        return web.json_response(present.call(self._desk, result.line))

    async def headquarters(self, _: web.Request) -> web.Response:
        return web.json_response(
            [
                {"name": hq.name, "service": hq.service, "positions": hq.positions}
                for hq in self._plan.headquarters
            ]
        )

    async def board(self, request: web.Request) -> web.Response:
        name = find_headquarters(self._gateway, request)
        board = await self._gateway.ask(names.switchboards(name), pb.BoardQuery())
        lamps = [present.lamp(lamp) for lamp in board.lamps]
        return web.json_response({"buzzer": board.buzzer, "lamps": lamps})

    def _call_id(self, request: web.Request) -> str:
        call = request.match_info["id"]
        if not names.VALID.fullmatch(call) or line_set_of(call) not in self._desk.views:
            raise _no_such_call()
        return call


def read_position(gateway: Gateway, body: dict[str, object]) -> str:
    position = body.get("position")
    if not isinstance(position, str) or position not in gateway.plan.positions:
        raise bad_request(f"position must be one of {', '.join(gateway.plan.positions)}"[:500])
    return position


def refuse(result: pb.KeyResult, action: str) -> None:
    """Raises the owner's refusal, if it made one."""
    call = result.line.call
    if result.refusal == pb.REFUSAL_NO_SUCH_CALL:
        raise _no_such_call()
    if result.refusal == pb.REFUSAL_NO_SUCH_BOX:
        raise no_such_box("its line group has no such box in service")
    if result.refusal == pb.REFUSAL_TAKEN:
        raise ApiError(409, "taken", f"{call.position} has this call")
    if result.refusal == pb.REFUSAL_WRONG_BOARD:
        raise ApiError(409, "wrong_board", "this call does not appear at that board")
    if result.refusal == pb.REFUSAL_TRUNK_BUSY:
        raise ApiError(409, "trunk_busy", "that trunk is busy, faulty or not there")
    if result.refusal:
        state = STATE_NAMES[call.state]
        raise ApiError(409, "wrong_state", f"cannot {action} a call that is {state}")


def _no_such_call() -> ApiError:
    return ApiError(404, "no_such_call", "there is no such call, or it has ended")
