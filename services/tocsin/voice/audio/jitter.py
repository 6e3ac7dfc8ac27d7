"""A short queue of one speaker's speech. The oldest is dropped, so no delay is lasting."""

from tocsin.voice.audio.packets import ahead
from tocsin.voice.audio.samples import SILENCE, faded
from tocsin.wire.audio import FRAME_BYTES, SAMPLE_RATE

LONGEST_MS = 120  # with packets of 20 ms; longer ones add their excess
CONCEALED_FRAMES = 3  # a longer gap is a pause
TRIM_FRAMES = 50  # speech that has waited needlessly for this long loses a frame
_LONGEST_BYTES = 2 * SAMPLE_RATE * LONGEST_MS // 1000


class JitterBuffer:
    """Packets may be of any length, and their timestamps need keep to no grid of frames."""

    def __init__(self) -> None:
        self._pcm = bytearray()
        self._head: int | None = None  # the timestamp of its first sample
        self._played = SILENCE
        self._starting = self._alive = False
        self._concealed = 0  # frames, since the last that was real
        self._spare_for = 0  # frames

    def put(self, timestamp: int, pcm: bytes) -> None:
        if not pcm:
            return
        if self._head is None:
            self._head, self._starting = timestamp, True
        queued, longest = len(self._pcm), _LONGEST_BYTES + max(len(pcm) - FRAME_BYTES, 0)
        at = 2 * ahead(timestamp, self._head)
        # What was lost has been covered already, if the queue ran dry. After a leap, carry on.
        leapt = not -2 * SAMPLE_RATE < at <= queued + longest
        skipped = at - queued if leapt else min(max(at - queued, 0), self._concealed * FRAME_BYTES)
        self._head, at = (self._head + skipped // 2) % 2**32, at - skipped
        if at + len(pcm) <= 0:
            return
        while len(self._pcm) < at:  # until the missing packet comes, if it does
            self._pcm += faded((self._played + self._pcm)[-FRAME_BYTES:])[: at - len(self._pcm)]
        self._pcm[max(at, 0) : at + len(pcm)] = pcm[max(-at, 0) :]
        self._drop(max(len(self._pcm) - longest, 0))
        self._starting &= len(self._pcm) < len(pcm) + FRAME_BYTES

    def keep_alive(self) -> None:
        """A packet has come that holds no speech, which is worth a frame of silence."""
        self._alive = True

    def take(self) -> bytes | None:
        alive, self._alive = self._alive, False
        if self._starting:  # a frame in hand covers the next packet's lateness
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
