"""A member's answer by the signed link in their notification, which needs no sign-in."""

import re
import time
from typing import Annotated, Literal, TypedDict

from aiohttp import web

from tocsin.console.api.alerting.alerts import RESPONSES
from tocsin.console.api.alerting.finding import no_such_alert
from tocsin.console.api.alerting.orders import ORDER_ERRORS, AlertOrders, require
from tocsin.console.api.alerting.shapes import Response, summary_json
from tocsin.console.http.access.throttles import throttled
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import PUBLIC, Find, Routes, route
from tocsin.console.http.schemas import Time
from tocsin.console.http.validation import Body, field, only_if
from tocsin.runtime.support.rate_limits import Buckets
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names

# A link has the alert's id, the member's number and the signature.
_LINK = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,79}\.[0-9]{1,5}\.[0-9a-f]{24}")


class SummonsJson(TypedDict):
    state: Literal["active", "ended"]
    text: str
    test: bool
    began: Time
    name: str
    group: str
    response: Response | None


class LinkBody(Body):
    token: Annotated[str, only_if(_LINK.fullmatch)] = field(
        "The part of the link that follows the #.", refusal="that link is not whole"
    )
    response: Response = field(
        "The member's answer. Without it the alert is only shown.", "", must_be=RESPONSES
    )


def _unthrottled_address(gateway: Gateway, request: web.Request) -> str:
    if (wait := gateway.shared(LinkRoutes).guesses.wait(address := gateway.address(request))) > 0:
        raise throttled(wait, "wrong links")
    return address


_THROTTLED = {"429 throttled": "Too many wrong links have come from this address."}
_Address = Annotated[str, Find(_unthrottled_address, _THROTTLED)]


class LinkRoutes(Routes):
    def __init__(self, gateway: Gateway) -> None:
        super().__init__(gateway)
        self.guesses = Buckets(30, 1, time.monotonic)  # Wrong links are counted by address.

    @route(
        "POST /responses",
        PUBLIC,
        "Show an alert to a member who has its signed link, and take their answer.",
        errors={"404 no_such_alert": "The link is not one of an alert's."} | ORDER_ERRORS,
    )
    async def follow_link(self, address: _Address, body: LinkBody) -> SummonsJson:
        require(self.gateway, names.ALERTING)
        name, member, signature = body.token.split(".")
        query = pb.AlertQuery(id=name, member=int(member), signature=signature)
        self.guesses.spend(address)
        try:
            alert = (await self.gateway.ask([names.ALERTING], query)).alert
        except ApiError:  # The link was not judged, and its page will try again.
            self.guesses.spend(address, -1)
            raise
        if not alert.deliveries:
            raise no_such_alert()
        self.guesses.spend(address, -1)
        if body.response:
            answer = pb.AlertOrder(action="respond", member=query.member, signature=signature)
            answer.alert.id, answer.response = alert.id, body.response
            await self.gateway.shared(AlertOrders).give(answer)
        shown, own = summary_json(alert), alert.deliveries[0]
        return {
            "state": "ended" if alert.ended_ms else "active",  # A held alert takes answers too.
            "text": shown["text"],
            "test": shown["test"],
            "began": shown["began"],
            "name": own.name,
            "group": own.group,
            "response": body.response or own.response or None,
        }
