"""A lane places one call at a time from one box or radio, and notes what became of each."""

import asyncio
import secrets
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator

from tocsin.ops.drill.ledger import Ledger
from tocsin.ops.errors import OpsError
from tocsin.ops.traffic.caller import Caller
from tocsin.ops.traffic.client import Client, Json

BOXES_TO_A_LINE_SET = 3
RADIOS_TO_A_SITE = 3
MAX_RADIO_TRIALS = 20  # So many radios are tried at each site, to find some that it carries.
TALK_SECONDS = 0.2


class Lane(ABC):
    place: str  # This is its line set or site.
    share = 1.0  # Its sort of lane begins this share of the drill's rate.
    refused = False  # Its latest call was refused.

    @abstractmethod
    async def begin(self) -> None:
        """Returns with the call accepted."""

    async def witness(self) -> None:
        """Begin a call that will last through a fault."""
        await self.begin()

    @abstractmethod
    async def end(self, timed: bool) -> None: ...


class BoxLane(Lane):
    def __init__(self, caller: Caller, ledger: Ledger, box: Json) -> None:
        self.place, self._box = box["line_set"], box["id"]
        self._caller, self._ledger = caller, ledger
        self._call, self._lifted_at, self._count = "", 0.0, 0
        ledger.boxes.add(self._box)

    async def begin(self) -> None:
        self._count += 1
        self._lifted_at = time.monotonic()
        self._call = await self._caller.lift(self._box, police=self._count % 3 == 0)
        self._ledger.calls.accept(self._call)

    async def witness(self) -> None:
        """The caller hangs up, or the edge would cover for a journal that had lost the call."""
        await self.begin()
        await self._caller.hang_up(self._box)

    async def end(self, timed: bool) -> None:
        def rang() -> None:
            if timed:
                self._ledger.calls.waited(time.monotonic() - self._lifted_at)

        try:
            await self._caller.finish(self._box, self._call, self._count, rang)
        finally:
            self._ledger.calls.end(self._call)


class RadioLane(Lane):
    def __init__(self, client: Client, ledger: Ledger, site: int, unit: int, callee: Json) -> None:
        self.place, self._client, self._ledger = f"site {site}", client, ledger
        self._path, self._key = f"/field/radios/{unit}", {"site": site, **callee}
        self._said: Json = {}

    async def works(self) -> bool:
        """Whether the site carries this call, or would but for other traffic."""
        try:
            said = await self._client.post(f"{self._path}/key", self._key)
        except OpsError:
            return False  # Someone else has it keyed.
        await self._client.post(f"{self._path}/unkey", {})
        return bool(said["result"] != "denied")

    async def begin(self) -> None:
        keyed_at = time.monotonic()
        self._said = await self._client.post(f"{self._path}/key", self._key)
        if self._accepted():
            self._ledger.radio.accept(self._said["call"])
            self._ledger.radio.waited(time.monotonic() - keyed_at)
        else:
            self._ledger.radio_refused += 1
        self.refused = not self._accepted()

    async def end(self, timed: bool) -> None:
        try:
            await asyncio.sleep(TALK_SECONDS)
            await self._client.post(f"{self._path}/unkey", {})
        finally:
            if self._accepted():
                self._ledger.radio.end(self._said["call"])

    def _accepted(self) -> bool:
        return self._said["result"] in ("assigned", "queued")


class AlertLane(Lane):
    """Its alerts are drills, which are stored like any other but contact nobody."""

    def __init__(self, client: Client, ledger: Ledger, group: str) -> None:
        self.place, self._client, self._ledger, self._group = "alerting", client, ledger, group
        self._alert = ""

    async def begin(self) -> None:
        key, began = secrets.token_hex(8), time.monotonic()
        body = {"group": self._group, "text": f"Drill {key}", "drill": True}
        self._alert = (await self._client.post("/alerts", body, key))["id"]
        self._ledger.alerts.accept(self._alert)
        self._ledger.alerts.waited(time.monotonic() - began)

    async def end(self, timed: bool) -> None:
        try:
            await self._client.post(f"/alerts/{self._alert}/end", {})
        finally:
            self._ledger.alerts.end(self._alert)


async def alert_lanes(client: Client, ledger: Ledger) -> list[Lane]:
    """There are two, so that one can hold an alert open through each fault."""
    groups = await client.get("/alert-groups")
    return [AlertLane(client, ledger, group["name"]) for group in groups[:1] * 2]


async def box_lanes(client: Client, ledger: Ledger) -> list[Lane]:
    """The last idle boxes of each line set, since a person trying the page takes the first."""
    by_line_set: dict[str, list[Json]] = {}
    for box in await client.get("/boxes"):
        if box["state"] == "idle" and not box["fault"]:
            by_line_set.setdefault(box["line_set"], []).append(box)
    caller = await Caller.at(client, TALK_SECONDS)
    boxes = (box for each in by_line_set.values() for box in each[-BOXES_TO_A_LINE_SET:])
    return [BoxLane(caller, ledger, box) for box in boxes]


async def radio_lanes(client: Client, ledger: Ledger) -> list[Lane]:
    """No two share a radio or a group, so that each key is a call of its own."""
    if not (sites := await client.get("/sites")):
        return []
    units = iter([unit["id"] for unit in await client.get("/units") if unit["valid"]])
    callees = _callees(await client.get("/groups"), units)
    lanes: list[Lane] = []
    for site in sites:
        found: list[Lane] = []
        for _, unit, callee in zip(range(MAX_RADIO_TRIALS), units, callees, strict=False):
            if await (lane := RadioLane(client, ledger, site["id"], unit, callee)).works():
                found.append(lane)
            if len(found) == RADIOS_TO_A_SITE:
                break
        if not found:
            raise OpsError(f"site {site['id']} carries none of the radios that were tried")
        lanes += found
    return lanes


def _callees(groups: list[Json], units: Iterator[int]) -> Iterator[Json]:
    """A group with hang time would turn a run of calls into one that never ends."""
    yield from ({"group": g["id"]} for g in groups if g["valid"] and not g["hang_time"])
    yield from ({"unit": unit} for unit in units)
