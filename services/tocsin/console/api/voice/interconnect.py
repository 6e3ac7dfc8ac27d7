"""A radio site's telephone lines, and the keys with which a radio uses them."""

from typing import Annotated, Literal, NamedTuple, TypedDict

from aiohttp import web

from tocsin.console.api.privacy import SeesCallers
from tocsin.console.api.radio.paths import NO_SITE, find_site
from tocsin.console.api.radio.sites import call_outcome
from tocsin.console.api.times import timestamp
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import DISPATCHER, VIEWER, Find, Routes, route
from tocsin.console.http.schemas import OneOf, Time
from tocsin.console.http.validation import Body, field, only_if
from tocsin.plan.limits import MAX_UNIT_ID
from tocsin.plan.model.interconnect import BUSY_REASONS, NUMBER, InterconnectSettings
from tocsin.runtime.polling import View
from tocsin.wire import air
from tocsin.wire.radio_pb2 import InterconnectStatus
from tocsin.wire.voice_pb2 import PhoneCall, PhoneOrder

DOWN = InterconnectStatus(lines="unknown", cause="interconnect_down")
_DIGITS = "up to 32 of 0 to 9, * and #, as text"
_Digits = Annotated[str, only_if(NUMBER.fullmatch)]


class PhoneCallJson(TypedDict):
    line: int
    direction: Literal["in", "out"]
    number: Annotated[str, "The far end's. A viewer gets no caller's, and it is then empty."]
    unit: int | None
    group: int | None
    talker: int | None
    channel: int | None
    overdialled: str
    state: Annotated[str, OneOf(("dialling", "queued", "ringing", "connected", "refused"))]
    since: Time


class PhoneLineJson(TypedDict):
    line: int
    number: str
    active: bool
    state: Annotated[str, OneOf(("in_service", "failed", "unknown", "disabled"))]
    cause: str | None
    call: PhoneCallJson | None


class InterconnectJson(TypedDict):
    lines: list[PhoneLineJson]
    stale: bool


class DialledJson(TypedDict):
    result: Literal["accepted", "busy", "denied"]
    reason: str | None
    call: PhoneCallJson | None


class RadioBody(Body):
    unit: int = field("The radio's unit id.", ge=1, le=MAX_UNIT_ID)


class PhoneCallBody(RadioBody):
    number: _Digits = field(f"The number to call: {_DIGITS}.", must_be=_DIGITS)


class OverdialBody(RadioBody):
    digits: _Digits = field(f"The digits to send: {_DIGITS}.", must_be=_DIGITS)


class _Fitted(NamedTuple):
    settings: InterconnectSettings
    calls: View[PhoneCall]
    panel: View[InterconnectStatus]


def _find(gateway: Gateway, request: web.Request) -> _Fitted:
    view = find_site(gateway, request.match_info["id"])
    if not (view.site.interconnect and view.telephones):
        raise ApiError(404, "not_fitted", f"site {view.site.id} has no interconnect")
    return _Fitted(view.site.interconnect, view.telephones, view.panels["interconnect"])


_ERRORS = NO_SITE | {"404 not_fitted": "The site has no interconnect."}
_Interconnect = Annotated[_Fitted, Find(_find, _ERRORS)]


class InterconnectRoutes(Routes):
    @route("GET /sites/{id}/interconnect", VIEWER, "List a site's telephone lines and their calls.")
    async def lines(self, fitted: _Interconnect, sees_callers: SeesCallers) -> InterconnectJson:
        calls = {call.line: _call_json(call, sees_callers) for call in fitted.calls.items.values()}
        status = DOWN if fitted.panel.stale else fitted.panel.items.get(air.PANEL_ITEM, DOWN)
        return {
            "lines": [
                {
                    "line": number,
                    "number": line.number,
                    "active": line.active,
                    "state": status.lines if line.active else "disabled",
                    "cause": (line.active and status.cause) or None,
                    "call": calls.get(number),
                }
                for number, line in enumerate(fitted.settings.lines, 1)
            ],
            "stale": fitted.calls.stale,
        }

    @route(
        "POST /sites/{id}/interconnect/call",
        DISPATCHER,
        "Have a radio call a telephone number. The site checks the unit, the toll table, its limit "
        "on telephone calls and its lines. It takes a channel or queues for one, and then dials.",
        outcome=call_outcome,
    )
    async def call(self, fitted: _Interconnect, body: PhoneCallBody) -> DialledJson:
        order = PhoneOrder(unit=body.unit, action="call", digits=body.number)
        return await self._order(fitted, order)

    @route(
        "POST /sites/{id}/interconnect/digits",
        DISPATCHER,
        "Have a radio send digits during its call. They are logged with it, and are not checked.",
        outcome=call_outcome,
    )
    async def digits(self, fitted: _Interconnect, body: OverdialBody) -> DialledJson:
        order = PhoneOrder(unit=body.unit, action="digits", digits=body.digits)
        return await self._order(fitted, order)

    @route(
        "POST /sites/{id}/interconnect/end",
        DISPATCHER,
        "Have a radio clear its telephone call, whichever side placed it. "
        "A group's call is cleared by the radio that last keyed.",
        outcome=call_outcome,
    )
    async def end(self, fitted: _Interconnect, body: RadioBody) -> DialledJson:
        return await self._order(fitted, PhoneOrder(unit=body.unit, action="end"))

    async def _order(self, fitted: _Fitted, order: PhoneOrder) -> DialledJson:
        reason = (await self.gateway.order(fitted.calls, order)).refusal
        own = (call for call in fitted.calls.items.values() if call.unit == order.unit)
        return {
            "result": "busy" if reason in BUSY_REASONS else "denied" if reason else "accepted",
            "reason": reason or None,
            "call": next(map(_call_json, own), None),
        }


def _call_json(call: PhoneCall, sees_callers: bool = True) -> PhoneCallJson:
    return {
        "line": call.line,
        "direction": "in" if call.inbound else "out",
        "number": call.number if sees_callers or not call.inbound else "",
        "unit": call.unit or None,
        "group": call.group or None,
        "talker": call.talker or None,
        "channel": call.channel or None,
        "overdialled": call.overdialled,
        "state": call.state,
        "since": timestamp(call.since_ms),
    }
