"""The Site Controller polls the TU and the PMU here, and keeps the faults that they find."""

from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

from tocsin.plan.model.site import Site
from tocsin.radio.shared.polls import PollCounter
from tocsin.radio.site_controller.alarm_management.tolerance import (
    CONTROL_CHANNEL,
    POWER,
    TEST_CALL,
)
from tocsin.radio.site_controller.snapshot import SiteSnapshot
from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire import testing_pb2 as pb

ANTENNA_POLLS = 2
NO_ASSIGNMENT = "no_assignment"  # Only a test call can show this fault of a control channel.

S = TypeVar("S", pb.TuStatus, pb.PmuStatus)


class _Link(Generic[S]):
    def __init__(self, io: Io, name: str, kind: type[S], changed: Callable[[], None]) -> None:
        self.name = name
        self.enabled = False
        self.status: S | None = None  # It is None unless the unit answers its polls.
        # A channel's finding outlives the unit's failure.
        self.findings: dict[int, pb.Finding] = {}
        self._io, self._changed = io, changed
        self._polled = PollCounter(1)
        self._sent: pb.TuPoll | pb.PmuPoll | None = None
        io.follow(name)
        io.on(kind, self._on_status)

    @property
    def silent(self) -> bool:
        return self.enabled and self._polled.failed

    @property
    def working(self) -> bool:
        """The unit can judge a test call, or has not yet had time to say that it cannot."""
        return self.enabled and not self.silent and not (self.status and self.status.deaf)

    def count_poll(self, standby: bool) -> None:
        """Begin a poll cycle. None is counted in standby, when the link itself may be down."""
        self._sent = None
        if self.enabled and not standby:
            self._polled.poll()
            if self._polled.failed:
                self.status = None

    def _enable(self, enabled: bool, site: Site) -> None:
        if enabled != self.enabled:
            self.enabled, self.status, self._polled = enabled, None, PollCounter(site.poll_failures)
        # With no unit listening, nothing could ever clear the findings.
        if not (enabled and self._io.plan.simulate):
            self.findings.clear()

    def _send(self, poll: pb.TuPoll | pb.PmuPoll) -> None:
        if self.enabled and poll != self._sent:
            self._sent = poll
            self._io.send(self.name, poll)

    def _on_status(self, sender: str, status: S) -> None:
        if sender == self.name and self.enabled:
            self._polled.answer()
            if not self._polled.failed and status != self.status:
                self.status = status
                self._changed()


class TuLink(_Link[pb.TuStatus]):
    def __init__(self, io: Io, changed: Callable[[], None]) -> None:
        super().__init__(io, names.tu(io.place), pb.TuStatus, changed)

    def configure(self, site: Site) -> None:
        self._enable(bool(site.tu and site.tu.enabled), site)

    def poll(self, snapshot: SiteSnapshot, test: pb.CallOrder | None) -> None:
        self._send(pb.TuPoll(control=0 if snapshot.standby else snapshot.control, test=test))

    def hears_well(self, control: int) -> bool:
        return bool(self.status and self.status.control == control and self.status.control_good)

    def monitor(self, control: int) -> None:
        """A control channel can take no test call, so the TU's monitoring is its test."""
        status = self.status
        if status and status.control == control and status.control_fault:
            self._find(control, CONTROL_CHANNEL, [status.control_fault])
        elif self.hears_well(control) and not self.misses_assignments(control):
            self.findings.pop(control, None)

    def misses_assignments(self, control: int) -> bool:
        return control in self.findings and self.findings[control].detail == NO_ASSIGNMENT

    def results(self, call: str) -> pb.CallResults | None:
        results = self.status.results if self.status else ()
        return next((each for each in results if each.call == call), None)

    def apply_results(self, results: pb.CallResults, control: int) -> None:
        """Each half of a test call counts against the channel that sent it, if there is one."""
        for channel, cause, errors in (
            (control, CONTROL_CHANNEL, results.control_errors),
            (results.channel, TEST_CALL, results.working_errors),
        ):
            if errors and channel:
                self._find(channel, cause, errors)
            else:
                self.findings.pop(channel, None)

    def _find(self, channel: int, cause: str, errors: Iterable[str]) -> None:
        self.findings.setdefault(channel, pb.Finding(cause=cause, detail=", ".join(errors)))


class PmuLink(_Link[pb.PmuStatus]):
    def __init__(self, io: Io, changed: Callable[[], None]) -> None:
        super().__init__(io, names.pmu(io.place), pb.PmuStatus, changed)
        self.antennas: dict[int, str] = {}  # This says what was last found wrong with each antenna.
        # Each antenna has been wrong for this many polls in a row.
        self._polls: dict[int, int] = {}
        self._cycle = self._counted_cycle = 0
        self._limits = pb.PmuPoll()

    @property
    def confirmed_antennas(self) -> dict[int, str]:
        polls = self._polls
        return {n: text for n, text in self.antennas.items() if polls.get(n, 0) >= ANTENNA_POLLS}

    def configure(self, site: Site) -> None:
        self._enable(bool(site.pmu and site.pmu.enabled), site)
        self._limits = limits(site)
        for channel in self.findings.keys() - {each.number for each in self._limits.channels}:
            del self.findings[channel]
        for antenna in self.antennas.keys() - {each.number for each in self._limits.antennas}:
            del self.antennas[antenna]
        if not self.enabled:
            self.antennas, self._polls = {}, {}

    def count_poll(self, standby: bool) -> None:
        self._cycle += 1
        super().count_poll(standby)

    def poll(self, test: pb.CallOrder | None) -> None:
        poll = pb.PmuPoll(cycle=self._cycle + 1, test=test)
        poll.MergeFrom(self._limits)
        self._send(poll)

    def has_measured(self, call: str) -> bool:
        return bool(self.status and self.status.measured == call)

    def read(self) -> None:
        """Take in the PMU's readings. A restarted PMU has none, so it clears no finding."""
        status = self.status
        # The PMU has no limits until it is polled, and only old readings while it has no sensors.
        if not status or not status.cycle or status.deaf:
            return
        for reading in status.channels:
            if reading.alarms:
                detail = f"{reading.alarms[0]}, {reading.forward_watts:g} W"
                self.findings.setdefault(reading.number, pb.Finding(cause=POWER, detail=detail))
            else:
                self.findings.pop(reading.number, None)
        for reading in status.antennas:
            if reading.alarms:
                measured = f"{reading.forward_watts:g} W, SWR {reading.swr:.2f}"
                self.antennas.setdefault(reading.number, ", ".join([*reading.alarms, measured]))
            else:
                self.antennas.pop(reading.number, None)
        fresh, self._counted_cycle = status.cycle != self._counted_cycle, status.cycle
        self._polls = {n: self._polls.get(n, 0) + fresh for n in self.antennas}


def limits(site: Site) -> pb.PmuPoll:
    poll, pmu = pb.PmuPoll(), site.pmu
    if pmu:
        for n in sorted(site.numbers if pmu.channels is None else pmu.channels):
            low = pmu.low_watts_by_channel.get(n, pmu.low_watts)
            poll.channels.add(number=n, low_watts=low, high_watts=pmu.high_watts)
        for n, each in enumerate(pmu.antennas, 1):
            poll.antennas.add(
                number=n, low_watts=each.low_watts, high_watts=each.high_watts, swr=each.swr
            )
    return poll
