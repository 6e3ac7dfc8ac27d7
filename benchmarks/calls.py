"""The call path beside a bare chain, from one run. Compare ratios between machines, not times."""

import argparse
import asyncio
import os
import statistics
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Mapping
from functools import partial
from itertools import pairwise
from pathlib import Path

import uvloop

from benchmarks import bare, town
from benchmarks.edge import edge
from benchmarks.lean import Lean
from benchmarks.town import HEADQUARTERS, running, scratch
from tocsin.ops.data.folder import DataDir
from tocsin.ops.supervisor import control
from tocsin.ops.traffic.client import Client
from tocsin.ops.traffic.reconcile import reconcile
from tocsin.plan.load import load_plan
from tocsin.wire import names

BOXES = 5000
P50_TIMES, P99_TIMES, SHARE = 2.5, 5, 16  # the targets, against the bare chain
CALLERS = 256  # at once, for throughput
PAUSE_SECONDS = 0.03  # before each timed lift, so that the last call's ticket is out of its way
DOWN_SECONDS = 4.0  # long enough for every link to give a frozen bus up
LIMIT_SECONDS = 900

Lift = Callable[[str], Awaitable[str]]


class Bench:
    def __init__(self, data: DataDir, client: Client, boxes: int = 1000) -> None:
        self._data, self._client, self.boxes = data, client, boxes
        self.hands: Client | Lean = client
        self.accepted: list[str] = []
        self._longest_step = 0.0

    async def lift(self, box: str) -> str:
        """From the HTTP request until the event stream shows the call ringing."""
        call: str = (await self.hands.work_box(box, "lift"))["call"]
        await self._client.wait_for(call, lambda seen: seen["state"] == "ringing")
        return call

    async def call(self, lift: Lift) -> float:
        """One complete call. Returns its lift-to-ringing time."""
        box = f"{len(self.accepted) % self.boxes:04d}"
        self.accepted.append("")
        index, times = len(self.accepted) - 1, [time.perf_counter()]
        self.accepted[index] = call = await lift(box)
        times.append(time.perf_counter())
        seen = await self._client.wait_for(call, lambda seen: seen["state"] == "ringing")
        position = f"{seen['headquarters']}-1"
        for step in (
            partial(self.hands.press, call, "answer", position),
            partial(self.hands.work_box, box, "hang-up"),
            partial(self.hands.press, call, "release", position),
        ):
            await step()
            times.append(time.perf_counter())
        self._longest_step = max(self._longest_step, *(b - a for a, b in pairwise(times)))
        return times[1] - times[0]

    async def tickets_in(self) -> None:
        while not await self._client.get(f"/tickets?after={len(self.accepted) - 1}&limit=1"):
            await asyncio.sleep(0.01)

    async def longest_delay(self, victim: str, strike: str) -> float:
        """Of any step in calls made back to back, through a strike, an outage and the revival."""

        async def order(command: str) -> None:
            if victim:
                await asyncio.to_thread(control.order, self._data, command, victim, True)

        async def outage() -> None:
            await asyncio.sleep(0.5)
            await order(strike)
            await asyncio.sleep(DOWN_SECONDS)
            await order("revive")
            await asyncio.sleep(2)

        struck, self._longest_step = asyncio.create_task(outage()), 0.0
        while not struck.done():
            await self.call(self.lift)
        await struck
        return self._longest_step

    def microseconds(self) -> dict[str, int]:
        """Of processor time so far, by process."""
        pids = town.pids(self._data) | {"the load": os.getpid()}
        return {name: round(1e6 * town.cpu_seconds(pid)) for name, pid in pids.items()}

    def active_controller(self) -> str:
        instances = control.order(self._data, "status")
        return str(next(each["name"] for each in instances if each["role"] == "active"))


async def timed(trip: Callable[[], Awaitable[object]]) -> float:
    began = time.perf_counter()
    await trip()
    return time.perf_counter() - began


async def rate(
    work: Callable[[], Awaitable[object]],
    callers: int,
    seconds: float,
    finish: Callable[[], Awaitable[object]] | None = None,
) -> float:
    began, done = time.perf_counter(), 0

    async def caller() -> None:
        nonlocal done
        while time.perf_counter() - began < seconds:
            await work()
            done += 1

    await asyncio.gather(*(caller() for _ in range(callers)))
    if finish:
        await finish()
    return done / (time.perf_counter() - began)


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


async def lift_times(
    bench: Bench, trip: Callable[[], Awaitable[None]], on_bus: Lift, count: int
) -> dict[str, list[float]]:
    """In milliseconds, for the bare chain and then for each real path."""
    kinds = {
        "bare chain": partial(timed, trip),
        "edge on the buses": partial(bench.call, on_bus),
        "HTTP to event stream": partial(bench.call, bench.lift),
    }
    samples: dict[str, list[float]] = {name: [] for name in kinds}
    for _ in range(count):  # in turn, so that noise falls on all alike
        for name, measure in kinds.items():
            await asyncio.sleep(PAUSE_SECONDS)
            samples[name].append(1000 * await measure())
    return samples


def beside_bare(title: str, samples: Mapping[str, list[float]]) -> None:
    """The first samples are the bare chain's."""
    print(f"\n{title:34}p50 ms   p99 ms   over bare (targets: {P50_TIMES}, {P99_TIMES})")
    floor: list[float] = []
    for name, times in samples.items():
        figures = [statistics.median(times), statistics.quantiles(times, n=100)[-1]]
        ratios = zip(figures, floor, (P50_TIMES, P99_TIMES), strict=False)
        shown = "".join(f"{a / b:6.1f} {verdict(a <= most * b)}" for a, b, most in ratios)
        print(f"  {name:29}{figures[0]:9.2f}{figures[1]:9.2f}{shown}")
        floor = floor or figures


async def throughput(bench: Bench, trip: Callable[[], Awaitable[None]], seconds: float) -> float:
    floors, rates, spent, made = [], [], Counter[str](), len(bench.accepted)
    for _ in range(3):
        floors.append(await rate(trip, CALLERS, seconds))
        spent.subtract(bench.microseconds())
        rates.append(
            await rate(partial(bench.call, bench.lift), CALLERS, seconds, bench.tickets_in)
        )
        spent.update(bench.microseconds())
    floor, calls = statistics.median(floors), statistics.median(rates)
    print(f"\nPer second, the median of 3 rounds          share of bare (target: 1/{SHARE})")
    print(f"  {'bare chain':30}{floor:9.0f}")
    share = f"1/{floor / calls:.1f}  {verdict(calls >= floor / SHARE)}"
    print(f"  {'complete calls over HTTP':30}{calls:9.0f}   {share}")
    made = len(bench.accepted) - made
    shares = ", ".join(f"{name} {each / spent.total():.0%}" for name, each in spent.most_common(8))
    print(f"  {spent.total() / made / 1000:.1f} ms of processor time a call: {shares}")
    return calls


async def overload(bench: Bench, offered: float, seconds: float) -> None:
    """Callers arrive on time, however many are still waiting. One that is refused asks again."""
    count, began = min(round(offered * seconds), bench.boxes), time.perf_counter()

    async def caller(number: int) -> float:
        await asyncio.sleep(number / offered)
        return await bench.call(bench.lift)

    waits = await asyncio.gather(*map(caller, range(count)))
    await bench.tickets_in()
    print(
        f"\nAt twice that, {offered:.0f}/s for {count / offered:.1f} s: all {count:,} done "
        f"at {count / (time.perf_counter() - began):.0f} a second; the longest wait to ring was "
        f"{max(waits):.1f} s"
    )


async def failover(bench: Bench) -> None:
    print("\nLongest step of calls made back to back over HTTP, in ms")
    healthy = 1000 * await bench.longest_delay("", "")
    print(f"  {'healthy':30}{healthy:9.0f}")
    for strike, struck in (("kill", "killed"), ("freeze", "frozen")):
        for bus in names.BUSES:
            ms = 1000 * await bench.longest_delay(names.bus(bus), strike)
            target = f"{ms - healthy:+.0f} (target: +50)  {verdict(ms - healthy <= 50)}"
            print(f"  {f'{bus} bus {struck}':30}{ms:9.0f}   {target}")
        ms = 1000 * await bench.longest_delay(bench.active_controller(), strike)
        print(
            f"  {f'active controller {struck}':30}{ms:9.0f}   (target: 1000)  {verdict(ms <= 1000)}"
        )


async def measure(folder: Path, data: DataDir, args: argparse.Namespace) -> None:
    buses = town.buses(data)
    async with asyncio.timeout(LIMIT_SECONDS), Client.open(data.read_run()) as client:
        bench = Bench(data, client, BOXES)
        async with bare.chain(folder, buses) as trip:
            async with edge(load_plan(folder / "plan.toml"), buses) as on_bus:
                samples = await lift_times(bench, trip, on_bus, args.samples)
            beside_bare(f"Lift to ringing, {args.samples} each", samples)
            bench.hands = lean = Lean(data.read_run(), client)
            most = await throughput(bench, trip, args.seconds)
        await overload(bench, 2 * most, args.seconds)
        lean.close()
        bench.hands = client
        if not args.no_failover:
            await failover(bench)
        await bench.tickets_in()
        result = reconcile(bench.accepted, await client.tickets(0))
    print(
        f"\n{len(bench.accepted):,} calls: {len(result.lost)} lost, {len(result.doubled)} doubled"
    )
    if result.lost or result.doubled or result.others:
        raise SystemExit(1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=500, help="lifts for each latency")
    parser.add_argument("--seconds", type=float, default=4, help="for each round of throughput")
    parser.add_argument("--no-failover", action="store_true")
    args = parser.parse_args()
    with scratch() as folder:
        lines = town.concentrator(folder, "north", BOXES, trunks=300)
        with running(folder, f'name = "Bench"\n{HEADQUARTERS}{lines}') as data:
            print(f"{BOXES:,} boxes on one concentrator; {os.cpu_count()} cores")
            uvloop.run(measure(folder, data, args))


if __name__ == "__main__":
    main()
