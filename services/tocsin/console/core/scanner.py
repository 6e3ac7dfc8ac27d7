"""The last minute of a site's control channel, frame by frame, as a receiver would have it."""

import math
from collections import deque
from collections.abc import Iterable
from itertools import count

from tocsin.runtime.core import Io
from tocsin.wire import edacs, names
from tocsin.wire.radio_pb2 import Outbound

KEPT_SECONDS = 60
FRAME_SECONDS = edacs.FRAME_BITS / edacs.BIT_RATE
MAX_HEARD = 20_000
MAX_WAITING = 100  # Three seconds of frames may wait, and then the oldest are dropped.
OFF_AIR, DOTTING = -1, -2  # These stand in the place of a frame.


class Scanner:
    def __init__(self, io: Io, site: int, channels: Iterable[int]) -> None:
        self._io = io
        self._heard: deque[tuple[float, Outbound]] = deque(maxlen=MAX_HEARD)
        for number in channels:
            io.watch(names.getc(site, number), Outbound, self._on_outbound)

    def frames(self, seconds: float) -> tuple[list[int], int]:
        """Gives the frames up to now, with any that wait their turn, and how many were left out."""
        io, heard = self._io, deque(self._heard)
        waiting: deque[int] = deque(maxlen=MAX_WAITING)
        frames, latest, latest_at, turn = [], Outbound(), -math.inf, 0
        for slot in count(int((io.now - KEPT_SECONDS) / FRAME_SECONDS) - 1):
            at = slot * FRAME_SECONDS
            if at > io.now and not (heard or waiting):
                break
            while heard and heard[0][0] <= at:
                latest_at, latest = heard.popleft()
                waiting.extend(latest.once)
            if waiting:
                frames.append(waiting.popleft())
            elif at - latest_at >= io.timers.poll_silence:
                frames.append(OFF_AIR)
            else:
                turn += 1
                frames.append(
                    latest.repeating[turn % len(latest.repeating)] if latest.repeating else DOTTING
                )
        left_out = sum(each.left_out for at, each in self._heard if at >= io.now - seconds)
        return frames[-round(seconds / FRAME_SECONDS) :], left_out

    def _on_outbound(self, _: str, outbound: Outbound) -> None:
        self._heard.append((self._io.now, outbound))
        while self._heard[0][0] < self._io.now - KEPT_SECONDS:
            self._heard.popleft()
