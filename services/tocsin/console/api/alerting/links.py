"""What a member can do with the signed link in their notification, which needs no sign-in."""

import json
import time
from typing import Annotated, Literal

from aiohttp import web

from tocsin.console.api.alerting.alerts import RESPONSES
from tocsin.console.api.alerting.callouts.copies import Callout, Callouts
from tocsin.console.api.alerting.callouts.link_checks import (
    LINK,
    LINK_ERRORS,
    NOT_WHOLE,
    AlertLink,
    LinkChecks,
)
from tocsin.console.api.alerting.callouts.shapes import (
    LinkEventJson,
    OwnAnswerJson,
    own_answer_json,
)
from tocsin.console.api.alerting.callouts.streams import (
    BEAT_SECONDS,
    MAX_PER_HOLDER,
    LiveStreams,
    Parts,
)
from tocsin.console.api.alerting.orders import ORDER_ERRORS, AlertOrders
from tocsin.console.api.alerting.shapes import Said
from tocsin.console.api.map.drawing import TileJson
from tocsin.console.api.map.nearby_tiles import NEARBY_TILE_ERRORS, NearbyTiles
from tocsin.console.api.times import timestamp
from tocsin.console.http.access.principals import bearer
from tocsin.console.http.access.throttles import throttled
from tocsin.console.http.errors import ApiError, AtOnce, bad_request
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import PUBLIC, Routes, route
from tocsin.console.http.schemas import Time
from tocsin.console.http.tables import Written
from tocsin.console.http.validation import Body, field, only_if
from tocsin.runtime.support.rate_limits import Buckets
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.alerts import MAX_MINUTES_AWAY, TEST, present_scene
from tocsin.wire.callers import without_callers

MAX_ANSWERS_OPEN = 200
MAX_WAITED_MS = 2**31


class SummonsJson(OwnAnswerJson):
    state: Literal["active", "ended"]
    text: str
    test: bool
    began: Time


class LinkBody(Body):
    token: Annotated[str, only_if(LINK.fullmatch)] = field(
        "The part of the link that follows the #.", refusal=NOT_WHOLE
    )
    response: Said = field(
        "The member's answer. Without it or `seen`, the alert is only shown.", "", must_be=RESPONSES
    )
    minutes: int = field("How long they expect to take.", 0, ge=0, le=MAX_MINUTES_AWAY)
    seen: int = field(
        "The last message that they have read. Alone, it acknowledges an update or a stand-down.",
        0,
        ge=0,
        lt=2**31,
    )
    waited_ms: int = field(
        "How long ago they gave this answer, if it could not be sent then. It then does not "
        "replace an answer that they have given since.",
        0,
        ge=0,
        le=MAX_WAITED_MS,
    )


class LinkRoutes(Routes):
    def __init__(self, gateway: Gateway) -> None:
        super().__init__(gateway)
        self._checks, self._callouts = gateway.shared(LinkChecks), gateway.shared(Callouts)
        self._streams, self._tiles = gateway.shared(LiveStreams), gateway.shared(NearbyTiles)
        # These are apart, so that a page which has been busy with its map can still answer.
        self._answer_rates = Buckets(30, 1, time.monotonic)
        self._stream_rates = Buckets(30, 1, time.monotonic)
        self._tile_rates = Buckets(100, 0.2, time.monotonic)
        self._answering = AtOnce(MAX_ANSWERS_OPEN, "too many members are answering; try again")
        metrics = self.core.io.metrics
        metrics.gauge(
            "tocsin_console_member_streams", "Members' open pages", lambda: self._streams.count
        )
        self._streams.on_slow = metrics.counter(
            "tocsin_console_slow_member_streams_total", "Members' pages dropped for not reading"
        ).inc

    @route(
        "POST /responses",
        PUBLIC,
        "Show an alert to a member who has its signed link, and take their answer.",
        errors=LINK_ERRORS | {"409 ended": "The alert has ended."} | ORDER_ERRORS,
    )
    async def follow_link(self, request: web.Request, body: LinkBody) -> SummonsJson:
        link, callout, own = await self._admit(request, body.token, self._answer_rates)
        if body.response or body.seen:
            order = pb.AlertOrder(action="respond" if body.response else "told", seen=body.seen)
            order.alert.id, order.member, order.signature = link.alert, link.member, link.signature
            order.response, order.minutes = body.response, body.minutes
            order.waited_ms = body.waited_ms
            with self._answering:
                await self.gateway.shared(AlertOrders).give(order)
            if callout.is_filed and body.response:
                callout.changed()
            await callout.catch_up()
            own = callout.delivery(link.member) or own
        alert = callout.alert
        return {
            "state": "ended" if alert.ended_ms else "active",  # A held alert takes answers too.
            "text": without_callers(alert.text),
            "test": alert.kind == TEST,
            "began": timestamp(alert.began_ms),
            **own_answer_json(own),
        }

    @route(
        "GET /responses/events",
        PUBLIC,
        "Open a WebSocket that follows one member's alert. The part of their link that follows the "
        "# is the bearer token, which a page gives as subprotocols `tocsin` and `bearer.TOKEN`. "
        f"A message comes about every {BEAT_SECONDS:.0f} s or sooner. A link may have "
        f"{MAX_PER_HOLDER} open, and one more ends the oldest. A refusal comes as a last message. "
        "A plain request gets the first message as its answer.",
        answers=LinkEventJson,
        errors=LINK_ERRORS,
    )
    async def stream(self, request: web.Request) -> web.StreamResponse:
        try:
            link, callout, own = await self._admit(request, bearer(request), self._stream_rates)
            return await self._streams.serve(request, link.key, self._parts(link, callout, own))
        except ApiError as error:
            return await self._streams.refuse(request, error)

    @route(
        "GET /responses/tiles/{level}/{column}/{row}",
        PUBLIC,
        "Get a square of the map that is near the scene of a member's alert. The part of their "
        "link that follows the # is the bearer token.",
        errors=LINK_ERRORS | NEARBY_TILE_ERRORS,
    )
    async def tile(self, request: web.Request) -> Written[TileJson]:
        _, callout, _ = await self._admit(request, bearer(request), self._tile_rates)
        return await self._tiles.answer(request, present_scene(callout.alert)[1])

    def _parts(self, link: AlertLink, callout: Callout, own: pb.Delivery) -> Parts:
        own_text = json.dumps(own_answer_json(own))

        def parts() -> dict[str, str]:
            nonlocal callout, own, own_text
            callout = self._callouts.follow(callout.alert)
            text, latest = callout.text(), callout.delivery(link.member) or own
            self._checks.check_again(link, callout, latest)
            if latest is not own:
                own, own_text = latest, json.dumps(own_answer_json(latest))
            return {"alert": text, "own": own_text}

        return parts

    async def _admit(
        self, request: web.Request, token: str, rates: Buckets
    ) -> tuple[AlertLink, Callout, pb.Delivery]:
        """Only a good link is counted, so nobody can use up another member's allowance."""
        if not LINK.fullmatch(token):
            raise bad_request(NOT_WHOLE)
        link = AlertLink.read(token)
        callout, own = await self._checks.check(link, self.gateway.address(request))
        if (wait := rates.wait(link.key)) > 0:
            raise throttled(wait, "requests with this link")
        rates.spend(link.key)
        return link, callout, own
