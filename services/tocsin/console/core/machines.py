"""What a console knows of the town's machines, from their agents' beats and reports."""

import math
from collections.abc import Iterator

from tocsin.plan.model.machines import Machine
from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire.machines_pb2 import MachineBeat, MachineReport
from tocsin.wire.runtime_pb2 import Poll


class MachineView:
    def __init__(self, io: Io, machine: Machine) -> None:
        self._io = io
        self.name, self.address = machine.name, machine.address
        self.agent = names.machine(machine.name)
        self.up = False
        self.lost_at = 0.0
        self.last = MachineReport()  # This is kept while the machine is down.
        self._reported = (0, -math.inf)  # These are the last report's epoch and time.
        io.watch(self.agent, MachineBeat, self._on_sign_of_life)
        io.watch(self.agent, MachineReport, self._on_report)

    @property
    def report(self) -> MachineReport | None:
        """Gives the last report, unless it is old or from before a restart or a silence."""
        io, (epoch, at) = self._io, self._reported
        recent = at >= self.lost_at and io.now - at < io.timers.silence
        return self.last if self.up and recent and epoch == io.epochs[self.agent] else None

    @property
    def in_step(self) -> bool:
        # Our own timers wait after a freeze, and until they fire `up` is itself old evidence.
        heard = self._io.silent_for(self.agent) < self._io.timers.machine_takeover
        return heard and bool(self.report and self.report.in_step)

    @property
    def struck(self) -> list[str]:
        """Lists its processes that an order has stopped, and that wait to be revived."""
        rows = self.report.processes if self.report else ()
        return sorted(row.name for row in rows if row.state in ("held", "frozen"))

    def state_of(self, process: str) -> str | None:
        rows = self.report.processes if self.report else ()
        return next((row.state for row in rows if row.name == process), None)

    def _on_report(self, _: str, report: MachineReport) -> None:
        self.last, self._reported = report, (self._io.epochs[self.agent], self._io.now)
        self._on_sign_of_life()

    def _on_sign_of_life(self, *_: object) -> None:
        if not self.up:
            self._io.send(self.agent, Poll())
        self.up = True
        # A timer decides, so that a console which was itself stalled reads its messages first.
        self._io.after(("machine", self.name), self._io.timers.machine_takeover, self._lose)

    def _lose(self) -> None:
        self.up, self.lost_at = False, self._io.now


class MachineViews:
    """There are none in a town on one machine."""

    def __init__(self, io: Io) -> None:
        self._pinned = io.plan.pinned
        self.by_name = {each.name: MachineView(io, each) for each in io.plan.machines}
        self.here = self.by_name.get(self._pinned.get(io.name, ""))

    def __iter__(self) -> Iterator[MachineView]:
        return iter(self.by_name.values())

    def has_majority(self, machine: MachineView) -> bool:
        """Our own machine has none once it hears too few others, whatever it last said."""
        cut_off = machine is self.here and 2 * sum(each.up for each in self) < len(self.by_name)
        return not cut_off and bool(machine.report and machine.report.has_majority)

    def running(self, instance: str) -> MachineView | None:
        """Finds an instance's machine, which is a lost one until another has taken over."""
        if pinned := self._pinned.get(instance):
            return self.by_name[pinned]
        claimants = (each for each in self if instance in each.last.runs)
        return max(claimants, key=self._credit, default=None)

    def only_on(self, machine: MachineView) -> list[str]:
        """What it runs that no other machine could, since their plans lack it."""
        others = [each.report for each in self if each is not machine and each.report]
        known = {name for each in others for name in (*each.copies, *each.behind, *each.runs)}
        return sorted({*machine.last.runs} - known) if known else []

    def agrees(self, machine: MachineView) -> bool | None:
        """Whether it has the plan and release that most have. In a tie, ours is the measure."""
        said = {each: (each.last.plan, each.last.release) for each in self if each.report}
        if machine not in said:
            return None
        votes = list(said.values())
        usual = max(said, key=lambda each: (votes.count(said[each]), each is self.here))
        return said[machine] == said[usual]

    def _credit(self, machine: MachineView) -> tuple[bool, bool, float]:
        """A machine that was cut off or frozen still lists what others have since taken over."""
        return self.has_majority(machine), bool(machine.report), machine.lost_at
