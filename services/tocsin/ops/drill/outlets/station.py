"""Calls a station, which must still be calling after the fault, and then verifies for it."""

from contextlib import suppress

from tocsin.ops.drill.ledger import Ledger
from tocsin.ops.drill.outlets.outlet import DrillOutlet, Until
from tocsin.ops.traffic.client import ApiRefusedError, Client, Json
from tocsin.wire import names
from tocsin.wire.alerts import DARK, FLASHING

_NOT_REAL = "This is a drill, not a real call."


def _text(key: str) -> str:
    return f"{_NOT_REAL} {key}"


class StationDrill(DrillOutlet):
    sort, service = "station", names.PUBLIC_ADDRESS

    def __init__(
        self, client: Client, ledger: Ledger, until: Until, name: str, may_be_real: bool
    ) -> None:
        super().__init__(client, ledger, until)
        self._name, self._may_be_real = name, may_be_real

    async def is_free(self) -> bool:
        """A real station may answer the first call, and a second would then take its place."""
        if self.accepted:
            return not self._may_be_real
        station = await self._station()
        is_watched = station["display_open"] and not self._may_be_real
        return not is_watched and (station["lamp"] == DARK or _is_all_ours(station))

    async def send(self, key: str) -> None:
        await self.client.post(
            "/stations/call", {"stations": [self._name], "text": _text(key)}, key
        )

    async def looks_healthy(self) -> bool:
        return not (await self._station())["stale"]

    async def judge(self) -> None:
        name, station = self._name, Json()

        async def has_all() -> bool:
            station.update(await self._station())
            said = station["text"] or ""
            return not station["stale"] and all(_text(key) in said for key in self.accepted)

        await self._until(has_all)
        before = station.copy()
        for key in self.accepted:
            if _text(key) in (before["text"] or ""):
                await self.send(key)
            else:
                self.ledger.lose(f"the call {key} to station {name}")
        station = await self._station()
        if not _is_all_ours(station):
            return  # Somebody else has called it, and that is not the drill's to answer.
        if station["since"] != before["since"]:
            self.ledger.double(f"the call {station['page']} to station {name}")
        if not (self._may_be_real or station["display_open"] or station["not_reached"]):
            self.ledger.trouble(f"station {name} has nothing to hear with, and nothing said so")
        await self._answer(station["page"])

    async def _answer(self, page: str) -> None:
        async def is_verified() -> bool:
            station = await self._station()
            return bool(station["lamp"] == FLASHING and station["reached_by"])

        with suppress(ApiRefusedError):  # The lamp tells what came of it.
            await self.client.post(f"/stations/{self._name}/verify", {"page": page})
        if await self.expect(f"station {self._name} could not be verified", is_verified):
            await self.client.post("/stations/release", {"stations": [self._name]})

    async def _station(self) -> Json:
        stations: list[Json] = await self.client.get("/stations")
        return next(each for each in stations if each["name"] == self._name)


def _is_all_ours(station: Json) -> bool:
    parts = (station["text"] or "").split(" Also: ")
    return all(each.startswith(_NOT_REAL) for each in parts)
