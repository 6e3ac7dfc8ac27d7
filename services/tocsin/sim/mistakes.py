"""An operator's mistakes on one machine: a second copy of an instance, and an older journal.

They strike only when they are named, since a journal that goes back voids earlier promises.
"""

from functools import partial

from tocsin.runtime.recovery import lineage, witness
from tocsin.sim.disk import Disk
from tocsin.sim.faults import FaultInjector, FaultKind, InjectedFault
from tocsin.sim.network import at_host
from tocsin.sim.town import START_SECONDS
from tocsin.wire import names
from tocsin.wire.runtime_pb2 import RunReport

TWIN_LENGTHS = {0.05: 1, 0.5: 1, 4: 2}
QUIET_SECONDS = 1.5  # By then every service has been heard, so a twin must be refused.
EARLY_SECONDS = 8.0  # Journals go back only this early in a storm, which leaves calls to audit.
RECOVERY_SECONDS = 4.0  # An owner may take this long to learn that its journal went back.


class MistakeInjector(FaultInjector):
    _expected = ""  # This owner's journal went back past what another has on record.

    def unsettled(self) -> str:
        io = self._town.node(self._expected).io if self._expected else None
        unnoticed = io and (lineage.ALARM, io.name) not in io.alarms
        return f"no alarm says that the journal of {self._expected} went back" * bool(unnoticed)

    def _harms(self) -> dict[str, FaultKind]:
        owners = [name for name in self._victims if self._town.services[name][0].journaled]
        # The journal of `field` is the state of the boxes and radios, which cannot go back.
        owners = [name for name in owners if name != names.FIELD]
        self._everyday = super()._harms()
        return self._everyday | {
            "twin": FaultKind(self._twin, self._victims, TWIN_LENGTHS, alone=True),
            "journal rolled back": FaultKind(partial(self._go_back, (0.3, 0.9, 0.99)), owners),
            "journal emptied": FaultKind(partial(self._go_back, (0,)), owners),
        }

    def _usual(self, kinds: list[str]) -> list[str]:
        return [*self._everyday]

    def _twin(self, name: str) -> InjectedFault | None:
        town, address, copied = self._town, at_host(name, "twin"), self._random.random() < 0.5
        if town.now - town.disturbed_at < QUIET_SECONDS:
            return None
        first, town.disks[address] = town.process(name), Disk()
        town.disks[address].restore(first.disk.commits * copied)
        town.start(name, "twin")
        twin = town.process(address)

        def mend() -> None:
            if (twin.node.may_act and twin.alive) or not first.alive:
                town.violate("a twin is refused", f"the second {name} was let in")
            town.kill(address, exactly=True)
            del town.disks[address]

        return f"a second {name} starts, with {'a copied' if copied else 'no'} journal", mend

    def _go_back(self, shares: tuple[float, ...], name: str) -> InjectedFault | None:
        town, disk = self._town, self._town.disks[name]
        if town.now > START_SECONDS + EARLY_SECONDS:
            return None
        town.kill(name)
        lost = len(disk.commits) - int(len(disk.commits) * self._random.choice(shares))

        def mend() -> None:
            disk.rewind(len(disk.commits) - lost)
            saved = (each.state.get(witness.PREFIX + name, b"") for each in town.disks.values())
            seen = (run for body in saved for run in RunReport.FromString(body).runs)
            self._expected = name * any(run.index > disk.position.index for run in seen)
            town.start(name)
            town.void_until = town.now + RECOVERY_SECONDS
            for forget in town.forgetters:
                forget()
                town.later(RECOVERY_SECONDS, forget)

        return f"{name} is killed, and its journal loses its last {lost} commits", mend
