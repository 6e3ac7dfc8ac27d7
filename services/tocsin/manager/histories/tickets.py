"""The history of tickets. If the journal goes back, it skips numbers and refills from the rolls."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial

from google.protobuf.message import DecodeError

from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import LOST, under
from tocsin.wire import manager_pb2 as pb
from tocsin.wire import names
from tocsin.wire.names import TICKET_BOOK
from tocsin.wire.reporting_pb2 import Ticket
from tocsin.wire.runtime_pb2 import WentBack
from tocsin.wire.tickets import ROLL, ticket_id, ticket_number

# Numbering resumes at a multiple of this, and at least this far past the highest number that
# anyone remembers, since the last few may have been given out and heard of by nobody.
SKIP = 1000
PAGE_TICKETS = 200
_GAPS, _REFILL = "ticket-gaps", "refill/"


class TicketHistory:
    def __init__(self, io: Io) -> None:
        self._io = io
        self.gaps: list[pb.TicketGap] = []
        self._at_start = 0
        self._printers = [names.printer(each.name) for each in io.plan.headquarters]
        self._read: dict[str, int] = {}  # This has how far each roll has been read again.
        io.take(Ticket, partial(io.append, TICKET_BOOK))
        io.on(pb.HistoryPage, self._on_page)
        io.on_went_back(self._went_back)
        io.metrics.gauge("tocsin_history_tickets", "Tickets in the history", lambda: self.count)

    @property
    def count(self) -> int:
        return self._io.ends.get(TICKET_BOOK, 0)

    def start(self, state: Mapping[str, bytes]) -> None:
        self.gaps = list(pb.HistoryState.FromString(state.get(_GAPS, b"")).ticket_gaps)
        self._at_start = self.count
        self.flush()
        for printer, after in under(_REFILL, state).items():
            if printer in self._printers:
                self._ask(printer, int(after))

    def flush(self) -> None:
        skipped = self.gaps[-1].number if self.gaps else 0
        self._io.issued = max(ticket_number(self.gaps, self.count), skipped)

    def _went_back(self, went_back: WentBack) -> None:
        io = self._io
        number = (max(went_back.issued, io.issued) // SKIP + 2) * SKIP
        self.gaps = [gap for gap in self.gaps if gap.entry < self._at_start]
        self.gaps.append(pb.TicketGap(entry=self._at_start, number=number))
        io.put(_GAPS, pb.HistoryState(ticket_gaps=self.gaps).SerializeToString())
        io.log(f"tickets are numbered from {number + 1}, so that no number is used twice")
        self.flush()
        for printer in self._printers:
            self._ask(printer, 0)

    def _ask(self, printer: str, after: int) -> None:
        """The query leaves after the last page is stored, so the disk sets the pace."""
        io = self._io
        if self._read.get(printer) != after:
            self._read[printer] = after
            io.put(_REFILL + printer, b"%d" % after)
        if not io.disk_fault:
            io.send(printer, pb.HistoryQuery(book=ROLL, after=after, limit=PAGE_TICKETS))
        io.after((_REFILL, printer), io.timers.retry, partial(self._ask, printer, after))

    def _on_page(self, printer: str, page: pb.HistoryPage) -> None:
        io = self._io
        if self._read.get(printer) != page.after:
            return
        for body in (each for each in page.entries if each != LOST):
            with suppress(DecodeError):
                ticket = Ticket.FromString(body)
                io.append(TICKET_BOOK, ticket_id(ticket), ticket)  # The journal drops a repeat.
        if page.entries and (after := page.after + len(page.entries)) < page.last:
            self._ask(printer, after)
            return
        io.log(f"the history has every ticket on the roll of {printer} again")
        del self._read[printer]
        io.put(_REFILL + printer, None)
        io.cancel((_REFILL, printer))
