"""Sealing and opening envelopes: message ids, second copies, old epochs and expired commands."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from google.protobuf.message import DecodeError, Message

from tocsin.runtime.core import Io, Letter
from tocsin.wire import names
from tocsin.wire.runtime_pb2 import Envelope
from tocsin.wire.subjects import SUBJECTS, TYPES, Mode, subject

Packet = tuple[str, bytes]  # subject, payload

ENVELOPE_BYTES = 256_000  # of bodies; one body more still fits in a NATS message
MAX_STRANGERS = 1000  # senders from outside the plan, such as real edges
DROPS = ("duplicate", "old_epoch", "expired", "malformed", "unheard_addressee", "too_many_peers")


@dataclass
class _Peer:
    epoch: int
    clock_ms: int = 0
    seqs: dict[str, int] = field(default_factory=dict)  # the highest seen, by subject
    retired: deque[int] = field(default_factory=lambda: deque(maxlen=32))


class Envelopes:
    def __init__(self, io: Io) -> None:
        self._io = io
        self._seq = 0
        self._peers: dict[str, _Peer] = {}
        self._dropped = io.metrics.counter(
            "tocsin_messages_dropped_total", "Messages dropped, by reason", "reason", DROPS
        )

    def seal(self, letters: Iterable[Letter]) -> list[Packet]:
        """Letters of one subject share an envelope, so a busy service sends few messages."""
        bodies: dict[tuple[str, type[Message]], list[bytes]] = {}
        for name, kind, body in letters:
            bodies.setdefault((name, kind), []).append(body)
        packets = []
        for (name, kind), all_bodies in bodies.items():
            envelope = Envelope(
                sender=self._io.name, epoch=self._io.epoch, clock_ms=int(self._io.now * 1000)
            )
            if SUBJECTS[kind].mode is Mode.COMMAND:
                if (peer := self._peers.get(name)) is None:
                    self._dropped.inc("unheard_addressee")
                    continue
                envelope.for_epoch, envelope.for_clock_ms = peer.epoch, peer.clock_ms
            for chunk in _chunks(all_bodies):
                self._seq += 1
                envelope.seq = self._seq
                envelope.bodies[:] = chunk
                packets.append((subject(name, kind), envelope.SerializeToString()))
        return packets

    def open(self, where: str, payload: bytes) -> tuple[str, list[Message]]:
        """The sender and the messages of a packet, or no messages if it is to be dropped."""
        try:
            envelope = Envelope.FromString(payload)
            kind = TYPES.get(where.rpartition(".")[2])
            drop = self._admit(where, kind, envelope)
            if kind and not drop:
                return envelope.sender, [kind.FromString(body) for body in envelope.bodies]
        except DecodeError:
            drop = "malformed"
        self._dropped.inc(drop)
        return "", []

    def _admit(self, where: str, kind: type[Message] | None, envelope: Envelope) -> str:
        io, sender = self._io, envelope.sender
        peer = self._peers.get(sender)
        if kind is None or (peer is None and not names.VALID.fullmatch(sender)):
            return "malformed"
        if peer is None:
            if not self._room_for(sender):
                return "too_many_peers"
            peer = self._peers[sender] = _Peer(envelope.epoch)
        if envelope.epoch != peer.epoch and not self._adopt(sender, peer, envelope.epoch):
            return "old_epoch"
        # Each bus keeps a sender's order, so anything at or below the mark is the second copy, or
        # was overtaken. Dropping that too spares every core from messages out of order.
        if envelope.seq <= peer.seqs.get(where, 0):
            return "duplicate"
        peer.seqs[where] = envelope.seq
        peer.clock_ms = max(peer.clock_ms, envelope.clock_ms)
        io.heard_at[sender], io.epochs[sender] = io.now, peer.epoch
        if SUBJECTS[kind].mode is Mode.COMMAND:
            age = io.now - envelope.for_clock_ms / 1000
            if envelope.for_epoch != io.epoch or age > io.timers.command_life:
                return "expired"
        return ""

    def _adopt(self, sender: str, peer: _Peer, epoch: int) -> bool:
        # Epochs come from the sender's clock. A lower one that was never seen is believed once
        # the higher has gone quiet: the clock was set back.
        if epoch in peer.retired or (epoch < peer.epoch and not self._io.is_down(sender)):
            return False
        peer.retired.append(peer.epoch)
        peer.epoch, peer.clock_ms, peer.seqs = epoch, 0, {}
        return True

    def _room_for(self, sender: str) -> bool:
        io = self._io
        if sender in io.roster or len(self._peers) < len(io.roster) + MAX_STRANGERS:
            return True
        gone = [name for name in self._peers if io.is_down(name) and name not in io.roster]
        for name in gone:
            for table in (self._peers, io.heard_at, io.epochs):
                table.pop(name, None)
        return bool(gone)


def _chunks(bodies: list[bytes]) -> Iterator[list[bytes]]:
    start = size = 0
    for end, body in enumerate(bodies):
        if size > ENVELOPE_BYTES:
            yield bodies[start:end]
            start, size = end, 0
        size += len(body)
    yield bodies[start:]
