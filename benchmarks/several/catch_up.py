"""Lift to ringing while an empty machine catches up with a long history, beside the same idle."""

import asyncio
import statistics
import time
from collections.abc import Awaitable

import uvloop

from benchmarks import history
from benchmarks.calls import PAUSE_SECONDS, Bench, verdict
from benchmarks.several.latency import p99
from benchmarks.several.town import (
    BOXES,
    LINE_GROUP,
    ThreeMachines,
    each_has_a_ticket,
    three_machines,
    until,
)
from tocsin.ops.drill.machines.hosts import DrillHost
from tocsin.ops.instances import instances
from tocsin.ops.traffic.client import Client
from tocsin.runtime.storage.journal import FILE
from tocsin.wire import names

P99_TIMES = 2


async def lifts_during(bench: Bench, work: Awaitable[object]) -> list[float]:
    task, times = asyncio.ensure_future(work), list[float]()
    while not (times and task.done()):
        await asyncio.sleep(PAUSE_SECONDS)
        times.append(1000 * await bench.call(bench.lift))
    await task
    return times


async def empty(town: ThreeMachines, client: Client, host: DrillHost) -> None:
    """Returns once the other machines do all its work, so that no takeover is timed."""
    moving = {each.name for each in instances(town.plan)} - town.plan.pinned.keys()

    async def is_replaced() -> bool:
        others = [asyncio.to_thread(each.running) for each in town.hosts if each is not host]
        running = {name for listed in await asyncio.gather(*others) for name in listed}
        return moving <= running and not await is_in_step(client, host)

    await asyncio.to_thread(host.kill)
    await asyncio.to_thread(host.wipe)
    await until(is_replaced, f"the others to take over from machine {host.name}")


async def is_in_step(client: Client, host: DrillHost) -> bool:
    return any(row["in_step"] for row in await client.get("/machines") if row["name"] == host.name)


async def measure(town: ThreeMachines, tickets: int, rounds: int) -> bool:
    async with town.console(town.hosts[0]) as client:
        await history.summarised(town.around(names.SYSTEM_MANAGER)[0].data, tickets)
        await town.settle(client)
    _, caller, victim = town.around(LINE_GROUP)
    busy, idle, seconds = list[float](), list[float](), list[float]()
    async with town.console(caller) as client:
        bench = Bench(caller.data, client, BOXES)
        for _ in range(rounds):
            await empty(town, client, victim)
            began = time.monotonic()
            await asyncio.to_thread(victim.start)
            caught_up = until(lambda: is_in_step(client, victim), "the machine to catch up")
            busy += await lifts_during(bench, caught_up)
            seconds.append(time.monotonic() - began)
            size = (victim.data.path / names.SYSTEM_MANAGER / FILE).stat().st_size
            await town.settle(client)
            idle += await lifts_during(bench, asyncio.sleep(seconds[-1]))
        took = ", ".join(f"{each:.1f}" for each in seconds)
        print(f"\nAn empty machine had {2 * tickets:,} records ({size / 1e6:.0f} MB) in {took} s")
        print(
            f"Lift to ringing over HTTP   calls   p50 ms   p99 ms   over idle (target: {P99_TIMES})"
        )
        ratio = p99(busy) / p99(idle)
        for name, times, judged in (
            ("idle", idle, ""),
            ("while it catches up", busy, f"{ratio:7.2f}  {verdict(ratio <= P99_TIMES)}"),
        ):
            figures = f"{len(times):8}{statistics.median(times):9.2f}{p99(times):9.2f}"
            print(f"  {name:23}{figures}{judged}")
        return await each_has_a_ticket(client, bench.accepted, tickets)


def run(records: int, rounds: int) -> bool:
    tickets = max(records // 2, 1)  # Each comes with a record of a radio call.
    with three_machines() as town:
        history.fill(town.hosts[0].data.path, tickets)
        town.start()
        return uvloop.run(measure(town, tickets, rounds))
