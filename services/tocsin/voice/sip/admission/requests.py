"""Decides who may register and call. A stranger is refused, limited, and told nothing.

A call from a known telephone or a trusted address rings, or else leaves an alarm.
"""

import re
import time
from functools import partial
from ipaddress import IPv4Address
from urllib.parse import quote

from tocsin.runtime.shell import Shell
from tocsin.voice.interface import ExchangeCore, Leg
from tocsin.voice.sip.admission import identity
from tocsin.voice.sip.admission.digest import Challenges, Digest, Verdict, digests
from tocsin.voice.sip.admission.limits import Limits
from tocsin.voice.sip.admission.registrar import Registrar, callee
from tocsin.voice.sip.calls.manager import SipCalls
from tocsin.voice.sip.negotiation import sdp
from tocsin.voice.sip.signalling.dialog import NO_SUCH_CALL, NOT_ACCEPTABLE, OWN_TAG
from tocsin.voice.sip.signalling.stack import IncomingRequest
from tocsin.voice.sip.syntax.extensions import ALLOW, SUPPORTED, unsupported
from tocsin.voice.sip.syntax.message import Address, Message
from tocsin.voice.sip.syntax.uris import alias_in, host_of, user_of
from tocsin.wire.callers import REFUSED_CALLER, is_withheld
from tocsin.wire.voice_pb2 import Callee, Phone

REFUSALS = ("throttled", "malformed", "unproved", "unknown_box")
RETRY_SECONDS = 2  # A caller has this long to try again without what we could not accept.
SCANNED_BYTES = 4096  # This much of an unparsed datagram is searched for its sender.
_IS_CALL = re.compile(r"(?i)\A(?!\W*+SIP/)(?:\W*+INVITE|(?s:.*)[\r\n]CSeq[^\r\n]{0,40}INVITE)")
_CAUSES = {
    "403": "the plan has no lines",
    "486": "every incoming line is busy",
    "503": "too many calls are open, or the service that it dialled is down",
}
_RANKS: tuple[Verdict, ...] = ("proved", "stale", "wrong", "unasked")


class SipAdmission:
    calls: SipCalls  # The edge sets this once the port is open.

    def __init__(self, shell: Shell, exchange: ExchangeCore) -> None:
        self._shell, self._exchange, self._plan = shell, exchange, exchange.plan
        self._io, self._phones = shell.io, exchange.phones
        self._box_called = shell.io.plan.box_called
        self._challenges, self._limits = Challenges(time.monotonic), Limits(time.monotonic)
        self._registrar, self._refusals = Registrar(shell, exchange), exchange.refusals
        self._retrying: dict[str, Leg] = {}
        self.refused = self._io.metrics.counter(
            "tocsin_sip_refused_total", "SIP messages turned away", "reason", REFUSALS
        )

    def admit(self, source: Address) -> bool:
        """This runs before parsing. Strangers cannot use up a registered telephone's share."""
        known = self._phones.is_bound(source) or f"{source}" in self.calls.called
        if known or self._vouched(source[0]):
            return self._limits.known(source)
        return self._limits.stranger(source[0])

    def excuse(self, datagram: bytes, source: Address) -> bool:
        """Returns whether a datagram over the limit may come in, as a known sender's."""
        is_call, sender, sure = self._scan(datagram, source)
        if sender and self._limits.reserve(f"{sender} {is_call}"):
            return True
        self.refused.inc("throttled")
        if sender and is_call:
            self._note(sender, f"{source[0]} is throttled for sending too many messages", sure)
        return False

    def on_unread(self, datagram: bytes, source: Address, why: str) -> None:
        self.refused.inc("malformed")
        is_call, sender, sure = self._scan(datagram, source)
        if sender and is_call:
            self._note(sender, f"its INVITE could not be read, since {why}", sure)

    def is_early(self, message: Message, source: Address) -> bool:
        """Returns whether a pending look-up may show a call to be the trunk's or a member's."""
        if message.method != "INVITE":
            return False
        user = user_of(message.party("from").uri)
        if self._phones.is_bound(source) or self._phone_named(user):
            return False
        dialled = identity.dialled(self._exchange, message.uri)
        if self._vouched(source[0]) or self._is_member(user, source[0], dialled):
            return False
        return any(map(self.calls.hosts.is_awaited, self._unresolved(user, dialled)))

    def on_request(self, request: IncomingRequest) -> None:
        # Some telephones keep the tag of a challenge, so only a dialog's tag marks a re-INVITE.
        tag = request.message.tag("to")
        if request.method == "REGISTER":
            self._register(request)
        elif request.method == "INVITE" and not tag.startswith(OWN_TAG):
            self._invite(request)
        elif tag or request.method in ("BYE", "UPDATE", "INFO", "PRACK"):
            request.reply(NO_SUCH_CALL)
        elif request.method == "OPTIONS":
            request.reply("200 OK", ALLOW, SUPPORTED)
        else:
            request.reply("405 Method Not Allowed", ALLOW)

    def _phone_named(self, user: str) -> Phone | None:
        return self._phones.by_box.get(self._box_called(user))

    def _vouched(self, host: str) -> str:
        if any(IPv4Address(host) in network for network in self._plan.trusted):
            return "pbx"
        return "trunk" if host in self.calls.trunk_hosts() else ""

    def _is_member(self, user: str, host: str, dialled: str) -> bool:
        names = self._exchange.routes.hosts_of_member(user, dialled)
        return any(host in self.calls.hosts.addresses(name) for name in names)

    def _unresolved(self, user: str, dialled: str) -> list[str]:
        """Returns the hosts that could make this call with no password, but have no address yet."""
        names = [*self._exchange.routes.hosts_of_member(user, dialled)]
        names += [self._plan.trunk.host] if self._plan.trunk else []
        return [name for name in names if not self.calls.hosts.addresses(name)]

    def _scan(self, datagram: bytes, source: Address) -> tuple[bool, str, bool]:
        """Returns whether it is a call, its apparent sender, and whether that sender is sure."""
        text = datagram[:SCANNED_BYTES].decode("latin-1")
        sender, sure = self._registrar.sender(text, source)
        if not sure and self._vouched(source[0]):
            sender, sure = source[0], True
        elif not sender and self._phones.is_bound(source):
            sender = source[0]  # This may be a proxy, which strangers can reach too.
        return bool(sender and _IS_CALL.match(text)), sender, sure

    def _note(self, source: str, cause: str, sure: bool = True) -> None:
        self._shell.call(self._refusals.note, source, cause, sure)

    def _authenticate(self, request: IncomingRequest) -> tuple[Verdict, str, Digest | None]:
        """Returns the best verdict, its box and its digest. An unknown name is "wrong"."""
        message, host = request.message, request.source[0]
        verdicts: list[tuple[Verdict, str, Digest | None]] = []
        for given in digests(message):
            phone = self._phone_named(given.username.partition("@")[0])
            # A proxy may rewrite a Request-URI, and a telephone may know us by two names.
            ours = host_of(message.party("to").uri), self.calls.open.address
            uri = given.uri if request.method == "INVITE" or host_of(given.uri) in ours else None
            secret, box = (phone.digest, phone.box) if phone else ("", "")
            verdict = self._challenges.check(
                given, secret, request.method, uri or request.uri, host, message.raw_body
            )
            verdicts.append((verdict, box, given))
        return min(verdicts, key=lambda each: _RANKS.index(each[0]), default=("unasked", "", None))

    def _refuse_unproved(self, request: IncomingRequest, verdict: Verdict) -> None:
        if verdict == "wrong":
            self.refused.inc("unproved")
            request.reply("403 Forbidden")
        else:
            challenge = self._challenges.header(request.source[0], stale=verdict == "stale")
            request.reply("401 Unauthorized", challenge)

    def _register(self, request: IncomingRequest) -> None:
        (verdict, box, _), phones = self._authenticate(request), self._phones
        named = self._box_called(user_of(request.message.party("to").uri))
        if verdict == "proved" and named != box and named in phones.by_box:
            verdict = "wrong"  # Otherwise the named telephone would think itself registered.
        elif verdict == "wrong" and box:
            self._shell.call(phones.refused, box)
        if verdict != "proved":
            self._refuse_unproved(request, verdict)
            return
        self._limits.refund(request.source[0])
        if not phones.by_box[box].HasField("binding"):  # A mere renewal shows nothing mended.
            self._shell.call(self._refusals.clear, box)
        self._registrar.register(request, box)
        self.calls.open.queue.wait_for_commit()

    def _invite(self, request: IncomingRequest) -> None:
        exchange, (host, port) = self._exchange, request.source
        dialled, via = identity.dialled(exchange, request.uri), self._vouched(host)
        if via == "trunk" and self._against_trunk(request, dialled):
            via = ""
        if via:
            user = identity.vouched_caller(exchange, request, via)
            back = Callee(uri=user)
            if via == "pbx":
                uri = f"sip:{quote(user or 'anonymous', safe='*+')}@{host}:{port}"
                back = Callee(uri=uri, host=host, port=port)
        else:
            user, via = request.user, "member"
            if not self._is_member(user, host, dialled):
                verdict, user, given = self._authenticate(request)
                if not (given and verdict == "proved"):
                    self._refuse_unproved(request, verdict)
                    self._watch_unproved(request, verdict, user, dialled)
                    return
                self._limits.refund(host)
                # The signed URI counts, so that nobody on the way can change the number.
                via, dialled = "phone", identity.dialled(exchange, given.uri) or dialled
            back = callee(user, request.contact, request.source, alias_in(request.contact))
        self._connect(request, user, dialled, back, via)

    def _against_trunk(self, request: IncomingRequest, dialled: str) -> str:
        """Returns why a call from the trunk's host may be a telephone's, and needs a password."""
        trunk, is_bound = self._plan.trunk, self._phones.is_bound(request.source)
        if self._phone_named(request.user):
            return "its number is the name of a telephone, whose password it did not give"
        if trunk and is_bound and request.source[1] != trunk.port:
            return "it did not give its password when asked"
        if not (self._plan.incoming or dialled in self._io.plan.dial_ins):
            return "the plan gives the trunk no incoming lines"
        return ""

    def _watch_unproved(
        self, request: IncomingRequest, verdict: Verdict, box: str, dialled: str
    ) -> None:
        """Raise or prepare the alarm for an unproved call. `box` is whom its digest names."""
        host, key = request.source[0], f"{request.source[0]} {request.user}"
        named = f"sip:{box} sip:{request.user} {request.contact}"
        sender, sure = self._registrar.sender(named, request.source)
        if box and verdict != "unasked" and not sure:
            sender = box
        elif not sender and verdict == "wrong" and self._phone_named(request.user):
            sender = self._box_called(request.user)
        cause = "it did not give its password when asked"
        if not sure and self._vouched(host):
            sender, sure, cause = sender or host, True, self._against_trunk(request, dialled)
        if sender and verdict == "wrong":
            self._shell.call(self._refusals.answered, key)
            self._note(sender, f"a wrong password came from {host}", sure)
        elif sender:
            key = key if sender == host else sender
            self._shell.call(self._refusals.expect, key, sender, cause, sure)
        elif self._unresolved(request.user, dialled):
            cause = "it may be the trunk or a member, whose host's name has not been found"
            self._shell.call(self._refusals.expect, key, host, cause, False)

    def _connect(
        self, request: IncomingRequest, user: str, dialled: str, back: Callee, via: str
    ) -> None:
        exchange, call, host = self._exchange, self._shell.call, request.source[0]
        box = self._box_called(user)
        is_box = via == "phone" or (via == "pbx" and exchange.is_listed(box, or_retired=True))
        source, whose = (box, "") if is_box else (host, REFUSED_CALLER.naming(user or "unknown"))
        call(self._refusals.answered, source, f"{host} {request.user}")
        caller = request.message.call_id if is_withheld(user) else user
        key = f"{host} {caller} {dialled}"
        location = self.calls.open.locations.read(request.message, via)
        outcome: list[Leg | str] = []
        if (held := self._retrying.pop(key, None)) and not held.over:
            call(self._io.cancel, ("retry", held.id))
            outcome.append(held)
            if location:
                call(exchange.legs.located, held.id, location)
        else:
            call(lambda: outcome.append(exchange.invited(user, dialled, back, via, location)))
        leg = outcome[0] if outcome else "500 Server Internal Error"
        if isinstance(leg, str):
            self.refused.inc("unknown_box")
            self._note(source, _CAUSES.get(leg[:3], f"it got {leg}") + whose)
            request.reply(leg)
            return
        leg.on_refused = lambda cause: self._refusals.note(source, cause + whose)
        for_board = not exchange.routes.route(user, dialled, via)[0]
        if objection := self._refuse_unanswerable(request):
            # The call cannot be answered, but somebody wants help, so the seizure stands.
            self._retrying[key] = leg
            give_up = partial(self._give_up, key, leg, objection)
            call(self._io.after, ("retry", leg.id), RETRY_SECONDS, give_up)
            if for_board:
                text = f"a call rings, and cannot be answered as it is: {objection}"
                call(partial(self._io.log, text, "warning", source=source))
            else:
                self._note(source, objection + whose)
        else:
            call(self._refusals.clear, source, host)
            self.calls.accept(request, leg.id, for_board, via)

    def _refuse_unanswerable(self, request: IncomingRequest) -> str:
        """Refuse a call that cannot be answered, and return the reason."""
        if lacking := unsupported(request.message):
            request.reply("420 Bad Extension", f"Unsupported: {lacking}")
            return f"it requires {lacking}, which Tocsin lacks"
        if objection := request.sdp and sdp.objection(request.sdp):
            request.reply(NOT_ACCEPTABLE)
        return objection

    def _give_up(self, key: str, leg: Leg, cause: str) -> None:
        if self._retrying.get(key) is leg:
            del self._retrying[key]
        self._exchange.legs.ended(leg.id, cause)
