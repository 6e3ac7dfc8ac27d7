"""How soon a lift rings, speech is back and a radio gets a channel, once a machine is lost."""

import asyncio
import math
import random
import statistics
import time
from collections.abc import Awaitable, Sequence
from contextlib import ExitStack
from datetime import UTC, datetime
from functools import partial
from itertools import product
from pathlib import Path

import uvloop

from benchmarks.calls import verdict
from benchmarks.several import speech
from benchmarks.several.floating import Floating, find_keepalived
from benchmarks.several.town import (
    LINE_GROUP,
    ThreeMachines,
    each_has_a_ticket,
    three_machines,
    until,
    write_plan,
)
from tocsin.ops.drill.machines.hosts import DrillHost
from tocsin.ops.drill.machines.town import DRILL_HOST
from tocsin.ops.drill.namespaces import why_unavailable
from tocsin.ops.traffic.client import Client
from tocsin.wire import names

FAULTS = ("killed", "frozen", "cut-off")
TARGETS = {"lift rings": 2, "speech is back": 3, "radio has a channel": 2}  # in seconds
VICTIMS = LINE_GROUP, names.SIP, names.site_controller(1)  # Each trial strikes the next's machine.
WATCH_SECONDS = 4  # Speech is watched at least so long, since a takeover may break it later.
GIVE_UP_SECONDS, TRIAL_SECONDS = 30, 180
PLAN = """
[radio]
units = "units.csv"
groups = "groups.csv"

[[site]]
id = 1
channels = 5

[sip]
trusted = ["10.0.0.2", "127.0.0.1"]
"""


def plan_with_radio_and_telephones(folder: Path) -> Path:
    for noun in ("unit", "group"):
        (folder / f"{noun}s.csv").write_text(f"id,name\n1,{noun} 1\n")
    return write_plan(folder, PLAN)


class Trials:
    def __init__(self, town: ThreeMachines, floating: Floating | None) -> None:
        self._town, self._floating, self._rng = town, floating, random.Random(1)
        self.calls: list[str] = []
        self.struck = ""  # This says when and where, for whoever reads the logs.

    async def run(self, fault: str, instance: str, with_leader: bool) -> list[float]:
        """Returns the seconds for each of `TARGETS`."""
        town = self._town
        async with town.console(town.hosts[0]) as client:
            await town.settle(client)
        victim, desk, other = town.around(instance)
        lead = partial(asyncio.to_thread, town.drill.make_leader, victim if with_leader else other)
        await until(lead, "etcd's leader to move")
        async with asyncio.timeout(TRIAL_SECONDS), town.console(desk) as client:
            place = town.console_url(desk), town.run.token, *self._sip_and_caller(desk)
            async with speech.conversation(client, *place) as talk:
                self.calls.append(talk.call)
                return await self._lose(client, victim, fault, talk)

    async def _lose(
        self, client: Client, victim: DrillHost, fault: str, talk: speech.Conversation
    ) -> list[float]:
        box, first = f"{len(self.calls):04d}", len(self.calls)
        await asyncio.sleep(self._rng.random())  # to fall anywhere between two beats
        struck = time.monotonic()
        self.struck = f"{datetime.now(UTC):%T.%f}"[:-3] + f" machine {victim.name}"
        await asyncio.to_thread(self._strike, victim, fault)
        seconds = await asyncio.gather(
            _since(struck, self._lift(client, box)),
            _speech_back(talk, struck),
            _since(struck, _key(client)),
        )
        await asyncio.to_thread(self._mend, victim, fault)
        for call in self.calls[first:]:
            await client.wait_for(call, lambda seen: seen["state"] == "ringing")
            await client.press(call, "answer", "fire-1")
            await client.work_box(box, "hang-up")
            await client.press(call, "release", "fire-1")
        await client.post("/field/radios/1/unkey", {})
        return list(seconds)

    async def _lift(self, client: Client, box: str) -> None:
        self.calls.append(call := (await client.work_box(box, "lift"))["call"])
        await client.wait_for(call, lambda seen: seen["state"] == "ringing")

    def _sip_and_caller(self, host: DrillHost) -> tuple[tuple[str, int], str]:
        address, _, port = str(host.data.read_run().sip).partition(":")
        network = self._town.drill.network
        return (address, int(port)), network.addresses[DRILL_HOST] if network else "127.0.0.1"

    def _strike(self, host: DrillHost, fault: str) -> None:
        if fault == "killed":
            host.kill()
            if self._floating:
                self._floating.power_off(host.name)
        elif fault == "frozen":
            for each in self._programs(host):
                each.freeze()
        elif network := self._town.drill.network:
            network.cut(host.name)

    def _mend(self, host: DrillHost, fault: str) -> None:
        if fault == "cut-off" and (network := self._town.drill.network):
            network.mend(host.name)
        for each in self._programs(host):
            if fault == "killed":
                each.start()
            elif fault == "frozen":
                each.thaw()

    def _programs(self, host: DrillHost) -> list[DrillHost]:
        return [host, self._floating.daemons[host.name]] if self._floating else [host]


async def _key(client: Client) -> None:
    """A radio that hears no answer is keyed again, as its user would."""
    path, body = "/field/radios/1", {"site": 1, "group": 1}
    while (result := (await client.post(f"{path}/key", body))["result"]) != "assigned":
        if result != "queued":
            await client.post(f"{path}/unkey", {})
        await asyncio.sleep(0.01)


async def _since(struck: float, work: Awaitable[None]) -> float:
    try:
        await asyncio.wait_for(work, GIVE_UP_SECONDS)
    except TimeoutError:
        return math.inf
    return time.monotonic() - struck


async def _speech_back(talk: speech.Conversation, struck: float) -> float:
    await asyncio.sleep(WATCH_SECONDS)
    while math.isinf(back := talk.back_after(struck)):
        if time.monotonic() > struck + GIVE_UP_SECONDS:
            break
        await asyncio.sleep(speech.STEADY_SECONDS)
    return back


async def measure(town: ThreeMachines, trials: Trials, faults: Sequence[str], count: int) -> bool:
    rows = dict[str, list[list[float]]]()
    print(f"Each trial, in seconds: {'; '.join(TARGETS)}")
    for fault, with_leader, number in product(faults, (False, True), range(count)):
        name, instance = (
            fault + ", with etcd's leader" * with_leader,
            VICTIMS[(number + with_leader) % len(VICTIMS)],
        )
        rows.setdefault(name, []).append(seconds := await trials.run(fault, instance, with_leader))
        figures = "".join(f"{each:7.2f}" for each in seconds)
        print(f"  {trials.struck} {f'({instance}) {name}':50}{figures}", flush=True)
    heads = "".join(f"{f'{name} (target: {most})':34}" for name, most in TARGETS.items())
    print(f"\n{f'Median and worst of {count}':33}{heads}")
    for name, results in rows.items():
        cells = (
            f"{statistics.median(times):5.2f}{max(times):7.2f}  {verdict(max(times) <= most):20}"
            for times, most in zip(zip(*results, strict=True), TARGETS.values(), strict=True)
        )
        print(f"  {name:30}{''.join(cells)}")
    async with town.console(town.hosts[0]) as client:
        all_came_back = all(math.isfinite(max(each)) for row in rows.values() for each in row)
        return await each_has_a_ticket(client, trials.calls) and all_came_back


def run(faults: Sequence[str], count: int, floats: bool) -> bool:
    possible = list(faults)
    if (why_not := why_unavailable()) and "cut-off" in faults:
        print(f"\nA machine that is cut off is NOT MEASURED: {why_not}")
        possible = [fault for fault in faults if fault != "cut-off"]
    if not possible:
        return False
    with ExitStack() as stack:
        town = stack.enter_context(three_machines(plan_with_radio_and_telephones, not why_not))
        network = town.drill.network if floats and find_keepalived() else None
        trials = Trials(town, Floating(town, network, stack) if network else None)
        how = "keepalived moves their address" if network else "they have no floating address"
        print(f"\nLosing a machine. Telephones follow `sip`, and {how}")
        town.start()
        return uvloop.run(measure(town, trials, possible, count)) and possible == list(faults)
