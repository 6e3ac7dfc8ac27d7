"""The console's copy of the radio database. It holds nothing that the System Manager does not."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from tocsin.console.desk import Done
from tocsin.console.errors import ApiError
from tocsin.console.gateway import Gateway
from tocsin.console.requests import Request
from tocsin.plan import edits
from tocsin.plan.radio import Site, Subscriber
from tocsin.plan.site_edits import edited
from tocsin.runtime.polling import View
from tocsin.wire import names
from tocsin.wire.access_pb2 import AccountChange
from tocsin.wire.database_pb2 import DatabaseState, Edit
from tocsin.wire.manager_pb2 import Change, Entry, EntryQuery, RestorePart
from tocsin.wire.plant_pb2 import BoxChange

SITE_LOOK_SECONDS = 0.005
_STATUS = {"bad_request": 400, "personality": 400, "not_stored": 503, "interrupted": 503}


class Mirror:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._desk, self._plan = gateway, gateway.desk, gateway.plan
        self.state = DatabaseState()
        self.entries: dict[str, Entry] = {}  # in version order; an entry is never changed
        self._puller: asyncio.Task[None] | None = None
        self._wanted: asyncio.Future[bool] | None = None  # whether the next pull succeeds
        gateway.shell.after_turn.append(self._follow)

    async def look(self) -> bool:
        """Catch up if that is possible, and say whether what is here is stale."""
        down = self._desk.io.is_down(names.SYSTEM_MANAGER)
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
            pending = [number for number in self._desk.sites if not self.has(number, state)]
            if not (slow := [number for number in pending if not self._desk.sites[number].stale]):
                return pending
            if loop.time() >= give_up:
                cause = f"the change is stored, but site {slow[0]} has not confirmed it"
                raise ApiError(503, "unconfirmed", cause, pending_sites=pending)
            await asyncio.sleep(SITE_LOOK_SECONDS)

    def entry(self, noun: str, number: int) -> Entry:
        key = edits.key_of(noun, number)
        return self.entries.get(key) or Entry(edit=Edit(key=key))

    def numbers(self, noun: str) -> list[int]:
        """Every id that the plan or an entry has, rising. Some may be deleted."""
        prefix = edits.key_of(noun, 0)[:-1]
        found = {int(key[len(prefix) :]) for key in self.entries if key.startswith(prefix)}
        return sorted(found.union(edits.listed(self._plan, noun) if noun in edits.KINDS else ()))

    def subscriber(self, noun: str, number: int) -> Subscriber | None:
        entry = self.entries.get(edits.key_of(noun, number))
        return edits.subscriber(self._plan, noun, number, entry.edit if entry else None)

    def subscribers(self, noun: str) -> Iterator[Subscriber]:
        return filter(None, (self.subscriber(noun, number) for number in self.numbers(noun)))

    def site(self, number: int) -> Site:
        changes = edits.loads(self.entry("site", number).edit.settings)
        return edited(self._plan.site(number), changes)

    def has(self, site: int, state: DatabaseState) -> bool:
        status = self._desk.sites[site].status
        if status.generation == state.generation:
            return status.version >= state.version
        return status.generation == self.state.generation  # a restore has overtaken the change

    def _follow(self) -> None:
        """Keep up unasked, to have something to show when the System Manager is down."""
        latest, held = self._desk.history_state.database, self.state
        behind = latest.generation != held.generation or latest.version > held.version
        if behind and not self._puller and not self._desk.history.stale:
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
        """Readers see one version or the next, never part of one."""
        query = EntryQuery(generation=self.state.generation, after=self.state.version)
        new: list[Entry] = []
        afresh = False
        while True:
            page = await self._gateway.ask([names.SYSTEM_MANAGER], query)
            if not page.after:
                new, afresh = [], True
            new += map(Entry.FromString, page.entries)
            query.generation, query.after = page.generation, page.through
            if page.through >= page.last:
                break
        if afresh:
            self.entries = {}
        for entry in new:
            self.entries.pop(entry.edit.key, None)
            self.entries[entry.edit.key] = entry
        self.state = DatabaseState(generation=page.generation, version=page.through)


async def command(
    gateway: Gateway,
    message: Change | RestorePart | BoxChange | AccountChange,
    view: View[Any] | None = None,
) -> None:
    """Have the System Manager store a change, and wait until `view` shows it."""

    def begin(done: Done) -> None:
        request = Request([names.SYSTEM_MANAGER], message, done)
        request.is_final = lambda reply: not reply.refusal.startswith("not_stored")
        request.is_shown = lambda reply: not view or view.shows(reply.as_of)
        gateway.desk.requests.ask(request)

    request = await gateway.finished(begin)
    if request.reply is None:
        raise gateway.unavailable(request)
    if request.reply.refusal:
        code, _, cause = request.reply.refusal.partition(": ")
        raise ApiError(404 if "no_such" in code else _STATUS.get(code, 409), code, cause)


def unavailable() -> ApiError:
    return ApiError(503, "unavailable", f"no answer from {names.SYSTEM_MANAGER}")
