"""Which port is whose. Every machine has the same ports, each on its own address."""

import errno
import socket
from contextlib import ExitStack

from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.instances import instances
from tocsin.plan.model.machines import Machine
from tocsin.plan.model.plan import Plan
from tocsin.wire import names

RANGE = 200
# These count from the first port. Machines with different plans must still find each other, so
# none depends on the plan. Each bus has one port for clients and one for routes, and etcd three.
CONSOLE, BUS_CLIENTS, BUS_ROUTES, ETCD, FILES, AGENT, SIP, PROMETHEUS = 0, 1, 3, 5, 8, 9, 10, 11
PROBES = 12  # Only a part that has a network of its own uses this.
ALERTMANAGER, GOSSIP = 13, 14  # Only compose runs Alertmanager at a machine's own address.
SERVICES = 16


class Layout:
    def __init__(self, plan: Plan, first: int) -> None:
        if not 0 < first <= 65_536 - RANGE:
            raise UsageError(
                f"every machine takes the same --port, from 1 to {65_536 - RANGE}, and uses "
                f"{RANGE} ports from there"
            )
        moving = [each.name for each in instances(plan) if each.name not in plan.pinned]
        if len(moving) > RANGE - SERVICES:
            raise UsageError(
                f"this plan has {len(moving)} services, and a machine's {RANGE} ports have room "
                f"for {RANGE - SERVICES}; use fewer line sets or radio channels, or divide the town"
            )
        self.plan, self.first = plan, first
        self._offsets = {name: SERVICES + number for number, name in enumerate(moving)}
        self._offsets |= {name: CONSOLE if name in plan.consoles else AGENT for name in plan.pinned}
        self._used = SERVICES + len(moving)

    def port(self, instance: str) -> int:
        """An instance's health and metrics are there, on whichever machine runs it."""
        return self.first + self._offsets[instance]

    def bus(self, bus: str) -> int:
        return self.first + BUS_CLIENTS + names.BUSES.index(bus)

    def routes(self, bus: str) -> int:
        return self.first + BUS_ROUTES + names.BUSES.index(bus)

    def console_url(self, machine: Machine) -> str:
        return f"http://{machine.address}:{self.first + CONSOLE}"

    def reserve(self, machine: Machine, stack: ExitStack) -> None:
        """Hold the ports as `ports.reserve` does. None can move, since the others call them."""
        for port in range(self.first, self.first + self._used):
            holder = stack.enter_context(socket.socket())
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                holder.bind((machine.address, port))
            except OSError as error:
                if error.errno == errno.EADDRNOTAVAIL:
                    raise UsageError(
                        f"the plan gives machine {machine.name} the address {machine.address}, "
                        "which this host does not have; check --machine and the plan"
                    ) from None
                raise OpsError(
                    f"cannot use port {port} of {machine.address}: {error.strerror}. A machine "
                    f"needs ports {self.first} to {self.first + RANGE - 1}; free them, or give "
                    "every machine another --port"
                ) from None
