"""Calls the fire line and hangs up, so that only its journal knows of the call."""

from collections import Counter

from tocsin.ops.drill.outlets.outlet import DrillOutlet
from tocsin.ops.traffic.client import Json
from tocsin.wire import names
from tocsin.wire.alerts import ON_HOOK, TALKING


def _number(key: str) -> str:
    return f"drill-{key}"


class FireLineDrill(DrillOutlet):
    sort, service = "fire_line", names.FIRE_LINE

    async def is_free(self) -> bool:
        """To answer the line is to answer everyone on it, so nobody else may be using it."""
        return bool(self.accepted) or not _has_others(await self._line())

    async def send(self, key: str) -> None:
        await self.client.post("/field/fire-line/call", {"number": _number(key)}, key)

    async def looks_healthy(self) -> bool:
        return not (await self._line())["stale"]

    async def judge(self) -> None:
        numbers, line = [*map(_number, self.accepted)], Json()

        async def are_listed() -> bool:
            line.update(await self._line())
            return not line["stale"] and all(_counts(line)[each] for each in numbers)

        async def are_answered() -> bool:
            line.update(await self._line())
            return not any(each["number"] in numbers for each in line["callers"])

        await self._until(are_listed)
        for key in self.accepted:
            if _counts(line)[_number(key)]:
                await self.send(key)
            else:
                self.ledger.lose(f"the call to the fire line from {_number(key)}")
        if not _has_others(await self._line()):
            await self.client.post("/fire-line/station", {"state": TALKING})
            await self.client.post("/fire-line/station", {"state": ON_HOOK})
            await self.expect("the fire line could not be answered", are_answered)
        for number in (each for each in numbers if _counts(line)[each] > 1):
            self.ledger.double(f"the call to the fire line from {number}")

    async def _line(self) -> Json:
        line: Json = await self.client.get("/fire-line")
        return line


def _counts(line: Json) -> Counter[str]:
    return Counter(each["number"] for each in (*line["callers"], *line["past"]))


def _has_others(line: Json) -> bool:
    """A box that has rolled over counts too, though it may be one of the drill's."""
    return any(not (each["number"] or "").startswith(_number("")) for each in line["callers"])
