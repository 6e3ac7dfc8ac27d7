"""Live calls, and the keys that work them."""

from functools import partial
from typing import Annotated

from aiohttp import web

from tocsin.console.api.calls.shapes import (
    CallJson,
    call_for_viewer,
    call_json,
    calls_json,
    listed_call,
)
from tocsin.console.api.paths import no_such_box
from tocsin.console.api.privacy import SeesCallers
from tocsin.console.http.errors import ApiError, bad_request
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import (
    DISPATCHER,
    SUPERVISOR,
    VIEWER,
    Find,
    Routes,
    route,
    route_each,
)
from tocsin.console.http.schemas import DocumentedAs, OneOf
from tocsin.console.http.validation import Body, field
from tocsin.plan.limits import MAX_TRUNKS
from tocsin.plan.model.plan import Plan
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import STATE_NAMES, line_set_of
from tocsin.wire.plant_pb2 import LineOrder

ACTIONS = {
    "answer": pb.ACTION_ANSWER,
    "hold": pb.ACTION_HOLD,
    "release": pb.ACTION_RELEASE,
    "redisplay": pb.ACTION_REDISPLAY,
    "take": pb.ACTION_TAKE,
}
_SUMMARIES = {
    "answer": "Answer a call. The answer comes once the box's number is displayed or has failed.",
    "hold": "Put a call on hold.",
    "release": "Release a call. The answer has the state `released`, and a repeat gets 404.",
    "redisplay": "Have the box's number sent again. The answer comes once it is displayed or has "
    "failed.",
    "take": "Take over a call that another position has on hold, or that was passed to another. "
    "Of two who take it at once, one gets 409 `taken`.",
}
KEY_ERRORS = {
    "409 taken": "Another position has the call.",
    "409 wrong_board": "The call does not appear at this position.",
    "409 wrong_state": "The call's state does not allow this.",
}


def _find_call(gateway: Gateway, request: web.Request) -> str:
    """Checks only that the id is of a line set's call, since its line group knows the rest."""
    call = request.match_info["id"]
    if not names.VALID.fullmatch(call) or line_set_of(call) not in gateway.core.views:
        raise no_such_call()
    return call


CallId = Annotated[
    str, Find(_find_call, {"404 no_such_call": "There is no such call, or it has ended."})
]

# No key is refused for the form of a name.
_User = Annotated[str, Find(Gateway.user)]


def desks(plan: Plan) -> list[str]:
    """These are the positions at which a person can sit, so the fire line's are left out."""
    return [position for hq in plan.headquarters for position in hq.positions]


class PositionBody(Body):
    position: Annotated[str, OneOf(lambda gateway: gateway.plan.positions)] = field(
        "The dispatcher's position, as the plan names it."
    )


class TransferBody(PositionBody):
    # The choices depend on the call, so the handler checks this.
    headquarters: Annotated[object, DocumentedAs(str)] = field(
        "Where to ring it. The default is the first headquarters of the other service.", None
    )


class PassBody(PositionBody):
    to: Annotated[str, OneOf(lambda gateway: desks(gateway.plan))] = field(
        "The position to ring, at this headquarters or another."
    )


class ManualPatchBody(Body):
    headquarters: Annotated[
        str, OneOf(lambda gateway: ("", *(hq.name for hq in gateway.plan.headquarters)))
    ] = field(
        "Where to ring it. The default is the call's first choice.",
        "",
        must_be="the name of one in the plan",
    )
    trunk: int = field(
        "The trunk's number. Without one, the call takes any idle trunk, or none.",
        0,
        ge=0,
        le=MAX_TRUNKS,
        must_be=f"a number from 1 to {MAX_TRUNKS}",
    )


class CallRoutes(Routes):
    @route("GET /calls", VIEWER, "List the live calls, oldest first.")
    async def calls(self, sees_callers: SeesCallers) -> list[CallJson]:
        calls = calls_json(self.core)
        return calls if sees_callers else list(map(call_for_viewer, calls))

    @route("GET /calls/{id}", VIEWER, "Get a live call.")
    async def get(self, call: CallId, sees_callers: SeesCallers) -> CallJson:
        shown = await self._find(call)
        return shown if sees_callers else call_for_viewer(shown)

    async def _find(self, call: str) -> CallJson:
        if shown := listed_call(self.core, call):
            return shown
        # Only the line group can say that there is no such call.
        result = await self.gateway.answer(partial(self.core.look, call))
        if result.refusal:
            raise no_such_call()
        return call_json(self.core, result.line)

    @route_each("POST /calls/{id}/<action>", DISPATCHER, _SUMMARIES, urgent=True, errors=KEY_ERRORS)
    async def press(self, action: str, body: PositionBody, call: CallId, user: _User) -> CallJson:
        key = pb.Key(call=call, action=ACTIONS[action], position=body.position, user=user)
        return await self._press(key, action)

    @route(
        "POST /calls/{id}/transfer",
        DISPATCHER,
        "Ring an answered call at another headquarters. The call's `again` then says who "
        "transferred it, and when.",
        urgent=True,
        errors=KEY_ERRORS,
    )
    async def transfer(self, body: TransferBody, call: CallId, user: _User) -> CallJson:
        own = self.plan.positions[body.position]
        boards = self.plan.boards(self.plan.line_set(line_set_of(call)))
        others = [hq.name for hq in sorted(boards, key=lambda hq: hq.service == own.service)]
        if not (others := [name for name in others if name != own.name]):
            raise ApiError(409, "wrong_board", "there is no other headquarters to take this call")
        if (to := body.headquarters if body.has("headquarters") else others[0]) not in others:
            raise bad_request(f"headquarters must be one of {', '.join(others)}"[:500])
        key = pb.Key(call=call, action=pb.ACTION_TRANSFER, position=body.position, user=user)
        key.headquarters = str(to)
        return await self._press(key, "transfer")

    @route(
        "POST /calls/{id}/pass",
        DISPATCHER,
        "Ring an answered or held call at one other position. It rings for everyone if nobody is "
        "there, or after `pass_answer`. A repeat changes nothing.",
        urgent=True,
        errors=KEY_ERRORS,
    )
    async def pass_on(self, body: PassBody, call: CallId, user: _User) -> CallJson:
        if body.to == body.position:
            raise bad_request("to must be another position than your own")
        key = pb.Key(call=call, action=pb.ACTION_PASS, position=body.position, user=user)
        key.to = body.to
        return await self._press(key, "pass")

    @route(
        "POST /calls/{id}/patch",
        SUPERVISOR,
        "Ring a waiting call at a headquarters by hand, with no controller.",
        urgent=True,
        keys_first=True,
        errors={
            "409 trunk_busy": "The named trunk is busy, faulty or not there.",
            "409 wrong_board": "The call does not appear at that headquarters.",
            "409 wrong_state": "The call is not waiting.",
        },
    )
    async def patch(self, call: CallId, body: ManualPatchBody) -> CallJson:
        order = LineOrder(
            action="patch", call=call, headquarters=body.headquarters, trunk=body.trunk
        )
        view = self.core.views[line_set_of(call)]
        result = await self.gateway.order(view, order)
        refuse(result, "patch")
        return call_json(self.core, result.line)

    async def _press(self, key: pb.Key, action: str) -> CallJson:
        result = await self.gateway.answer(partial(self.core.press, key), key=True)
        refuse(result, action)
        return call_json(self.core, result.line)


def refuse(result: pb.KeyResult, action: str) -> None:
    """Raises the line group's refusal, if it made one."""
    if not result.refusal:
        return
    call = result.line.call
    if result.refusal == pb.REFUSAL_NO_SUCH_CALL:
        raise no_such_call()
    if result.refusal == pb.REFUSAL_NO_SUCH_BOX:
        raise no_such_box("its line group has no such box in service")
    if result.refusal == pb.REFUSAL_TAKEN:
        passed = call.passed_to and f"this call has been passed to {call.passed_to}"
        raise ApiError(409, "taken", passed or f"{call.position} has this call")
    if result.refusal == pb.REFUSAL_WRONG_BOARD:
        raise ApiError(409, "wrong_board", "this call does not appear at that board")
    if result.refusal == pb.REFUSAL_TRUNK_BUSY:
        raise ApiError(409, "trunk_busy", "that trunk is busy, faulty or not there")
    raise ApiError(409, "wrong_state", f"cannot {action} a call that is {STATE_NAMES[call.state]}")


def no_such_call() -> ApiError:
    return ApiError(404, "no_such_call", "there is no such call, or it has ended")
