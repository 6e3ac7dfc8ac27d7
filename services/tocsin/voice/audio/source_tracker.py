"""Tracks which source of packets is the telephone, since behind NAT its SDP does not say."""

import math
from collections import deque
from dataclasses import dataclass, field

from tocsin.voice.audio.packets import Packet
from tocsin.voice.audio.stream_settings import NO_HOST, Address

# The telephone must be quiet for one of these times before another port is taken for it.
MOVED_SECONDS = 0.2  # The port continues the telephone's stream, or a move was announced.
RESTARTED_SECONDS = 1.0  # The port has a stream of its own.
RIVAL_SECONDS = 5.0  # The port was sending while the telephone still was.
RIVAL_TURNS = 10
RUN_PACKETS = 3  # Fewer packets may be stragglers.
STAYED_SECONDS = 0.5  # A port that sends for this long after a move, or after losing, is alive.
MAX_STEP = 500  # One stream's sequence numbers step by less than this.
MAX_SOURCES, KEPT_PACKETS = 8, 16


@dataclass
class _Source:
    """A source of packets that is not, so far, taken for the telephone."""

    since: float  # Its run of packets began at this time.
    heard_at: float
    run: int = 0
    turns: int = 0  # The telephone has sent between its packets this many times.
    waiting: deque[Packet] = field(default_factory=lambda: deque(maxlen=KEPT_PACKETS))


class SourceTracker:
    def __init__(self) -> None:
        self._signalled: Address = (NO_HOST, 0)  # The telephone's SDP gives this address.
        self._hosts: frozenset[str] = frozenset()  # Its signalling comes from these.
        self._symmetric = False  # It has sent from the address in its SDP.
        self._peer: Address | None = None
        self._former: Address | None = None
        self._last: Packet | None = None
        self._heard_at = 0.0
        self._moving_since: float | None = None
        self._others: dict[Address, _Source] = {}
        self.resting = False  # It has said that it will be quiet, so its silence shows nothing.

    @property
    def targets(self) -> list[Address]:
        """Returns the addresses to send to."""
        host, port = self._signalled
        if self._peer is None or self._moving_since is not None:
            return [(each, port) for each in sorted(self._hosts if host == NO_HOST else [host])]
        # With no NAT between, it may well send from one port and listen on another.
        both = self._peer[0] == host and not self._symmetric
        return [self._peer, self._signalled] if both else [self._peer]

    @property
    def source(self) -> Address | None:
        """Returns the address that is taken for the telephone's."""
        return self._peer

    def remember(self, now: float, source: Address) -> None:
        """Take up the source that was learned before a restart. `expect` comes first."""
        self._peer, self._heard_at, self._symmetric = source, now, source == self._signalled

    def expect(self, now: float, address: Address, hosts: frozenset[str]) -> None:
        """A telephone on another machine that gives a loopback address does not know its own."""
        if address[0].startswith("127.") and hosts and not any(h[:4] == "127." for h in hosts):
            address = NO_HOST, address[1]
        moved, self._signalled, self._hosts = address != self._signalled, address, hosts
        if moved:
            self._symmetric, self._former = address == self._peer, None
            if self._peer and not self._is_allowed(self._peer):
                self._peer = None
            self._moving_since = now if self._peer and not self._symmetric else None

    def admit(self, now: float, source: Address, packet: Packet) -> list[Packet]:
        """Returns the packets to hear. A port that takes over brings those that it sent before."""
        if source == self._peer:
            if self._moving_since is not None and now - self._moving_since >= STAYED_SECONDS:
                self._moving_since = None
            for other in self._others.values():
                other.turns += bool(other.waiting) and self._moving_since is None
                other.waiting.clear()
            self._last, self._heard_at = packet, now
            return [packet]
        if not self._is_allowed(source):
            return []
        other = self._note(now, source, packet)
        if not self._is_telephone(now, source, other):
            return []
        # A port that was displaced with no signalling may take its place back, but only once.
        may_return = source not in (self._former, self._signalled)
        self._former, self._peer = self._peer if may_return else None, source
        self._symmetric |= source == self._signalled
        self._last, self._heard_at, self._moving_since = packet, now, None
        return list(self._others.pop(source).waiting)

    def _is_allowed(self, source: Address) -> bool:
        return source[0] == self._signalled[0] or source[0] in self._hosts

    def _note(self, now: float, source: Address, packet: Packet) -> _Source:
        other = self._others.pop(source, None) or _Source(now, now)
        self._others[source] = other
        if len(self._others) > MAX_SOURCES:
            del self._others[next(iter(self._others))]
        if now - other.heard_at > STAYED_SECONDS:
            other.since, other.run = now, 0
            other.waiting.clear()
        other.heard_at, other.run = now, other.run + 1
        other.waiting.append(packet)
        return other

    def _is_telephone(self, now: float, source: Address, other: _Source) -> bool:
        if self._peer is None or (source == self._signalled and source != self._former):
            return True
        alive = other.run >= RUN_PACKETS and now - other.since >= STAYED_SECONDS
        return (source == self._former and alive) or now - self._heard_at >= self._wait(other)

    def _wait(self, other: _Source) -> float:
        last, packet = self._last, other.waiting[-1]
        follows = last and last.ssrc == packet.ssrc and _step(last, packet) in range(1, MAX_STEP)
        expected = follows or self._moving_since is not None
        if not expected and (self.resting or other.run < RUN_PACKETS):
            return math.inf
        if other.turns >= RIVAL_TURNS:
            return RIVAL_SECONDS
        return MOVED_SECONDS if expected else RESTARTED_SECONDS


def _step(last: Packet, packet: Packet) -> int:
    return (packet.sequence - last.sequence) % 2**16
