"""The parts of a machine. Each is one process of `tocsin up --machine`, in its own container."""

from typing import NamedTuple

from tocsin.ops.cluster import layout as ports
from tocsin.ops.cluster.buses import server_name
from tocsin.ops.cluster.etcd.child import ETCD
from tocsin.ops.cluster.etcd.folder import FOLDER as ETCD_FOLDER
from tocsin.ops.cluster.layout import Layout
from tocsin.ops.instances import instances
from tocsin.ops.security.machine_keys import MACHINE
from tocsin.ops.supervisor.restarts import SERVER_KINDS
from tocsin.wire import names


class Part(NamedTuple):
    name: str  # This is its name in `tocsin status`.
    kind: str
    machine: str
    folder: str  # It needs only this much of the machine's folder. The agent needs it all.
    ports: dict[str, int]  # The others call these at the machine's address.
    moves: bool = False  # Every machine has this part, and one at a time runs it.

    @property
    def holder(self) -> str:
        """Whose folder of secrets it is given."""
        return MACHINE if self.kind in SERVER_KINDS else self.kind

    @property
    def label(self) -> str:
        """A name that no part of any machine shares."""
        return f"{self.name}-on-{self.machine}" if self.moves else self.name


def machine_parts(layout: Layout, machine: str, with_etcd: bool) -> list[Part]:
    """The agent comes first, and then the servers."""
    plan, first = layout.plan, layout.first
    agent = names.machine(machine)
    served = {"http": layout.port(agent), "files": first + ports.FILES}
    parts = [Part(agent, MACHINE, machine, "", served)]
    if with_etcd:
        uses = enumerate(("client", "peer", "report"), first + ports.ETCD)
        served = {use: port for port, use in uses}
        parts.append(Part(server_name(ETCD, machine), ETCD, machine, ETCD_FOLDER, served))
    for bus in names.BUSES:
        name = server_name(names.bus(bus), machine)
        served = {"client": layout.bus(bus), "route": layout.routes(bus)}
        parts.append(Part(name, "bus", machine, name, served))
    for each in instances(plan):
        if each.name != agent and plan.pinned.get(each.name, machine) == machine:
            served, moves = {"http": layout.port(each.name)}, each.name not in plan.pinned
            parts.append(Part(each.name, each.kind, machine, each.name, served, moves))
    return parts
