"""Which of the two controllers is active.

This only saves work. If both are active for a moment, the line group still grants each trunk once.
"""

from collections.abc import Callable

from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire.reporting_pb2 import ControllerBeat


class Pair:
    def __init__(
        self, io: Io, serving: Callable[[], bool], on_change: Callable[[], object]
    ) -> None:
        self._io, self._serving, self._on_change = io, serving, on_change
        first, second = names.controllers(io.place)
        self._is_first = io.name == first
        self._term = 0  # This is the latest term that either controller is known to have had.
        self.decided = self._made_busy = False
        io.role = "standby"
        io.watch(second if self._is_first else first, ControllerBeat, self._on_beat)
        io.metrics.gauge("tocsin_controller_active", "1 while active", lambda: self.active)

    @property
    def active(self) -> bool:
        return self._io.role == "active"

    def start(self) -> None:
        # A standby that is already running goes first; of two that start together, the first.
        self._wait(self._io.timers.takeover * (1.5 if self._is_first else 2))

    def make_busy(self, busy: bool) -> None:
        self._made_busy = busy
        if busy and self.active:
            self._stand_by("it is made busy")

    def _stand_by(self, why: str) -> None:
        self._io.role = "standby"
        self._io.log(f"now standby: {why}")
        self._on_change()
        self._wait(self._io.timers.takeover)

    def _wait(self, seconds: float) -> None:
        self._io.after("pair", seconds, self._take_over)

    def _take_over(self) -> None:
        io = self._io
        # A controller that is cut off from the line group would serve no better than its mate.
        if self._made_busy or not self._serving():
            self._wait(io.timers.controller_beat)
            self.decided = self._made_busy or io.now >= io.timers.silence
            return
        io.role, self.decided = "active", True
        self._term += 1
        io.log("now active: no other controller is serving")
        io.every("pair", io.timers.controller_beat, self._beat)
        self._beat()
        self._on_change()

    def _beat(self) -> None:
        self._io.signal_all(ControllerBeat(term=self._term, serving=self._serving()))

    def _on_beat(self, mate: str, beat: ControllerBeat) -> None:
        outranked = (beat.term, not self._is_first) > (self._term, self._is_first)
        self._term, self.decided = max(self._term, beat.term), True
        if self.active and outranked:
            self._stand_by(f"{mate} has taken over")
        elif not self.active and (beat.serving or not self._serving()):
            # With both cut off, the mate must get its full wait when the line group returns.
            self._wait(self._io.timers.takeover)
