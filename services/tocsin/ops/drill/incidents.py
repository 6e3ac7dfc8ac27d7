"""The drill's incidents, and its check of their logs and of each call's record."""

import asyncio
import re
import secrets
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from tocsin.ops.drill.lanes import TALK_SECONDS, Lane
from tocsin.ops.drill.ledger import Ledger
from tocsin.ops.traffic.client import ApiRefusedError, Client, Json
from tocsin.plan.model.incidents import UNKNOWN_TYPE
from tocsin.wire import incidents as kinds
from tocsin.wire import names

LOCATION, OUTCOME = "Drill {}: not a real incident", "Drill: nothing happened"
# A journal loses its newest records first, so after a fault only so many are read again.
READ_AGAIN = 30
READS_AT_ONCE = 4
_OURS = re.compile(LOCATION.format("[0-9a-f]{16}"))


@dataclass
class DrillIncident:
    """What the town has confirmed of one incident."""

    id: str
    number: str
    location: str
    notes: list[str] = field(default_factory=list)
    closed: bool = False


class IncidentLane(Lane):
    """It has no alert or crew, so nobody is called out and no response time is counted."""

    place, share = names.INCIDENTS, 0.5

    def __init__(self, client: Client, ledger: Ledger, opened: dict[str, DrillIncident]) -> None:
        self._client, self._account, self._opened = client, ledger.incidents, opened

    async def begin(self) -> None:
        key, began = secrets.token_hex(8), time.monotonic()
        body = {"type": UNKNOWN_TYPE, "location": LOCATION.format(key)}
        made = await self._client.post("/incidents", body, key)
        self._incident = DrillIncident(made["id"], made["number"], body["location"])
        self._opened[made["id"]] = self._incident
        self._account.accept(made["id"])
        self._account.waited(time.monotonic() - began)
        self._first_key = secrets.token_hex(8)
        await self._note("Drill: the first note", self._first_key)

    async def end(self, timed: bool) -> None:
        """The first note is sent again, as by a page that never heard its answer."""
        incident = self._incident
        try:
            await asyncio.sleep(TALK_SECONDS)
            await self._note(incident.notes[0], self._first_key)
            await self._note("Drill: the second note", secrets.token_hex(8))
            await _close(self._client, incident.id)
            incident.closed = True
        finally:
            self._account.end(incident.id)

    async def _note(self, text: str, key: str) -> None:
        await self._client.post(f"/incidents/{self._incident.id}/notes", {"text": text}, key)
        if text not in self._incident.notes:
            self._incident.notes.append(text)


class IncidentAudit:
    """A town with no `incidents` service gets no lanes, and nothing is asked of it."""

    def __init__(self, client: Client, ledger: Ledger) -> None:
        self._client, self._ledger = client, ledger
        self._opened: dict[str, DrillIncident] = {}
        self._sound: set[str] = set()  # These calls and incidents were as they should be.
        self._has_service = False

    async def lanes(self) -> list[Lane]:
        """There are two, so that one can hold an incident open through each fault."""
        services = (await self._client.get("/system"))["services"]
        self._has_service = any(each["name"] == names.INCIDENTS for each in services)
        lanes = 2 * self._has_service
        return [IncidentLane(self._client, self._ledger, self._opened) for _ in range(lanes)]

    async def check(
        self, calls: Sequence[str], incidents: Sequence[str], whole: bool
    ) -> tuple[list[str], list[str]]:
        """Gives what is lost and what is doubled, of these ended calls and incidents."""
        if not self._has_service:
            return [], []
        lost, doubled = list[str](), await self._doubled_incidents()
        for call, record in await self._read("/calls/{}/record", calls, whole):
            if record and record["answered"] and record["ended"]:
                self._sound.add(call)
            else:
                lost.append(f"the record of {call}")
        for name, shown in await self._read("/incidents/{}", incidents, whole):
            lacks, repeats = compare(self._opened[name], shown)
            lost, doubled = lost + lacks, doubled + repeats
            if not (lacks or repeats):
                self._sound.add(name)
        return lost, doubled

    async def close_strays(self) -> None:
        """A request that was given up, or a drill that was killed, may have left one open."""
        for each in await self._open() if self._has_service else ():
            await _close(self._client, each["id"])

    async def _open(self) -> list[Json]:
        listed = await self._client.get("/incidents?state=open")
        return [each for each in listed if _OURS.fullmatch(each["location"])]

    async def _doubled_incidents(self) -> list[str]:
        listed, opened = await self._open(), self._opened.values()
        meant = {each.location: each.id for each in opened}
        twins = (each for each in listed if meant.get(each["location"], each["id"]) != each["id"])
        numbers = Counter(each.number for each in opened)
        return [
            *(f"incident {each['number']}" for each in twins),
            *(f"the number {number}" for number, uses in numbers.items() if uses > 1),
        ]

    async def _read(
        self, path: str, ids: Sequence[str], whole: bool
    ) -> list[tuple[str, Json | None]]:
        turns = asyncio.Semaphore(READS_AT_ONCE)

        async def read(name: str) -> tuple[str, Json | None]:
            async with turns:
                try:
                    return name, await self._client.get(path.format(name))
                except ApiRefusedError as refusal:
                    if refusal.status != 404:
                        raise
                    return name, None

        self._sound -= {*(ids if whole else ids[-READ_AGAIN:])}
        return await asyncio.gather(*(read(name) for name in ids if name not in self._sound))


def compare(confirmed: DrillIncident, shown: Json | None) -> tuple[list[str], list[str]]:
    """Gives what the town's log lacks, and what it has twice."""
    name = f"incident {confirmed.number}"
    if shown is None or shown["number"] != confirmed.number:
        return [name], []
    log = shown["log"]
    notes = Counter(each["text"] for each in log if each["kind"] == kinds.NOTE)
    times = {f'the note "{text}" of {name}': notes[text] for text in confirmed.notes}
    if confirmed.closed:
        times[f"the closing of {name}"] = sum(each["kind"] == kinds.CLOSED for each in log)
    times[f"an entry of {name}"] = all(each["kind"] != kinds.LOST_ENTRY for each in log)
    return [what for what, n in times.items() if not n], [w for w, n in times.items() if n > 1]


async def _close(client: Client, incident: str) -> None:
    await client.post(f"/incidents/{incident}/close", {"outcome": OUTCOME}, secrets.token_hex(8))
