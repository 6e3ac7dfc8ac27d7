"""What a member can do with their personal link, which needs no sign-in.

A console knows every link by its digest, so a wrong one costs `alerting` nothing.
"""

import json
import re
import time
from typing import Annotated, TypedDict

from aiohttp import web

from tocsin.console.api.alerting.callouts.link_checks import NOT_WHOLE
from tocsin.console.api.alerting.callouts.streams import LiveStreams
from tocsin.console.api.alerting.finding import AlertId, no_such_alert
from tocsin.console.api.alerting.orders import NOT_IN_PLAN, ORDER_ERRORS, order, require
from tocsin.console.api.alerting.personal.own_page import PersonalEventJson, person_json
from tocsin.console.api.alerting.personal.supervising import TEST_ERRORS
from tocsin.console.http.access.principals import bearer
from tocsin.console.http.access.throttles import throttled
from tocsin.console.http.errors import ApiError, AtOnce, bad_request
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.params import Moment
from tocsin.console.http.routing import PUBLIC, Find, Routes, route
from tocsin.console.http.validation import Body, field
from tocsin.runtime.support.rate_limits import Buckets
from tocsin.wire import names
from tocsin.wire.alerts import link_digest
from tocsin.wire.personal import SET_DUTY, TEST_PATHS
from tocsin.wire.personal_pb2 import LinkQuery, PersonalOrder, PersonalStatus

MAX_STREAMS, MAX_OPEN = 1000, 50
MAX_DAYS_OFF = 366
_TOKEN = re.compile(r"[0-9a-f]{32}")
_BEARER = "The part of their personal link that follows the # is the bearer token."
_LINK_ERRORS = NOT_IN_PLAN | {
    "404 no_such_link": "The link is not known, or has been revoked.",
    "429 throttled": "This link is used too often, or this address has sent too many wrong links.",
    "429 busy": "The console has too many members' requests open.",
}
_TOO_OFTEN = {"409 too_often": "The member has done this too often lately."}


class OwnDutyBody(Body):
    on_duty: bool = field("Whether they are on duty.")
    until: Moment = field(
        "When their time off ends. With no offset it is in the plan's time zone.",
        0,
        must_be="a time, like 2026-05-01T08:00:00Z",
    )


class AlertTokenJson(TypedDict):
    token: Annotated[str, "It works as the part after the # of the link in a notification."]


class PersonalLinks:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._views = gateway, gateway.core.alerting.members
        self._guesses = Buckets(30, 1, time.monotonic)  # Wrong links are counted by address.
        self._rates = Buckets(30, 1, time.monotonic)

    def admit(self, request: web.Request) -> PersonalStatus:
        """A good link works even from an address that is guessing."""
        require(self._gateway, names.ALERTING)
        if not _TOKEN.fullmatch(token := bearer(request)):
            raise bad_request(NOT_WHOLE)
        digest = link_digest(token)
        if digest in self._views.by_link:
            _spend(self._rates, digest.hex(), "requests with this link")
        elif not self._views.statuses.stale:
            _spend(self._guesses, self._gateway.address(request), "wrong links")
        return self.find(digest)

    def find(self, digest: bytes) -> PersonalStatus:
        if status := self._views.by_link.get(digest):
            return status
        if self._views.statuses.stale:  # The link may be one that this console has not heard of.
            raise ApiError(503, "unavailable", f"no answer from {names.ALERTING}")
        raise ApiError(404, "no_such_link", "this link is not known, or has been revoked")


def _spend(rates: Buckets, key: str, what: str) -> None:
    if (wait := rates.wait(key)) > 0:
        raise throttled(wait, what)
    rates.spend(key)


_Holder = Annotated[
    PersonalStatus,
    Find(lambda gateway, request: gateway.shared(PersonalLinks).admit(request), _LINK_ERRORS),
]


class PersonalRoutes(Routes):
    def __init__(self, gateway: Gateway) -> None:
        super().__init__(gateway)
        self._links = gateway.shared(PersonalLinks)
        # These have room of their own, so that they cannot keep anybody from an alert's page.
        self._streams = LiveStreams(gateway, MAX_STREAMS)
        self._asking = AtOnce(MAX_OPEN, "too many members are asking; try again")
        self.core.alerting.members.on_change = self._streams.wake
        self.core.io.metrics.gauge(
            "tocsin_console_personal_streams", "Open personal pages", lambda: self._streams.count
        )

    @route(
        "GET /member/events",
        PUBLIC,
        "Open a WebSocket that follows one member's duty, paths and alerts, in the manner of "
        f"`GET /responses/events`. {_BEARER}",
        answers=PersonalEventJson,
        errors=_LINK_ERRORS,
    )
    async def stream(self, request: web.Request) -> web.StreamResponse:
        def parts() -> dict[str, str]:
            return {"member": json.dumps(person_json(self.core, self._links.find(digest)))}

        try:
            digest = self._links.admit(request).link_digest
            return await self._streams.serve(request, digest.hex(), parts)
        except ApiError as error:
            return await self._streams.refuse(request, error)

    @route(
        "GET /member/alerts/{id}",
        PUBLIC,
        f"Get a member's link to one of their own live or recent alerts. {_BEARER}",
    )
    async def alert(self, member: _Holder, alert: AlertId) -> AlertTokenJson:
        if all(each.alert != alert for each in member.alerts):
            raise no_such_alert()
        query = LinkQuery(group=member.group, name=member.name, link_digest=member.link_digest)
        query.alert = alert
        with self._asking:
            report = await self.gateway.ask([names.ALERTING], query)
        if not report.token:
            raise no_such_alert()
        return {"token": report.token}

    @route(
        "POST /member/duty",
        PUBLIC,
        f"Go off duty until a time, or back on duty. {_BEARER}",
        errors={"409 namesake": "Somebody else has the member's name, and so shares their duty."}
        | _TOO_OFTEN
        | ORDER_ERRORS,
    )
    async def duty(self, member: _Holder, body: OwnDutyBody) -> None:
        if body.on_duty and body.until:
            raise bad_request("until goes only with going off duty")
        if not (body.on_duty or 0 < body.until / 1000 - time.time() <= MAX_DAYS_OFF * 86400):
            raise bad_request(f"the time must be in the future, and within {MAX_DAYS_OFF} days")
        message = PersonalOrder(action=SET_DUTY)
        message.duty.on, message.duty.until_ms = body.on_duty, body.until
        await self._give(member, message)

    @route(
        "POST /member/test",
        PUBLIC,
        f"Test each of a member's own paths. {_BEARER}",
        errors=TEST_ERRORS | _TOO_OFTEN | ORDER_ERRORS,
    )
    async def test(self, member: _Holder) -> None:
        await self._give(member, PersonalOrder(action=TEST_PATHS))

    async def _give(self, member: PersonalStatus, message: PersonalOrder) -> None:
        message.group, message.name = member.group, member.name
        message.link_digest = member.link_digest
        with self._asking:
            await order(self.gateway, self.core.alerting.members.statuses, message)
