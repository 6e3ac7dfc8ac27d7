"""The example town on three machines, under calls and with every core busy, but with no fault."""

import asyncio
import json
import time
from collections import Counter
from contextlib import closing, suppress

import uvloop

from benchmarks.calls import verdict
from benchmarks.several.town import ThreeMachines, three_machines
from benchmarks.soak import CALLS_A_SECOND, busy_cores
from tocsin.ops.cluster.etcd.admin import EtcdAdmin
from tocsin.ops.cluster.etcd.folder import FOLDER
from tocsin.ops.drill.drill import Drill, DrillOptions
from tocsin.ops.drill.ledger import Verdict
from tocsin.ops.drill.load import Load
from tocsin.ops.traffic.client import Client
from tocsin.plan.load import EXAMPLE_PLAN
from tocsin.wire import names

SAMPLES = 180
LEAST_SAMPLE_SECONDS = 2
FLAT = 0.2  # the most growth, as a share
MEASURES = "etcd's database", "of that, in use", "etcd's whole folder"


class MachineSoak(Drill[float]):
    """Its one trial is to leave the town alone for so many seconds."""

    def __init__(self, town: ThreeMachines, client: Client) -> None:
        super().__init__(client, DrillOptions(rate=CALLS_A_SECOND))
        self._town = town
        self.megabytes: list[list[float]] = []  # Each sample has the largest member's `MEASURES`.

    async def try_out(self, fault: float, load: Load) -> Verdict:
        end = time.monotonic() + fault
        while (left := end - time.monotonic()) > 0:
            await asyncio.sleep(min(left, max(fault / SAMPLES, LEAST_SAMPLE_SECONDS)))
            with suppress(OSError):  # A member may be defragmenting.
                await asyncio.to_thread(self._sample)
        return self.ledger.verdict("the soak", await self.audit())

    def _sample(self) -> None:
        town, sizes = self._town, []
        for host in town.hosts:
            with closing(EtcdAdmin(town.store_url(host), town.tls.client_context())) as member:
                status = member.status()
            on_disk = sum(path.stat().st_size for path in (host.data.path / FOLDER).rglob("*"))
            sizes.append((status.file_bytes, status.used_bytes, on_disk))
        self.megabytes.append([max(each) / 1e6 for each in zip(*sizes, strict=True)])


def takeover_lines(town: ThreeMachines) -> list[str]:
    logs = (host.data.logs / f"{names.machine(host.name)}.log" for host in town.hosts)
    lines = (line for log in logs for line in log.read_text().splitlines() if "took over" in line)
    return sorted("{at} {instance} {msg}".format_map(json.loads(line)) for line in lines)


def report_sizes(samples: list[list[float]]) -> None:
    """The log fills during the first third, and then rises and falls, so peaks are compared."""
    if not (third := len(samples) // 3):
        print("  etcd's size: NOT MEASURED, since there were too few samples")
        return
    print(f"  Most MB, by thirds of the run (target: the last within {FLAT:.0%} of the second)")
    for name, sizes in zip(MEASURES, zip(*samples, strict=True), strict=True):
        peaks = max(sizes[:third]), max(sizes[third : 2 * third]), max(sizes[2 * third :])
        figures = "".join(f"{peak:9.2f}" for peak in peaks)
        print(f"    {name:22}{figures}  {verdict(peaks[2] <= (1 + FLAT) * peaks[1])}")


async def measure(town: ThreeMachines, minutes: float, spinners: int) -> bool:
    verdicts: list[Verdict] = []
    async with Client.open(town.run) as client:
        await town.settle(client)
        soak, before, earlier = MachineSoak(town, client), town.heads(), takeover_lines(town)
        alarms_end = await client.end_of("/alarms/history")
        with busy_cores(spinners):
            await soak.run([60 * minutes], verdicts.append)
        after, events = town.heads(), await client.history("/alarms/history", alarms_end)
    print(f"\n{minutes:g} minutes beside {spinners} busy processes, with no fault")
    for each in (each for each in verdicts if not each.passed):
        print(f"  {each}")
    lost = sum(len(each.lost) + len(each.doubled) for each in verdicts)
    print(f"  {sum(each.accepted for each in verdicts):,} accepted, {lost} lost or doubled")
    pairs = [(before[name], after[name]) for name in before]
    moves = sum(last.claim.serial - first.claim.serial for first, last in pairs)
    print(f"  takeovers: {moves} (target: 0)  {verdict(not moves)}")
    for line in takeover_lines(town)[len(earlier) :][:10]:
        print(f"    {line}")
    restarted = sum(last.position.term != first.position.term for first, last in pairs)
    commits = sum(last.position.index - first.position.index for first, last in pairs)
    raised = Counter(each["kind"] for each in events if each["change"] == "raised")
    print(f"  {commits:,} commits; {restarted} instances began again; alarms: {dict(raised)}")
    report_sizes(soak.megabytes)
    return all(each.passed for each in verdicts)


def run(minutes: float, spinners: int) -> bool:
    with three_machines(lambda _: EXAMPLE_PLAN) as town:
        town.start()
        return uvloop.run(measure(town, minutes, spinners))
