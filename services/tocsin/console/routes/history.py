"""Tickets, alarms and the audit trail."""

from aiohttp import web

from tocsin.console.http.gateway import Gateway, read_number
from tocsin.wire import names
from tocsin.wire.manager_pb2 import HistoryQuery

MAX_LIMIT = 10_000
MAX_SEQ = 2**63 - 1


async def read_history(
    gateway: Gateway, book: str, request: web.Request
) -> list[tuple[int, bytes]]:
    """The range that a request names, or its `last` so many."""
    after, limit = read_range(request)
    if last := read_number(request, "last", 0, 1, MAX_LIMIT):
        after, limit = max(await book_end(gateway, book) - last, after), min(limit, last)
    return await read_book(gateway, book, after, limit)


async def book_end(gateway: Gateway, book: str) -> int:
    page = await gateway.ask([names.SYSTEM_MANAGER], HistoryQuery(book=book, after=MAX_SEQ))
    return int(page.last)


async def read_book(gateway: Gateway, book: str, after: int, limit: int) -> list[tuple[int, bytes]]:
    entries: list[bytes] = []
    while len(entries) < limit:
        query = HistoryQuery(book=book, after=after + len(entries), limit=limit - len(entries))
        page = await gateway.ask([names.SYSTEM_MANAGER], query)
        entries += page.entries
        if not page.entries or after + len(entries) >= page.last:
            break
    return list(enumerate(entries, after + 1))


def read_range(request: web.Request) -> tuple[int, int]:
    return (
        read_number(request, "after", 0, 0, MAX_SEQ),
        read_number(request, "limit", MAX_LIMIT, 1, MAX_LIMIT),
    )
