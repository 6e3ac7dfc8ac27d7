"""Checks the signed link in a member's notification.

Many members share one carrier's address, so a good link must work from an address that is guessing.
The console therefore knows the links of live and recent alerts by their digests. Only a link that
it cannot judge is taken to `alerting`, and only then is an address made to wait.
"""

import hmac
import re
import time
from typing import NamedTuple

from tocsin.console.api.alerting.callouts.copies import Callout, Callouts
from tocsin.console.api.alerting.orders import NOT_IN_PLAN, require
from tocsin.console.http.access.throttles import throttled
from tocsin.console.http.errors import ApiError, AtOnce
from tocsin.console.http.gateway import Gateway
from tocsin.runtime.support.rate_limits import Buckets
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.alerts import link_digest

# A link has the alert's id, the member's number and the signature.
LINK = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,79}\.[0-9]{1,5}\.[0-9a-f]{24}")
NOT_WHOLE = "that link is not whole"
MAX_ASKED = 64
LINK_ERRORS = NOT_IN_PLAN | {
    "404 no_such_alert": "The link is not one of an alert's, or it has been revoked.",
    "404 link_ended": "The alert ended more than `link_life` ago.",
    "429 throttled": "This link is used too often, or this address has sent too many wrong links.",
    "429 busy": "The console has too many members' requests open.",
}


class AlertLink(NamedTuple):
    alert: str
    member: int
    signature: str
    digest: bytes

    @classmethod
    def read(cls, token: str) -> "AlertLink":
        alert, member, signature = token.split(".")
        return cls(alert, int(member), signature, link_digest(signature))

    @property
    def key(self) -> str:
        return f"{self.alert}.{self.member}"


class LinkChecks:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._callouts = gateway, gateway.shared(Callouts)
        self._guesses = Buckets(30, 1, time.monotonic)  # Wrong links are counted by address.
        self._asking = AtOnce(MAX_ASKED, "this console is checking too many links; try again")

    async def check(self, link: AlertLink, address: str) -> tuple[Callout, pb.Delivery]:
        """Gives the link's alert and its member's delivery, or refuses it."""
        require(self._gateway, names.ALERTING)
        if callout := self._callouts.find(link.alert):
            await callout.catch_up()
        own = callout.delivery(link.member) if callout else None
        if not (callout and own and own.link_digest):
            callout, own = await self._ask(link, address)
        elif not hmac.compare_digest(own.link_digest, link.digest):
            self._count_guess(address)
            raise _wrong_link()
        self.check_again(link, callout, own)
        return callout, own

    def check_again(self, link: AlertLink, callout: Callout, own: pb.Delivery) -> None:
        """Refuses a link that was good, once it has been revoked or has ended."""
        if callout.is_lost or own.removed or own.link_digest not in (b"", link.digest):
            raise _wrong_link()
        ended_ms, life = callout.alert.ended_ms, self._gateway.plan.timers.link_life
        if ended_ms and time.time() > ended_ms / 1000 + life:
            raise ApiError(404, "link_ended", "this alert is over, and its link has ended")

    async def _ask(self, link: AlertLink, address: str) -> tuple[Callout, pb.Delivery]:
        query = pb.AlertQuery(id=link.alert, member=link.member, signature=link.signature)
        self._count_guess(address)
        try:
            with self._asking:
                alert = (await self._gateway.ask([names.ALERTING], query)).alert
        except ApiError:  # The link was not judged, and its page will try again.
            self._guesses.spend(address, -1)
            raise
        if not alert.deliveries:
            raise _wrong_link()
        self._guesses.spend(address, -1)
        await (callout := self._callouts.follow(alert)).catch_up()
        return callout, alert.deliveries[0]

    def _count_guess(self, address: str) -> None:
        if (wait := self._guesses.wait(address)) > 0:
            raise throttled(wait, "wrong links")
        self._guesses.spend(address)


def _wrong_link() -> ApiError:
    return ApiError(404, "no_such_alert", "this link is not known, or has been revoked")
