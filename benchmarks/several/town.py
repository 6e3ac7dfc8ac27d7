"""A throwaway town of three machines, and what a measurement asks of it."""

import asyncio
import os
import shutil
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Sequence
from contextlib import asynccontextmanager, closing, contextmanager
from dataclasses import replace
from pathlib import Path

from benchmarks.town import HEADQUARTERS, concentrator, scratch
from tocsin.ops.cluster import layout
from tocsin.ops.cluster.etcd.member import EtcdMember
from tocsin.ops.drill import evidence
from tocsin.ops.drill.machines.hosts import DrillHost
from tocsin.ops.drill.machines.town import PORT, DrillTown, drill_town, read_plan
from tocsin.ops.security.machine_tls import machine_tls
from tocsin.ops.traffic.client import Client
from tocsin.ops.traffic.reconcile import reconcile
from tocsin.runtime.bus import BusAddress
from tocsin.runtime.replication.cluster import Cluster
from tocsin.runtime.replication.etcd import EtcdLog
from tocsin.runtime.replication.gateway import EtcdGateway
from tocsin.runtime.replication.log import Claim, Head
from tocsin.wire import names

BOXES = 1000
LINE_GROUP = names.line_group("north")
WAIT_SECONDS, LOOK_SECONDS = 600, 0.25
TICKET_SECONDS = 30
SPREAD_SECONDS = (
    3  # Services begin to spread again `machine_settle` after a return, or so much later.
)


class ThreeMachines:
    def __init__(self, folder: Path, town: DrillTown) -> None:
        self.folder, self.drill, self.plan = folder, town, town.plan
        self.hosts = list(town.hosts.values())
        self.tls = machine_tls(town.bus_secret, "bench", self.hosts[0].address)

    def start(self) -> None:
        self.run = self.drill.start(WAIT_SECONDS)

    def store_url(self, host: DrillHost) -> str:
        return EtcdMember(host.name, host.address, PORT + layout.ETCD).client_url

    def buses(self, host: DrillHost) -> dict[str, BusAddress]:
        ports = layout.Layout(self.plan, PORT)
        return {
            bus: BusAddress(
                (f"nats://{host.address}:{ports.bus(bus)}",),
                self.drill.bus_secret,
                authority=self.tls.authority,
            )
            for bus in names.BUSES
        }

    def heads(self) -> dict[str, Head]:
        urls = [self.store_url(host) for host in self.hosts]
        with closing(EtcdGateway(urls, self.tls.client_context(), WAIT_SECONDS)) as gateway:
            return EtcdLog(gateway, Cluster.prefix).overview().heads

    def around(self, instance: str) -> list[DrillHost]:
        """The machine that has an instance, and then the other two."""
        owner = self.heads()[instance].claim.machine
        return sorted(self.hosts, key=lambda host: host.name != owner)

    def console_url(self, host: DrillHost) -> str:
        return f"http://{host.address}:{PORT + layout.CONSOLE}"

    @asynccontextmanager
    async def console(self, host: DrillHost) -> AsyncIterator[Client]:
        async with Client.open(replace(self.run, urls=[self.console_url(host)])) as client:
            yield client

    async def settle(self, client: Client) -> None:
        """Wait until every machine is in step, everything is up, and nothing is still to move."""
        before, since = dict[str, tuple[Claim, int]](), time.monotonic()

        async def is_settled() -> bool:
            nonlocal before, since
            heads = await asyncio.to_thread(self.heads)
            runs = {name: (head.claim, head.position.term) for name, head in heads.items()}
            in_step = all(row["in_step"] for row in await client.get("/machines"))
            if runs != before or not in_step or await evidence.outages(client):
                before, since = runs, time.monotonic()
            return time.monotonic() - since > self.plan.timers.machine_settle + SPREAD_SECONDS

        await until(is_settled, "the town to settle")


async def until(condition: Callable[[], Awaitable[bool]], what: str) -> None:
    give_up = time.monotonic() + WAIT_SECONDS
    while not await condition():
        if time.monotonic() > give_up:
            raise SystemExit(f"Gave up waiting for {what}")
        await asyncio.sleep(LOOK_SECONDS)


async def each_has_a_ticket(client: Client, calls: Sequence[str], after: int = 0) -> bool:
    give_up = time.monotonic() + TICKET_SECONDS
    while (result := reconcile(calls, await client.tickets(after))).lost:
        if time.monotonic() > give_up:
            break
        await asyncio.sleep(LOOK_SECONDS)
    print(f"  {len(calls):,} calls: {len(result.lost)} lost, {len(result.doubled)} doubled")
    return not (result.lost or result.doubled)


def write_plan(folder: Path, more: str = "") -> Path:
    lines = concentrator(folder, "north", BOXES)
    (path := folder / "plan.toml").write_text(f'name = "Bench"\n{HEADQUARTERS}{lines}{more}')
    return path


@contextmanager
def three_machines(
    plan: Callable[[Path], Path] = write_plan, in_namespaces: bool = False
) -> Iterator[ThreeMachines]:
    """They are not yet started. `plan` is given a folder, and says where the plan is."""
    with scratch() as folder:
        _, files = read_plan(plan(folder))
        try:
            with drill_town(files, 3, folder, in_namespaces, None) as town:
                yield ThreeMachines(folder, town)
        finally:
            if kept := os.environ.get("TOCSIN_BENCH_LOGS"):
                for logs in folder.glob("*/logs"):
                    shutil.copytree(logs, Path(kept, folder.name.lstrip("."), logs.parent.name))
