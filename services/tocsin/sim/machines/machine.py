"""One machine: its disk, its clock, its supervisor and its member of etcd."""

from functools import partial
from typing import TYPE_CHECKING

from tocsin.sim.disk import Disk
from tocsin.sim.machines.folders import Drive
from tocsin.sim.machines.runs import AgentRun, InstanceRun, OwnerRun
from tocsin.sim.machines.supervisor import SimulatedSupervisor
from tocsin.sim.process import Clock
from tocsin.wire import names
from tocsin.wire.machines_pb2 import Processes

if TYPE_CHECKING:
    from tocsin.sim.machines.town import MachineTown

MEMBER_START_SECONDS, REJOIN_SECONDS = (0.1, 0.6), (1.0, 3.0)


class SimulatedMachine:
    def __init__(self, town: "MachineTown", name: str) -> None:
        self.town, self.name = town, name
        self.drive, self.clock = Drive(town.movable), Clock()
        self.own_disks: dict[str, Disk] = {}  # These belong to the instances that never move.
        self.supervisor: SimulatedSupervisor | None = None  # There is none while it is off.
        self.twins: list[InstanceRun] = []
        self.frozen = False
        self.refilling = False  # It has lost data, and has not been in step since.
        self.must_rejoin = False  # Its member of etcd has lost data, and must be added afresh.

    @property
    def is_running(self) -> bool:
        return self.supervisor is not None and not self.frozen

    @property
    def agent(self) -> AgentRun | None:
        run = self.supervisor.run_of(names.machine(self.name)) if self.supervisor else None
        return run if isinstance(run, AgentRun) else None

    def runs(self) -> list[InstanceRun]:
        self.twins = [each for each in self.twins if each.alive]
        return [*(self.supervisor.runs() if self.supervisor else ()), *self.twins]

    def start(self) -> None:
        town = self.town
        if self.supervisor:
            return
        pinned = [name for name, machine in town.plan.pinned.items() if machine == self.name]
        self.supervisor = SimulatedSupervisor(town, pinned, self._launch, self._tell_agent)
        seconds = town.random.uniform(*REJOIN_SECONDS if self.must_rejoin else MEMBER_START_SECONDS)
        town.later(seconds, partial(self._start_member, self.supervisor))

    def stop(self, power_cut: bool) -> None:
        """Without a power cut only the supervisor is killed, and its children with it."""
        if self.supervisor:
            self.supervisor.stop()
        for run in self.runs():
            run.end()
        self.supervisor, self.frozen = None, False
        self.town.store.absent[self.name].discard("frozen")
        self.town.store.set_absent(self.name, "off", True)
        if power_cut:
            self.drive.lose_unsynced(self.town.random)

    def go_back(self, share: float) -> None:
        """Give it an older copy of its disk, or with no share an empty one."""
        self.stop(power_cut=True)
        self.drive.go_back(share)
        self.own_disks, self.refilling, self.must_rejoin = {}, True, True

    def freeze(self, frozen: bool) -> None:
        if self.supervisor and frozen != self.frozen:
            self.frozen = frozen
            self.supervisor.freeze(frozen)
            self.town.store.set_absent(self.name, "frozen", frozen)
            for run in self.runs():
                run.freeze(frozen)

    def _start_member(self, supervisor: SimulatedSupervisor) -> None:
        town = self.town
        if supervisor is not self.supervisor:
            return
        if self.must_rejoin and not town.store.serves(self.name):
            town.later(REJOIN_SECONDS[0], partial(self._start_member, supervisor))
        else:
            self.must_rejoin = False
            town.store.set_absent(self.name, "off", False)

    def _launch(self, name: str, restarts: int) -> InstanceRun:
        if name in self.drive.journals:
            return OwnerRun(self, name, restarts)
        return (AgentRun if name == names.machine(self.name) else InstanceRun)(self, name)

    def _tell_agent(self, message: Processes) -> None:
        message.store_ready = not self.town.store.absent[self.name]
        if (agent := self.agent) and agent.process and agent.core:
            self.town.give(agent.process, partial(agent.core.on_processes, message))
