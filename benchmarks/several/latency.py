"""Lift to ringing on three machines, beside a bare chain whose two commits are etcd appends."""

import asyncio
import statistics

import uvloop

from benchmarks import bare
from benchmarks.calls import LIMIT_SECONDS, Bench, lift_times, verdict
from benchmarks.edge import edge
from benchmarks.several.town import (
    BOXES,
    LINE_GROUP,
    ThreeMachines,
    each_has_a_ticket,
    three_machines,
)

P50_TIMES = 2


def p99(times: list[float]) -> float:
    return statistics.quantiles(times, n=100, method="inclusive")[-1] if times[1:] else times[0]


async def measure(town: ThreeMachines, count: int) -> bool:
    async with asyncio.timeout(LIMIT_SECONDS):
        async with town.console(town.hosts[0]) as client:
            await town.settle(client)
        owner, caller, relay = town.around(LINE_GROUP)
        apart = bare.Apart(town.buses(owner), town.buses(relay), town.store_url(owner))
        async with (
            town.console(caller) as client,
            bare.chain(town.folder, town.buses(caller), apart) as trip,
            edge(town.plan, town.buses(caller)) as on_bus,
        ):
            bench = Bench(caller.data, client, BOXES)
            samples = await lift_times(bench, trip, on_bus, count)
            title = f"Lift to ringing, {count} each"
            print(f"\n{title:34}p50 ms   p99 ms   p50 over bare (target: {P50_TIMES})")
            floor = 0.0
            for name, times in samples.items():
                p50 = statistics.median(times)
                ratio = f"{p50 / floor:7.2f}  {verdict(p50 <= P50_TIMES * floor)}" if floor else ""
                print(f"  {name:29}{p50:9.2f}{p99(times):9.2f}{ratio}")
                floor = floor or p50
            return await each_has_a_ticket(client, bench.accepted)


def run(count: int) -> bool:
    with three_machines() as town:
        town.start()
        return uvloop.run(measure(town, count))
