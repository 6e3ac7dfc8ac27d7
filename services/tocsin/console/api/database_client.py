"""How routes read the radio database, and have the System Manager store a change."""

import asyncio
from contextlib import suppress
from typing import Any

from tocsin.console.core.radio_database import DatabaseCopy, read_page
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.runtime.polling import View
from tocsin.runtime.refusals import NOT_STORED
from tocsin.wire import names
from tocsin.wire.access_pb2 import AccountChange
from tocsin.wire.database_pb2 import DatabaseState
from tocsin.wire.manager_pb2 import Change, EntryQuery, RestorePart
from tocsin.wire.plant_pb2 import BoxChange

SITE_LOOK_SECONDS = 0.005
_STATUS = {"bad_request": 400, "personality": 400, NOT_STORED: 503, "interrupted": 503}


class DatabaseClient(DatabaseCopy):
    """This copy fetches its pages through the console's requests, so a route can wait for them."""

    def __init__(self, gateway: Gateway) -> None:
        super().__init__(gateway.plan)
        self._gateway, self._core = gateway, gateway.core
        self._puller: asyncio.Task[None] | None = None
        self._wanted: asyncio.Future[bool] | None = None  # It tells whether the next pull succeeds.
        gateway.shell.after_turn.append(self._follow)

    async def look(self) -> bool:
        """Catch up if that is possible, and say whether what is here is stale."""
        down = self._core.io.is_down(names.SYSTEM_MANAGER)
        stale = down or not await asyncio.shield(self._pull_soon())
        if not self.state.generation:
            raise unavailable()
        return stale

    async def command(self, message: Change) -> None:
        await command(self._gateway, message)

    async def spread(self) -> list[int]:
        """Wait until each reachable site has all that is stored, and list the sites that do not."""
        if await self.look():
            raise unavailable()
        state, loop = self.state, asyncio.get_running_loop()
        give_up = loop.time() + self._plan.timers.confirm
        while True:
            pending = [number for number in self._core.sites if not self.has(number, state)]
            if not (slow := [number for number in pending if not self._core.sites[number].stale]):
                return pending
            if loop.time() >= give_up:
                cause = f"the change is stored, but site {slow[0]} has not confirmed it"
                raise ApiError(503, "unconfirmed", cause, pending_sites=pending)
            await asyncio.sleep(SITE_LOOK_SECONDS)

    def has(self, site: int, state: DatabaseState) -> bool:
        status = self._core.sites[site].status
        if status.generation == state.generation:
            return status.version >= state.version
        return status.generation == self.state.generation  # A restore has overtaken the change.

    def _follow(self) -> None:
        """Keep up unasked, so that there is something to show when the System Manager is down."""
        latest, held = self._core.history_state.database, self.state
        behind = latest.generation != held.generation or latest.version > held.version
        if behind and not self._puller and not self._core.history.stale:
            self._pull_soon()

    def _pull_soon(self) -> asyncio.Future[bool]:
        """A pull that is under way may have missed a change, so all who ask share the next."""
        wanted = self._wanted = self._wanted or asyncio.get_running_loop().create_future()
        self._puller = self._puller or asyncio.create_task(self._pull_while_wanted())
        return wanted

    async def _pull_while_wanted(self) -> None:
        try:
            while wanted := self._wanted:
                self._wanted, pulled = None, False
                try:
                    with suppress(ApiError):
                        await self._pull()
                        pulled = True
                finally:
                    wanted.set_result(pulled)
        finally:
            self._puller = None

    async def _pull(self) -> None:
        while True:
            query = EntryQuery(generation=self.position.generation, after=self.position.version)
            page = read_page(await self._gateway.ask([names.SYSTEM_MANAGER], query))
            if not (self.take(page) and page.more_after):
                return


async def command(
    gateway: Gateway,
    message: Change | RestorePart | BoxChange | AccountChange,
    view: View[Any] | None = None,
) -> None:
    """Have the System Manager store a change, and wait until `view` shows it."""
    if refusal := await gateway.command(names.SYSTEM_MANAGER, message, view):
        status = 404 if "no_such" in refusal.code else _STATUS.get(refusal.code, 409)
        raise ApiError(status, refusal.code, refusal.cause)


def unavailable() -> ApiError:
    return ApiError(503, "unavailable", f"no answer from {names.SYSTEM_MANAGER}")
