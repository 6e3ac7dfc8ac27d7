"""Detects and makes keys as dual-tone multi-frequency (DTMF) tones (ITU-T Q.23 and Q.24).

Every 10 ms, a block, the detector examines the last 30 ms, a window. A window holds a key if two
steady tones near the keypad's have nearly all its power, which speech and music never do.
"""

import math
from collections import deque
from functools import cache
from typing import NamedTuple

from tocsin.voice.audio.keys import LAPSE_SECONDS, Keys, Press
from tocsin.voice.audio.packets import Packet, ahead
from tocsin.voice.audio.samples import audioop, wave
from tocsin.wire.audio import FRAME_SAMPLES, SAMPLE_RATE

ROWS, COLUMNS = (697, 770, 852, 941), (1209, 1336, 1477, 1633)
PAD = ("123A", "456B", "789C", "*0#D")
BLOCK_BYTES, WINDOW_BYTES = 2 * 80, 2 * 240
SENT_LEVEL = 7000  # Each tone is sent at this amplitude, which is -10 dBm0.
LEAST_POWER = 250**2 / 2  # Each tone must have this power, which is -39 dBm0.
MOST_TWIST = 10 ** (9.5 / 10)  # The louder tone may have this many times the other's power.
MOST_CREST = 10  # This limits peak over mean power. Two tones have 4, and speech far more.
TOLERANCE = 0.025  # Q.24 accepts a tone that is 1.5% out, and refuses one that is 3.5% out.
PURE, NEARLY_PURE = 0.92, 0.8  # The two tones must have this share of a window's power.
MOST_OVERTONES = 0.006  # A voice's other harmonics have more than this share of a window's power.
NEARLY_PURE_WINDOWS = 4  # A key that is pressed over noise or echo must last longer.
PRESENT = 0.4  # A key stays down while its tones have this share of a block's power.
PAUSE_BLOCKS = 3  # A shorter break is a fault of the line.
ECHO_FRAMES = 50  # Our own tones may come back for this long.
UNHEARD_SECONDS = 0.5  # A telephone may send nothing at all once its tones stop.
LATE_PACKETS = 50
_HARMONICS = ((1, 2), (2, 3), (3, 4), (3, 5), (4, 5))
_OFFSETS = tuple(step * 0.006 for step in range(-6, 7))


class Tones(NamedTuple):
    key: str
    pitches: tuple[float, float]
    power: float
    share: float


class Detector:
    def __init__(self, keys: Keys) -> None:
        self._keys = keys
        self._pcm = b""  # This holds the start of the next window.
        self._last: Packet | None = None
        self._heard_at = 0.0
        self._sent: deque[bytes] = deque(maxlen=ECHO_FRAMES)
        self._down: Tones | None = None
        self._press: Press | None = None  # It stays None if the tones are an echo of ours.
        self._absent = 0  # The tones have been absent for this many blocks.
        self._doubtful, self._doubtful_for = "", 0

    def sent(self, frame: bytes) -> None:
        self._sent.append(frame)

    def hear(self, now: float, packet: Packet, pcm: bytes) -> None:
        """Packets bypass the jitter buffer, which nothing drains for a call that only listens."""
        if self._last and self._last.ssrc == packet.ssrc:
            step = (packet.sequence - self._last.sequence) % 2**16
            gap = ahead(packet.timestamp, self._last.timestamp) - len(self._last.payload)
            if -step % 2**16 < LATE_PACKETS and -SAMPLE_RATE < gap < 0:
                return
            if gap > 0:
                self._pcm = b""
            # With no packet lost, the gap is silence that was not sent.
            if step == 1 and gap >= PAUSE_BLOCKS * BLOCK_BYTES // 2:
                self._lift(now)
        if now - self._heard_at > LAPSE_SECONDS:
            self._lift(now)
        self._last, self._heard_at, pcm = packet, now, self._pcm + pcm
        while len(pcm) >= WINDOW_BYTES:
            self._look(now, pcm[:WINDOW_BYTES])
            pcm = pcm[BLOCK_BYTES:]
        self._pcm = pcm
        if self._press:
            self._keys.down(now, "tones", self._press, UNHEARD_SECONDS)

    def pause(self, now: float) -> None:
        """The telephone says that it has fallen silent."""
        self._pcm = b""
        self._lift(now)

    def _look(self, now: float, window: bytes) -> None:
        if self._down:
            self._absent = 0 if _holds(window[-BLOCK_BYTES:], self._down) else self._absent + 1
            if self._absent >= PAUSE_BLOCKS:
                self._lift(now)
        tones = tones_in(window, but=self._down.key if self._down else "")
        key = tones.key if tones else ""
        self._doubtful_for = self._doubtful_for + 1 if key == self._doubtful else 1
        self._doubtful = key
        if tones and (tones.share >= PURE or self._doubtful_for >= NEARLY_PURE_WINDOWS):
            self._lift(now)
            self._down, self._absent = tones, 0
            if not any(_is_source(frame, tones) for frame in self._sent):
                self._press = self._keys.press(now, "tones", key)
                self._keys.down(now, "tones", self._press, UNHEARD_SECONDS)

    def _lift(self, now: float) -> None:
        press, self._press, self._down = self._press, None, None
        if press:
            self._keys.down(now, "tones", press, 0)


def tones_in(window: bytes, but: str = "") -> Tones | None:
    """Returns the key's tones, if any. The cheap tests come first, and stop most speech."""
    power, seconds = _mean_power(window), len(window) / 2 / SAMPLE_RATE
    if power < 2 * LEAST_POWER or audioop.max(window, 2) ** 2 > MOST_CREST * power:
        return None
    if not 0.85 * ROWS[0] < audioop.cross(window, 2) / 2 / seconds < 1.3 * COLUMNS[-1]:
        return None
    middle = window[WINDOW_BYTES // 4 : -WINDOW_BYTES // 4]  # A short span makes wide filters.
    low, row = max((_power(middle, pitch), n) for n, pitch in enumerate(ROWS))
    high, column = max((_power(middle, pitch), n) for n, pitch in enumerate(COLUMNS))
    if low + high < 0.3 * power or min(low, high) < 0.02 * power or PAD[row][column] == but:
        return None
    (low, low_pitch), (high, high_pitch) = _peak(window, ROWS[row]), _peak(window, COLUMNS[column])
    errors = low_pitch / ROWS[row] - 1, high_pitch / COLUMNS[column] - 1
    if max(map(abs, errors)) > TOLERANCE or low + high < NEARLY_PURE * power:
        return None
    if min(low, high) < max(LEAST_POWER, low / MOST_TWIST, high / MOST_TWIST):
        return None
    if _is_voice(window, low_pitch, high_pitch):
        return None
    return Tones(PAD[row][column], (low_pitch, high_pitch), low + high, (low + high) / power)


@cache
def frame_of(key: str, number: int) -> bytes:
    """Returns one frame of a key's tones, counted from their start."""
    row = next(n for n, keys in enumerate(PAD) if key in keys)
    pitches = ROWS[row], COLUMNS[PAD[row].index(key)]
    return wave(pitches, SENT_LEVEL, number * FRAME_SAMPLES, FRAME_SAMPLES)


def _holds(block: bytes, tones: Tones) -> bool:
    power = sum(_power(block, pitch) for pitch in tones.pitches)
    return power >= max(PRESENT * min(_mean_power(block), tones.power), LEAST_POWER / 2)


def _is_source(frame: bytes, tones: Tones) -> bool:
    """Returns whether these tones could be the echo of this frame."""
    powers = [_power(frame, pitch) for pitch in tones.pitches]
    loud = sum(powers) >= max(tones.power / 4, PRESENT * _mean_power(frame))
    return loud and min(powers) >= max(powers) / MOST_TWIST / 2


def _is_voice(window: bytes, low: float, high: float) -> bool:
    """Returns whether the two are an octave, or among several harmonics of a high voice."""
    for lower, higher in _HARMONICS:
        if abs(low / lower / (high / higher) - 1) < 0.012:
            others = (n * (low + high) / (lower + higher) for n in {*range(1, 9)} - {lower, higher})
            power = sum(_power(window, round(each, -1)) for each in others if each < 3400)
            return abs(high / low - 2) < 0.012 or power > MOST_OVERTONES * _mean_power(window)
    return False


def _mean_power(pcm: bytes) -> float:
    return math.pow(audioop.rms(pcm, 2), 2)


def _peak(window: bytes, nominal: int) -> tuple[float, float]:
    return max((_power(window, pitch), pitch) for pitch in (nominal * (1 + n) for n in _OFFSETS))


def _power(pcm: bytes, pitch: float) -> float:
    """`findfactor` is a dot product in C, so two of them are one bin of a Fourier transform."""
    sine, cosine = _references(pitch, len(pcm) // 2)
    amplitude = math.hypot(audioop.findfactor(pcm, sine), audioop.findfactor(pcm, cosine))
    return (amplitude * SENT_LEVEL) ** 2 / 2


@cache
def _references(pitch: float, samples: int) -> tuple[bytes, bytes]:
    quarter = SAMPLE_RATE / pitch / 4
    return wave([pitch], SENT_LEVEL, 0, samples), wave([pitch], SENT_LEVEL, quarter, samples)
