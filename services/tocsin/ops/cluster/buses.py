"""A machine's server of each bus, in a NATS cluster with those of the other machines."""

import selectors
from collections.abc import Mapping, Sequence
from pathlib import Path

from tocsin.ops.cluster.layout import Layout
from tocsin.ops.data.folder import DataDir
from tocsin.ops.security import keys
from tocsin.ops.security.certificates import Certificates
from tocsin.ops.security.machine_tls import MachineTls
from tocsin.ops.supervisor.children import BusChild, in_memory
from tocsin.plan.model.machines import Machine
from tocsin.plan.model.plan import Plan
from tocsin.wire import names

# A route to a frozen or cut-off server is dropped after two unanswered pings, with its backlog.
ROUTE_PING_SECONDS, ROUTE_PINGS = 1, 2


def server_name(server: str, machine: str) -> str:
    """Every machine has the same servers, so each one's name ends with its machine's."""
    return f"{server}-{machine}"


def cluster_name(bus: str, secret: str) -> str:
    """A server gives this to any caller, which can tell from it whether their secrets agree."""
    return f"{bus}-{keys.derived(secret, 'cluster name')[:12]}"


class ClusteredBusChild(BusChild):
    def __init__(
        self,
        bus: str,
        binary: Path,
        plan: Plan,
        machine: Machine,
        layout: Layout,
        secret: str,
        tls: MachineTls,
        users: Sequence[Mapping[str, object]],
        data: DataDir,
        selector: selectors.BaseSelector,
        listen: str = "",
    ) -> None:
        super().__init__(
            server_name(names.bus(bus), machine.name),
            binary,
            layout.bus(bus),
            secret,
            plan.timers.heartbeat,
            data,
            selector,
            users,
            Certificates(tls.authority, tls.certificate, tls.key),
            listen or machine.address,
        )
        self._tls = tls
        password, port = keys.derived(secret, f"route {bus}"), layout.routes(bus)
        others = (each.address for each in plan.machines if each != machine)
        self._cluster: dict[str, object] = {
            "name": cluster_name(bus, secret),
            "listen": f"{listen or machine.address}:{port}",
            "advertise": f"{machine.address}:{port}",
            # A route is accepted from any address, so a replaced machine can call the others.
            "authorization": {"user": "route", "password": password},
            "routes": [f"nats://route:{password}@{address}:{port}" for address in others],
            "no_advertise": True,
            "pool_size": -1,  # With one connection to each server, a route is whole or absent.
            "compression": "off",
            "ping_interval": f"{ROUTE_PING_SECONDS}s",
            "ping_max": ROUTE_PINGS,
        }
        # Otherwise every sender is slowed to the pace of a server that has stopped reading.
        self._config["no_fast_producer_stall"] = True

    def _command(self) -> list[str]:
        tls = self._tls
        files = {"cert_file": tls.certificate, "key_file": tls.key, "ca_file": tls.authority}
        # On a route, NATS always requires the caller's certificate too.
        secure = {key: in_memory(text) for key, text in files.items()}
        self._config["cluster"] = self._cluster | {"tls": secure}
        return super()._command()
