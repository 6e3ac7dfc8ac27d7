"""Times of day that go wrong: a jump of our own clock, and clocks that disagree."""

from collections import deque
from dataclasses import dataclass
from statistics import median_low

from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire.runtime_pb2 import SEVERITY_MINOR
from tocsin.wording import counted

JUMP_SECONDS = 1.0  # A smaller step does no harm, and may be only a delay between two readings.
ALARM, MAX_APART_SECONDS = "clock_skew", 2.0
SAMPLES = 2  # The least delayed of so many heartbeats is believed.
_UNITS = (86_400, "day"), (3600, "hour"), (60, "minute"), (1, "second")


@dataclass(frozen=True)
class ClockJump:
    step: float  # It is negative if the clock was set back.
    wall: float  # This is the time of day after it.
    running: float  # The instance has run for so many seconds.

    def moved(self, stamp: int, per_second: int = 1000) -> int:
        """What the clock would have said for one of our own stamps, had it been as it is now.

        One from before this run may be by either clock, so it moves only if it is yet to come.
        """
        at, before = stamp / per_second, self.wall - self.step
        if stamp and (at >= before - self.running - JUMP_SECONDS or at > self.wall):
            return min(stamp + round(self.step * per_second), int(self.wall * per_second))
        return stamp


def stray_clocks(offsets: dict[str, float]) -> dict[str, float]:
    """Those to blame for clocks that are too far apart, each with its lead over the rest.

    The offsets are by instance, from any one clock. Where there are machines, each has one vote,
    and its agent is blamed in place of all the services that share its clock.
    """
    if max(offsets.values()) - min(offsets.values()) <= MAX_APART_SECONDS:
        return {}
    agents = {name: offsets[name] for name in offsets if _is_agent(name)}
    usual, near = median_low((agents or offsets).values()), MAX_APART_SECONDS / 2
    strays = {name: each - usual for name, each in offsets.items() if abs(each - usual) > near}
    hosts = [strays[name] for name in agents if name in strays]
    return {
        name: lead
        for name, lead in strays.items()
        if name in agents or all(abs(lead - host) > near for host in hosts)
    }


class ClockComparison:
    """Compares the times of day in everyone's heartbeats, our own included."""

    def __init__(self, io: Io) -> None:
        self._io = io
        # Each is a time of day less our `now`, so a jump of our own clock changes none.
        self._offsets: dict[str, deque[float]] = {}
        self._strayed_at: dict[str, float] = {}
        self._review_at = 0.0

    def heard(self, name: str, wall_ms: int) -> None:
        io = self._io
        if wall_ms:  # An earlier release sends none.
            self._offsets.setdefault(name, deque(maxlen=SAMPLES)).append(wall_ms / 1000 - io.now)
        if io.now >= self._review_at:
            self._review_at = io.now + io.timers.heartbeat / 2
            self._review()

    def _review(self) -> None:
        """A heartbeat that was delayed makes its clock seem behind, so a fault has to last."""
        io = self._io
        offsets = {name: max(each) for name, each in self._offsets.items() if not io.is_down(name)}
        strays = stray_clocks(offsets | {io.name: io.wall - io.now})
        for name in sorted(self._strayed_at.keys() - strays.keys()):
            io.clear(ALARM, name)
        self._strayed_at = {name: self._strayed_at.get(name, io.now) for name in strays}
        for name, lead in strays.items():
            if io.now - self._strayed_at[name] >= io.timers.silence:
                io.set_alarm(ALARM, name, SEVERITY_MINOR, _text(name, lead), reword=True)


def _text(name: str, lead: float) -> str:
    seconds, unit = next((each for each in _UNITS if abs(lead) >= 2 * each[0]), _UNITS[-1])
    gap = counted(round(abs(lead) / seconds), unit)
    whose = name.replace(names.machine(""), "machine ", 1) if _is_agent(name) else name
    return f"the clock of {whose} is about {gap} {'ahead of' if lead > 0 else 'behind'} the others"


def _is_agent(name: str) -> bool:
    return name.startswith(names.machine(""))
