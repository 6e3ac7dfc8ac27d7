"""A month's attendance in a short history and in a long one, and what a large report holds up."""

import asyncio
import random
import statistics
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import partial
from itertools import count, islice
from pathlib import Path

import uvloop

from benchmarks.calls import Bench, timed, verdict
from benchmarks.member_pages import p50_p95
from benchmarks.town import HEADQUARTERS, concentrator, running, scratch
from tests.rigs.attendance_rig import filed, ms, writes_of
from tocsin.ops.data.folder import DataDir
from tocsin.ops.traffic.client import Client
from tocsin.runtime.storage.journal import Journal
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names

SIZES, CREW, A_MONTH = (1000, 100_000), 30, 300
LARGE_CREW, LARGE_ALERTS = 2500, 100
MONTH, LARGE_MONTH, STEP_MS = "2025-06", "2025-08", 30 * 86_400_000 // A_MONTH
TRIALS, BATCH, AS_QUICK, BOXES, PAUSE_SECONDS = 15, 1000, 1.5, 1000, 0.03
INDEX_SECONDS = 20  # The town indexes the long history within this time.
GROUP = '[[alert_group]]\nname = "engine"\nmembers = "engine.csv"\n'


def crew(size: int, began: int) -> Iterator[pb.Delivery]:
    chance, path = random.Random(began), pb.Path(kind="sip", state="reached", tries=1, at_ms=began)
    for n in range(size):
        member = pb.Delivery(name=f"Member {n}", paths=[path], called_ms=began)
        if response := chance.choice(("coming", "coming", "not_coming", "")):
            member.response, member.responded_ms = response, began + chance.randrange(120_000)
        yield member


def fill(data: Path, size: int) -> None:
    """The alerts are as an earlier release left them, so the town must index them."""
    end, large = ms("2025-08-01T00:00Z"), ms(f"{LARGE_MONTH}-02T00:00Z")
    times = [(end - n * STEP_MS, CREW) for n in range(size, 0, -1)]
    times += [(large + n * STEP_MS, LARGE_CREW) for n in range(LARGE_ALERTS)]
    usual = filed(0, *crew(CREW, end)).deliveries  # Only the months that are read need their own.
    alerts = (
        filed(at, *(crew(members, at) if at > end - SIZES[0] * STEP_MS else usual))
        for at, members in times
    )
    with closing(Journal(data / names.ALERTING)) as journal:
        for first in count(1, BATCH):
            if not (writes := writes_of(islice(alerts, BATCH), first)):
                return
            journal.commit(writes)


async def report(client: Client, month: str, alerts: int) -> None:
    if (found := (await client.get(f"/reports/attendance?to={month}"))["alerts"]) != alerts:
        raise SystemExit(f"{month} has {found} alerts, and not {alerts}")


async def beside_a_large_report(data: DataDir, client: Client) -> None:
    bench, took = Bench(data, client, BOXES), []

    async def start_alert() -> float:
        began = time.perf_counter()
        alert = await client.post("/alerts", {"group": "engine", "text": "Fire at the mill"})
        seconds = time.perf_counter() - began
        await client.post(f"/alerts/{alert['id']}/end", {})
        return seconds

    async def trials() -> list[tuple[float, float]]:
        found = []
        for _ in range(100):
            await asyncio.sleep(PAUSE_SECONDS)
            found.append((await bench.call(bench.lift), await start_alert()))
        return [*map(p50_p95, zip(*found, strict=True))]

    async def keep_reporting() -> None:
        while True:
            took.append(await timed(partial(report, client, LARGE_MONTH, LARGE_ALERTS)))

    idle, reporter = await trials(), asyncio.create_task(keep_reporting())
    busy = await trials()
    while not (took or reporter.done()):
        await asyncio.sleep(0.1)
    reporter.cancel()
    print(
        f"\n{LARGE_ALERTS} alerts to {LARGE_CREW:,} are reported in {statistics.median(took):.1f} s"
    )
    print(f"  {'Meanwhile, in ms':24}    p50    p95   idle p50    p95")
    for label, now, usual in zip(("Lift to ringing", "Starting an alert"), busy, idle, strict=True):
        print(f"  {label:24}{now[0]:7.0f}{now[1]:7.0f}{usual[0]:11.0f}{usual[1]:7.0f}")


async def measure(small: DataDir, large: DataDir) -> None:
    async with Client.open(small.read_run()) as short, Client.open(large.read_run()) as long:
        asks = [partial(report, each, MONTH, A_MONTH) for each in (short, long)]
        first = await timed(asks[1])
        await asyncio.sleep(INDEX_SECONDS)
        samples = [[await timed(ask) for ask in asks] for _ in range(TRIALS)]
        few, many = (1000 * statistics.median(each) for each in zip(*samples, strict=True))
        print(f"A month of {A_MONTH} alerts to {CREW} members, the median of {TRIALS}")
        print(f"  among {SIZES[0]:,} alerts: {few:.0f} ms; among {SIZES[1]:,}: {many:.0f} ms")
        print(f"  {many / few:.2f} times (target: {AS_QUICK})  {verdict(many <= AS_QUICK * few)}")
        print(f"  Before the long history was indexed: {first:.1f} s")
        await beside_a_large_report(large, long)


def main() -> None:
    with ExitStack() as stack:
        folders = [stack.enter_context(scratch()) for _ in SIZES]
        for size, folder in zip(SIZES, folders, strict=True):
            fill(folder / "data", size)
            rows = "".join(f"Member {n},\n" for n in range(CREW))
            (folder / "engine.csv").write_text(f"name,sip\n{rows}")
        plans = (f"{HEADQUARTERS}{concentrator(each, 'north', BOXES)}{GROUP}" for each in folders)
        towns = (
            stack.enter_context(running(folder, f'name = "Bench"\n{plan}[timers]\nhit_guard = 0\n'))
            for folder, plan in zip(folders, plans, strict=True)
        )
        uvloop.run(measure(*towns))


if __name__ == "__main__":
    main()
