"""Finding tickets, newest first."""

import time
from collections.abc import Callable

from aiohttp import web

from tocsin.console import present
from tocsin.console.errors import ApiError
from tocsin.console.gateway import API, Gateway, read_number
from tocsin.console.routes import tables
from tocsin.console.routes.history import MAX_SEQ, book_end, read_book
from tocsin.wire.manager_pb2 import ActivityBlock
from tocsin.wire.names import BLOCK, TICKET_BOOK, TICKET_TIMES_BOOK
from tocsin.wire.reporting_pb2 import Ticket

MAX_SEARCHES = 4  # at once, on one console
MAX_FOUND = 100_000
SEARCH_SECONDS = 5.0  # after which the answer says where to go on from


class TicketSearchRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._searches = 0

    def routes(self) -> list[web.RouteDef]:
        return [web.get(f"{API}/tickets/search", self.search)]

    async def search(self, request: web.Request) -> web.Response:
        keys = "q", "class", "headquarters", "from", "to", "before", "limit", "format"
        tables.check_query(request, *keys)
        zone = self._gateway.plan.timezone
        start, end = (tables.read_time(request, name, zone) for name in ("from", "to"))
        times = range(start, end or MAX_SEQ)
        wanted, in_csv = self._test(request, times), tables.wants_csv(request)
        before = read_number(request, "before", MAX_SEQ, 1, MAX_SEQ)
        limit = read_number(request, "limit", 100, 1, MAX_FOUND)
        if self._searches >= MAX_SEARCHES:
            raise ApiError(429, "busy", "this console has too many searches running; try again")
        self._searches += 1
        try:
            found, before = await self._find(wanted, times, before, limit)
        finally:
            self._searches -= 1
        rows = (present.ticket(*each) for each in found)
        if in_csv:
            response = await tables.as_csv("tickets", list(present.ticket(0, Ticket())), rows)
        else:
            response = await tables.as_json(rows)
        if before > 1:
            response.headers["Tocsin-Before"] = str(before)
        return response

    async def _find(
        self, wanted: Callable[[Ticket], bool], times: range, before: int, limit: int
    ) -> tuple[list[tuple[int, Ticket]], int]:
        """And the oldest that was looked at."""
        found: list[tuple[int, Ticket]] = []
        give_up = time.monotonic() + SEARCH_SECONDS
        before = min(before, await book_end(self._gateway, TICKET_BOOK) + 1)
        outside = await self._blocks_outside(times, before)
        while before > 1 and time.monotonic() < give_up:
            block = (before - 2) // BLOCK
            after = block * BLOCK
            count = 0 if block in outside else before - 1 - after
            page = await read_book(self._gateway, TICKET_BOOK, after, count)
            for seq, body in reversed(page):
                if wanted(ticket := Ticket.FromString(body)):
                    found.append((seq, ticket))
                    if len(found) == limit:
                        return found, seq
            before = after + 1
        return found, before

    async def _blocks_outside(self, times: range, before: int) -> set[int]:
        count = 0 if times == range(MAX_SEQ) else before // BLOCK + 1
        summaries = await read_book(self._gateway, TICKET_TIMES_BOOK, 0, count)
        spans = ((seq - 1, ActivityBlock.FromString(body)) for seq, body in summaries)
        return {n for n, s in spans if s.latest_ms < times.start or s.earliest_ms >= times.stop}

    def _test(self, request: web.Request, times: range) -> Callable[[Ticket], bool]:
        letter = tables.read_choice(request, "class", "", ("E", "P", "T", "R"))
        board, matches = request.query.get("headquarters", ""), tables.read_words(request)
        return lambda ticket: (
            letter in ("", ticket.class_letter)
            and board in ("", ticket.headquarters)
            and ticket.at_ms in times
            and matches(ticket.box, ticket.location, ticket.text, ticket.call, ticket.trouble)
        )
