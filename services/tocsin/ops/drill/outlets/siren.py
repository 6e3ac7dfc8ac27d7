"""Sounds a siren, and holds its feedback and its record against the order."""

import time
from dataclasses import dataclass

from tocsin.ops.drill.ledger import Ledger
from tocsin.ops.drill.outlets.outlet import DrillOutlet, Until
from tocsin.ops.traffic.client import Client, Json
from tocsin.wire import names
from tocsin.wire.sirens import CUT_SHORT, SOUNDED, STARTING

LONGEST_RUN_ON_SECONDS = 6.0  # This is a lease of 2 s, and ample time for the feedback to come.


@dataclass(frozen=True)
class SirenTimes:
    order: int = 2
    still: float = 0  # It must then be seen to be still for this long.


class SirenDrill(DrillOutlet):
    sort, service = "siren", names.FIRE_LINE

    def __init__(
        self, client: Client, ledger: Ledger, until: Until, name: str, times: SirenTimes
    ) -> None:
        super().__init__(client, ledger, until)
        self._name, self._times = name, times
        self._ids: dict[str, str] = {}  # Each order's key gives its sounding's id.
        self._siren: Json = {}
        self._soundings: list[Json] = []

    async def is_free(self) -> bool:
        """The drill silences the sirens, so it keeps away while they sound for somebody else."""
        return bool(self.accepted) or not (await self.client.get("/fire-line"))["sounding"]

    async def send(self, key: str) -> None:
        body = {"sirens": [self._name], "seconds": self._times.order}
        name = (await self.client.post("/sirens/sound", body, key))["id"]
        if self._ids.setdefault(key, name) != name:
            self.ledger.double(f"the order to siren {self._name}, {name}")

    async def confirm(self) -> None:
        if await self.expect(f"siren {self._name} gave no result", self._has_results):
            for result in (r for each in self._soundings for r in each["sirens"]):
                if result["result"] != SOUNDED:
                    self.ledger.trouble(f"siren {self._name} did not sound: {result['cause']}")

    async def looks_healthy(self) -> bool:
        await self._look()
        return bool(self._siren["state"] != "unknown")

    async def judge(self) -> None:
        try:
            await self._judge_records()
        finally:
            await self._stop()
            self._ids.clear()
        if self._siren["failed"]:  # It has owned up to the fault, and a test clears its alarm.
            await self.client.post("/sirens/test", {})

    async def _judge_records(self) -> None:
        await self._until(self._has_results)
        before, failed = {each["id"]: each for each in self._soundings}, self._siren["failed"]
        for key in self.accepted:
            if (sounding := before.get(self._ids[key])) is None:
                self.ledger.lose(f"the order to siren {self._name}, {self._ids[key]}")
                continue
            (result,) = sounding["sirens"]
            is_owned_up = failed or result["cause"]
            if result["result"] == STARTING or (sounding["state"] == CUT_SHORT and not is_owned_up):
                self.ledger.trouble(f"siren {self._name} failed, and nothing said so")
            await self.send(key)
        await self._look()
        for sounding in self._soundings:
            if sounding["began"] != before.get(sounding["id"], sounding)["began"]:
                self.ledger.double(f"the order to siren {self._name}, {sounding['id']}")

    async def _stop(self) -> None:
        """Only the present owner hears the order, so a siren that goes on has another."""
        await self._look()
        if any(each["state"] == "under_way" for each in self._soundings):
            await self.client.post("/sirens/silence", {})
        over_at = heard_at = time.monotonic()
        ran_on = False

        async def is_still() -> bool:
            nonlocal heard_at, ran_on
            line, now = await self._look(), time.monotonic()
            if line["sounding"] and self._siren["state"] == "sounding" and not self._is_ours():
                return True  # Somebody else has since sounded it.
            if self._siren["state"] != "still":
                heard_at = now
                ran_on = self._siren["sounding"] and now - over_at > LONGEST_RUN_ON_SECONDS
                return ran_on
            return now - heard_at >= self._times.still

        await self.expect(f"siren {self._name} was never known to be still", is_still)
        if ran_on:
            self.ledger.trouble(f"siren {self._name} sounded on after its order")

    def _is_ours(self) -> bool:
        return any(each["state"] == "under_way" for each in self._soundings)

    async def _has_results(self) -> bool:
        line = await self._look()
        results = [each["sirens"][0]["result"] for each in self._soundings]
        return not line["stale"] and len(results) == len(self.accepted) and STARTING not in results

    async def _look(self) -> Json:
        line: Json = await self.client.get("/fire-line")
        self._siren = next(each for each in line["sirens"] if each["name"] == self._name)
        self._soundings = [each for each in line["soundings"] if each["id"] in self._ids.values()]
        return line
