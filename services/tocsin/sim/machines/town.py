"""A simulated town whose instances run wherever the machines' agents put them."""

from collections.abc import Callable
from functools import partial

from tocsin.plan.model.plan import Plan
from tocsin.runtime.node import Node
from tocsin.sim.machines.cables import Cables
from tocsin.sim.machines.machine import SimulatedMachine
from tocsin.sim.machines.runs import InstanceRun
from tocsin.sim.machines.store import SimulatedEtcd
from tocsin.sim.machines.watched_log import WatchedLog
from tocsin.sim.network import Action
from tocsin.sim.town import SimulatedTown, Timeline

FOUNDING_SECONDS = 30.0
MAX_HELD_PACKETS = 2000  # A bus server drops a connection that has fallen this far behind.


class MachineTown(SimulatedTown):
    def __init__(self, plan: Plan, seed: int, timeline: Timeline | None = None) -> None:
        super().__init__(plan, seed, timeline)
        self.movable = [name for name in self.services if name not in plan.pinned]
        self.cables, self.log = Cables(), WatchedLog(self)
        self.machines = {each.name: SimulatedMachine(self, each.name) for each in plan.machines}
        self.store = SimulatedEtcd(self, self.log, self.cables, self.machines)
        # It takes an instance, the machine that had it and the machine that has it.
        self.on_claim: Callable[[str, str, str], object] = lambda *_: None
        # TCP may deliver late what a cut held up. Each cut has the packets that wait for it.
        self.resends = self.random.random() < 0.5
        self._held: dict[tuple[str, str, str], list[Action]] = {}
        for name, bus in self.buses.items():
            bus.cable = partial(self._passes, name)

    def boot(self, commit_seconds: float) -> None:
        for machine in self.machines.values():
            for journal in machine.drive.journals.values():
                journal.commit_seconds = commit_seconds
            self.later(self.random.uniform(0, 1), machine.start)
        for _ in range(int(FOUNDING_SECONDS)):
            self.run(1)
            if all(map(self.is_running, self.services)):
                return
        missing = next(name for name in self.services if not self.is_running(name))
        self.violate("the town starts", f"{missing} is not running")

    def owner(self, name: str) -> SimulatedMachine | None:
        machine = self.plan.pinned.get(name) or self.log.head(name).claim.machine
        return self.machines.get(machine)

    def run_of(self, name: str) -> InstanceRun | None:
        """The run on the machine that has the claim."""
        machine = self.owner(name)
        return machine.supervisor.run_of(name) if machine and machine.supervisor else None

    def reset(self, asker: Node, name: str, held: bool, then: Callable[[str], object]) -> None:
        process = self.process_of(asker)
        supervisor = self.machines[_machine_at(process.address)].supervisor if process else None
        if supervisor and not supervisor.freezes:
            supervisor.reset(name, then)

    def rewire(self) -> None:
        """Call this after any change to the cables."""
        self.store.review()
        for cut in [cut for cut in self._held if self.cables.carries(*cut)]:
            held = self._held.pop(cut)
            for arrive in held if len(held) < MAX_HELD_PACKETS else ():
                self.later(0, arrive)

    def _passes(self, bus: str, sender: str, hearer: str, arrive: Action) -> bool:
        """Each service uses its own machine's bus server, and those do not relay."""
        if not self.cables.cuts:
            return True
        if self.cables.carries(*(cut := (bus, _machine_at(sender), _machine_at(hearer)))):
            return True
        if self.resends and len(held := self._held.setdefault(cut, [])) < MAX_HELD_PACKETS:
            held.append(arrive)
        return False


def _machine_at(address: str) -> str:
    return address.partition("@")[2].partition("/")[0]
