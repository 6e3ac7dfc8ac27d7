"""Listing and searching the tickets."""

from collections.abc import Iterable, Sequence
from time import monotonic
from typing import Annotated, NotRequired, TypedDict

from tocsin.console.api.history import last_seq, read_entries
from tocsin.console.api.privacy import SeesCallers
from tocsin.console.api.times import timestamp
from tocsin.console.api.voice.recordings import recording_path
from tocsin.console.core.console import Console
from tocsin.console.http import tables
from tocsin.console.http.errors import ApiError, AtOnce
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.params import MAX_SEQ, DateParams, FormatParams, RangeParams, WordParams
from tocsin.console.http.routing import VIEWER, Routes, route
from tocsin.console.http.schemas import OneOf, Time
from tocsin.console.http.tables import Written
from tocsin.console.http.validation import field
from tocsin.wire.callers import without_callers
from tocsin.wire.manager_pb2 import ActivityBlock, TicketGap
from tocsin.wire.names import BLOCK, TICKET_BOOK, TICKET_TIMES_BOOK
from tocsin.wire.reporting_pb2 import Ticket
from tocsin.wire.tickets import ticket_number, tickets_through

MAX_SEARCHES = 4  # One console runs this many at once.
MAX_FOUND = 100_000
SEARCH_SECONDS = 5.0  # After this, the answer says where to go on from.

_Letter = Annotated[str, OneOf(("E", "P", "T", "R"))]
_Classed = TypedDict("_Classed", {"class": _Letter})


class TicketJson(_Classed):
    seq: int
    call: str
    box: str
    number: str
    location: str
    headquarters: str
    suffix: Annotated[str | None, OneOf(("A", "D")), "It is null for a direct line's call."]
    at: Time
    text: str
    trouble: Annotated[str | None, "The fault that a T ticket reports."]
    recording: Annotated[str | None, "The path of the call's recording."]
    stale: NotRequired[bool]


class TicketListParams(RangeParams):
    lenient = True


class TicketSearchParams(FormatParams, DateParams, WordParams):
    letter: _Letter = field("Find only tickets of this class.", "", alias="class")
    headquarters: str = field("Find only this headquarters' tickets.", "")
    before: int = field("Find only tickets before this `seq`.", MAX_SEQ, ge=1, le=MAX_SEQ)
    limit: int = field("The most to find. The default is 100.", 100, ge=1, le=MAX_FOUND)

    @property
    def times(self) -> range:
        return range(self.start, self.end or MAX_SEQ)

    def wants(self, ticket: Ticket) -> bool:
        return (
            self.letter in ("", ticket.class_letter)
            and self.headquarters in ("", ticket.headquarters)
            and ticket.at_ms in self.times
            and self.matches(ticket.box, ticket.location, ticket.text, ticket.call, ticket.trouble)
        )


class TicketRoutes(Routes):
    def __init__(self, gateway: Gateway) -> None:
        super().__init__(gateway)
        self._searches = AtOnce(
            MAX_SEARCHES, "this console has too many searches running; try again"
        )

    @route(
        "GET /tickets",
        VIEWER,
        "List the tickets of all headquarters, oldest first. While `system-manager` is down, the "
        "answer comes from the console's last 1,000, with the header `Tocsin-Stale: true`, or is "
        "503 if `after` is older than those.",
    )
    async def tickets(
        self, query: TicketListParams, sees: SeesCallers
    ) -> Written[list[TicketJson]]:
        after, limit = tickets_through(self._gaps, query.after), query.limit
        try:
            entries = await read_entries(self.gateway, TICKET_BOOK, after, limit)
        except ApiError:
            # Recent tickets are still known here. A list with a hole in it would be worse than 503.
            recent = self.core.tickets
            oldest = recent[0][0] if recent else self.core.history_state.last_ticket + 1
            if not self.core.history.epoch or after + 1 < oldest:
                raise
            later = ((n, _shown(each, sees)) for n, each in recent if n > after)
            known = [each | {"stale": True} for each in tickets_json(self.core, later)]
            return await tables.as_json(known[:limit], {"Tocsin-Stale": "true"})
        gaps = self._gaps
        return await tables.as_json(
            ticket_json(ticket_number(gaps, entry), _shown(Ticket.FromString(body), sees))
            for entry, body in entries
        )

    @property
    def _gaps(self) -> Sequence[TicketGap]:
        return list(self.core.history_state.ticket_gaps)

    @route(
        "GET /tickets/search",
        VIEWER,
        "Search the tickets, newest first. Times are indexed, and words are not. The search stops "
        "at `limit` or after 5 s; to go on, pass the header `Tocsin-Before` back as `before`.",
        errors={"429 busy": f"This console is already running {MAX_SEARCHES} searches."},
    )
    async def search(
        self, query: TicketSearchParams, sees: SeesCallers
    ) -> Written[list[TicketJson]]:
        with self._searches:
            found, before = await self._find(query, sees)
        gaps = self._gaps
        rows = (ticket_json(ticket_number(gaps, entry), ticket) for entry, ticket in found)
        response = await query.write("tickets", list(ticket_json(0, Ticket())), rows)
        if before > 1:
            response.headers["Tocsin-Before"] = str(ticket_number(gaps, before))
        return response

    async def _find(
        self, query: TicketSearchParams, sees: bool
    ) -> tuple[list[tuple[int, Ticket]], int]:
        """Gives the tickets that were found, and the oldest entry that was looked at."""
        found: list[tuple[int, Ticket]] = []
        give_up = monotonic() + SEARCH_SECONDS
        last = await last_seq(self.gateway, TICKET_BOOK)
        before = min(tickets_through(self._gaps, query.before - 1), last) + 1
        outside = await self._blocks_outside(query.times, before)
        while before > 1 and monotonic() < give_up:
            block = (before - 2) // BLOCK
            after = block * BLOCK
            count = 0 if block in outside else before - 1 - after
            page = await read_entries(self.gateway, TICKET_BOOK, after, count, before - 1)
            for seq, body in reversed(page):
                if query.wants(ticket := _shown(Ticket.FromString(body), sees)):
                    found.append((seq, ticket))
                    if len(found) == query.limit:
                        return found, seq
            before = after + 1
        return found, before

    async def _blocks_outside(self, times: range, before: int) -> set[int]:
        count = 0 if times == range(MAX_SEQ) else before // BLOCK + 1
        summaries = await read_entries(self.gateway, TICKET_TIMES_BOOK, 0, count)
        spans = ((seq - 1, ActivityBlock.FromString(body)) for seq, body in summaries)
        return {n for n, s in spans if s.latest_ms < times.start or s.earliest_ms >= times.stop}


def _shown(ticket: Ticket, sees_callers: bool) -> Ticket:
    """A search looks at this too, or a viewer could find a number one digit at a time."""
    if sees_callers or (location := without_callers(ticket.location)) == ticket.location:
        return ticket
    shown = Ticket()
    shown.CopyFrom(ticket)
    shown.location = location
    return shown


def tickets_json(core: Console, tickets: Iterable[tuple[int, Ticket]]) -> list[TicketJson]:
    """A ticket that was lost to damage is blank, and is left out."""
    gaps = list(core.history_state.ticket_gaps)
    return [ticket_json(ticket_number(gaps, n), each) for n, each in tickets if each.ByteSize()]


def ticket_json(seq: int, ticket: Ticket) -> TicketJson:
    return {
        "seq": seq,
        "call": ticket.call,
        "box": ticket.box,
        "number": ticket.number,
        "location": ticket.location,
        "headquarters": ticket.headquarters,
        "class": ticket.class_letter,
        "suffix": ticket.suffix or None,
        "at": timestamp(ticket.at_ms),
        "text": ticket.text,
        "trouble": ticket.trouble or None,
        "recording": recording_path(ticket.call) if ticket.voice else None,
    }
