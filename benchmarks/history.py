"""History queries at a million tickets and radio records, beside the same at ten thousand."""

import asyncio
import statistics
from contextlib import AsyncExitStack, ExitStack
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import uvloop

from benchmarks.calls import timed, verdict
from benchmarks.town import HEADQUARTERS, concentrator, running, scratch
from tocsin.manager.activity import BOOK
from tocsin.ops.client import Client
from tocsin.ops.data_dir import DataDir
from tocsin.runtime.journal import Journal
from tocsin.runtime.store import Writes
from tocsin.wire import air, names
from tocsin.wire.radio_pb2 import Activity
from tocsin.wire.reporting_pb2 import Ticket

SIZES = 10_000, 1_000_000
FIRST_MS, STEP_MS = 1_600_000_000_000, 60_000
TRIALS, BATCH, AS_QUICK = 15, 10_000, 1.5


def fill(folder: Path, size: int) -> None:
    journal = Journal(folder / "data" / names.SYSTEM_MANAGER)
    for first in range(0, size, BATCH):
        writes = Writes()
        for n in range(first, first + BATCH):
            at_ms, box, call = FIRST_MS + n * STEP_MS, f"{n % 50:04d}", f"north-{n:016d}"
            ticket = Ticket(call=call, box=box, number=box, location=f"Corner {box}", at_ms=at_ms)
            ticket.class_letter, ticket.suffix, ticket.headquarters = "E", "A", "fire"
            record = Activity(call=call, site=1, at_ms=at_ms, caller=n % 40 + 1, callee=101)
            record.kind, record.result, record.channel = air.GROUP, air.ASSIGNED, 2
            writes.entries[names.TICKET_BOOK, call] = ticket.SerializeToString()
            writes.entries[BOOK, call] = record.SerializeToString()
        journal.commit(writes)
    journal.close()


def queries(size: int) -> dict[str, str]:
    start, end = (
        f"{datetime.fromtimestamp((FIRST_MS + n * STEP_MS) / 1000, UTC):%FT%TZ}"
        for n in (size // 2, size // 2 + 1440)
    )
    return {
        "the last 100 tickets": f"/tickets?after={size - 100}",
        "100 from the middle": f"/tickets?after={size // 2}&limit=100",
        "a box's last 100": "/tickets/search?q=corner+0007",
        "a day's tickets": f"/tickets/search?from={start}&to={end}&limit=2000",
        "a day's radio calls": f"/activity?from={start}&to={end}",
        "a word in no ticket": "/tickets/search?q=nowhere",
    }


async def summarised(data: DataDir, size: int) -> None:
    """The System Manager indexes what it finds, a block at a time."""
    journal = Journal(data.path / names.SYSTEM_MANAGER)
    while not journal.read(names.TICKET_TIMES_BOOK, size // names.BLOCK - 1, 1):
        await asyncio.sleep(1)
    await asyncio.sleep(2)


async def measure(towns: dict[int, DataDir]) -> None:
    async with asyncio.timeout(600), AsyncExitStack() as stack:
        clients = {}
        for size, data in towns.items():
            await summarised(data, size)
            clients[size] = await stack.enter_async_context(Client.open(data.read_run()))
        print(f"\nMedian ms at{SIZES[0]:>22,}{SIZES[1]:>11,}   (target: within {AS_QUICK} times)")
        for name in queries(SIZES[0]):
            samples: dict[int, list[float]] = {size: [] for size in SIZES}
            for _ in range(3 if "no ticket" in name else TRIALS):
                for size, client in clients.items():
                    samples[size].append(await timed(partial(client.get, queries(size)[name])))
            small, large = (1000 * statistics.median(each) for each in samples.values())
            ratio = f"{large / small:7.2f}  {verdict(large <= AS_QUICK * small)}"
            print(f"  {name:24}{small:8.1f}{large:11.1f}{ratio}")


def main() -> None:
    with ExitStack() as stack:
        towns = {}
        for size in SIZES:
            fill(folder := stack.enter_context(scratch()), size)
            plan = f'name = "Bench"\n{HEADQUARTERS}{concentrator(folder, "north", 50)}'
            towns[size] = stack.enter_context(running(folder, plan))
        uvloop.run(measure(towns))


if __name__ == "__main__":
    main()
