"""Carrying out the core's orders: a dialog and an RTP stream for each leg."""

import asyncio
import socket
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from urllib.parse import quote

from tocsin.runtime.shell import Shell
from tocsin.voice.audio.rtp import Ports, Stream
from tocsin.voice.exchange.core import Exchange
from tocsin.voice.exchange.legs import Order
from tocsin.voice.sip import sdp
from tocsin.voice.sip.stack import Dialog, Request, Stack
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR
from tocsin.wire.voice_pb2 import Farewell

FAREWELL_SECONDS = (0, 0.3, 0.7)  # nobody hears whether it arrived, so it goes three times
LOOKUP_SECONDS = 60
NO_PORT = "no_voice_port"
AUTO_ANSWER = ("Call-Info: <sip:tocsin>;answer-after=0", "Answer-Mode: Auto")


class _Wire:
    dialog: Dialog

    def __init__(
        self, wires: "Wires", leg: str, signalled_from: str | None, offer: str = ""
    ) -> None:
        self._wires, self.leg, self._signalled_from, self.offer = wires, leg, signalled_from, offer
        self.stream: Stream | None = None
        self._version = 0

    def proceeding(self) -> None:
        self._wires.proceeding(self)

    def answered(self, text: str) -> None:
        if self.stream and (terms := sdp.terms_of(text)):
            self.stream.agree(terms, self._signalled_from)
            self._wires.connected(self)
        else:
            self._wires.fail(self, "it offered no G.711")

    def offered(self, text: str) -> str | None:
        if not (self.stream and (terms := sdp.terms_of(text))):
            return None
        self._version += 1
        self.stream.agree(terms, self._signalled_from)
        return sdp.answer(text, terms, self._wires.address, self.stream.port, self._version + 1)

    def ended(self, cause: str) -> None:
        self._wires.lose(self, cause)


class Wires:
    def __init__(self, shell: Shell, exchange: Exchange, stack: Stack, ports: Ports) -> None:
        self._shell, self._exchange, self._stack, self._ports = shell, exchange, stack, ports
        self._legs, self._trunk = exchange.legs, exchange.plan.trunk
        self.address = stack.advertised[0]
        self.trunk_host = ""  # once it has been looked up
        self.streams: dict[str, Stream] = {}  # by leg, once it is up
        self._by_leg: dict[str, _Wire] = {}
        self._lookups = asyncio.create_task(self._look_up()) if self._trunk else None

    def accept(self, request: Request, leg: str) -> None:
        wire = _Wire(self, leg, None if request.proxied else request.source[0], request.sdp)
        wire.dialog = request.accept(wire)
        self._by_leg[leg] = wire
        self._keep(wire)

    def obey(self) -> None:
        orders, self._legs.orders = self._legs.orders, []
        for order in orders:
            self._shell.node.guard(self._obey, order)

    def proceeding(self, wire: _Wire) -> None:
        self._shell.call(self._legs.proceeding, wire.leg)

    def connected(self, wire: _Wire) -> None:
        assert wire.stream
        self.streams[wire.leg] = wire.stream
        self._keep(wire)
        self._shell.call(self._legs.answered, wire.leg)

    def fail(self, wire: _Wire, cause: str) -> None:
        wire.dialog.end("503 Service Unavailable")
        self.lose(wire, cause)

    def lose(self, wire: _Wire, cause: str) -> None:
        self._close(wire)
        self._shell.call(self._legs.ended, wire.leg, cause)

    def _obey(self, order: Order) -> None:
        wire = self._by_leg.get(order.subject)
        if order.verb == "dial":
            self._dial(order)
        elif order.verb == "options" and (to := order.callee):
            heard = partial(self._shell.call, self._exchange.phones.polled, order.subject)
            self._stack.options((to.host, to.port), to.uri, heard)
        elif order.farewell:
            send = partial(
                self._stack.send,
                order.farewell.datagram,
                (order.farewell.host, order.farewell.port),
            )
            for seconds in FAREWELL_SECONDS:
                asyncio.get_running_loop().call_later(seconds, send)
        elif wire:
            acts: dict[str, Callable[[], object]] = {
                "ring": wire.dialog.ring,
                "answer": partial(self._answer, wire),
                "end": partial(self._end, wire, order.text),
                "digits": lambda: wire.stream.key(order.text) if wire.stream else None,
            }
            acts[order.verb]()

    def _answer(self, wire: _Wire) -> None:
        if not (stream := self._open(wire)):
            self.fail(wire, "no RTP port is free")
        elif not wire.offer:
            wire.dialog.answer(sdp.offer(self.address, stream.port), is_offer=True)
        elif answer := wire.offered(wire.offer):
            wire.dialog.answer(answer, is_offer=False)
            self.connected(wire)
        else:
            self.fail(wire, "it offered no G.711")

    def _dial(self, order: Order) -> None:
        callee, trunk = order.callee, self._trunk
        assert callee
        wire = _Wire(self, order.subject, None)
        peer, uri, user, login = (callee.host, callee.port), callee.uri, order.text, None
        if trunk and not callee.host:
            peer, uri = (self.trunk_host, trunk.port), f"sip:{quote(uri, safe='*+')}@{trunk.host}"
            user = user if order.as_caller else trunk.user
            login = (trunk.user, trunk.password) if trunk.password else None
        if not (peer[0] and (stream := self._open(wire))):
            self.lose(wire, "no RTP port is free" if peer[0] else "the trunk was not found")
            return
        offer, name = sdp.offer(self.address, stream.port), quote(order.text, safe=" ")
        headers = AUTO_ANSWER if order.auto_answer else ()
        self._by_leg[wire.leg] = wire
        wire.dialog = self._stack.call(wire, peer, uri, (user, name), offer, login, headers)

    def _open(self, wire: _Wire) -> Stream | None:
        io, call = self._exchange.io, self._shell.call
        if opened := self._ports.open():
            wire.stream = Stream(opened, partial(call, self._legs.keyed, wire.leg))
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
            wire.stream.close()
            self._shell.call(self._exchange.io.clear, NO_PORT, self._exchange.io.name)
        wire.stream = None

    def _keep(self, wire: _Wire) -> None:
        host, port = wire.dialog.peer
        farewell = Farewell(datagram=wire.dialog.farewell(), host=host, port=port)
        self._shell.call(self._legs.keep, wire.leg, farewell)

    async def _look_up(self) -> None:
        """Ahead of need, and the last answer is kept, so that no call waits for a resolver."""
        assert self._trunk
        while True:
            with suppress(OSError, UnicodeError):
                lookup = asyncio.get_running_loop().getaddrinfo(
                    self._trunk.host, None, family=socket.AF_INET
                )
                self.trunk_host = str((await lookup)[0][4][0])
            await asyncio.sleep(LOOKUP_SECONDS if self.trunk_host else 2)
