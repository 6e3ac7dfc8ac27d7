"""Where each instance would rather run. Every machine works out the same from the plan."""

from collections import Counter
from collections.abc import Iterable, Mapping

from tocsin.runtime.core import Io


class Placement:
    def __init__(self, io: Io) -> None:
        machines = [machine.name for machine in io.plan.machines]
        movable = [name for name in io.roster if io.has_log(name)]
        services = io.services
        # Copies of a pair, and a site's channels, differ only in the last part of their names.
        self._groups = {
            name: name.rpartition("-")[0]
            for name in movable
            if services[name].loss_of_both or services[name].spread
        }
        self.first = {n for n in movable if services[n].urgent or services[n].starts_first}
        # Whatever is done for several instances is done in this order.
        self.names = sorted(movable, key=lambda n: (n not in self.first, services[n].order))
        self._orders: dict[str, list[str]] = {}
        for number, name in enumerate(movable):
            lap, home = divmod(number, len(machines))
            others = machines[home + 1 :] + machines[:home]
            # The second choice varies too, so that a lost machine's work is shared out.
            second = lap % len(others)
            self._orders[name] = [machines[home], *others[second:], *others[:second]]

    def home(self, name: str) -> str:
        return self._orders[name][0]

    def mates(self, name: str, owners: Mapping[str, str]) -> Counter[str]:
        """How many others of its pair or site each machine has."""
        group = self._groups.get(name)
        return Counter(
            owners[other]
            for other, its_group in self._groups.items()
            if its_group == group and other != name and other in owners
        )

    def ranked(self, name: str, machines: Iterable[str], owners: Mapping[str, str]) -> list[str]:
        """The machines from the best place for an instance to the worst."""
        mates, order = self.mates(name, owners), self._orders[name]
        return sorted(machines, key=lambda machine: (mates[machine], order.index(machine)))
