"""Placing a call log on a running town, answering it, and checking the tickets."""

import asyncio
import random
import time
import zlib
from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field

from tocsin.importers.logs.call_log import LoggedCall
from tocsin.ops.data.folder import DataDir
from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.supervisor import control
from tocsin.ops.traffic.caller import Caller
from tocsin.ops.traffic.client import ApiRefusedError, Client, Json
from tocsin.ops.traffic.reconcile import Reconciliation, reconcile

MAX_CALLS_AT_ONCE = 200  # Past this, the replay falls behind the log and says so.


@dataclass(frozen=True)
class ReplayOptions:
    speed: float = 1
    talk: float = 0  # These are seconds of the log's time.
    kill_every: float | None = None
    seed: int = 0
    wait: float = 30  # After so long with no new ticket, the missing ones count as lost.


@dataclass
class ReplayCounts:
    # Each call's id gives its line in the log.
    accepted: dict[str, int] = field(default_factory=dict)
    finished: int = 0
    failures: list[str] = field(default_factory=list)
    kills: Counter[str] = field(default_factory=Counter)
    longest_wait: float = 0  # A wait runs from lift to ringing.
    furthest_behind: float = 0
    seconds: float = 0


class BoxChooser:
    """Chooses boxes so that every row of the log is a call of its own."""

    def __init__(self, boxes: Sequence[Json]) -> None:
        self._known = {box["id"] for box in boxes}
        self._idle = [box["id"] for box in boxes if box["state"] == "idle"]
        self._locks: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        if not self._idle:
            raise OpsError("the town has no idle box to call from")

    def knows(self, box: str) -> bool:
        return box in self._known

    @asynccontextmanager
    async def box_for(self, call: LoggedCall) -> AsyncIterator[str]:
        """The box that the log names, or else one that its address picks, or the next one free."""
        box = call.box
        if box is None or box not in self._known:
            count = len(self._idle)
            first = zlib.crc32((call.place or call.box or str(call.line)).encode()) % count
            nearby = (self._idle[(first + step) % count] for step in range(count))
            box = next((b for b in nearby if not self._locks[b].locked()), self._idle[first])
        async with self._locks[box]:
            yield box


class Replay:
    def __init__(
        self, data: DataDir, options: ReplayOptions, progress: Callable[[ReplayCounts], object]
    ) -> None:
        self._data, self._options, self._progress = data, options, progress
        self.tally = ReplayCounts()
        self.unknown_boxes = 0  # This counts rows that name a box which the town lacks.

    async def run(self, log: Sequence[LoggedCall]) -> Reconciliation:
        control.order(self._data, "status")  # run.json outlives a town that was killed.
        async with Client.open(self._data.read_run()) as client:
            if not client.simulated:
                raise UsageError("replay needs a town whose plan has simulate = true")
            boxes = BoxChooser(await client.get("/boxes"))
            self.unknown_boxes = sum(bool(call.box and not boxes.knows(call.box)) for call in log)
            caller = await Caller.at(client, self._options.talk / self._options.speed)
            before = client.last_ticket
            killer = asyncio.create_task(self._kill())
            try:
                await self._place_all(caller, boxes, log)
            finally:
                killer.cancel()
                with suppress(asyncio.CancelledError):
                    await killer
            return await self._reconcile(client, before)

    async def _place_all(
        self, caller: Caller, boxes: BoxChooser, log: Sequence[LoggedCall]
    ) -> None:
        tally, room, began = self.tally, asyncio.Semaphore(MAX_CALLS_AT_ONCE), time.monotonic()
        town_gone = False

        async def place(logged: LoggedCall) -> None:
            nonlocal town_gone
            try:
                async with boxes.box_for(logged) as box:
                    if not town_gone:
                        await self._call(caller, logged, box)
            except OpsError as error:
                tally.failures.append(f"line {logged.line}: {error}")
                town_gone = town_gone or not isinstance(error, ApiRefusedError)
            finally:
                tally.finished += 1
                room.release()
                self._progress(tally)

        async with asyncio.TaskGroup() as calls:
            for logged in log:
                due = began + logged.offset / self._options.speed
                await asyncio.sleep(due - time.monotonic())
                await room.acquire()
                if town_gone:
                    break
                tally.furthest_behind = max(tally.furthest_behind, time.monotonic() - due)
                calls.create_task(place(logged))
        tally.seconds = time.monotonic() - began

    async def _call(self, caller: Caller, logged: LoggedCall, box: str) -> None:
        tally, lifted = self.tally, time.monotonic()

        def rang() -> None:
            tally.longest_wait = max(tally.longest_wait, time.monotonic() - lifted)

        call = await caller.lift(box, logged.police)
        tally.accepted[call] = logged.line
        await caller.finish(box, call, logged.line, rang)

    async def _kill(self) -> None:
        if not (every := self._options.kill_every):
            return
        chooser, due = random.Random(self._options.seed), time.monotonic()
        instances = await asyncio.to_thread(control.order, self._data, "status")
        while True:
            due += every
            await asyncio.sleep(due - time.monotonic())
            victim = chooser.choice(instances)
            await asyncio.to_thread(control.order, self._data, "kill", victim["name"])
            self.tally.kills[victim["kind"]] += 1
            self._progress(self.tally)

    async def _reconcile(self, client: Client, after: int) -> Reconciliation:
        tickets: list[Json] = []
        give_up = time.monotonic() + self._options.wait
        while True:
            if new := await client.tickets(tickets[-1]["seq"] if tickets else after):
                tickets += new
                give_up = time.monotonic() + self._options.wait
            result = reconcile(self.tally.accepted, tickets)
            if not result.lost or time.monotonic() > give_up:
                return result
            await asyncio.sleep(0.2)
