"""Reading the System Manager's histories: tickets, alarms, trouble records and the like."""

from typing import Any, TypedDict

from tocsin.console.api.times import moment
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.params import MAX_SEQ, HistoryParams
from tocsin.console.http.schemas import Time
from tocsin.plan.database import edits
from tocsin.wire import names
from tocsin.wire.manager_pb2 import AuditEvent, Entry, HistoryQuery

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


async def read_entries(gateway: Gateway, history: str, after: int, limit: int) -> Entries:
    entries: list[bytes] = []
    while len(entries) < limit:
        query = HistoryQuery(book=history, after=after + len(entries), limit=limit - len(entries))
        page = await gateway.ask([names.SYSTEM_MANAGER], query)
        entries += page.entries
        if not page.entries or after + len(entries) >= page.last:
            break
    return list(enumerate(entries, after + 1))
