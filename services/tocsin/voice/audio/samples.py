"""Encodes (G.711), mixes and makes sound, in frames of 16-bit samples."""

import math
import warnings
from array import array
from collections.abc import Iterable, Sequence
from functools import cache

from tocsin.wire.audio import FRAME_BYTES, FRAME_SAMPLES, SAMPLE_RATE

with warnings.catch_warnings():
    warnings.simplefilter("ignore", DeprecationWarning)  # From Python 3.13 it is audioop-lts.
    import audioop as audioop

SILENCE = bytes(FRAME_BYTES)
PCMU, PCMA = 0, 8
TEST_HZ = 1000
# Each tone has its frequencies, their amplitude, its frames of sound, and its frames in a cycle.
TONES = {
    "ringing": ((440, 480), 2500, 100, 300),
    "hold": ((440,), 2500, 10, 200),
    "dial": ((350, 440), 2500, 1, 1),
    "refused": ((480, 620), 2500, 12, 25),
    "accepted": ((1200,), 5000, 6, 10),
    "attention": ((950, 1400), 3500, 3, 6),
    "test": ((TEST_HZ,), 8000, 1, 1),
}


def encode(payload_type: int, pcm: bytes) -> bytes:
    return (audioop.lin2alaw if payload_type == PCMA else audioop.lin2ulaw)(pcm, 2)


def decode(payload_type: int, payload: bytes) -> bytes:
    return (audioop.alaw2lin if payload_type == PCMA else audioop.ulaw2lin)(payload, 2)


def mix(frames: Iterable[bytes | None]) -> bytes:
    total = SILENCE
    for frame in filter(None, frames):
        total = frame if total is SILENCE else audioop.add(total, frame, 2)
    return total


def faded(pcm: bytes) -> bytes:
    """Returns a quieter copy, to stand in for lost speech that should have followed."""
    return audioop.mul(pcm, 2, 0.5)


def wave(pitches: Sequence[float], level: int, start: float, length: int) -> bytes:
    """Returns the sum of sines of one amplitude. `start` and `length` are in samples."""
    times = ((start + n) / SAMPLE_RATE for n in range(length))
    waves = (sum(math.sin(2 * math.pi * pitch * at) for pitch in pitches) for at in times)
    return array("h", (round(level * each) for each in waves)).tobytes()


def tone(name: str, tick: int) -> bytes | None:
    if name not in TONES:
        return None
    *_, on, cycle = TONES[name]
    # Every pitch is a multiple of 10 Hz, so the wave repeats after five frames.
    return _tone_frame(name, tick % 5) if tick % cycle < on else None


@cache
def _tone_frame(name: str, number: int) -> bytes:
    pitches, level, *_ = TONES[name]
    return wave(pitches, level, number * FRAME_SAMPLES, FRAME_SAMPLES)


def is_test_tone(frame: bytes) -> bool:
    """Returns whether most of the power is at the test frequency, and is above a whisper."""
    samples, step = array("h", frame), 2 * math.pi * TEST_HZ / SAMPLE_RATE
    parts = (
        sum(x * turn(step * n) for n, x in enumerate(samples)) for turn in (math.cos, math.sin)
    )
    amplitude = 2 * math.hypot(*parts) / len(samples)
    return amplitude > 100 and amplitude > audioop.rms(frame, 2)
