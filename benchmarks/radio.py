"""Key to grant at a 24-channel site, beside a bare chain, and the time to fail over."""

import argparse
import asyncio
import os
import random
import statistics
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import uvloop

from benchmarks import bare, town
from benchmarks.calls import LIMIT_SECONDS, PAUSE_SECONDS, beside_bare, timed, verdict
from benchmarks.radio_edge import edge
from benchmarks.town import running, scratch
from tocsin.ops.data.folder import DataDir
from tocsin.ops.supervisor import control
from tocsin.ops.traffic.client import Client
from tocsin.plan.load import load_plan
from tocsin.wire import names

UNITS, FEW_UNITS, GROUPS = 16_000, 100, 100
# Guardog is left out, so that a site stays in failsoft for exactly as long as it is held there.
PLAN = """name = "Bench"
simulate = true

[radio]
units = "units.csv"
groups = "groups.csv"

[[site]]
id = 1
channels = 24
guardog = false
pmu = true
"""
CONTROLLER = names.site_controller(1)
ROUNDS = 4
NOISE = 1.1  # two medians within this of each other count as equal
BARE, ON_BUS, HTTP = "bare chain", "radio on the buses", "HTTP"

Paths = dict[str, Callable[[], Awaitable[float]]]
Samples = dict[tuple[int, str, str], list[float]]  # by units, mode and path


class Bench:
    def __init__(self, data: DataDir, client: Client, units: int) -> None:
        self._data, self._client, self._units = data, client, units
        self.calls: list[str] = []
        self.channel = 0  # of the last call
        self.rng = random.Random(1)

    def caller(self) -> tuple[int, int]:
        return self.rng.randint(1, self._units), self.rng.randint(1, GROUPS)

    async def call(self) -> float:
        """One call over HTTP. Returns when it was granted."""
        unit, group = self.caller()
        path, body = f"/field/radios/{unit}", {"site": 1, "group": group}
        while (answer := await self._client.post(f"{path}/key", body))["result"] != "assigned":
            assert answer["result"] == "queued", answer
        granted = time.perf_counter()
        self.calls.append(answer["call"])
        self.channel = answer["channel"]
        await self._client.post(f"{path}/unkey", {})
        return granted

    async def order(self, command: str, *victims: str) -> None:
        for victim in victims:
            await asyncio.to_thread(control.order, self._data, command, victim, True)

    async def settle(self, mode: str) -> Any:
        while True:
            site = await self._client.get("/sites/1")
            states = {channel["state"] for channel in site["channels"]}
            if site["mode"] == mode and states == {"control", "idle"} and not site["stale"]:
                return site
            await asyncio.sleep(0.1)

    async def recorded(self) -> list[str]:
        """The history's calls, once it has as many as were made or has had time enough."""
        for _ in range(100):
            records = [record["call"] for record in await self._client.get("/activity")]
            if len(records) >= len(self.calls):
                break
            await asyncio.sleep(0.2)
        return records


async def latency(bench: Bench, paths: Paths, count: int) -> dict[tuple[str, str], list[float]]:
    samples: dict[tuple[str, str], list[float]] = {}
    for mode, command in (("full", "kill"), ("failsoft", "revive")):
        await bench.settle(mode)
        for _ in range(count):  # in turn, so that noise falls on all alike
            for path, measure in paths.items():
                await asyncio.sleep(PAUSE_SECONDS)
                samples.setdefault((mode, path), []).append(1000 * await measure())
        await bench.order(command, CONTROLLER)
    return samples


async def failover(bench: Bench, trials: int) -> None:
    print(f"\nStrike to the next grant, {trials} trials   median ms  worst ms  (target: 1000)")
    for step in ("working GETC", "control GETC", "Site Controller", "primary bus", "both masters"):
        for strike, struck in (("kill", "killed"), ("freeze", "frozen")):
            times = []
            for _ in range(trials):
                victims = await _victims(bench, step)
                await asyncio.sleep(bench.rng.random())  # to fall anywhere in the poll cycle
                began = time.perf_counter()
                await bench.order(strike, *victims)
                times.append(1000 * (await bench.call() - began))
                await bench.order("revive", *victims)
            figures = f"{statistics.median(times):9.0f}{max(times):10.0f}"
            print(f"  {f'{step} {struck}':32}{figures}  {verdict(max(times) <= 1000)}")


async def _victims(bench: Bench, step: str) -> list[str]:
    await asyncio.sleep(1)  # for the last victim to be noticed
    channel = (await bench.settle("full"))["control_channel"]
    if step == "working GETC":  # the one that the next call would be given
        await bench.call()
        last = bench.channel
        channel = next(n for n in (last % 24 + 1, (last + 1) % 24 + 1) if n != channel)
    getc = names.getc(1, channel)
    others = {"Site Controller": [CONTROLLER], "primary bus": [names.bus("primary")]}
    return others.get(step) or ([CONTROLLER, getc] if step == "both masters" else [getc])


async def measure(
    folder: Path, data: DataDir, units: int, count: int, trials: int, samples: Samples
) -> None:
    buses = town.buses(data)
    async with asyncio.timeout(LIMIT_SECONDS), Client.open(data.read_run()) as client:
        bench = Bench(data, client, units)
        plan = load_plan(folder / "plan.toml")
        async with bare.chain(folder, buses) as trip, edge(plan, buses) as talk:

            async def on_bus() -> float:
                call, seconds = await talk(*bench.caller())
                bench.calls.append(call)
                return seconds

            async def over_http() -> float:
                began = time.perf_counter()
                return await bench.call() - began

            paths: Paths = {BARE: partial(timed, trip), ON_BUS: on_bus, HTTP: over_http}
            for (mode, path), times in (await latency(bench, paths, count)).items():
                samples.setdefault((units, mode, path), []).extend(times)
        if trials:
            await failover(bench, trials)
        await bench.settle("full")
        if sorted(await bench.recorded()) != sorted(bench.calls):
            raise SystemExit("The calls made and the activity records differ")


def report(samples: Samples) -> None:
    ratios = {}
    for (units, mode, path), times in samples.items():
        if path == BARE:
            paths = {each: samples[units, mode, each] for each in (BARE, ON_BUS, HTTP)}
            beside_bare(f"{units:,} units, {mode}, {len(times)} each", paths)
        floor = statistics.median(samples[units, mode, BARE])
        ratios[units, mode, path] = statistics.median(times) / floor
    print(f"\nThat ratio at {UNITS:,} units over that at {FEW_UNITS} (target: 1, within {NOISE})")
    for units, mode, path in ratios:
        if units == UNITS and path != BARE:
            growth = ratios[units, mode, path] / ratios[FEW_UNITS, mode, path]
            print(f"  {f'{mode}, {path}':32}{growth:6.2f}  {verdict(growth <= NOISE)}")


@contextmanager
def site(units: int) -> Iterator[tuple[Path, DataDir]]:
    with scratch() as folder:
        for noun, count in (("unit", units), ("group", GROUPS)):
            rows = "".join(f"{n},{noun} {n}\n" for n in range(1, count + 1))
            (folder / f"{noun}s.csv").write_text(f"id,name\n{rows}")
        with running(folder, PLAN) as data:
            yield folder, data


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=300, help="keys for each latency")
    parser.add_argument("--trials", type=int, default=3, help="of each failover")
    parser.add_argument("--no-failover", action="store_true")
    args, _ = parser.parse_known_args()  # `make bench` passes the call path's options too
    print(f"\nKey to grant at 24 channels; {os.cpu_count()} cores")
    samples: Samples = {}
    # Large, small, small, large: a drift in the machine's speed then favours neither.
    for turn, units in enumerate((UNITS, FEW_UNITS, FEW_UNITS, UNITS), 1):
        trials = 0 if args.no_failover or turn < ROUNDS else args.trials
        with site(units) as (folder, data):
            uvloop.run(measure(folder, data, units, args.samples // 2, trials, samples))
    report(samples)


if __name__ == "__main__":
    main()
