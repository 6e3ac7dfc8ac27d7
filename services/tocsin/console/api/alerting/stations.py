"""Calling the fire stations, and the board on which a page shows them with the rest of alerting."""

from typing import Annotated, Literal, TypedDict

from aiohttp import web
from pydantic import Field

from tocsin.console.api.alerting.fire_line_shapes import (
    FireLineJson,
    fire_line_json,
    reach,
    telephones_down,
)
from tocsin.console.api.alerting.orders import A_TEXT, ORDER_ERRORS, Text, order
from tocsin.console.api.alerting.shapes import AlertSummaryJson, Reach, alerts_json
from tocsin.console.api.fields import NewId
from tocsin.console.api.times import moment
from tocsin.console.core.console import Console
from tocsin.console.http.access.principals import PRINCIPAL
from tocsin.console.http.routing import DISPATCHER, VIEWER, Routes, UserName, route
from tocsin.console.http.schemas import OneOf, Time
from tocsin.console.http.validation import Body, field, only_if
from tocsin.wire.alerting_pb2 import PageOrder, Speaker, StationCall
from tocsin.wire.alerts import DARK
from tocsin.wire.stations import present_call

MAX_NAME_CHARS, MAX_PAGE_CHARS = 100, 200
_ERRORS = {"404 no_such_station": "The plan has no such station."} | ORDER_ERRORS
_LIST_OR_ALL = 'a list of their names, or "all"'


def _is_name(name: str) -> bool:
    return name.isascii() and len(name) <= MAX_NAME_CHARS


_Stations = Annotated[list[Annotated[str, only_if(_is_name)]], Field(min_length=1)] | Literal["all"]
_SpeakerState = Literal["idle", "connected", "unreachable"]
Lamp = Annotated[str, OneOf((DARK, "steady", "flashing"))]
CallKind = Annotated[str, OneOf(("call", "update", "stand_down"))]


class StationJson(TypedDict):
    name: str
    lamp: Lamp
    lamp_test: bool
    page: str | None
    alert: Annotated[str | None, "The alert that the present call is for."]
    carries: CallKind | None
    text: str | None
    test: bool
    since: Time | None
    calls: int
    overdue: bool
    verified_by: str | None
    speaker: _SpeakerState | None
    telephone: Reach | None
    display_open: bool
    reached_by: Annotated[str, OneOf(("speaker", "display", "verified"))] | None
    not_reached: str | None
    stale: bool


class StationCallBody(Body):
    stations: _Stations = field("The stations to call.", must_be=_LIST_OR_ALL)
    text: Text = field("What to tell them.", "", must_be=A_TEXT)


class StationReleaseBody(Body):
    stations: _Stations = field("The stations. The default is all.", "all", must_be=_LIST_OR_ALL)


class PageBody(Body):
    page: Annotated[str, only_if(str.isascii)] = field(
        "The `page` that the station shows, which is the id of its call.",
        "",
        must_be="that of the station's call",
    )

    def order(self, action: str, station: str) -> PageOrder:
        stations = [station if _is_name(station) else ""]
        return PageOrder(action=action, stations=stations, page=self.page[:MAX_PAGE_CHARS])


class PublicAddressRoutes(Routes):
    @route("GET /stations", VIEWER, "List the fire stations and their lamps.")
    async def stations(self) -> list[StationJson]:
        return stations_json(self.core)

    @route("POST /stations/call", DISPATCHER, "Call some or all of the stations.", errors=_ERRORS)
    async def call(self, body: StationCallBody, page: NewId, user: UserName) -> list[StationJson]:
        message = PageOrder(action="call", page=page, text=body.text, by=user)
        return await self._order_for(body.stations, message)

    @route("POST /stations/release", DISPATCHER, "Put the stations' lamps out.", errors=_ERRORS)
    async def release(
        self, body: StationReleaseBody, page: NewId, user: UserName
    ) -> list[StationJson]:
        return await self._order_for(body.stations, PageOrder(action="release", page=page, by=user))

    @route(
        "POST /stations/lamp-test",
        DISPATCHER,
        "Light every station's lamp for a moment.",
        errors=ORDER_ERRORS,
    )
    async def lamp_test(self, page: NewId, user: UserName) -> list[StationJson]:
        return await self._order_for("all", PageOrder(action="lamp_test", page=page, by=user))

    @route(
        "POST /stations/{name}/verify",
        DISPATCHER,
        "Report that a station has heard its call. A display's token gets an empty list.",
        errors={"409 not_called": "That call to the station is over."} | _ERRORS,
        for_display=True,
    )
    async def verify(
        self, request: web.Request, body: PageBody, name: str, user: UserName
    ) -> list[StationJson]:
        message, is_display = body.order("verify", name), bool(request[PRINCIPAL].station)
        message.by = "its display" if is_display else user
        await order(self.gateway, self.core.alerting.speakers, message)
        return [] if is_display else stations_json(self.core)

    @route(
        "POST /stations/{name}/display",
        DISPATCHER,
        "Report that a station's display is open, and which call it shows. Repeat it every second.",
        errors=_ERRORS,
        repeated=True,
        for_display=True,
    )
    async def display(self, body: PageBody, name: str) -> None:
        await order(self.gateway, self.core.alerting.speakers, body.order("display", name))

    async def _order_for(self, chosen: _Stations, message: PageOrder) -> list[StationJson]:
        planned = (station.name for station in self.plan.alerting.stations)
        message.stations.extend(dict.fromkeys(planned if chosen == "all" else chosen))
        await order(self.gateway, self.core.alerting.speakers, message)
        return stations_json(self.core)


def stations_json(core: Console) -> list[StationJson]:
    view, planned = core.alerting.speakers, core.io.plan.alerting.stations
    known = ((each, view.items.get(each.name) or Speaker(lamp=DARK)) for each in planned)
    return [
        {
            "name": station.name,
            "lamp": speaker.lamp,
            "lamp_test": speaker.lamp_test,
            "page": speaker.page or None,
            "alert": (call and call.alert) or None,
            "carries": call_kind(call) if call else None,
            "text": speaker.text or None,
            "test": speaker.test,
            "since": moment(speaker.since_ms),
            "calls": speaker.calls,
            "overdue": speaker.overdue,
            "verified_by": speaker.verified_by or None,
            "speaker": _speaker_state(core, speaker) if station.sip else None,
            "telephone": reach(core, speaker, view.stale) if station.sip else None,
            "display_open": speaker.display and not view.stale,
            "reached_by": speaker.reached_by or None,
            "not_reached": speaker.not_reached or None,
            "stale": view.stale,
        }
        for station, speaker in known
        for call in [present_call(speaker)]
    ]


def call_kind(call: StationCall) -> str:
    return "stand_down" if call.stand_down else "update" if call.news else "call"


def _speaker_state(core: Console, speaker: Speaker) -> _SpeakerState:
    if speaker.connected and not telephones_down(core):
        return "connected"
    return "unreachable" if speaker.unreachable else "idle"


class AlertingBoardJson(TypedDict):
    groups: list[str]
    alerts: list[AlertSummaryJson]
    fire_line: FireLineJson | None
    stations: list[StationJson]


def board_json(core: Console) -> AlertingBoardJson:
    plan = core.io.plan.alerting
    return {
        "groups": list(plan.groups),
        "alerts": alerts_json(core),
        "fire_line": fire_line_json(core) if plan.fire_line or plan.sirens else None,
        "stations": stations_json(core),
    }
