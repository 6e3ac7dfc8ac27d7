"""Carrying out the core's orders: a dialog and an RTP stream for each leg."""

import asyncio
import math
from collections import deque
from collections.abc import Callable
from functools import partial
from urllib.parse import quote

from tocsin.plan.addresses import is_number
from tocsin.runtime.bounded_map import BoundedMap
from tocsin.runtime.shell import Shell
from tocsin.voice.audio.rtp import RtpPorts, RtpStream
from tocsin.voice.exchange.core import Exchange
from tocsin.voice.exchange.legs import Order
from tocsin.voice.sip.calls.hosts import HostResolver
from tocsin.voice.sip.calls.targets import DialTargets
from tocsin.voice.sip.negotiation import sdp
from tocsin.voice.sip.negotiation.session import MediaSession
from tocsin.voice.sip.signalling.dialog import Dialog
from tocsin.voice.sip.signalling.stack import IncomingRequest, Stack
from tocsin.voice.sip.syntax.message import Address, Party, number
from tocsin.voice.sip.syntax.uris import hosts_of
from tocsin.wire.audio import NO_PORT_CAUSE
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR
from tocsin.wire.voice_pb2 import Farewell

FAREWELL_SECONDS = (0, 0.3, 0.7)  # nobody hears whether it arrived, so it goes three times
DIALS_AT_ONCE = 4
EARLY_NAMES = 100  # of members' hosts, looked up at the start, since each takes a thread
POLLED_ADDRESSES = 4  # of one host, any of which may answer for it
# A waiting call is answered, and hears our own ringing, before its INVITE expires or a proxy or
# PBX on the way gives up, as some do after a minute.
PATIENCE_SHARE, PATIENCE_SECONDS = 0.8, 50
FAILOVER_SECONDS = 4  # with no response at all, after which the host's next address is tried
NO_PORT = "no_voice_port"
AUTO_ANSWER = ("Call-Info: <sip:tocsin>;answer-after=0", "Answer-Mode: Auto")


class _Wire:
    dialog: Dialog

    def __init__(
        self, calls: "SipCalls", leg: str, hosts: frozenset[str], theirs: str = ""
    ) -> None:
        self._calls, self.leg, self.theirs = calls, leg, theirs
        self.media = MediaSession(calls.address, hosts)
        self.up = self.for_board = False
        self.order: Order | None = None  # to dial, in a call of ours
        self.targets: DialTargets | None = None

    @property
    def stream(self) -> RtpStream | None:
        return self.media.stream

    def offer(self) -> str:
        return self.media.offer()

    def proceeding(self, text: str) -> None:
        self._calls.proceeding(self, self.media.take_answer(text))

    def answered(self, text: str) -> None:
        """Its answer may have come already, with early media."""
        if self.media.take_answer(text) or (self.media.agreed and not text):
            self._calls.connected(self)
        else:
            self._calls.fail(self, sdp.objection(text))

    def offered(self, text: str) -> str | None:
        return self.media.answer(text)

    def informed(self, content_type: str, body: str) -> bool:
        return self._calls.inform(self, content_type, body)

    def changed(self) -> None:
        self._calls.keep(self)

    def unacknowledged(self) -> None:
        self._calls.unacknowledged(self)

    def failed(self, status: int, contacts: list[Party], cause: str) -> None:
        self._calls.try_next(self, status, contacts, cause)

    def ended(self, cause: str) -> None:
        self._calls.lose(self, cause)


class SipCalls:
    def __init__(self, shell: Shell, exchange: Exchange, stack: Stack, ports: RtpPorts) -> None:
        self._shell, self._exchange, self._stack, self._ports = shell, exchange, stack, ports
        self._legs, self._trunk = exchange.legs, exchange.plan.trunk
        self.address = stack.advertised[0]
        self.called = BoundedMap[bool]()  # addresses, whose answers are not a stranger's
        self.streams: dict[str, RtpStream] = {}  # by leg, once it is up
        self._by_leg: dict[str, _Wire] = {}
        self._queued: deque[tuple[Order, list[Address]]] = deque()
        self._missed = BoundedMap[Order]()  # by leg, while its caller tries again in another form
        self._open_ports = 0
        self.hosts = HostResolver()
        _ = self.trunk_hosts  # so that they are known before they are needed
        for name in sorted(set[str]().union(*exchange.routes.member_hosts.values()))[:EARLY_NAMES]:
            self.hosts.addresses(name)

    @property
    def trunk_hosts(self) -> list[str]:
        return self.hosts.addresses(self._trunk.host) if self._trunk else []

    def accept(self, request: IncomingRequest, leg: str, for_board: bool = True) -> None:
        wire = _Wire(self, leg, hosts_of(request.source[0], request.contact), request.sdp)
        wire.dialog, wire.for_board = request.accept(wire), for_board
        self._by_leg[leg] = wire
        life = (number(request.message.first("expires")) or math.inf) * PATIENCE_SHARE
        self._shell.call(self._legs.answer_within, leg, min(life, PATIENCE_SECONDS))
        self.keep(wire)
        if missed := self._missed.get(leg):
            self._obey(missed)

    def obey(self) -> None:
        _ = self.trunk_hosts  # which keeps them fresh
        orders, self._legs.orders = self._legs.orders, []
        for order in orders:
            self._shell.node.guard(self._obey, order)

    def proceeding(self, wire: _Wire, early_media: bool) -> None:
        if early_media and wire.stream:
            self.streams[wire.leg] = wire.stream
        self.keep(wire)
        self._shell.call(self._legs.proceeding, wire.leg, early_media)

    def connected(self, wire: _Wire) -> None:
        if wire.up or not wire.stream:
            return
        self.streams[wire.leg], wire.up = wire.stream, True
        self.keep(wire)
        self._shell.call(self._legs.answered, wire.leg)

    def inform(self, wire: _Wire, content_type: str, body: str) -> bool:
        self._open(wire)  # which hears the keys, before the answer too
        return wire.media.take_info(content_type, body)

    def unacknowledged(self, wire: _Wire) -> None:
        """A dispatcher who can hear the caller keeps the call."""
        leg = self._legs.by_id.get(wire.leg)
        if not (wire.up and wire.for_board and leg and not leg.silent):
            self.fail(wire, "it never acknowledged our answer")

    def try_next(self, wire: _Wire, status: int, contacts: list[Party], cause: str) -> None:
        """A telephone that should answer by itself is wanted for where it is, and not followed."""
        assert wire.order and wire.targets
        if status in (300, 301, 302) and not wire.order.auto_answer:
            cause = wire.targets.redirect(contacts)
        may_go_on = status in (408, 503) or status < 400 or wire.targets.is_redirected
        if may_go_on and wire.targets.advance():
            self._invite(wire)
        else:
            self.lose(wire, cause)

    def fail(self, wire: _Wire, cause: str) -> None:
        wire.dialog.end("503 Service Unavailable")
        self.lose(wire, cause)

    def lose(self, wire: _Wire, cause: str) -> None:
        self._close(wire)
        self._shell.call(self._legs.ended, wire.leg, cause)

    def _obey(self, order: Order) -> None:
        wire = self._by_leg.get(order.subject)
        if order.verb in ("dial", "options"):
            self._reach(order, self._queue if order.verb == "dial" else self._poll)
        elif order.farewell:
            last = order.farewell
            send = partial(self._stack.send, last.datagram, (last.host, last.port))
            for seconds in FAREWELL_SECONDS:
                asyncio.get_running_loop().call_later(seconds, send)
        elif wire:
            acts: dict[str, Callable[[], object]] = {
                "ring": partial(self._ring, wire),
                "answer": partial(self._answer, wire),
                "end": partial(self._end, wire, order.text),
                "digits": lambda: wire.stream.key(order.text) if wire.stream else None,
            }
            acts[order.verb]()
        elif order.verb in ("ring", "answer"):
            self._missed.set(order.subject, order)

    def _ring(self, wire: _Wire) -> None:
        if wire.dialog.can_ring:
            wire.dialog.ring()
        else:
            self._shell.call(self._legs.answer_within, wire.leg, 0)

    def _answer(self, wire: _Wire) -> None:
        if not self._open(wire):
            self.fail(wire, NO_PORT_CAUSE)
        elif not wire.theirs:
            wire.dialog.answer(wire.offer(), is_offer=True)
        elif answer := wire.offered(wire.theirs):
            wire.dialog.answer(answer, is_offer=False)
            self.connected(wire)
        else:
            self.fail(wire, sdp.objection(wire.theirs))

    def _reach(self, order: Order, then: Callable[[Order, list[Address]], object]) -> None:
        callee, trunk = order.callee, self._trunk
        assert callee
        host, port = (
            (trunk.host, trunk.port) if trunk and not callee.host else (callee.host, callee.port)
        )
        guard = self._shell.node.guard
        self.hosts.find(host, lambda found: guard(then, order, [(each, port) for each in found]))

    def _poll(self, order: Order, peers: list[Address]) -> None:
        assert order.callee
        for peer in peers[:POLLED_ADDRESSES]:
            self._stack.options(peer, order.callee.uri, partial(self._shell.call, order.then))

    def _queue(self, order: Order, peers: list[Address]) -> None:
        """A thousand INVITEs at once would stall speech, and calls for help behind them."""
        if not order.for_service:
            self._dial(order, peers)
            return
        if not self._queued:
            asyncio.get_running_loop().call_soon(self._dial_some)
        self._queued.append((order, peers))

    def _dial_some(self) -> None:
        for _ in range(min(DIALS_AT_ONCE, len(self._queued))):
            self._shell.node.guard(self._dial, *self._queued.popleft())
        if self._queued:
            asyncio.get_running_loop().call_soon(self._dial_some)

    def _dial(self, order: Order, peers: list[Address]) -> None:
        callee, trunk, plan = order.callee, self._trunk, self._exchange.plan
        if not (callee and order.subject in self._legs.by_id):
            return  # it was given up while it waited
        hosts = frozenset(each for host, _ in peers for each in hosts_of(host, callee.uri))
        wire = _Wire(self, order.subject, hosts)
        spare = not order.for_service or self._ports.any or self._open_ports < plan.ports_to_spare
        if not (peers and spare and self._open(wire)):
            self.lose(wire, NO_PORT_CAUSE if peers else "its host was not found")
            return
        uri = callee.uri
        if trunk and not callee.host:
            uri = f"sip:{quote(uri, safe='*+')}@{trunk.host}"
        wire.order, wire.targets = order, DialTargets(uri, peers, self._stack.advertised)
        self._by_leg[wire.leg] = wire
        self._invite(wire)

    def _invite(self, wire: _Wire) -> None:
        order, targets, trunk = wire.order, wire.targets, self._trunk
        assert order and order.callee and targets
        (peer, uri), user, login = targets.current, order.text, None
        if trunk and not order.callee.host:
            # A line of the interconnect has a number of its own.
            user = user if order.for_service and is_number(user) else trunk.user
        if trunk and trunk.password and peer[0] in self.trunk_hosts and peer[1] == trunk.port:
            login = trunk.user, trunk.password
        offer, name = wire.offer(), quote(order.text, safe=" ")
        headers = [*AUTO_ANSWER] if order.auto_answer else []
        headers += [f"Alert-Info: {order.cadence}"] if order.cadence else []
        self.called.set(f"{peer}", True)
        wire.dialog = self._stack.call(wire, peer, uri, (user, name), offer, login, headers)
        if targets.has_more:
            fail_over = partial(self._shell.node.guard, self._fail_over, wire, wire.dialog)
            asyncio.get_running_loop().call_later(FAILOVER_SECONDS, fail_over)

    def _fail_over(self, wire: _Wire, dialog: Dialog) -> None:
        if not (dialog.over or dialog.response):
            assert wire.order and wire.order.callee
            name = wire.order.callee.host or (self._trunk.host if self._trunk else "")
            self.hosts.demote(name, dialog.peer[0])
            dialog.end("408 Request Timeout")
            self.try_next(wire, 408, [], "no answer")

    def _open(self, wire: _Wire) -> RtpStream | None:
        io, call = self._exchange.io, self._shell.call
        if wire.stream:
            return wire.stream
        if opened := self._ports.open():
            wire.media.open(
                opened,
                *(partial(call, tell, wire.leg) for tell in (self._legs.keyed, self._legs.held)),
            )
            self._open_ports += 1
        else:
            call(io.alarm, NO_PORT, io.name, SEVERITY_MAJOR, "every port of rtp_ports is in use")
        return wire.stream

    def _end(self, wire: _Wire, refusal: str) -> None:
        self._close(wire)
        wire.dialog.end(refusal)

    def _close(self, wire: _Wire) -> None:
        self._by_leg.pop(wire.leg, None)
        self.streams.pop(wire.leg, None)
        if wire.stream:
            wire.media.close()
            self._open_ports -= 1
            self._shell.call(self._exchange.io.clear, NO_PORT, self._exchange.io.name)

    def keep(self, wire: _Wire) -> None:
        host, port = wire.dialog.peer
        farewell = Farewell(datagram=wire.dialog.farewell(), host=host, port=port)
        self._shell.call(self._legs.keep, wire.leg, farewell)
