"""The invariant that a machine which says that it is in step could take over."""

from collections.abc import Iterator

from tocsin.sim.machines.machine import SimulatedMachine
from tocsin.sim.machines.town import MachineTown
from tocsin.wire.machines_pb2 import MachineReport
from tocsin.wire.runtime_pb2 import Envelope

NOTICE_SECONDS = 3.0  # An agent may take this long to learn that it is out of step.
IN_STEP = "a machine that is in step could take over"


class InStepCheck:
    def __init__(self, town: MachineTown) -> None:
        self._town = town
        # Each machine has what stops it from taking over, and since when.
        self._since: dict[str, dict[str, float]] = {name: {} for name in town.machines}
        town.spy(MachineReport, self._on_report)

    def look(self, machine: SimulatedMachine) -> dict[str, float]:
        """An agent that is frozen can notice nothing, so that time is not held against it."""
        before, now = self._since[machine.name], self._town.now
        causes = () if machine.agent and machine.agent.freezes else self._hindrances(machine)
        self._since[machine.name] = {cause: before.get(cause, now) for cause in causes}
        return self._since[machine.name]

    def _on_report(self, envelope: Envelope, report: MachineReport) -> None:
        town = self._town
        machine = town.machines[town.plan.pinned[envelope.sender]]
        if not report.in_step:
            return
        hindrances = self.look(machine)
        machine.refilling &= bool(hindrances)
        for cause, since in hindrances.items():
            if town.now - since > NOTICE_SECONDS:
                town.violate(IN_STEP, f"machine {machine.name} says that it is, but {cause}")

    def _hindrances(self, machine: SimulatedMachine) -> Iterator[str]:
        log, store, drive = self._town.log, self._town.store, machine.drive
        if not store.serves(machine.name):
            yield f"it has reached no majority since {store.served_at[machine.name]:.3f}"
        if drive.fault:
            yield "its disk is full"
        for name, copy in drive.journals.items():
            follows = copy.position.index + 1 in log.kept.get(name, ())
            if name in drive.damaged or not log.holds(name, copy.position):
                yield f"its copy of {name} is damaged or foreign"
            elif not follows and copy.position != log.head(name).position:
                yield f"its copy of {name} cannot follow the log from entry {copy.position.index}"
