"""A short queue of one speaker's frames. Old ones are dropped, so no delay is lasting."""

from aiortp.playout import AdaptivePlayout

from tocsin.voice.audio.samples import Linear
from tocsin.wire.audio import FRAME_BYTES, FRAME_SAMPLES

LONGEST_MS = 120


class Jitter:
    def __init__(self) -> None:
        self._playout = AdaptivePlayout(Linear(), max_delay_ms=LONGEST_MS // 2, max_conceal_ms=60)
        self._rest, self._rest_at = b"", 0

    def put(self, timestamp: int, pcm: bytes) -> None:
        """A packet may hold less than a frame, or several."""
        if timestamp == (self._rest_at + len(self._rest) // 2) % 2**32:
            timestamp, pcm = self._rest_at, self._rest + pcm
        elif self._rest_at and len(pcm) != FRAME_BYTES:  # a loss must not move the frames' grid
            late = (timestamp - self._rest_at) % 2**32 % FRAME_SAMPLES
            timestamp, pcm = (timestamp - late) % 2**32, bytes(2 * late) + pcm
        while len(pcm) >= FRAME_BYTES:
            if self._playout.depth_ms >= LONGEST_MS:
                self._playout.reset()
            self._playout.put(timestamp, pcm[:FRAME_BYTES])
            timestamp, pcm = (timestamp + FRAME_SAMPLES) % 2**32, pcm[FRAME_BYTES:]
        self._rest, self._rest_at = pcm, timestamp

    def take(self) -> bytes | None:
        played = self._playout.tick()
        return played[0] if played else None

    def reset(self) -> None:
        self._playout.reset()
