"""Sends and receives one telephone's RTP stream, with its keys."""

import asyncio
import random
import socket
import time
from collections import deque
from collections.abc import Callable, Collection
from contextlib import suppress

from tocsin.voice.audio import dtmf, packets, samples
from tocsin.voice.audio.events import Event, Events
from tocsin.voice.audio.jitter import JitterBuffer
from tocsin.voice.audio.keys import KEYS, Keys, OnKey
from tocsin.voice.audio.packets import Packet
from tocsin.voice.audio.sockets import udp_socket
from tocsin.voice.audio.source_tracker import SourceTracker
from tocsin.voice.audio.stream_settings import StreamSettings
from tocsin.wire.audio import FRAME_SAMPLES, SAMPLE_RATE
from tocsin.wire.voice_pb2 import StoredSession

DIGIT_FRAMES, END_FRAMES, PAUSE_FRAMES = 6, 2, 4  # An event's end is repeated for END_FRAMES.
MAX_EVENTS = 400  # This many frames of keys may wait to be sent.
READS_AT_ONCE = 16
COMFORT_NOISE = 13
LONGEST_EVENT_BYTES = 32  # This tells events from speech, if one payload type is used for both.
# A telephone drops packets whose numbers go back, so they skip this much more than the clock says.
# The clock may be another machine's.
SKIPPED_SECONDS = 2


class RtpPorts:
    """Gives out even ports in turn, so that a call's late packets do not reach the next call."""

    def __init__(self, host: str, first: int, last: int, floating: bool = False) -> None:
        self._floating = floating
        self._host, self.any = host, not first  # With `any`, the kernel chooses.
        self._ports = deque(range(first + first % 2, last + 1, 2) if first else [0])

    def open(self, wanted: int = 0, spared: Collection[int] = ()) -> socket.socket | None:
        """A call that is resumed wants its old port, and must not take those of the others."""
        opened = udp_socket(self._floating)
        if wanted and (self.any or wanted in self._ports):
            with suppress(OSError):
                opened.bind((self._host, wanted))
                return opened
        for _ in range(len(self._ports)):
            self._ports.rotate(-1)
            if self._ports[-1] not in spared:
                with suppress(OSError):
                    opened.bind((self._host, self._ports[-1]))
                    return opened
        opened.close()
        return None


class RtpStream:
    def __init__(self, opened: socket.socket, on_digit: OnKey, on_hold: OnKey) -> None:
        self.port: int = opened.getsockname()[1]
        self.jitter = JitterBuffer()
        self._socket, self._sources, self._keys = opened, SourceTracker(), Keys(on_digit, on_hold)
        self._events, self._tones = Events(self._keys), dtmf.Detector(self._keys)
        self._timer: asyncio.TimerHandle | None = None
        self._settings: StreamSettings | None = None
        self._their_ssrc: int | None = None
        # Each has a key and a frame.
        self._keying: deque[tuple[str, int]] = deque(maxlen=MAX_EVENTS)
        self._sequence, self._clock, self._ssrc = map(random.getrandbits, (15, 31, 32))
        self._closed = self._resuming = False
        # It is told the SSRC of the first packet, and again when that or the source changes.
        self.on_source: Callable[[int], object] = lambda _: None
        self._told: tuple[int, object] | None = None
        asyncio.get_running_loop().add_reader(opened.fileno(), self._read)

    def agree(self, settings: StreamSettings, hosts: frozenset[str]) -> None:
        """`hosts` sent the telephone's signalling, and behind NAT they send its packets too."""
        self._settings, self._sources.resting = settings, not settings.speaks
        self._sources.expect(time.monotonic(), settings.address, hosts)

    def describe(self, stored: StoredSession) -> None:
        stored.port, stored.ssrc = self.port, self._ssrc
        stored.sequence, stored.timestamp = self._sequence, self._clock
        if self._their_ssrc is not None:
            stored.their_ssrc = self._their_ssrc
        stored.source_host, stored.source_port = self._sources.source or ("", 0)

    def resume(self, stored: StoredSession, seconds: float, as_same_source: bool) -> None:
        """Go on as if the packets of the last `seconds` had been lost. `agree` comes first."""
        samples = self._settings.packet_samples if self._settings else FRAME_SAMPLES
        skipped = int((seconds + SKIPPED_SECONDS) * SAMPLE_RATE / samples)
        frames = int(seconds * SAMPLE_RATE / FRAME_SAMPLES)
        self._sequence = (stored.sequence + skipped) % 2**16
        self._clock = (stored.timestamp + frames * FRAME_SAMPLES) % 2**32
        self._ssrc, self._resuming = stored.ssrc if as_same_source else self._ssrc, True
        self._their_ssrc = stored.their_ssrc if stored.HasField("their_ssrc") else None
        if stored.source_host:
            self._sources.remember(time.monotonic(), (stored.source_host, stored.source_port))

    def close(self) -> None:
        self._closed = True
        self._watch_keys()
        asyncio.get_running_loop().remove_reader(self._socket.fileno())
        self._socket.close()

    def key(self, digits: str) -> None:
        frames = range(DIGIT_FRAMES + END_FRAMES + PAUSE_FRAMES)
        self._keying.extend((key, frame) for key in digits if key in KEYS for frame in frames)

    def hear_info(self, key: str, seconds: float) -> None:
        self._keys.info(time.monotonic(), key, seconds)
        self._watch_keys()

    def send(self, pcm: bytes) -> None:
        """A key goes as events, or as tones to a telephone that has not agreed to those."""
        settings, self._clock = self._settings, (self._clock + FRAME_SAMPLES) % 2**32
        key, frame = self._keying.popleft() if self._keying else ("", 0)
        tones = dtmf.frame_of(key, frame) if key and frame < DIGIT_FRAMES else None
        if not (settings and settings.listens):
            self._tones.sent(samples.SILENCE)
            return
        self._tones.sent(tones or pcm)  # A gateway turns our events into tones, which echo too.
        if key and frame < DIGIT_FRAMES + END_FRAMES and settings.dtmf_type is not None:
            length = min(frame + 1, DIGIT_FRAMES)
            event = Event(key, length == DIGIT_FRAMES, length * FRAME_SAMPLES)
            self._send(settings.dtmf_type, -frame * FRAME_SAMPLES, event.payload(), not frame)
            return
        speech = samples.encode(settings.law, tones or pcm)
        for at in range(0, len(speech), settings.packet_samples):
            self._send(settings.payload_type, at, speech[at : at + settings.packet_samples])

    def _send(self, payload_type: int, offset: int, payload: bytes, marker: bool = False) -> None:
        self._sequence, timestamp = (self._sequence + 1) % 2**16, (self._clock + offset) % 2**32
        marker, self._resuming = marker or self._resuming, False
        packet = Packet(payload_type, marker, self._sequence, timestamp, self._ssrc, payload)
        for target in self._sources.targets:
            with suppress(OSError):
                self._socket.sendto(packet.datagram(), target)

    def _read(self) -> None:
        for _ in range(READS_AT_ONCE):
            try:
                data, source = self._socket.recvfrom(2048)
            except OSError:
                break
            if self._settings and (packet := packets.parse(data)):
                now = time.monotonic()
                for each in self._sources.admit(now, source, packet):
                    self._hear(now, self._settings, each)
                    if self._told != (heard := (each.ssrc, source)):
                        self._told = heard
                        self.on_source(each.ssrc)
        self._watch_keys()

    def _hear(self, now: float, settings: StreamSettings, packet: Packet) -> None:
        if _is_event(settings, packet):
            self.jitter.keep_alive()
            self._events.hear(now, packet.timestamp, packet.marker, packet.payload)
        elif packet.payload_type in settings.laws:
            if packet.ssrc != self._their_ssrc:
                self._their_ssrc = packet.ssrc
                self.jitter.reset()
            self._sources.resting = not settings.speaks
            pcm = samples.decode(settings.laws[packet.payload_type], packet.payload)
            self.jitter.put(packet.timestamp, pcm)
            self._tones.hear(now, packet, pcm)
        elif packet.payload_type == COMFORT_NOISE:
            self._sources.resting = True
            self.jitter.keep_alive()
            self._tones.pause(now)

    def _watch_keys(self) -> None:
        """A timer reports that a key stays down or comes up, when no packet says so."""
        if self._timer:
            self._timer.cancel()
            self._timer = None
        if self._closed or self._keys.due is None:
            return
        self._keys.report(now := time.monotonic())
        if (due := self._keys.due) is not None:
            self._timer = asyncio.get_running_loop().call_later(due - now, self._watch_keys)


def _is_event(settings: StreamSettings, packet: Packet) -> bool:
    agreed = packet.payload_type == settings.dtmf_type or packet.payload_type in settings.events
    return agreed and len(packet.payload) <= LONGEST_EVENT_BYTES
