"""What a full test cycle, and a cut cable, cost the calls of a full concentrator."""

import asyncio
import os
import statistics
import time
from collections.abc import Awaitable, Callable

import uvloop

from benchmarks.calls import PAUSE_SECONDS, Bench, verdict
from benchmarks.town import HEADQUARTERS, running, scratch
from tocsin.ops.data.folder import DataDir
from tocsin.ops.traffic.client import Client
from tocsin.ops.traffic.reconcile import reconcile

LINES, CABLE_LINES = 10_000, 1000
PLAN = f"""name = "Bench"
{HEADQUARTERS}
[[concentrator]]
name = "north"
boxes = "boxes.csv"
trunks = {{ fire = 20, police = 10 }}
"""
SHORTEST_INTERVAL = 360
IDLE_SECONDS = 45  # before the cycle, and again after it
CUTS = 5
LOOK_SECONDS = 0.5
LIMIT_SECONDS = 900


async def calls_during(bench: Bench, work: Awaitable[object]) -> list[float]:
    """Lift to ringing, in ms. The callers' boxes are the first thousand."""
    task, samples = asyncio.ensure_future(work), []
    while not task.done():
        await asyncio.sleep(PAUSE_SECONDS)
        samples.append(1000 * await bench.call(bench.lift))
    await task
    return samples


async def until(condition: Callable[[], Awaitable[object]], pause: float) -> float:
    began = time.perf_counter()
    while not await condition():
        await asyncio.sleep(pause)
    return time.perf_counter() - began


async def cycle(client: Client) -> None:
    path = "/test-frames/north/tests"
    run = await client.post(path, {"test": "cycle"})

    async def ended() -> bool:
        run.update(await client.get(f"{path}/{run['id']}"))
        return bool(run["ended"])

    took, counts = await until(ended, LOOK_SECONDS), run["counts"]
    met = verdict(took < SHORTEST_INTERVAL)
    print(f"\nA full cycle took {took:.0f} s (target: {SHORTEST_INTERVAL})  {met}")
    print("  " + ", ".join(f"{count:,} {result}" for result, count in sorted(counts.items())))
    if counts.keys() - {"passed", "busy"} or sum(counts.values()) < LINES:
        raise SystemExit("The cycle did not test a sound plant and find it sound.")


async def cuts(client: Client) -> None:
    async def alarmed() -> bool:
        return any(alarm["kind"] == "cable_fault" for alarm in await client.get("/alarms"))

    async def mended() -> bool:
        return not await alarmed()

    path, delays = "/field/line-sets/north/fault", []
    for number in range(1, CUTS + 1):
        cable = {"first": number * CABLE_LINES, "count": CABLE_LINES}
        began = time.perf_counter()
        await client.post(path, cable | {"kind": "open"})
        await until(alarmed, 0.05)
        delays.append(time.perf_counter() - began)
        await asyncio.sleep(2)
        await client.post(path, cable | {"kind": None})
        await until(mended, 0.05)
    worst = max(delays)
    print(f"\nThe slowest of {CUTS} cut cables was alarmed in {worst:.2f} s (target: 2)", end="  ")
    print(verdict(worst <= 2))


def p99(samples: list[float]) -> float:
    return statistics.quantiles(samples, n=100, method="inclusive")[-1]


async def measure(data: DataDir) -> None:
    async with asyncio.timeout(LIMIT_SECONDS), Client.open(data.read_run()) as client:
        bench = Bench(data, client)
        idle = await calls_during(bench, asyncio.sleep(IDLE_SECONDS))
        tested = await calls_during(bench, cycle(client))
        idle += await calls_during(bench, asyncio.sleep(IDLE_SECONDS))
        cut = await calls_during(bench, cuts(client))
        print(f"\n{'Lift to ringing over HTTP':28}  calls   p50 ms   p99 ms   p99 / idle")
        for name, times in {"idle": idle, "test cycle": tested, "cables cut, mended": cut}.items():
            ratio = p99(times) / p99(idle)
            target = f" (target: 2)  {verdict(ratio <= 2)}" if times is tested else ""
            figures = f"{len(times):7,}{statistics.median(times):9.1f}{p99(times):9.1f}"
            print(f"  {name:26}{figures}{ratio:9.2f}{target}")
        await asyncio.sleep(2)  # for the last tickets
        tickets = await client.tickets(0)
    result = reconcile(bench.accepted, tickets)
    trouble = sum(ticket["class"] == "T" for ticket in tickets)
    lost = f"{len(result.lost)} lost, {len(result.doubled)} doubled"
    print(f"\n{len(bench.accepted):,} calls: {lost}; {trouble} T tickets for {CUTS} cables")
    if result.lost or result.doubled:
        raise SystemExit(1)


def main() -> None:
    with scratch() as folder:
        rows = "".join(f"{n:04d},Corner {n}\n" for n in range(LINES))
        (folder / "boxes.csv").write_text(f"id,location\n{rows}")
        with running(folder, PLAN) as data:
            print(f"{LINES:,} boxes on one concentrator; {os.cpu_count()} cores")
            uvloop.run(measure(data))


if __name__ == "__main__":
    main()
