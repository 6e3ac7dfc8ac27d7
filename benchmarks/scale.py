"""What size costs: latency by lines, start-up and memory by concentrators, and the example town."""

import asyncio
import statistics
import time
from contextlib import AsyncExitStack, ExitStack

import uvloop

from benchmarks import town
from benchmarks.calls import PAUSE_SECONDS, Bench, verdict
from tocsin.ops.data.folder import DataDir
from tocsin.ops.traffic.client import Client
from tocsin.plan.limits import MAX_LINES

HEAD = f'name = "Bench"\n{town.HEADQUARTERS}'
FEW_LINES, LIFTS, CONCENTRATORS, STARTS = 100, 400, (1, 5, 10), 3
NOISE = 1.2  # two costs within this of each other count as equal
SETTLE_SECONDS, IDLE_SECONDS = 10, 30


async def lifts(towns: dict[int, DataDir]) -> None:
    samples: dict[int, list[float]] = {lines: [] for lines in towns}
    async with asyncio.timeout(600), AsyncExitStack() as stack:
        benches = {}
        for lines, data in towns.items():
            client = await stack.enter_async_context(Client.open(data.read_run()))
            benches[lines] = Bench(data, client, lines)
        for _ in range(LIFTS):  # in turn, so that noise falls on both alike
            for lines, bench in benches.items():
                await asyncio.sleep(PAUSE_SECONDS)
                samples[lines].append(1000 * await bench.call(bench.lift))
    print(f"\nLift to ringing over HTTP, {LIFTS} each   p50 ms   p99 ms")
    for lines, times in samples.items():
        p99 = statistics.quantiles(times, n=100)[-1]
        print(f"  {f'{lines:,} lines':32}{statistics.median(times):9.2f}{p99:9.2f}")
    few, many = map(statistics.median, samples.values())
    print(f"  p50 grows {many / few:.2f} times (target: 1.5)  {verdict(many <= 1.5 * few)}")


def latency() -> None:
    with ExitStack() as stack:
        towns = {}
        for lines in (FEW_LINES, MAX_LINES):
            folder = stack.enter_context(town.scratch())
            plan = HEAD + town.concentrator(folder, "north", lines)
            towns[lines] = stack.enter_context(town.running(folder, plan))
        uvloop.run(lifts(towns))


def start(count: int) -> tuple[float, float]:
    """Seconds until so many full concentrators are ready, and then their megabytes."""
    with town.scratch() as folder:
        parts = [town.concentrator(folder, f"area-{a}", MAX_LINES, a) for a in "abcdefghij"]
        began = time.perf_counter()
        with town.running(folder, HEAD + "".join(parts[:count])) as data:
            ready = time.perf_counter() - began
            time.sleep(SETTLE_SECONDS)
            return ready, sum(map(town.megabytes, town.pids(data).values()))


def growth() -> None:
    print("\nFull concentrators      ready s   PSS MB")
    figures = []
    for count in CONCENTRATORS:
        ready, memory = map(
            statistics.median, zip(*(start(count) for _ in range(STARTS)), strict=True)
        )
        figures.append((ready, memory))
        print(f"  {f'{count * MAX_LINES:,} lines':20}{ready:9.1f}{memory:9.0f}")
    few, some, many = CONCENTRATORS
    for unit, (a, b, c) in zip(("s", "MB"), zip(*figures, strict=True), strict=True):
        first, then = (b - a) / (some - few), (c - b) / (many - some)
        linear = verdict(then <= NOISE * first)
        print(f"  each adds {first:.2f} {unit}, and then {then:.2f} (target: no more)  {linear}")


def example() -> None:
    with town.scratch() as folder:
        began = time.perf_counter()
        with town.example(folder) as data:
            ready = time.perf_counter() - began
            time.sleep(SETTLE_SECONDS)
            pids = town.pids(data).values()
            before = sum(map(town.cpu_seconds, pids))
            time.sleep(IDLE_SECONDS)
            share = 100 * (sum(map(town.cpu_seconds, pids)) - before) / IDLE_SECONDS
            memory = sum(map(town.megabytes, pids))
    print(f"\nThe example town, {len(pids)} processes")
    for name, figure, target in (
        ("ready, s", ready, 10),
        ("PSS, MB", memory, 1000),
        ("idle, % of a core", share, 15),
    ):
        print(f"  {name:20}{figure:9.1f}   (target: {target})  {verdict(figure <= target)}")


if __name__ == "__main__":
    example()
    latency()
    growth()
