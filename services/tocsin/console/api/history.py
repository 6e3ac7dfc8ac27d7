"""Reading the System Manager's histories, and other long lists that come a page at a time."""

import math
from typing import Any, TypedDict

from tocsin.console.api.times import moment
from tocsin.console.http.errors import bad_request
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.params import MAX_SEQ, HistoryParams
from tocsin.console.http.schemas import Time
from tocsin.plan.database import edits
from tocsin.runtime.storage.store import LOST
from tocsin.wire import names
from tocsin.wire.manager_pb2 import AuditEvent, Entry, HistoryQuery
from tocsin.wire.plant_pb2 import PlantQuery
from tocsin.wire.voice_pb2 import PhoneQuery

MAX_PAGES = 500
Entries = list[tuple[int, bytes]]  # Each entry comes with its sequence number.


class TemporaryJson(TypedDict):
    changes: dict[str, Any]
    for_seconds: float | None
    until: Time | None


def temporary_json(holder: Entry | AuditEvent) -> TemporaryJson | None:
    if not holder.HasField("temporary"):
        return None
    temporary = holder.temporary
    return {
        "changes": edits.loads(temporary.changes),
        "for_seconds": temporary.seconds or None,
        "until": moment(temporary.until_ms),
    }


async def read_history(gateway: Gateway, history: str, query: HistoryParams) -> Entries:
    """Reads the range that a query names, or as many of the newest as it asks for."""
    after, limit = query.after, query.limit
    if last := query.last:
        after, limit = max(await last_seq(gateway, history) - last, after), min(limit, last)
    return await read_entries(gateway, history, after, limit)


async def last_seq(gateway: Gateway, history: str) -> int:
    page = await gateway.ask([names.SYSTEM_MANAGER], HistoryQuery(book=history, after=MAX_SEQ))
    return int(page.last)


async def read_entries(
    gateway: Gateway, history: str, after: int, limit: int, through: float = math.inf
) -> Entries:
    """Entries that were lost to damage are passed over, so their numbers are missing."""
    entries: Entries = []
    while (wanted := int(min(limit - len(entries), through - after))) > 0:
        query = HistoryQuery(book=history, after=after, limit=wanted)
        page = await gateway.ask([names.SYSTEM_MANAGER], query)
        entries += (each for each in enumerate(page.entries, after + 1) if each[1] != LOST)
        after += len(page.entries)
        if not page.entries or after >= page.last:
            break
    return entries


async def read_pages(gateway: Gateway, owner: str, query: PlantQuery | PhoneQuery) -> list[bytes]:
    entries: list[bytes] = []
    for _ in range(MAX_PAGES):
        page = await gateway.ask([owner], query)
        entries += page.entries
        if not page.through:
            return entries
        query.after = page.through
    raise bad_request("that covers too much; narrow it with from")
