"""Reads and writes keys as RTP telephone events (RFC 4733)."""

import struct
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from tocsin.voice.audio.keys import KEYS, LAPSE_SECONDS, Keys, Press
from tocsin.wire.audio import FRAME_SAMPLES, SAMPLE_RATE

LONGEST_SEGMENT = 0xFFFF  # This many samples last 8.2 s. A longer press takes another segment.
SLACK = 3 * FRAME_SAMPLES  # Senders end a segment on a packet's edge.
REPLAY_SECONDS = 0.3  # An ended event that starts again after this long is another press.
KEPT_SEGMENTS = 8
_LAYOUT, _END, _VOLUME = struct.Struct("!BBH"), 0x80, 10


class Event(NamedTuple):
    key: str
    end: bool
    duration: int

    def payload(self) -> bytes:
        return _LAYOUT.pack(KEYS.index(self.key), _END * self.end | _VOLUME, self.duration)


@dataclass
class _Segment:
    """The part of a press whose packets share one timestamp."""

    timestamp: int
    press: Press
    heard_at: float
    duration: int = 0
    ended: bool = False
    drifts: bool = False  # Its sender wrongly gives each packet a timestamp of its own.


class Events:
    def __init__(self, keys: Keys) -> None:
        self._keys = keys
        self._segments: deque[_Segment] = deque(maxlen=KEPT_SEGMENTS)

    def hear(self, now: float, timestamp: int, marker: bool, payload: bytes) -> None:
        for start, event in _unpacked(timestamp, payload):
            segment = self._known(now, start, marker, event)
            # A press counts at its first packet, since its last packets may all be lost.
            segment = segment or self._begin(now, start, marker, event)
            segment.heard_at, segment.duration = now, max(segment.duration, event.duration)
            if segment is self._segments[-1] and not segment.ended:
                segment.ended = event.end
                self._keys.down(now, "event", segment.press, 0 if event.end else LAPSE_SECONDS)

    def _known(self, now: float, start: int, marker: bool, event: Event) -> _Segment | None:
        for each in reversed(self._segments):
            if (each.timestamp, each.press.key) == (start, event.key):
                again = marker and each.ended and not event.end
                return None if again and now - each.heard_at > REPLAY_SECONDS else each
        return None

    def _begin(self, now: float, start: int, marker: bool, event: Event) -> _Segment:
        last = self._segments[-1] if self._segments else None
        if last and (last.press.key != event.key or now - last.heard_at > LAPSE_SECONDS):
            last = None
        if last and _is_next_segment(last, start, marker):
            segment = _Segment(start, last.press, now)
        elif last and not marker and _has_drifted(last, start, event):
            segment = _Segment(start, last.press, now, drifts=True)
        else:
            segment = _Segment(start, self._keys.press(now, "event", event.key), now)
        self._segments.append(segment)
        return segment


def _is_next_segment(last: _Segment, start: int, marker: bool) -> bool:
    """A segment starts where the last left off, whose end may be lost (RFC 4733, 2.5.1.3)."""
    step = (start - last.timestamp) % 2**32
    if last.ended:
        return step == last.duration >= LONGEST_SEGMENT - SLACK
    early = not marker and last.duration >= SAMPLE_RATE and abs(step - last.duration) <= SLACK
    return early or abs(step - LONGEST_SEGMENT) <= SLACK


def _has_drifted(last: _Segment, start: int, event: Event) -> bool:
    if (start - last.timestamp) % 2**32 > SLACK:
        return False
    repeated = last.drifts and event.end and event.duration == last.duration
    return repeated or (not last.ended and event.duration > last.duration)


def _unpacked(start: int, payload: bytes) -> Iterator[tuple[int, Event]]:
    """A packet may hold several events, each starting as the one before it ends."""
    whole = min(len(payload) // _LAYOUT.size, KEPT_SEGMENTS) * _LAYOUT.size
    for number, (code, flags, duration) in enumerate(_LAYOUT.iter_unpack(payload[:whole])):
        if code < len(KEYS) and (duration or not number):  # Zeros after the first are padding.
            yield start, Event(KEYS[code], bool(flags & _END), duration)
        if not flags & _END:
            return
        start = (start + duration) % 2**32
