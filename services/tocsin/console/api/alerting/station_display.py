"""What a station's wall screen shows. Its token can see these, and no other station's."""

import json
from contextlib import suppress
from typing import Annotated, TypedDict

from aiohttp import web

from tocsin.console.api.alerting.callouts.copies import Callout, Callouts
from tocsin.console.api.alerting.callouts.shapes import CalloutJson, LiveJson
from tocsin.console.api.alerting.callouts.streams import MAX_PER_HOLDER, LiveStreams
from tocsin.console.api.alerting.stations import CallKind, Lamp, call_kind
from tocsin.console.api.map.drawing import TileJson
from tocsin.console.api.map.nearby_tiles import NEARBY_TILE_ERRORS, NearbyTiles
from tocsin.console.api.times import timestamp
from tocsin.console.http.access.principals import PRINCIPAL
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway, check_again
from tocsin.console.http.routing import VIEWER, Find, Routes, route
from tocsin.console.http.schemas import Time
from tocsin.console.http.tables import Written
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.alerts import DARK, DRILL, present_scene
from tocsin.wire.callers import without_callers
from tocsin.wire.stations import ENDED_SHOWN_MS, calls_at

MAX_DISPLAYS = 500
MAX_SHOWN = 20
REACH = 5  # A 4K screen shows no square of the map further than this from the scene's.
_NO_STATION = {"404 no_such_station": "The plan has no such station."}


class ShownCallJson(TypedDict):
    page: str
    alert: str | None
    carries: CallKind
    text: str
    test: bool
    since: Time
    waiting: Annotated[bool, "The station is still being called for it."]
    verified: Annotated[bool, "Its newest message has been verified."]


class ShownStationJson(TypedDict):
    name: str
    timezone: str
    lamp: Lamp
    lamp_test: bool
    page: Annotated[str | None, "The present call. Give it to `verify` and `display`."]
    stale: Annotated[bool, "This console has lost `public-address`, so no call can arrive."]
    calls: Annotated[list[ShownCallJson], "Oldest first."]


class DisplayEventJson(LiveJson, total=False):
    station: ShownStationJson
    alerts: Annotated[list[CalloutJson], "The alerts of its calls, oldest first."]


def _find_station(gateway: Gateway, request: web.Request) -> str:
    name = request.match_info["name"]
    if all(each.name != name for each in gateway.plan.alerting.stations):
        raise ApiError(404, "no_such_station", "the plan has no such station")
    return name


_StationName = Annotated[str, Find(_find_station, _NO_STATION)]


class StationDisplayRoutes(Routes):
    def __init__(self, gateway: Gateway) -> None:
        super().__init__(gateway)
        self._views, self._callouts = self.core.alerting, gateway.shared(Callouts)
        self._streams = LiveStreams(gateway, MAX_DISPLAYS)

    @route(
        "GET /stations/{name}/events",
        VIEWER,
        "Open a WebSocket that follows one station's calls and their alerts. One token may have "
        f"{MAX_PER_HOLDER} open, and one more ends the oldest. A plain request gets the first "
        "message as its answer.",
        answers=DisplayEventJson,
        errors={"429 busy": f"This console already has {MAX_DISPLAYS} displays."},
        for_display=True,
    )
    async def stream(self, request: web.Request, station: _StationName) -> web.StreamResponse:
        def parts() -> dict[str, str]:
            check_again(request)
            calls = self._calls(station)
            alerts = ", ".join(each.text() for each in self._alerts(station, calls))
            return {"station": json.dumps(self._station(station, calls)), "alerts": f"[{alerts}]"}

        return await self._streams.serve(request, f"{station} {request[PRINCIPAL].id}", parts)

    @route(
        "GET /stations/{name}/tiles/{level}/{column}/{row}",
        VIEWER,
        "Get a square of the map that is near the scene of one of a station's alerts.",
        errors=NEARBY_TILE_ERRORS,
        for_display=True,
    )
    async def tile(self, request: web.Request, station: _StationName) -> Written[TileJson]:
        tiles, alerts = (
            self.gateway.shared(NearbyTiles),
            self._alerts(station, self._calls(station)),
        )
        scenes = [present_scene(each.alert)[1] for each in alerts]
        for scene in scenes[:-1]:
            with suppress(ApiError):
                return await tiles.answer(request, scene, REACH)
        return await tiles.answer(request, scenes[-1] if scenes else pb.Alert().scene, REACH)

    def _speaker(self, station: str) -> pb.Speaker:
        return self._views.speakers.items.get(station) or pb.Speaker(lamp=DARK)

    def _calls(self, station: str) -> list[pb.StationCall]:
        """A call stays while it waits or its alert lasts, and for a few minutes after that."""

        def is_shown(call: pb.StationCall) -> bool:
            if call.waiting or not call.alert:
                return True
            callout = self._callouts.find(call.alert)
            ended_ms = callout.alert.ended_ms if callout else call.since_ms * call.ended
            return not ended_ms or self.core.io.wall_ms - ended_ms < ENDED_SHOWN_MS

        return list(filter(is_shown, calls_at(self._speaker(station))))[-MAX_SHOWN:]

    def _alerts(self, station: str, calls: list[pb.StationCall]) -> list[Callout]:
        """While `public-address` is down, the plan says which new alerts are for the station."""
        wanted = [call.alert for call in calls if call.alert]
        if self._views.speakers.stale:
            groups = {g.name for g in self.plan.alerting.groups.values() if station in g.stations}
            wanted += [
                alert.id
                for alert in sorted(self._views.alerts.items.values(), key=lambda a: a.began_ms)
                if not (alert.ended_ms or alert.only or alert.kind == DRILL)
                and not groups.isdisjoint(alert.groups)
            ]
        return list(filter(None, map(self._callouts.find, dict.fromkeys(wanted))))[-MAX_SHOWN:]

    def _station(self, station: str, calls: list[pb.StationCall]) -> ShownStationJson:
        speaker = self._speaker(station)
        return {
            "name": station,
            "timezone": self.plan.timezone,
            "lamp": speaker.lamp,
            "lamp_test": speaker.lamp_test,
            "page": speaker.page or None,
            "stale": self._views.speakers.stale,
            "calls": list(map(_call_json, calls)),
        }


def _call_json(call: pb.StationCall) -> ShownCallJson:
    return {
        "page": call.page,
        "alert": call.alert or None,
        "carries": call_kind(call),
        "text": without_callers(call.text),
        "test": call.test,
        "since": timestamp(call.since_ms),
        "waiting": call.waiting,
        "verified": call.verified == call.message,
    }
