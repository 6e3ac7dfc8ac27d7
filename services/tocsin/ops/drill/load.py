"""A drill's load: calls that follow each other, and calls that last through each fault."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Sequence
from contextlib import asynccontextmanager, suppress

from tocsin.ops.drill.lanes import Lane
from tocsin.ops.drill.ledger import Ledger
from tocsin.ops.errors import OpsError


class Load:
    def __init__(self, ledger: Ledger, sorts: Sequence[Sequence[Lane]], rate: float) -> None:
        """Each sort of lane shares `rate` calls a second. One at each place is kept for faults."""
        self._ledger = ledger
        self._witnesses: list[Lane] = []
        self._periods: dict[Lane, float] = {}
        for lanes in sorts:
            last = {lane.place: lane for lane in lanes}.values()
            spare = [lane for lane in last if sum(o.place == lane.place for o in lanes) > 1]
            self._witnesses += spare
            busy = [lane for lane in lanes if lane not in spare]
            self._periods |= {lane: len(busy) / (rate * lane.share) for lane in busy}
        self._ended_at = dict.fromkeys(self._periods, 0.0)  # Each lane's latest call ended then.
        self._carried_at = {lane.place: 0.0 for lane in self._periods}
        self._stop = asyncio.Event()

    def flowing_since(self, moment: float) -> bool:
        """No lane is still held up by an earlier fault, and every place has carried a call."""
        times = (*self._ended_at.values(), *self._carried_at.values())
        return all(at > moment for at in times)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Calls under way at the end are finished, so that the town is left idle."""
        count = len(self._periods)
        tasks = [
            asyncio.create_task(self._repeat(lane, period * number / count, period))
            for number, (lane, period) in enumerate(self._periods.items())
        ]
        try:
            yield
        finally:
            self._stop.set()
            await asyncio.gather(*tasks)

    @asynccontextmanager
    async def witnessed(self) -> AsyncIterator[None]:
        """Keeps a call waiting at each line set, a radio keyed at each site, and so on."""
        began = await asyncio.gather(*(self._noting(lane.witness()) for lane in self._witnesses))
        try:
            yield
        finally:
            live = (lane for lane, did in zip(self._witnesses, began, strict=True) if did)
            await asyncio.gather(*(self._noting(lane.end(timed=False)) for lane in live))

    async def _repeat(self, lane: Lane, first: float, period: float) -> None:
        due = time.monotonic() + first
        while True:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._stop.wait(), max(0, due - time.monotonic()))
            if self._stop.is_set():
                return
            due = time.monotonic() + period
            if await self._noting(lane.begin()):
                if not lane.refused:
                    self._carried_at[lane.place] = time.monotonic()
                await self._noting(lane.end(timed=True))
            self._ended_at[lane] = time.monotonic()

    async def _noting(self, step: Awaitable[None]) -> bool:
        try:
            await step
        except OpsError as error:
            self._ledger.trouble(str(error))
            return False
        return True
