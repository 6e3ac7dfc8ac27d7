"""The example town under calls and faults for a long time, with every core kept busy."""

import argparse
import asyncio
import json
import os
import random
import sqlite3
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import datetime

import uvloop

from benchmarks import town
from benchmarks.calls import verdict
from tocsin.alerting.group_alert.history import INDEX
from tocsin.ops.data.folder import DataDir
from tocsin.ops.drill.drill import DrillOptions, run_drill
from tocsin.ops.drill.faults import Fault, How
from tocsin.ops.drill.ledger import Verdict
from tocsin.ops.drill.local import LocalTarget
from tocsin.ops.traffic.client import Client
from tocsin.runtime.storage.journal import FILE
from tocsin.wire import names

CALLS_A_SECOND = 3  # of each kind: box, radio and alert
SAMPLE_SECONDS = 10
EXPLAINS_SECONDS = 15  # a fault explains a change of master until this long after it is mended
FLAT_MEMORY, FLAT_ROWS = 0.02, 0.2  # the most growth, as a share
# The index of ended alerts is kept among the state, but is part of their history.
WORKING_ROWS = "SELECT count(*) + (SELECT count(*) FROM outbox) FROM state WHERE key NOT LIKE ?"
TAKEOVER = "now active"
SPIN = "import select, sys\nwhile not select.select([sys.stdin], [], [], 0)[0]: sum(range(10**5))"


class Soak(LocalTarget):
    """Freezes anything, but kills only one of a kind with several, so most live throughout."""

    def __init__(self, data: DataDir, seconds: float) -> None:
        super().__init__(data)
        self.data, self.began, self.seconds = data, time.time(), seconds
        self.struck: list[tuple[str, float, float]] = []  # who, from when and until when
        self.verdicts: list[Verdict] = []
        self.memory: dict[tuple[str, int], list[float]] = {}  # by name and process
        self.rows: list[int] = []

    def faults(self) -> Iterator[Fault]:
        rng, members = random.Random(1), self.members()
        kinds = list(members.values())
        mortal = list({kind: n for n, kind in members.items() if kinds.count(kind) > 1}.values())
        while time.time() < self.began + self.seconds:
            kill, freeze = rng.choice(mortal), rng.choice(list(members))
            yield Fault(How.KILL, kill) if rng.random() < 0.5 else Fault(How.FREEZE, freeze)

    def strike(self, fault: Fault) -> None:
        self.struck.append((fault.name, time.time(), time.time()))
        super().strike(fault)

    def mend(self, fault: Fault) -> None:
        super().mend(fault)
        self.struck[-1] = (*self.struck[-1][:2], time.time())

    def sample(self) -> None:
        """Anonymous pages, whose count does not move when a process that shares them dies."""
        for name, pid in town.pids(self.data).items():
            with suppress(OSError, StopIteration):
                size = town.megabytes(pid, "Anonymous")
                self.memory.setdefault((name, pid), []).append(size)
        rows = 0
        for path in self.data.path.glob(f"*/{FILE}"):
            with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as db:
                rows += db.execute(WORKING_ROWS, [f"{INDEX}%"]).fetchone()[0]
        self.rows.append(rows)

    def unexplained(self, times: list[float], causes: tuple[str, ...]) -> list[float]:
        spans = [(a, b + EXPLAINS_SECONDS) for name, a, b in self.struck if name.startswith(causes)]
        return [at for at in times if at > self.began and not any(a <= at <= b for a, b in spans)]


@contextmanager
def busy_cores(count: int) -> Iterator[None]:
    """Each spinner ends when its input closes, however this process ends."""
    with ExitStack() as stack:
        for _ in range(count):
            command = [sys.executable, "-c", SPIN]
            stack.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE))
        yield


async def measure(soak: Soak) -> list[float]:
    """Returns when each failsoft began."""

    async def sample() -> None:
        while True:
            await asyncio.sleep(SAMPLE_SECONDS)
            with suppress(sqlite3.OperationalError):  # a frozen owner may hold its journal
                await asyncio.to_thread(soak.sample)

    sampling = asyncio.create_task(sample())
    await run_drill(soak, soak.faults(), DrillOptions(rate=CALLS_A_SECOND), soak.verdicts.append)
    sampling.cancel()
    async with Client.open(soak.data.read_run()) as client:
        events = await client.history("/alarms/history", 0)
    raised = (each for each in events if (each["kind"], each["change"]) == ("failsoft", "raised"))
    return [datetime.fromisoformat(each["since"]).timestamp() for each in raised]


def thirds(samples: list[float] | list[int]) -> tuple[float, float]:
    """The medians of the second and the last. Caches fill during the first."""
    third = len(samples) // 3
    return statistics.median(samples[third : 2 * third]), statistics.median(samples[2 * third :])


def report(soak: Soak, failsofts: list[float]) -> bool:
    lost = sum(len(each.lost) + len(each.doubled) for each in soak.verdicts)
    print(f"\n{(time.time() - soak.began) / 60:.0f} minutes, {len(soak.struck)} faults")
    for each in (each for each in soak.verdicts if not each.passed):
        print(f"  {each}")
    print(f"  {sum(each.accepted for each in soak.verdicts):,} accepted, {lost} lost or doubled")
    whole = max(map(len, soak.memory.values()))
    lived = {name: thirds(sizes) for (name, _), sizes in soak.memory.items() if len(sizes) == whole}
    grown = {name: after - before for name, (before, after) in lived.items()}
    growth, size = sum(grown.values()), sum(map(town.megabytes, town.pids(soak.data).values()))
    most = ", ".join(f"{n} {grown[n]:+.1f}" for n in sorted(grown, key=lambda n: -grown[n])[:6])
    print(
        f"  from the second third to the last, the {len(lived)} processes that lived throughout "
        f"grew {growth:.1f} MB, of {size:.0f}  {verdict(growth <= FLAT_MEMORY * size)}\n    {most}"
    )
    before, after = thirds(soak.rows)
    pruned = verdict(after - before <= FLAT_ROWS * before)
    print(f"  state and outbox rows: {before:.0f}, then {after:.0f}  {pruned}")
    logs = soak.data.logs.glob("controller-*")
    lines = [line for log in logs for line in log.read_text().splitlines() if TAKEOVER in line]
    takeovers = [datetime.fromisoformat(json.loads(line)["at"]).timestamp() for line in lines]
    for name, times, causes in (
        ("failsofts", failsofts, ("site-controller", names.bus("primary"))),
        ("takeovers", takeovers, ("controller-",)),
    ):
        false = soak.unexplained(times, causes)
        count = sum(at > soak.began for at in times)
        moments = [soak.began + second for second in range(1, round(soak.seconds))]
        watched = len(soak.unexplained(moments, causes)) / len(moments)
        print(f"  for {watched:.0%} of the time, no fault could have explained {name}")
        print(f"  {name}: {count}, of which no fault explains {len(false)}  {verdict(not false)}")
        for at in false:
            for victim, began, _ in [each for each in soak.struck if each[1] <= at][-1:]:
                print(f"    one came {at - began:.1f} s after {victim} was struck")
    return all(each.passed for each in soak.verdicts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=30)
    parser.add_argument("--spinners", type=int, default=os.cpu_count(), help="busy processes")
    args = parser.parse_args()
    with town.scratch() as folder, town.example(folder) as data, busy_cores(args.spinners):
        soak = Soak(data, 60 * args.minutes)
        if not report(soak, uvloop.run(measure(soak))):
            raise SystemExit(1)


if __name__ == "__main__":
    main()
