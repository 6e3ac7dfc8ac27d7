"""Sealing and opening envelopes: message ids, second copies, old epochs and expired commands."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from operator import attrgetter

from google.protobuf.message import DecodeError, Message

from tocsin.runtime.core import Io, Outgoing
from tocsin.wire import names
from tocsin.wire.runtime_pb2 import Envelope
from tocsin.wire.subjects import SUBJECTS, TYPES, Mode, subject

Packet = tuple[str, bytes]  # A packet is a subject and a payload.

ENVELOPE_BYTES = 256_000  # One body past this still fits in a NATS message.
MAX_STRANGERS = 1000  # This bounds senders from outside the plan, such as real edges.
MAX_RUNS = 16  # A sender's earlier runs are remembered, so that their late copies are recognised.
DROPPED = "tocsin_messages_dropped_total"
DROPS = ("duplicate", "old_epoch", "expired", "malformed", "unheard_addressee", "too_many_peers")
SET_ASIDE = "set_aside"  # The node drops a message for this reason if it keeps causing a failure.
_COMMANDS = frozenset(kind for kind, row in SUBJECTS.items() if row.mode is Mode.COMMAND)
# Elections count on from the highest term heard, so a wild term would leave no room.
MAX_TERM = 10**15
_TERMS = {
    kind: attrgetter("term" if each.name == "term" else f"{each.name}.term")
    for kind in SUBJECTS
    for each in kind.DESCRIPTOR.fields
    if each.name == "term" or (each.message_type and "term" in each.message_type.fields_by_name)
}


@dataclass
class PeerRun:
    epoch: int
    origin: int = 0
    clock_ms: int = 0
    index: int = 0
    issued: int = 0
    # Each subject has the highest sequence number seen, and the sender's clock then.
    marks: dict[str, tuple[int, int]] = field(default_factory=dict)


class Envelopes:
    def __init__(self, io: Io) -> None:
        self._io = io
        self._seq = 0
        self._envelope = Envelope(sender=io.name, epoch=io.epoch, origin=io.origin)
        self._peers: dict[str, list[PeerRun]] = {}  # A sender's present run is last.
        self._last: dict[str, bytes] = {}  # This is bounded, since we hear a fixed set of subjects.
        reasons = (*DROPS, SET_ASIDE)
        self.dropped = io.metrics.counter(DROPPED, "Messages dropped, by reason", "reason", reasons)
        self.on_new_run: Callable[[str, int], None] = lambda *_: None

    def runs(self, name: str) -> Sequence[PeerRun]:
        """The runs of an instance that this one has heard, with the present one last."""
        return self._peers.get(name, ())

    def stored(self, index: int) -> None:
        self._envelope.index = index

    def seal(self, outgoing: Iterable[Outgoing]) -> list[Packet]:
        """Messages on one subject share an envelope, so a busy service sends few packets."""
        bodies: dict[tuple[str, type[Message]], list[bytes]] = {}
        for name, kind, body in outgoing:
            bodies.setdefault((name, kind), []).append(body)
        packets, envelope = [], self._envelope
        envelope.clock_ms, envelope.issued = int(self._io.now * 1000), self._io.issued
        for (name, kind), all_bodies in bodies.items():
            if kind not in _COMMANDS:
                envelope.for_epoch = envelope.for_clock_ms = 0
            elif runs := self._peers.get(name):
                envelope.for_epoch, envelope.for_clock_ms = runs[-1].epoch, runs[-1].clock_ms
            else:
                self.dropped.inc("unheard_addressee")
                continue
            where = subject(name, kind)
            for chunk in _chunks(all_bodies) if len(all_bodies) > 1 else (all_bodies,):
                envelope.seq = self._seq = self._seq + 1
                # Protobuf reads two encoded messages in a row as one, which saves a copy here.
                tail = Envelope(bodies=chunk).SerializeToString()
                packets.append((where, envelope.SerializeToString() + tail))
        return packets

    def is_repeat(self, where: str, payload: bytes) -> bool:
        if repeat := self._last.get(where) == payload:
            self.dropped.inc("duplicate")
        return repeat

    def open(self, where: str, payload: bytes) -> tuple[str, list[Message]]:
        """The sender and the messages of a packet, or no messages if it is to be dropped."""
        try:
            envelope = Envelope.FromString(payload)
            kind = TYPES[where.rpartition(".")[2]]
            # Decoding comes first, so that an unreadable packet leaves no mark.
            messages = [*map(kind.FromString, envelope.bodies)]
            if term_of := _TERMS.get(kind):
                for message in messages:
                    if term_of(message) > MAX_TERM:
                        raise DecodeError
        except (DecodeError, KeyError):
            drop = "malformed"
        else:
            if not (drop := self._admit(where, kind, envelope)):
                self._last[where] = payload
                return envelope.sender, messages
        self.dropped.inc(drop)
        return "", []

    @staticmethod
    def read_again(payload: bytes, number: int, kind: type[Message]) -> Message:
        return kind.FromString(Envelope.FromString(payload).bodies[number])

    def _admit(self, where: str, kind: type[Message], envelope: Envelope) -> str:
        io, sender, epoch, seq = self._io, envelope.sender, envelope.epoch, envelope.seq
        runs = self._peers.get(sender)
        if runs is None and not names.VALID.fullmatch(sender):
            return "malformed"
        if runs is None:
            if not self._room_for(sender):
                return "too_many_peers"
            runs = self._peers[sender] = [PeerRun(epoch, envelope.origin)]
            self.on_new_run(sender, epoch)
        run = runs[-1]
        if run.epoch != epoch:
            known = (old for old in runs if old.epoch == epoch)
            run = next(known, PeerRun(epoch, envelope.origin))
        # Each bus keeps a sender's order, so anything at or below the mark is the second copy, or
        # was overtaken. Dropping that too spares every core from messages out of order.
        # A lower number at a later clock shows that the mark itself was a damaged one.
        clock_ms, (mark, marked_ms) = envelope.clock_ms, run.marks.get(where, (0, 0))
        if seq == mark or (seq < mark and clock_ms <= marked_ms):
            return "duplicate"
        if run is not runs[-1]:
            # A log's lower term is a deposed owner's. Any other lower epoch is believed once the
            # higher has gone quiet: a clock was set back, or a twin was started and stopped again.
            if run.epoch < runs[-1].epoch and (io.has_log(sender) or not io.is_down(sender)):
                return "old_epoch"
            runs[:] = [*(old for old in runs[-MAX_RUNS:] if old is not run), run]
            self.on_new_run(sender, epoch)
        run.marks[where] = seq, clock_ms
        if clock_ms >= run.clock_ms:  # The latest word also replaces a damaged one.
            run.clock_ms, run.index, run.issued = clock_ms, envelope.index, envelope.issued
        io.heard_at[sender], io.epochs[sender] = io.now, run.epoch
        if kind in _COMMANDS:
            age = io.now - envelope.for_clock_ms / 1000
            if envelope.for_epoch != io.epoch or age > io.timers.command_life:
                return "expired"
        return ""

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
