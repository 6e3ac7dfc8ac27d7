"""Works the outlets through one fault, beside the drill's other load."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress

from tocsin.ops.drill import evidence
from tocsin.ops.drill.ledger import Ledger
from tocsin.ops.drill.outlets.outlet import DrillOutlet
from tocsin.ops.errors import OpsError
from tocsin.ops.traffic.client import Client

LOOK_SECONDS, ABANDON_SECONDS = 0.25, 15.0
LOOKS_TO_BE_SURE = 3  # Two requests may go to two consoles, or fall either side of a recovery.


class OutletExercise:
    def __init__(self, client: Client, ledger: Ledger, outlets: Sequence[DrillOutlet]) -> None:
        self._client, self._ledger, self._outlets = client, ledger, outlets
        self._ordering: asyncio.Task[None] | None = None
        self._watching: asyncio.Task[None] | None = None

    async def before(self) -> None:
        await self._each(lambda outlet: outlet.order(before_fault=True))

    def during(self) -> None:
        """Call this once the fault stands. An order to a service that is down waits for it."""
        if self._outlets and not self._ordering:
            order = self._each(lambda outlet: outlet.order(before_fault=False))
            self._ordering = asyncio.create_task(order)
            self._watching = asyncio.create_task(self._each(self._watch))

    async def after(self) -> None:
        ordering, watching, self._ordering = self._ordering, self._watching, None
        if ordering and watching:
            watching.cancel()
            await asyncio.wait([watching])
            await ordering
        await self._each(lambda outlet: outlet.settle())

    async def abandon(self) -> None:
        """After an interruption, or with no recovery, try briefly to leave nothing calling."""
        with suppress(TimeoutError):
            await asyncio.wait_for(self.after(), ABANDON_SECONDS)

    async def _watch(self, outlet: DrillOutlet) -> None:
        alarm, looks = f"service_down:{outlet.service}", 0
        while looks < LOOKS_TO_BE_SURE:
            await asyncio.sleep(LOOK_SECONDS)
            is_down = alarm in await evidence.outages(self._client)
            looks = looks + 1 if is_down and await outlet.looks_healthy() else 0
        what = outlet.sort.replace("_", " ")
        self._ledger.trouble(f"the {what} looked healthy while {outlet.service} was down")

    async def _each(self, step: Callable[[DrillOutlet], Awaitable[None]]) -> None:
        async def noting(outlet: DrillOutlet) -> None:
            try:
                await step(outlet)
            except OpsError as error:
                self._ledger.trouble(f"{outlet.sort.replace('_', ' ')}: {error}")

        await asyncio.gather(*map(noting, self._outlets))
