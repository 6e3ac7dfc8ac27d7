"""The Test Unit's receiver finds the faults in what each channel transmits."""

from tocsin.runtime.core import Io
from tocsin.runtime.polling import View
from tocsin.wire import names
from tocsin.wire import testing_pb2 as pb

UNDECODED_MESSAGES = 4
CONTROL_ERRORS = ("cannot_find", "cannot_sync_control", "no_assignment")
WORKING_ERRORS = ("cannot_sync_working", "no_high_speed", "no_low_speed", "no_drop")


class TuReceiver:
    """Silence counts as a fault only while `field`, which simulates the air, is heard steadily."""

    def __init__(self, io: Io) -> None:
        self._io = io
        self._air = View(io, names.FIELD, pb.Signal, lambda *_: None, io.name)
        self._heard_at, self._epoch = 0.0, 0
        self.on_since = 0.0

    @property
    def deaf(self) -> bool:
        return not self._io.plan.simulate or self._io.is_down(names.FIELD)

    def update(self) -> None:
        io = self._io
        heard_at = io.heard_at.get(names.FIELD, 0.0)
        gap = heard_at - self._heard_at > io.timers.heartbeat + io.timers.test_time_out / 2
        if gap or self._air.stale or self._epoch != io.epochs.get(names.FIELD):
            self.on_since = io.now
        self._heard_at, self._epoch = heard_at, self._air.epoch

    def has_listened(self, since: float) -> bool:
        """Returns whether it has listened for so long that anything unheard was never sent."""
        return self._heard_at - max(since, self.on_since) >= self._io.timers.test_time_out

    def control_fault(self, channel: int) -> str:
        signal = self._tune(channel)
        if not signal.carrier:
            return "cannot_find"
        if not signal.framing:
            return "cannot_sync"
        return "cannot_decode" if signal.corrupt >= UNDECODED_MESSAGES else ""

    def control_is_clean(self, channel: int) -> bool:
        return not self.control_fault(channel) and not self._tune(channel).corrupt

    def control_errors(self, control: int, call: str) -> list[str]:
        signal = self._tune(control)
        steps = (signal.carrier, signal.framing, signal.assignment == call)
        return [error for error, done in zip(CONTROL_ERRORS, steps, strict=True) if not done][:1]

    def working_errors(self, test: pb.CallOrder) -> list[str]:
        burst = self._tune(test.channel).burst
        if burst.call != test.call or not burst.framing:
            return [WORKING_ERRORS[0]]
        parts = (burst.high_speed, burst.low_speed, burst.drop)
        return [error for error, heard in zip(WORKING_ERRORS[1:], parts, strict=True) if not heard]

    def _tune(self, channel: int) -> pb.Signal:
        return self._air.items.get(str(channel)) or pb.Signal()
