"""Drains a machine for its turn in a roll, and remembers that in the cluster."""

from collections.abc import Iterable

from tocsin.ops.kubernetes.kubectl import Kubectl, label, name_of, reference
from tocsin.ops.render.k8s.objects import KIND, MACHINE, NAME_NOTE, Object
from tocsin.ops.security.machine_keys import MACHINE as AGENT
from tocsin.wire import names

DRAINED_NOTE = "tocsin/drained-by-roll"  # A roll that was interrupted leaves this on the agent.


class Drains:
    def __init__(self, kubectl: Kubectl, deployed: Iterable[Object]) -> None:
        self._kubectl, listed = kubectl, list(deployed)
        self._agents, self._consoles = (
            {label(each, MACHINE): each for each in listed if label(each, KIND) == kind}
            for kind in (AGENT, "console")
        )
        self.ours = {name for name, each in self._agents.items() if DRAINED_NOTE in _notes(each)}

    def begin(self, machine: str, through: str) -> None:
        """Returns once its services have left. `through` is the machine whose console is asked."""
        self.ours.add(machine)
        self._note(machine, "=true")
        self._order(machine, through)

    def end(self, machine: str, through: str) -> None:
        if machine in self.ours:
            self._order(machine, through, "--undo")
            self._note(machine, "-")
            self.ours.remove(machine)

    def _note(self, machine: str, change: str) -> None:
        agent = reference(self._agents[machine])
        self._kubectl.run("annotate", "--overwrite", agent, f"{DRAINED_NOTE}{change}")

    def _order(self, machine: str, through: str, *flags: str) -> None:
        planned = _notes(self._agents[machine])[NAME_NOTE].removeprefix(names.machine(""))
        pod = f"{name_of(self._consoles[through])}-0"
        self._kubectl.run("exec", pod, "--", "tocsin", "drain", *flags, planned)


def _notes(thing: Object) -> dict[str, str]:
    return dict(thing["metadata"].get("annotations", {}))
