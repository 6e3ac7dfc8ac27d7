"""History queries at a million tickets and radio records, beside the same at ten thousand."""

import asyncio
import statistics
from contextlib import ExitStack
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import aiohttp
import uvloop

from benchmarks.calls import timed, verdict
from benchmarks.town import HEADQUARTERS, concentrator, running, scratch
from tocsin.manager.histories import blocks
from tocsin.manager.histories.activity import HISTORY
from tocsin.ops.data.folder import DataDir, Run
from tocsin.runtime.storage.journal import Journal
from tocsin.runtime.storage.store import Writes
from tocsin.wire import air, names
from tocsin.wire.radio_pb2 import Activity
from tocsin.wire.reporting_pb2 import Ticket

SIZES = 10_000, 1_000_000
FIRST_MS, STEP_MS, DAY = 1_600_000_000_000, 60_000, 1440
TRIALS, BATCH, AS_QUICK = 15, 10_000, 1.5


def fill(data: Path, size: int) -> None:
    journal = Journal(data / names.SYSTEM_MANAGER)
    for first in range(0, size, BATCH):
        writes = Writes()
        for n in range(first, min(first + BATCH, size)):
            at_ms, box, call = FIRST_MS + n * STEP_MS, f"{n % 50:04d}", f"north-{n:016d}"
            ticket = Ticket(call=call, box=box, number=box, location=f"Corner {box}th", at_ms=at_ms)
            ticket.class_letter, ticket.suffix, ticket.headquarters = "E", "A", "fire"
            record = Activity(call=call, site=1, at_ms=at_ms, caller=n % 40 + 1, callee=101)
            record.kind, record.result, record.channel = air.GROUP, air.ASSIGNED, 2
            writes.entries[names.TICKET_BOOK, call] = ticket.SerializeToString()
            writes.entries[HISTORY, call] = record.SerializeToString()
        journal.commit(writes)
    journal.close()


def queries(size: int) -> dict[str, tuple[str, int]]:
    """With how many rows each must find."""
    start, end = (
        f"{datetime.fromtimestamp((FIRST_MS + n * STEP_MS) / 1000, UTC):%FT%TZ}"
        for n in (size // 2, size // 2 + DAY)
    )
    return {
        "the last 100 tickets": (f"/tickets?after={size - 100}", 100),
        "100 from the middle": (f"/tickets?after={size // 2}&limit=100", 100),
        "a box's last 100": ("/tickets/search?q=0007th", 100),
        "a day's tickets": (f"/tickets/search?from={start}&to={end}&limit=2000", DAY),
        "a day's radio calls": (f"/activity?from={start}&to={end}", DAY),
        "a word in no ticket": ("/tickets/search?q=nowhere", 0),
    }


async def summarised(data: DataDir, size: int) -> None:
    """The System Manager indexes what it finds, a block at a time."""
    journal = Journal(data.path / names.SYSTEM_MANAGER)
    for history in (names.TICKET_TIMES_BOOK, f"{HISTORY}-blocks/{blocks.FORMAT}/UTC"):
        while not journal.read(history, size // names.BLOCK - 1, 1):
            await asyncio.sleep(1)


async def ask(session: aiohttp.ClientSession, run: Run, path: str, rows: int) -> None:
    """A search that finds nothing is followed to the oldest ticket."""
    url, headers = f"{run.urls[0]}/api/v1{path}", {"Authorization": f"Bearer {run.token}"}
    more: dict[str, str] = {}
    while True:
        async with session.get(url, params=more, headers=headers) as response:
            found, before = await response.json(), response.headers.get("Tocsin-Before")
        if not response.ok or len(found) != rows:
            raise SystemExit(f"{path} answered {response.status}, with {len(found)} of {rows} rows")
        if rows or not before:
            return
        more = {"before": before}


async def measure(towns: dict[int, DataDir]) -> None:
    async with asyncio.timeout(600), aiohttp.ClientSession() as session:
        for size, data in towns.items():
            await summarised(data, size)
        runs = {size: data.read_run() for size, data in towns.items()}
        print(f"\nMedian ms at{SIZES[0]:>22,}{SIZES[1]:>11,}   (target: within {AS_QUICK} times)")
        for name, (_path, rows) in queries(SIZES[0]).items():
            samples: dict[int, list[float]] = {size: [] for size in SIZES}
            for _ in range(TRIALS if rows else 1):
                for size, run in runs.items():
                    query = partial(ask, session, run, *queries(size)[name])
                    samples[size].append(await timed(query))
            small, large = (1000 * statistics.median(each) for each in samples.values())
            ratio = f"{large / small:7.2f}  {verdict(large <= AS_QUICK * small)}"
            print(f"  {name:24}{small:8.1f}{large:11.1f}{ratio}")


def main() -> None:
    with ExitStack() as stack:
        towns = {}
        for size in SIZES:
            folder = stack.enter_context(scratch())
            fill(folder / "data", size)
            plan = f'name = "Bench"\n{HEADQUARTERS}{concentrator(folder, "north", 50)}'
            towns[size] = stack.enter_context(running(folder, plan))
        uvloop.run(measure(towns))


if __name__ == "__main__":
    main()
