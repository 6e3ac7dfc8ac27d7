"""Who may register and call. A stranger is refused, limited, and told nothing."""

import time
from ipaddress import IPv4Address
from urllib.parse import quote

from tocsin.plan.numbers import box_id
from tocsin.runtime.buckets import Buckets
from tocsin.runtime.shell import Shell
from tocsin.voice.exchange.core import Exchange
from tocsin.voice.exchange.legs import Leg
from tocsin.voice.sip import sdp
from tocsin.voice.sip.digest import Challenges
from tocsin.voice.sip.stack import ALLOW, Address, Request
from tocsin.voice.sip.uris import without_alias
from tocsin.voice.sip.wires import Wires
from tocsin.wire.voice_pb2 import Callee

MAX_URI_CHARS, MAX_USER_CHARS = 400, 64
REFUSALS = ("throttled", "malformed", "unproved", "unknown_box")


class Door:
    wires: Wires

    def __init__(self, shell: Shell, exchange: Exchange) -> None:
        self._shell, self._exchange, self._plan = shell, exchange, exchange.plan
        self._challenges = Challenges(time.monotonic)
        self._each_stranger = Buckets(100, 0.1, time.monotonic)
        self._all_strangers = Buckets(1000, 0.005, time.monotonic)
        self._each_friend = Buckets(5000, 0.0005, time.monotonic)
        self.refused = exchange.io.metrics.counter(
            "tocsin_sip_refused_total", "SIP messages turned away", "reason", REFUSALS
        )

    def admit(self, source: Address) -> bool:
        """Before a datagram is parsed. Strangers cannot use up a registered telephone's share."""
        known = source in self._exchange.phones.addresses or f"{source}" in self.wires.called
        known = known or bool(self._vouched(source[0]))
        charged = [(self._each_friend, f"{source}")] if known else self._strangers(source)
        if any(buckets.wait(key) > 0 for buckets, key in charged):
            self.refused.inc("throttled")
            return False
        for buckets, key in charged:
            buckets.spend(key)
        return True

    def on_request(self, request: Request) -> None:
        if request.in_dialog and request.method != "REGISTER":
            request.reply("481 Call Does Not Exist")
        elif len(request.contact) > MAX_URI_CHARS or len(request.user) > MAX_USER_CHARS:
            request.reply("400 Bad Request")
        elif request.method == "OPTIONS":
            request.reply("200 OK", ALLOW)
        elif request.method == "REGISTER":
            self._register(request)
        elif request.method == "INVITE":
            self._invite(request)
        else:
            request.reply("405 Method Not Allowed", ALLOW)

    def _strangers(self, source: Address) -> list[tuple[Buckets, str]]:
        return [(self._each_stranger, source[0]), (self._all_strangers, "")]

    def _vouched(self, host: str) -> str:
        if any(IPv4Address(host) in network for network in self._plan.trusted):
            return "pbx"
        return "trunk" if host == self.wires.trunk_host else ""

    def _proved(self, request: Request, user: str) -> bool:
        """If not, it has been challenged or refused. An unknown name is a wrong password."""
        given, host = request.digest(), request.source[0]
        verdict = "wrong"
        if given and box_id(given.username) == box_id(user):
            phone = self._exchange.phones.by_box.get(box_id(user))
            secret = phone.digest if phone else ""
            verdict = self._challenges.check(given, secret, request.method, request.uri, host)
        if verdict == "proved":
            for buckets, key in self._strangers(request.source):  # a town's phones may share a NAT
                buckets.spend(key, -2)
        elif given and verdict == "wrong":
            self.refused.inc("unproved")
            request.reply("403 Forbidden")
        else:
            request.reply("401 Unauthorized", self._challenges.header(host, stale=bool(given)))
        return verdict == "proved"

    def _register(self, request: Request) -> None:
        if not self._proved(request, request.to_user):
            return
        longest = max(int(self._exchange.io.timers.registration), 1)
        seconds = longest if request.expires is None else min(max(request.expires, 0), longest)
        seconds *= request.contact != "*"
        bound_now = self._exchange.phones.by_box[box_id(request.to_user)].binding.uri
        # One that has moved may unregister where it was.
        elsewhere = without_alias(request.contact) not in ("*", without_alias(bound_now))
        if request.contact and (seconds or not elsewhere):
            binding = Callee(uri=request.contact, host=request.source[0], port=request.source[1])
            self._shell.call(
                self._exchange.phones.register, box_id(request.to_user), binding, seconds
            )
        # A telephone looks for its own contact, without the route that a proxy added.
        own = without_alias(request.contact)
        bound = [f"Contact: <{own}>;expires={seconds}"] if own and seconds else []
        request.reply("200 OK", *bound, f"Expires: {seconds}")

    def _invite(self, request: Request) -> None:
        (host, port), exchange = request.source, self._exchange
        via = self._vouched(host)
        expected = self._plan.incoming or request.dialled in exchange.io.plan.dial_ins
        if via == "trunk" and (box_id(request.user) in exchange.phones.by_box or not expected):
            via = ""  # a telephone that shares the trunk's host
        if not via and exchange.routes.is_member(request.user, host, request.dialled):
            via = "member"
        if not (via or self._proved(request, request.user)):
            return
        if request.contact in ("", "*"):
            request.reply("400 Bad Request")
            return
        back = Callee(uri=request.contact, host=host, port=port)
        if via == "pbx":
            back.uri = f"sip:{quote(request.user)}@{host}:{port}"
        elif via == "trunk":
            back = Callee(uri=request.user)
        outcome: list[Leg | str] = []
        self._shell.call(
            lambda: outcome.append(
                exchange.invited(request.user, request.dialled, back, via or "phone")
            )
        )
        if isinstance(leg := outcome[0], str):
            self.refused.inc("unknown_box")
            request.reply(leg)
        elif request.sdp and (objection := sdp.objection(request.sdp)):
            # It cannot be heard, but somebody has called for help: the seizure stands.
            request.reply("488 Not Acceptable Here")
            self._shell.call(exchange.legs.ended, leg.id, objection)
        else:
            self.wires.accept(request, leg.id)
