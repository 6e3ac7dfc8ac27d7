"""Strikes one machine after another, and checks that the town carries on without each."""

import asyncio
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Iterable

from tocsin.ops.drill import evidence
from tocsin.ops.drill.drill import Drill, DrillOptions
from tocsin.ops.drill.ledger import Verdict
from tocsin.ops.drill.load import Load
from tocsin.ops.drill.machines.faults import Blow, MachineFault
from tocsin.ops.drill.machines.hosts import DrillHost
from tocsin.ops.drill.machines.town import DrillTown
from tocsin.ops.drill.outlets.siren import SirenTimes
from tocsin.ops.errors import OpsError
from tocsin.ops.traffic.client import Client

START_SECONDS = 120.0
STILL_SECONDS = 3.0  # This is longer than a siren's lease, so a deposed owner's would show.
_WIPED = Blow.WIPE, Blow.LEADER, Blow.SECOND_LOSS


async def run_machine_drill(
    town: DrillTown,
    faults: Iterable[MachineFault],
    options: DrillOptions,
    tell: Callable[[Verdict], object],
) -> None:
    async with Client.open(await asyncio.to_thread(town.start, START_SECONDS)) as client:
        await MachineDrill(town, client, options).run(faults, tell)


class MachineDrill(Drill[MachineFault]):
    siren_times = SirenTimes(60, STILL_SECONDS)

    def __init__(self, town: DrillTown, client: Client, options: DrillOptions) -> None:
        super().__init__(client, options)
        self._town, self._hosts = town, list(town.hosts.values())

    async def try_out(self, fault: MachineFault, load: Load) -> Verdict:
        host = await self._find(fault.name)
        await self._set_up(fault.how, host, load)
        async with load.witnessed():
            if fault.how in (Blow.BLACKOUT, Blow.NO_MAJORITY):
                await self._lose_majority(host, fault.how is Blow.BLACKOUT)
            else:
                await self._lose(host, fault.how, load)
            if fault.how is Blow.SECOND_LOSS:
                await self._lose(await self._second_after(host), Blow.WIPE, load)
            mended_at = time.monotonic()
            recovered = await self.recovery(mended_at, self._unrest)
        await self.check_recovered(load, mended_at, recovered)
        verdict = self.ledger.verdict(str(fault), await self.audit())
        verdict.recovery = recovered
        return verdict

    async def _find(self, name: str) -> DrillHost:
        if not name or name in self._town.hosts:
            return self._town.hosts.get(name, self._hosts[0])
        for machine in await self.client.get("/machines"):
            if name in machine["runs"]:
                return self._town.hosts[machine["name"]]
        raise OpsError(f"no machine runs {name}")

    async def _set_up(self, how: Blow, host: DrillHost, load: Load) -> None:
        if how is Blow.LEADER:
            leads = await self.until(lambda: asyncio.to_thread(self._town.make_leader, host))
            if not leads:
                self.ledger.trouble(f"etcd could not be led from machine {host.name}")
        elif how is Blow.ROLL_BACK:
            await asyncio.to_thread(host.snapshot)
            await self.recovery(now := time.monotonic(), self._unrest)
            await self.check_flow(load, now)  # The copy must lack something.

    async def _lose(self, host: DrillHost, how: Blow, load: Load) -> None:
        """The machine stays away until calls have gone through everywhere without it."""
        network, began = self._town.network, time.monotonic()
        if how is Blow.CUT:
            assert network, "a cut is chosen only where there are namespaces"
            await asyncio.to_thread(network.cut, host.name)
        else:
            await asyncio.to_thread(host.freeze if how is Blow.FREEZE else host.kill)
        self.outlets.during()
        if how in _WIPED or how is Blow.ROLL_BACK:
            await asyncio.to_thread(host.wipe if how in _WIPED else host.roll_back)
        await self._expect(
            f"machine {host.name} was not shown as lost", lambda: self._is_lost(host)
        )
        await self.check_flow(load, time.monotonic())
        await asyncio.sleep(began + self.options.outage - time.monotonic())
        if network and how is Blow.CUT:
            await asyncio.to_thread(network.mend, host.name)
        else:
            await asyncio.to_thread(host.thaw if how is Blow.FREEZE else host.start)

    async def _is_lost(self, host: DrillHost) -> bool:
        shown = {each["name"]: each for each in await self.client.get("/machines")}[host.name]
        alarms = await evidence.outages(self.client)
        return (
            not (shown["up"] or shown["in_step"]) and f"machine_lost:machine-{host.name}" in alarms
        )

    async def _second_after(self, first: DrillHost) -> DrillHost:
        """Wait until the first could take over and no longer, and choose the busiest other."""
        machines: list[dict[str, list[str]]] = []

        async def in_step() -> bool:
            machines[:] = await self.client.get("/machines")
            return all(each["in_step"] for each in machines)

        await self._expect(f"machine {first.name} did not rejoin", in_step)
        loads = {str(each["name"]): len(each["runs"]) for each in machines}
        return max((h for h in self._hosts if h is not first), key=lambda h: loads[h.name])

    async def _lose_majority(self, survivor: DrillHost, blackout: bool) -> None:
        others = [host for host in self._hosts if host is not survivor]
        lost = self._hosts if blackout else others[: len(self._hosts) // 2 + 1]
        ledger, began = self.ledger, time.monotonic()

        async def alarmed() -> bool:
            return any(
                each.startswith("no_majority:") for each in await evidence.outages(self.client)
            )

        await asyncio.gather(*(asyncio.to_thread(host.kill) for host in lost))
        self.outlets.during()
        if not blackout:
            await self._expect("no alarm said that there was no majority", alarmed)
        stored = ledger.calls.accepted, ledger.alerts.accepted, ledger.incidents.accepted
        accepted = sum(map(len, stored))
        await asyncio.sleep(began + self.options.outage - time.monotonic())
        if not blackout and sum(map(len, stored)) > accepted:
            ledger.trouble("something was confirmed as stored while there was no majority")
        for host in lost:
            host.start()

    async def _unrest(self) -> list[str]:
        """What still keeps the town from being ready for another loss."""
        machines = await self.client.get("/machines")
        if late := [each["name"] for each in machines if not each["in_step"]]:
            return [f"machine {name} is not in step" for name in late]
        running = await asyncio.gather(*(asyncio.to_thread(host.running) for host in self._hosts))
        counts = Counter(name for names in running for name in names)
        moving = (name for each in machines for name in each["runs"])
        return [f"{name} is up on {counts[name]} machines" for name in moving if counts[name] != 1]

    async def _expect(self, trouble: str, condition: Callable[[], Awaitable[bool]]) -> None:
        if not await self.until(condition):
            self.ledger.trouble(trouble)
