"""One telephone's RTP stream, both ways, with its DTMF."""

import asyncio
import random
import socket
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from aiortp.dtmf import DTMF_EVENTS, DtmfEvent
from aiortp.packet import RtpPacket

from tocsin.voice.audio import samples
from tocsin.voice.audio.events import Events
from tocsin.voice.audio.jitter import Jitter
from tocsin.voice.audio.keys import Keys
from tocsin.wire.audio import FRAME_SAMPLES

Address = tuple[str, int]

DIGIT_FRAMES, PAUSE_FRAMES = 6, 4
MAX_EVENTS = 400  # frames of DTMF that wait to be sent
READS_AT_ONCE = 16


class Terms(NamedTuple):
    """What the other side's SDP says."""

    address: Address
    payload_type: int
    dtmf_type: int | None
    listens: bool  # it has not put us on hold


class Ports:
    """Even ports in turn, so that a call's late packets do not reach the next."""

    def __init__(self, host: str, first: int, last: int) -> None:
        self._host, self.any = host, not first  # with `any`, the kernel chooses
        self._ports = deque(range(first + first % 2, last + 1, 2) if first else [0])

    def open(self) -> socket.socket | None:
        opened = socket.socket(type=socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
        for _ in range(len(self._ports)):
            self._ports.rotate(-1)
            with suppress(OSError):
                opened.bind((self._host, self._ports[-1]))
                return opened
        opened.close()
        return None


class Stream:
    def __init__(
        self,
        opened: socket.socket,
        on_digit: Callable[[str], object],
        on_hold: Callable[[str], object],
    ) -> None:
        self.port: int = opened.getsockname()[1]
        self.jitter = Jitter()
        self._socket, self._keys = opened, Keys(on_digit, on_hold)
        self._heard_events = Events(self._keys)
        self._timer: asyncio.TimerHandle | None = None
        self._terms: Terms | None = None
        self._senders: frozenset[str] = frozenset()
        self._peer: Address | None = None
        self._ssrc: int | None = None
        self._events: deque[DtmfEvent | None] = deque(maxlen=MAX_EVENTS)
        self._event_at = 0
        seq, timestamp, ssrc = (random.getrandbits(bits) for bits in (15, 31, 32))
        self._out = RtpPacket(sequence_number=seq, timestamp=timestamp, ssrc=ssrc)
        self._clock = timestamp
        asyncio.get_running_loop().add_reader(opened.fileno(), self._read)

    def agree(self, terms: Terms, hosts: frozenset[str]) -> None:
        """Behind NAT its packets come from where its signalling does, which is in `hosts`."""
        if not self._terms or self._terms.address != terms.address:
            self._peer = None
        self._terms = terms
        self._senders = hosts | {terms.address[0]}

    def close(self) -> None:
        asyncio.get_running_loop().remove_reader(self._socket.fileno())
        self._socket.close()

    def key(self, digits: str) -> None:
        self._events.extend(event for digit in digits for event in _events(digit))

    def send(self, pcm: bytes) -> None:
        terms, out = self._terms, self._out
        self._clock = (self._clock + FRAME_SAMPLES) % 2**32
        event = self._events.popleft() if self._events else None
        if not (terms and terms.listens):
            return
        if event and terms.dtmf_type is not None:
            out.marker = int(event.duration == FRAME_SAMPLES)
            self._event_at = self._clock if out.marker else self._event_at
            out.payload_type, out.timestamp = terms.dtmf_type, self._event_at
            out.payload = event.serialize()
        else:
            out.payload_type, out.timestamp, out.marker = terms.payload_type, self._clock, 0
            out.payload = samples.encode(terms.payload_type, pcm)
        out.sequence_number = (out.sequence_number + 1) % 2**16
        with suppress(OSError):
            self._socket.sendto(out.serialize(), self._peer or terms.address)

    def _read(self) -> None:
        for _ in range(READS_AT_ONCE):
            try:
                data, source = self._socket.recvfrom(2048)
            except OSError:
                return
            with suppress(ValueError):
                self._hear(RtpPacket.parse(data), source)

    def _hear(self, packet: RtpPacket, source: Address) -> None:
        terms = self._terms
        if not terms or packet.payload_type not in (samples.PCMU, samples.PCMA, terms.dtmf_type):
            return
        # The first sender is latched, and only the address in the SDP can take its place.
        may_latch = self._peer is None and source[0] in self._senders
        if may_latch or source == terms.address:
            self._peer = source
        if source != self._peer:
            return
        if packet.payload_type == terms.dtmf_type:
            now = time.monotonic()
            self._heard_events.hear(now, packet.timestamp, bool(packet.marker), packet.payload)
            self._watch_keys()
            return
        if packet.ssrc != self._ssrc:
            self._ssrc = packet.ssrc
            self.jitter.reset()
        self.jitter.put(packet.timestamp, samples.decode(packet.payload_type, packet.payload))

    def hear_info(self, key: str, seconds: float) -> None:
        self._keys.info(time.monotonic(), key, seconds)
        self._watch_keys()

    def _watch_keys(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._keys.report(now := time.monotonic())
        if (due := self._keys.due) is not None:
            self._timer = asyncio.get_running_loop().call_later(due - now, self._watch_keys)


def _events(digit: str) -> Iterator[DtmfEvent | None]:
    """A frame's worth each: the digit, its end three times, and a pause."""
    for frame in range(1, DIGIT_FRAMES + 3):
        length = min(frame, DIGIT_FRAMES) * FRAME_SAMPLES
        yield DtmfEvent(DTMF_EVENTS[digit], frame >= DIGIT_FRAMES, 10, length)
    yield from [None] * PAUSE_FRAMES
