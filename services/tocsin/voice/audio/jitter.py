"""A short queue of one speaker's speech. It drops the oldest, so that no delay lasts."""

from tocsin.voice.audio.packets import ahead
from tocsin.voice.audio.samples import SILENCE, faded
from tocsin.wire.audio import FRAME_BYTES, SAMPLE_RATE

LONGEST_MS = 120  # Packets of more than 20 ms add their excess to this.
CONCEALED_FRAMES = 3  # A longer gap is a pause.
TRIM_FRAMES = 50  # Speech that has waited needlessly for this long loses a frame.
_LONGEST_BYTES = 2 * SAMPLE_RATE * LONGEST_MS // 1000


class JitterBuffer:
    """Packets may be of any length, and their timestamps need not fall on frame boundaries."""

    def __init__(self) -> None:
        self._pcm = bytearray()
        self._head: int | None = None  # This is the first sample's timestamp.
        self._played = SILENCE
        self._starting = self._alive = False
        self._concealed = 0  # This many frames have been made up since the last real one.
        self._spare_for = 0  # The queue has been needlessly long for this many frames.

    def put(self, timestamp: int, pcm: bytes) -> None:
        if not pcm:
            return
        if self._head is None:
            self._head, self._starting = timestamp, True
        queued, longest = len(self._pcm), _LONGEST_BYTES + max(len(pcm) - FRAME_BYTES, 0)
        at = 2 * ahead(timestamp, self._head)
        # If the queue ran dry, the lost speech is already concealed. A leap in time leaves no gap.
        leapt = not -2 * SAMPLE_RATE < at <= queued + longest
        skipped = at - queued if leapt else min(max(at - queued, 0), self._concealed * FRAME_BYTES)
        self._head, at = (self._head + skipped // 2) % 2**32, at - skipped
        if at + len(pcm) <= 0:
            return
        while len(self._pcm) < at:  # This fills the gap until the missing packet comes.
            self._pcm += faded((self._played + self._pcm)[-FRAME_BYTES:])[: at - len(self._pcm)]
        self._pcm[max(at, 0) : at + len(pcm)] = pcm[max(-at, 0) :]
        self._drop(max(len(self._pcm) - longest, 0))
        self._starting &= len(self._pcm) < len(pcm) + FRAME_BYTES

    def keep_alive(self) -> None:
        """A packet with no speech has come, and counts as a frame of silence."""
        self._alive = True

    def take(self) -> bytes | None:
        alive, self._alive = self._alive, False
        if self._starting:  # One frame is held back, in case the next packet is late.
            self._starting = False
        elif len(self._pcm) >= FRAME_BYTES:
            return self._play()
        elif self._head is not None and self._concealed < CONCEALED_FRAMES:
            self._played, self._concealed = faded(self._played), self._concealed + 1
            self._spare_for = 0
            return self._played
        else:
            self.reset()
        return SILENCE if alive else None

    def reset(self) -> None:
        self._pcm.clear()
        self._head, self._played, self._concealed, self._spare_for = None, SILENCE, 0, 0

    def _play(self) -> bytes:
        self._spare_for = self._spare_for + 1 if len(self._pcm) >= 3 * FRAME_BYTES else 0
        if self._spare_for >= TRIM_FRAMES:
            self._spare_for = 0
            self._drop(FRAME_BYTES)
        self._played, self._concealed = bytes(self._pcm[:FRAME_BYTES]), 0
        self._drop(FRAME_BYTES)
        return self._played

    def _drop(self, size: int) -> None:
        assert self._head is not None
        del self._pcm[:size]
        self._head = (self._head + size // 2) % 2**32
