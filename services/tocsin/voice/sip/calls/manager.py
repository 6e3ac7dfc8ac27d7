"""Carries out the exchange's orders, and places its outgoing calls."""

import asyncio
from collections import deque
from collections.abc import Callable
from functools import partial
from heapq import nsmallest
from itertools import count
from urllib.parse import quote

from tocsin.plan.model.addresses import is_number
from tocsin.runtime.shell import Shell
from tocsin.runtime.support.bounded_map import BoundedMap
from tocsin.voice.audio.rtp import RtpPorts
from tocsin.voice.interface import ExchangeCore, Order
from tocsin.voice.sip.calls.call import OpenCalls, SipCall
from tocsin.voice.sip.calls.geolocation import LocationReader
from tocsin.voice.sip.calls.hosts import HostResolver
from tocsin.voice.sip.calls.resumed import ResumedCall
from tocsin.voice.sip.calls.targets import DialTargets
from tocsin.voice.sip.signalling.dialog import Dialog
from tocsin.voice.sip.signalling.send_queue import SendQueue
from tocsin.voice.sip.signalling.stack import IncomingRequest, Stack
from tocsin.voice.sip.syntax.message import Address, Party
from tocsin.voice.sip.syntax.uris import hosts_of
from tocsin.wire.audio import NO_PORT_CAUSE
from tocsin.wire.voice_pb2 import Callee, StoredLeg

# Nothing hears whether a farewell arrived, so it goes again after each of these times.
FAREWELL_SECONDS = (0.3, 0.7)
DIALS_AT_ONCE = 4
# Only this many members' hosts are looked up at the start, as each takes a thread.
EARLY_NAMES = 100
POLLED_ADDRESSES = 4  # Any of a host's addresses may answer for it.
FAILOVER_SECONDS = 4  # With no response for this long, the host's next address is tried.
AUTO_ANSWER = ("Call-Info: <sip:tocsin>;answer-after=0", "Answer-Mode: Auto")
# A call is stored again this often, so that a restart knows how far its RTP has got. One commit
# takes all that are due, up to a number that does not stall speech.
SAVE_SECONDS, SAVES_AT_ONCE = 10, 200
ASKING_PAUSE_SECONDS = 0.003  # After a restart, other services' calls are asked after in turn.


class SipCalls:
    def __init__(
        self, shell: Shell, exchange: ExchangeCore, stack: Stack, ports: RtpPorts, queue: SendQueue
    ) -> None:
        self._shell, self._legs, self._plan = shell, exchange.legs, exchange.plan
        self.stack, self.trunk = stack, exchange.plan.trunk
        locations = LocationReader(shell, exchange.middle_of_town)
        self.open = OpenCalls(shell, exchange.legs, ports, stack, queue, locations)
        self.called = BoundedMap[bool]()  # Answers from these addresses are not a stranger's.
        self._queued: deque[tuple[Order, list[Address]]] = deque()
        self._missed = BoundedMap[Order]()  # An order waits here while its caller tries again.
        self.hosts = HostResolver()
        self.trunk_hosts()  # Asking starts the look-up, so the answer is there when it is needed.
        for name in sorted(set[str]().union(*exchange.routes.member_hosts.values()))[:EARLY_NAMES]:
            self.hosts.addresses(name)
        self._resumed_ports = {o.stored.session.port for o in self._legs.orders if o.stored}
        self._turns = count()
        shell.call(shell.io.every, "save-calls", 1, self._save_some)

    def trunk_hosts(self) -> list[str]:
        return self.hosts.addresses(self.trunk.host) if self.trunk else []

    def trunk_at(self, peer: Address) -> str:
        """Returns the trunk's host as the plan names it, if this peer is the trunk."""
        trunk = self.trunk
        return (
            trunk.host if trunk and peer[0] in self.trunk_hosts() and peer[1] == trunk.port else ""
        )

    def login(self, stored: StoredLeg) -> tuple[str, ...]:
        trunk = self.trunk
        is_trunk = trunk and trunk.password and stored.trunk == trunk.host
        return (trunk.user, trunk.password) if trunk and is_trunk else ()

    def next_hop(self, callee: Callee) -> Address:
        """A callee with no host is a number on the trunk."""
        if self.trunk and not callee.host:
            return self.trunk.host, self.trunk.port
        return callee.host, callee.port

    def accept(self, request: IncomingRequest, leg: str, for_board: bool, via: str = "") -> None:
        hosts = hosts_of(request.source[0], request.contact)
        call = SipCall(self.open, leg, hosts)
        call.stored.trunk, call.stored.via = self.trunk_at(request.source), via
        call.accept(request, for_board)
        if missed := self._missed.get(leg):
            self._obey(missed)

    def obey(self) -> None:
        self.trunk_hosts()  # Asking keeps the addresses fresh.
        orders, self._legs.orders = self._legs.orders, []
        for order in orders:
            self._shell.node.guard(self._obey, order)
        self.open.queue.flush()

    def _obey(self, order: Order) -> None:
        call = self.open.by_leg.get(order.subject)
        if order.verb in ("dial", "options"):
            self._reach(order, self._queue if order.verb == "dial" else self._poll)
        elif order.stored:
            self._resume(order.subject, order.stored)
        elif last := order.farewell:
            send = partial(self.stack.send, last.datagram, (last.host, last.port))
            send()
            for seconds in FAREWELL_SECONDS:
                asyncio.get_running_loop().call_later(seconds, send)
        elif call is None:
            if order.verb in ("ring", "answer"):
                self._missed.set(order.subject, order)
        elif order.verb == "ring":
            call.ring()
        elif order.verb == "answer":
            call.answer()
        elif order.verb == "end":
            call.end(order.text)
        elif call.media.stream:
            call.media.stream.key(order.text)

    def _resume(self, leg: str, stored: StoredLeg) -> None:
        if leg not in self._legs.by_id:
            return  # The exchange gave the call up while the port was shut.
        self.called.set(f"{(stored.dialog.host, stored.dialog.port)}", True)
        delay = 0 if stored.for_board else next(self._turns) * ASKING_PAUSE_SECONDS
        ResumedCall(self.open, leg, stored).resume(self.login(stored), self._resumed_ports, delay)

    def _save_some(self) -> None:
        before = self._shell.io.now - SAVE_SECONDS
        due = (call for call in self.open.by_leg.values() if call.saved_at <= before)
        for call in nsmallest(SAVES_AT_ONCE, due, key=lambda call: call.saved_at):
            call.save()

    def _reach(self, order: Order, then: Callable[[Order, list[Address]], object]) -> None:
        assert order.callee
        (host, port), guard = self.next_hop(order.callee), self._shell.node.guard
        self.hosts.find(host, lambda found: guard(then, order, [(each, port) for each in found]))

    def _poll(self, order: Order, peers: list[Address]) -> None:
        assert order.callee
        for peer in peers[:POLLED_ADDRESSES]:
            self.stack.options(peer, order.callee.uri, partial(self._shell.call, order.then))

    def _queue(self, order: Order, peers: list[Address]) -> None:
        """A thousand INVITEs at once would stall speech, and delay calls for help."""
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
        if not (order.callee and order.subject in self._legs.by_id):
            return  # The exchange gave the call up while it waited.
        call = _OutgoingCall(self, order, order.callee, peers)
        spare = self.open.ports.any or self.open.ports_in_use < self._plan.ports_to_spare
        if peers and (spare or not order.for_service) and call.open_port():
            call.dial(peers)
        else:
            call.ended(NO_PORT_CAUSE if peers else "its host was not found")


class _OutgoingCall(SipCall):
    """A call that we place. It tries each of its targets until one takes it."""

    def __init__(self, owner: SipCalls, order: Order, callee: Callee, peers: list[Address]) -> None:
        hosts = frozenset(each for host, _ in peers for each in hosts_of(host, callee.uri))
        super().__init__(owner.open, order.subject, hosts)
        self._owner, self._order, self._callee = owner, order, callee
        self.stored.outgoing = True

    def dial(self, peers: list[Address]) -> None:
        uri, trunk = self._callee.uri, self._owner.trunk
        if trunk and not self._callee.host:
            uri = f"sip:{quote(uri, safe='*+')}@{trunk.host}"
        self._targets = DialTargets(uri, peers, self._owner.stack.advertised)
        self._calls.by_leg[self.leg] = self
        self._invite()

    def failed(self, status: int, contacts: list[Party], cause: str) -> None:
        """An auto-answer call is meant for one place, so it follows no redirection."""
        if status in (300, 301, 302) and not self._order.auto_answer:
            cause = self._targets.redirect(contacts)
        may_go_on = status in (408, 503) or status < 400 or self._targets.is_redirected
        if may_go_on and self._targets.advance():
            self._invite()
        else:
            self.ended(cause)

    def _invite(self) -> None:
        owner, order, trunk = self._owner, self._order, self._owner.trunk
        (peer, uri), user = self._targets.current, order.text
        self.stored.trunk = owner.trunk_at(peer)
        if trunk and not self._callee.host:
            # A line of the interconnect has a number of its own.
            user = user if order.for_service and is_number(user) else trunk.user
        offer, name = self.offer(), quote(order.text, safe=" ")
        headers = [*AUTO_ANSWER] if order.auto_answer else []
        headers += [f"Alert-Info: {order.cadence}"] if order.cadence else []
        owner.called.set(f"{peer}", True)
        self.dialog = Dialog(owner.stack.manager, peer, self, *owner.login(self.stored))
        self.dialog.call(uri, (user, name), offer, headers)
        self.changed()
        if self._targets.has_more:
            fail_over = partial(self._shell.node.guard, self._fail_over, self.dialog)
            asyncio.get_running_loop().call_later(FAILOVER_SECONDS, fail_over)

    def _fail_over(self, dialog: Dialog) -> None:
        if not (dialog.over or dialog.response):
            self._owner.hosts.demote(self._owner.next_hop(self._callee)[0], dialog.peer[0])
            dialog.end("408 Request Timeout")
            self.failed(408, [], "no answer")
