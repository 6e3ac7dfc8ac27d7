"""The keys of a dispatcher's cord: ringing back, extending, splitting and stopping the recorder."""

from collections.abc import Callable
from typing import Annotated, Literal, Self, Unpack

from aiohttp import web
from pydantic import model_validator

from tocsin.console.api.calls.keys import KEY_ERRORS, PositionBody, no_such_call
from tocsin.console.api.calls.shapes import CallJson, call_json
from tocsin.console.api.voice.phones import TELEPHONES
from tocsin.console.http.access.outcomes import DONE, FAILED, Outcome
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway, read_json
from tocsin.console.http.routing import DISPATCHER, Find, H, RouteOptions, Routes, route
from tocsin.console.http.validation import field, only_if
from tocsin.runtime.refusals import read_refusal
from tocsin.wire.voice_pb2 import CordOrder

MAX_ARGUMENT_CHARS = 100
_STATUS = {"bad_request": 400, "no_such_call": 404}
_NO_TRUNK = {"409 no_trunk": "The plan has no `[sip.trunk]`."}
_GIVE_ONE = "give number or headquarters, as text"
_Ascii = Annotated[str, only_if(str.isascii)]


class ExtendBody(PositionBody):
    number: _Ascii = field("The number to call on the trunk.", "", refusal=_GIVE_ONE)
    headquarters: _Ascii = field("The headquarters to ring by the tie line.", "", refusal=_GIVE_ONE)

    @model_validator(mode="after")
    def _has_one_destination(self) -> Self:
        if self.has("number") == self.has("headquarters"):
            raise ValueError(_GIVE_ONE)
        return self


class SplitBody(PositionBody):
    side: Literal["caller", "far"] | None = field(
        "The side to speak with, or null for both.",
        alias="with",
        must_be='"caller", "far", or null for both',
    )


class DialBody(PositionBody):
    digits: _Ascii = field("The digits to send.", refusal="give digits, as text")


class RecorderBody(PositionBody):
    on: bool = field("Whether the call is recorded.")


async def _require_live_call(gateway: Gateway, request: web.Request) -> None:
    """A wrong position is reported before an ended call, and a key's own argument after it."""
    if request.match_info["id"] not in gateway.core.calls:
        PositionBody.checked(gateway, await read_json(request))
        raise no_such_call()


_LIVE_CALL = Find(_require_live_call, {"404 no_such_call": "The call is not live."})


def _key(
    name: str, body: type[PositionBody], summary: str, **options: Unpack[RouteOptions]
) -> Callable[[H], H]:
    """Declares the route of one key."""
    options["needs"], options["urgent"] = [TELEPHONES, Find(body.values), _LIVE_CALL], True
    options["errors"] = {**KEY_ERRORS, **options.get("errors", {})}
    return route(f"POST /calls/{{id}}/{name}", DISPATCHER, summary, **options)


def _extension_outcome(call: CallJson) -> Outcome:
    far = call["voice"] and call["voice"]["extension"]
    return Outcome(FAILED, "ended", far["cause"] or "") if far and far["state"] == "ended" else DONE


class CordRoutes(Routes):
    @_key(
        "ring-back",
        PositionBody,
        "Call a box that has hung up.",
        given={"action": "ring_back"},
        errors={
            "409 no_telephone": "The call did not come by telephone.",
            "409 no_number": "The caller gave no number.",
        }
        | _NO_TRUNK,
    )
    @_key("join", PositionBody, "Answer a call on the tie line.", given={"action": "join"})
    @_key(
        "drop",
        PositionBody,
        "End a call's extension. One that has hung up is shown until it is dropped.",
        given={"action": "drop"},
    )
    async def press(self, body: PositionBody, id: str, action: str) -> CallJson:
        return await self._order(id, body, action)

    @_key(
        "extend",
        ExtendBody,
        "Extend a call to a number, or to another headquarters. Give exactly one of the two. "
        "If the call is then put on hold, the caller and the far end go on alone.",
        errors=_NO_TRUNK,
        outcome=_extension_outcome,
    )
    async def extend(self, body: ExtendBody, id: str) -> CallJson:
        if body.has("headquarters"):
            return await self._order(id, body, "tie", body.headquarters)
        return await self._order(id, body, "extend", body.number)

    @_key(
        "split",
        SplitBody,
        "Speak with one side of an extended call. The other hears only the hold tone.",
    )
    async def split(self, body: SplitBody, id: str) -> CallJson:
        return await self._order(id, body, "split", body.side or "")

    @_key("dial", DialBody, "Send digits to the far end of an extended call, as DTMF.")
    async def dial(self, body: DialBody, id: str) -> CallJson:
        return await self._order(id, body, "dial", body.digits)

    @_key("recorder", RecorderBody, "Stop the recorder for a call, or start it again.")
    async def recorder(self, body: RecorderBody, id: str) -> CallJson:
        return await self._order(id, body, "recorder", "on" if body.on else "")

    async def _order(
        self, call: str, at: PositionBody, action: str, argument: str = ""
    ) -> CallJson:
        order = CordOrder(call=call, position=at.position, action=action)
        order.argument = argument[:MAX_ARGUMENT_CHARS]
        reply = await self.gateway.order(self.core.cords, order, key=True)
        if refused := read_refusal(reply.refusal):
            raise ApiError(_STATUS.get(refused.code, 409), refused.code, refused.cause)
        if line := self.core.calls.get(call):
            return call_json(self.core, line)
        raise no_such_call()
