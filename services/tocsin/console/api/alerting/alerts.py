"""Starting, following and ending alerts."""

from typing import Annotated, TypedDict

from aiohttp import web

from tocsin.clients.wav import speech_of
from tocsin.console.api.alerting.filling import (
    AlertSubjectBody,
    WhatAndWhereBody,
    fill_alert,
    fill_update,
)
from tocsin.console.api.alerting.finding import AlertId, find_alert
from tocsin.console.api.alerting.groups import NO_GROUP, find_group
from tocsin.console.api.alerting.orders import A_TEXT, ORDER_ERRORS, AlertOrders, Text
from tocsin.console.api.alerting.shapes import (
    AlertJson,
    AlertSummaryJson,
    Said,
    alert_json,
    alerts_json,
    summary_json,
)
from tocsin.console.api.fields import NewId
from tocsin.console.api.incidents.client import NO_INCIDENT
from tocsin.console.http.errors import ApiError, bad_request
from tocsin.console.http.gateway import Gateway, read_upload
from tocsin.console.http.params import MAX_LIMIT
from tocsin.console.http.routing import DISPATCHER, FILE, VIEWER, Find, Routes, UserName, route
from tocsin.console.http.validation import Body, Params, field
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.alerts import (
    COMING,
    DRILL,
    MAX_MINUTES_AWAY,
    MAX_SPEECH_SECONDS,
    MAX_UPDATES,
    NOT_COMING,
    ON_SCENE,
    REAL,
    TEST,
)
from tocsin.wire.audio import SAMPLE_RATE

MAX_WAV_BYTES = 6_000_000
RESPONSES = f'"{COMING}", "{NOT_COMING}" or "{ON_SCENE}"'
_START_ERRORS = {
    "404 no_such_call": "The call is not live.",
    "409 key_reused": "The `Idempotency-Key` was used for a different alert.",
    "409 too_many": "Too many alerts are under way.",
}
_UPDATE_ERRORS = {
    "409 key_reused": "The `Idempotency-Key` was used for a different update.",
    "409 held": "The alert is held, and must be resumed first.",
    "409 too_many": f"The alert has had {MAX_UPDATES} updates.",
}
_NO_MEMBER = {"404 no_such_member": "The alert has no such member."}
_LIVE_ERRORS = {"409 ended": "The alert has ended."} | ORDER_ERRORS


class BegunJson(TypedDict):
    id: str


class FiledAlertJson(AlertSummaryJson):
    seq: int


class AlertBody(AlertSubjectBody):
    group: str = field("The alert group to call out.", must_be="the name of an alert group")
    test: bool = field("Whether this is a test of the members' paths.", False)
    drill: bool = field("Whether this is a drill.", False)


class UpdateBody(WhatAndWhereBody):
    text: Text = field("What to tell them.", must_be=A_TEXT)


class EndBody(WhatAndWhereBody):
    text: Text = field(
        "A stand-down for all who have not declined. Without it nobody is told.", "", must_be=A_TEXT
    )


class AlertMemberBody(Body):
    member: int = field(
        "The member's `id` in this alert.", ge=0, lt=2**31, must_be="a member's id in this alert"
    )


class ResponseBody(AlertMemberBody):
    response: Said = field("The member's answer.", must_be=RESPONSES)
    minutes: int = field("How long they expect to take.", 0, ge=0, le=MAX_MINUTES_AWAY)


class ToldBody(AlertMemberBody):
    message: int = field(
        "The last message that they were given. The default is the newest.",
        MAX_UPDATES + 2,
        ge=1,
        lt=2**31,
    )


class EndedAlertParams(Params):
    after: int = field("List only what comes after this `seq`.", 0, ge=0, le=2**53)
    limit: int = field("The most to list. The default is 100.", 100, ge=1, le=MAX_LIMIT)


async def _read_speech(_: Gateway, request: web.Request) -> bytes:
    try:
        pcm = speech_of(await read_upload(request, MAX_WAV_BYTES, "recording"))
    except ValueError as error:
        raise bad_request(f"the recording cannot be used: {error}") from None
    if not 0 < len(pcm) <= MAX_SPEECH_SECONDS * 2 * SAMPLE_RATE:
        raise bad_request(f"a recording lasts up to {MAX_SPEECH_SECONDS} s, and is not empty")
    return pcm


_Speech = Annotated[bytes, Find(_read_speech)]


class AlertRoutes(Routes):
    def __init__(self, gateway: Gateway) -> None:
        super().__init__(gateway)
        self._orders = gateway.shared(AlertOrders)

    @route(
        "POST /alerts",
        DISPATCHER,
        "Alert a group. Requests that have the same `Idempotency-Key` header make one alert. "
        "Without that header each request makes its own.",
        errors=NO_GROUP | NO_INCIDENT | _START_ERRORS | ORDER_ERRORS,
        urgent=True,
    )
    async def start(
        self, body: AlertBody, new_id: NewId, user: UserName, request: web.Request
    ) -> BegunJson:
        kind = DRILL if body.drill else TEST if body.test else REAL
        alert = pb.Alert(id=new_id, kind=kind, by=user)
        await fill_alert(self.gateway, alert, body)
        alert.group = find_group(self.gateway, body.group).name
        if "Idempotency-Key" not in request.headers:
            alert.id = self._orders.repeated(alert) or alert.id
        await self._orders.give(pb.AlertOrder(action="start", alert=alert))
        return {"id": alert.id}

    @route(
        "GET /alerts",
        VIEWER,
        "List live and recent alerts, newest first. "
        "`short` is true while the alarm stands that too few are coming.",
    )
    async def alerts(self) -> list[AlertSummaryJson]:
        return alerts_json(self.core)

    @route("GET /alerts/history", VIEWER, "List the alerts that have ended, oldest first.")
    async def history(self, query: EndedAlertParams) -> list[FiledAlertJson]:
        if names.ALERTING not in self.core.io.roster:
            return []
        asked = pb.AlertQuery(after=query.after, limit=query.limit)
        entries = (await self.gateway.ask([names.ALERTING], asked)).entries
        ended = enumerate(map(pb.Alert.FromString, entries), query.after + 1)
        return [{"seq": seq, **summary_json(each)} for seq, each in ended if each.id]

    @route("GET /alerts/{id}", VIEWER, "Get an alert, with each member's paths and answer.")
    async def alert(self, name: AlertId) -> AlertJson:
        return alert_json(*await find_alert(self.gateway, name))

    @route(
        "POST /alerts/{id}/updates",
        DISPATCHER,
        "Send an update to all who have not declined, by every path that they have. Requests that "
        "have the same `Idempotency-Key` header make one update.",
        errors=_UPDATE_ERRORS | _LIVE_ERRORS,
        urgent=True,
    )
    async def update(
        self, body: UpdateBody, name: AlertId, new_id: NewId, user: UserName
    ) -> AlertJson:
        if not body.text.strip():
            raise bad_request("give the text of the update")
        update = pb.AlertUpdate(id=new_id, text=body.text.strip())
        fill_update(self.gateway, name, update, body)
        return await self._order(name, user, pb.AlertOrder(action="update", update=update))

    @route(
        "POST /alerts/{id}/end",
        DISPATCHER,
        "End an alert, with a stand-down if there is `text`. One that has ended is left as it is.",
        errors={"409 ended": "It had already ended with no stand-down, so `text` was not sent."}
        | ORDER_ERRORS,
        urgent=True,
    )
    async def end(self, body: EndBody, name: AlertId, user: UserName) -> AlertJson:
        stand_down = pb.AlertUpdate(text=body.text.strip())
        fill_update(self.gateway, name, stand_down, body)
        ended = await self._order(name, user, pb.AlertOrder(action="end", update=stand_down))
        if stand_down.text and not any(each["stand_down"] for each in ended["updates"]):
            raise ApiError(409, "ended", "this alert had already ended, so nobody was stood down")
        return ended

    @route(
        "POST /alerts/{id}/resume",
        DISPATCHER,
        "Go on with an alert that is `held` because it came from an older journal. Any other live "
        "alert is left as it is.",
        errors=_LIVE_ERRORS,
        urgent=True,
    )
    async def resume(self, _: Body, name: AlertId, user: UserName) -> AlertJson:
        return await self._order(name, user, pb.AlertOrder(action="resume"))

    @route(
        "POST /alerts/{id}/responses",
        DISPATCHER,
        "Note an answer that a member has given to a dispatcher.",
        errors=_NO_MEMBER | _LIVE_ERRORS,
    )
    async def respond(self, body: ResponseBody, name: AlertId, user: UserName) -> AlertJson:
        order = pb.AlertOrder(action="respond", member=body.member, response=body.response)
        order.minutes = body.minutes
        return await self._order(name, user, order)

    @route(
        "POST /alerts/{id}/told",
        DISPATCHER,
        "Note that a member has been given an update or the stand-down in some other way, such as "
        "by radio. Their telephone is then not rung for it.",
        errors=_NO_MEMBER | ORDER_ERRORS,
    )
    async def told(self, body: ToldBody, name: AlertId, user: UserName) -> AlertJson:
        order = pb.AlertOrder(action="told", member=body.member, seen=body.message)
        return await self._order(name, user, order)

    @route(
        "PUT /alerts/{id}/announcement",
        DISPATCHER,
        f"Give an alert a recording to play. It is a PCM WAV file of up to {MAX_SPEECH_SECONDS} s.",
        errors=_LIVE_ERRORS,
        takes=FILE,
    )
    async def announce(self, pcm: _Speech, name: AlertId, user: UserName) -> AlertJson:
        return await self._order(name, user, pb.AlertOrder(action="announce", pcm=pcm))

    async def _order(self, name: str, user: str, order: pb.AlertOrder) -> AlertJson:
        order.alert.id, order.alert.by = name, user
        await self._orders.give(order)
        return await self.alert(name)
