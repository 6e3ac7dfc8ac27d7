"""Lists and searches at a million incidents, beside the same at ten thousand."""

import argparse
import asyncio
import random
import shutil
import statistics
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import ExitStack
from datetime import UTC, datetime
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any

import aiohttp
import uvloop

from benchmarks.calls import timed, verdict
from benchmarks.town import HEADQUARTERS, concentrator, megabytes, pids, running, scratch
from tocsin.incidents.board import OPEN
from tocsin.incidents.calls import CALLS
from tocsin.incidents.index.catalogue import FOLDER
from tocsin.incidents.index.indexer import Indexer
from tocsin.incidents.log import LOG, IncidentLog
from tocsin.ops.data.folder import DataDir
from tocsin.ops.supervisor import control
from tocsin.runtime.storage.journal import Journal
from tocsin.runtime.storage.store import Writes
from tocsin.wire import names
from tocsin.wire.incidents_pb2 import IncidentEntry, Scene
from tocsin.wire.reporting_pb2 import CallRecord, CallStep

SMALL, LARGE = 10_000, 1_000_000
FIRST_MS, STEP_MS, DAY = 1_400_000_000_000, 300_000, 288
STILL_OPEN, RARE, CREWS = 20, 5, 12
TRIALS, NOTES, BATCH, AS_QUICK = 31, 100, 10_000, 2
TYPES = "medical", "crash", "fire-alarm", "structure-fire", "assist"
# Notes are drawn from these as words are in speech: the Nth is 1/N as common as the first.
_SYLLABLES = [a + b for a in "bdfgklmptvz" for b in "aeiou"]
WORDS = [a + b + c for c in _SYLLABLES[:7] for b in _SYLLABLES for a in _SYLLABLES]
WEIGHTS = list(accumulate(1 / n for n in range(1, len(WORDS) + 1)))


def entries(n: int, size: int, chance: random.Random) -> Iterator[IncidentEntry]:
    """Half have "smoke" and the others "water". A third have "kitchen", and five "zeppelin"."""
    at_ms, kind, crew = FIRST_MS + n * STEP_MS, TYPES[n % len(TYPES)], f"engine-{n % CREWS}"
    where = f"{chance.randrange(1, 2000)} {chance.choice(WORDS[:800]).title()} Street"
    year = datetime.fromtimestamp(at_ms / 1000, UTC).year
    yield IncidentEntry(
        kind="opened",
        at_ms=at_ms,
        number=f"{year}-{n % 105_000 + 1:04d}",
        type=kind,
        scene=Scene(location=where),
        text=f"Opened: {kind} at {where}",
    )
    note = [*chance.choices(WORDS, cum_weights=WEIGHTS, k=10), "water" if n % 2 else "smoke"]
    note += ["kitchen"] * (n % 3 == 0) + ["zeppelin"] * (n % (size // RARE) == 7)
    note.append(f"tag{WORDS[n % 1000]}")
    yield IncidentEntry(kind="note", at_ms=at_ms, text=" ".join(note))
    for status, most_ms in (("dispatched", 70_000), ("en_route", 90_000), ("on_scene", 400_000)):
        at_ms += chance.randrange(most_ms)
        yield IncidentEntry(kind="crew", at_ms=at_ms, crew=crew, status=status)
    if n < size - STILL_OPEN:
        yield IncidentEntry(kind="closed", at_ms=at_ms, outcome="Dealt with")


def fill(folder: Path, size: int) -> None:
    journal, chance = Journal(folder, synced=False), random.Random(1)
    for first in range(0, size, BATCH):
        writes = Writes()
        for n in range(first, min(first + BATCH, size)):
            name, stored, at_ms = f"i{n:07d}", {}, FIRST_MS + n * STEP_MS
            for seq, entry in enumerate(entries(n, size, chance), 1):
                entry.incident, entry.seq = name, seq
                writes.entries[LOG, f"{name}/{seq}"] = stored[str(seq)] = entry.SerializeToString()
            if n >= size - STILL_OPEN:
                writes.state[OPEN + name] = IncidentLog(name, stored).summary().SerializeToString()
            answer = CallStep(what="answered", at_ms=at_ms + n % 17_000, position="fire-1")
            call = CallRecord(id=f"north-{n:07d}", box="0007", lifted_ms=at_ms, steps=[answer])
            writes.entries[CALLS, f"{call.id}/"] = call.SerializeToString()
        journal.commit(writes)
    journal.close()


def prepare(folder: Path, size: int) -> None:
    """Writes the journal, and makes its index with the code that the service runs."""
    if (folder / FOLDER).exists():
        return
    fill(folder, size)
    indexer, began, worked = Indexer(folder), time.monotonic(), time.process_time()
    indexer.catch_up()
    while indexer.progress.missing and not indexer.progress.fault:
        indexer.catch_up()
    indexer.close()
    if indexer.progress.fault:
        raise SystemExit(indexer.progress.fault)
    journal, index = (
        sum(each.stat().st_size for each in folder.glob(pattern)) / 1e6
        for pattern in ("journal.db*", f"{FOLDER}/*")
    )
    print(
        f"{size:,} incidents, {journal:,.0f} MB: an index of {index:,.0f} MB was made in "
        f"{time.monotonic() - began:.1f} s, with {time.process_time() - worked:.1f} s of processor",
        flush=True,
    )


def queries(size: int) -> dict[str, tuple[str, int]]:
    """With how many rows each must find."""
    start, end = (
        f"{datetime.fromtimestamp((FIRST_MS + n * STEP_MS) / 1000, UTC):%FT%TZ}"
        for n in (size // 2, size // 2 + 7 * DAY)
    )
    week = f"from={start}&to={end}"
    return {
        "the open list": ("/incidents?state=open", STILL_OPEN),
        "the newest 100": ("/incidents", 100),
        "a rare word": ("/incidents?q=zeppelin", RARE),
        "a word in none": ("/incidents?q=nowhere", 0),
        "a common word": ("/incidents?q=smoke", 100),
        "its first letters": ("/incidents?q=smo", 100),
        "two common words": ("/incidents?q=smoke+kitchen", 100),
        "a rare and a common": ("/incidents?q=zeppelin+street", RARE),
        "a common word, open": ("/incidents?q=smoke&state=open", STILL_OPEN // 2),
        "a common word, closed": ("/incidents?q=smoke&state=closed", 100),
        "a common word, a week": (f"/incidents?q=smoke&{week}", 100),
        "a week's calls": (f"/calls/history?{week}", 100),
        "a week's report": (f"/reports/response-times?{week}", 4 + 4 * len(TYPES) + 2 * CREWS),
        "the start of 35 words": ("/incidents?q=bab", 100),
        "two that never meet": ("/incidents?q=smoke+water", 0),
        "the start of 1,000 words": ("/incidents?q=tag", 100),
    }


class IncidentBench:
    def __init__(self, session: aiohttp.ClientSession, data: DataDir) -> None:
        self._session, self._data, run = session, data, data.read_run()
        self._api, self._headers = f"{run.urls[0]}/api/v1", {"Authorization": f"Bearer {run.token}"}

    async def ask(self, path: str, body: object = None) -> tuple[Any, bool]:
        """Gives the answer, and whether it is whole."""
        method, url = "POST" if body else "GET", self._api + path
        async with self._session.request(method, url, json=body, headers=self._headers) as response:
            answer = await (response.read() if "csv" in path else response.json())
            return answer, response.ok and "Tocsin-Stale" not in response.headers

    async def find(self, path: str, rows: int) -> None:
        found, is_whole = await self.ask(path)
        if not is_whole or len(found) != rows:
            raise SystemExit(f"{path} answered with {len(found)} of {rows} rows: {found!s:.200}")

    async def until_whole(self, path: str) -> None:
        while not (await self.ask(path))[1]:
            await asyncio.sleep(0.01)

    async def kill(self) -> None:
        await asyncio.to_thread(control.order, self._data, "kill", names.INCIDENTS, True)
        await asyncio.sleep(1)  # Its index's process ends after the step that it is taking.

    async def restart(self) -> None:
        await self.kill()

        async def start() -> None:
            await asyncio.to_thread(control.order, self._data, "revive", names.INCIDENTS)
            await self.until_whole("/incidents/i0000001")

        print(f"  start, to a first record{1000 * await timed(start):9.0f} ms")
        search = partial(self.until_whole, "/incidents?q=zeppelin")
        print(f"  and then to a search    {1000 * await timed(search):9.0f} ms")

    def memory(self) -> str:
        found = pids(self._data)
        own, index = (megabytes(found[names.INCIDENTS + each], "Rss") for each in ("", "/index"))
        return f"the service has {own:.0f} MB resident, and its index's process {index:.0f} MB"

    async def work(self, name: str) -> None:
        """Times notes, and a call's keys."""
        call = (await self.ask("/field/boxes/0001/lift", {"police": False}))[0]["call"]
        while (await self.ask(f"/calls/{call}"))[0].get("state") != "ringing":
            await asyncio.sleep(0.01)
        seat = {"position": "fire-1"}
        await self.press(f"/calls/{call}/answer", seat)
        notes, keys = [], []
        for n in range(NOTES):
            note = partial(self.press, f"/incidents/i{n:07d}/notes", {"text": "Postscript"})
            key = partial(self.press, f"/calls/{call}/{'answer' if n % 2 else 'hold'}", seat)
            notes.append(await timed(note))
            keys.append(await timed(key))
            await asyncio.sleep(0.02)
        await self._session.post(f"{self._api}/field/boxes/0001/hang-up", headers=self._headers)
        await self.press(f"/calls/{call}/release", seat)
        note_ms, key_ms = (1000 * statistics.quantiles(each, n=20)[-1] for each in (notes, keys))
        print(f"  {name:24}note {note_ms:6.1f} ms, call key {key_ms:6.1f} ms at p95")

    async def press(self, path: str, body: object) -> None:
        answer, is_done = await self.ask(path, body)
        if not is_done:
            raise SystemExit(f"{path} answered {answer}")

    async def work_during(self, name: str, job: Callable[[], Awaitable[object]]) -> None:
        working, seconds = asyncio.create_task(self.work(f"during {name}")), []
        while not working.done():
            seconds.append(await timed(job))
        await working
        print(f"  {'':24}which took {statistics.median(seconds):.1f} s")

    async def work_during_rebuild(self) -> None:
        """The index is put back afterwards, so that a prepared town can be measured again."""
        index = self._data.path / names.INCIDENTS / FOLDER
        kept = index.rename(index.with_name("kept"))
        await self.ask("/incidents")
        await self.work("during a rebuild")
        print(f"  {'':24}{self.memory()}")
        await self.kill()
        shutil.rmtree(index)
        kept.rename(index)


async def measure(towns: dict[int, DataDir]) -> None:
    async with asyncio.timeout(900), aiohttp.ClientSession() as session:
        benches = {size: IncidentBench(session, data) for size, data in towns.items()}
        for bench in benches.values():
            await bench.until_whole("/incidents")
            await bench.until_whole("/incidents?state=open")
        print("\nMedian ms at{:>22,}{:>11,}".format(*towns), f"  (target: within {AS_QUICK} times)")
        for name in queries(SMALL):
            samples: dict[int, list[float]] = {size: [] for size in towns}
            for _ in range(TRIALS):
                for size, bench in benches.items():
                    samples[size].append(await timed(partial(bench.find, *queries(size)[name])))
            small, large = (1000 * statistics.median(each) for each in samples.values())
            ratio = f"{large / small:7.2f}  {verdict(large <= AS_QUICK * small)}"
            print(f"  {name:24}{small:8.1f}{large:11.1f}{ratio}")
        for size, bench in benches.items():
            print(f"\nAt {size:,} incidents, {bench.memory()}")
            await bench.restart()
        await bench.work("with nothing else")
        export = partial(bench.until_whole, "/incidents?format=csv&limit=10000")
        await bench.work_during("a CSV of 10,000", export)
        report = partial(bench.until_whole, "/reports/response-times")
        await bench.work_during("a report of all", report)
        await bench.work_during_rebuild()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=LARGE, help="of the larger town")
    parser.add_argument("--keep", type=Path, help="keep the towns here, or use those that are")
    parser.add_argument("--prepare", action="store_true", help="only make the towns, to --keep")
    options = parser.parse_args()
    with ExitStack() as stack:
        root = (options.keep or stack.enter_context(scratch())).absolute()
        folders = {size: root / str(size) for size in (SMALL, options.size)}
        for size, folder in folders.items():
            prepare(folder / "data" / names.INCIDENTS, size)
        if not options.prepare:
            towns = {}
            for size, folder in folders.items():
                (folder / "data" / "run.json").unlink(missing_ok=True)
                plan = f'name = "Bench"\n{HEADQUARTERS}{concentrator(folder, "north", 50)}'
                towns[size] = stack.enter_context(running(folder, plan))
            uvloop.run(measure(towns))


if __name__ == "__main__":
    main()
