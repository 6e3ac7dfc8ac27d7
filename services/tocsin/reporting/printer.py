"""The printer: owns a headquarters' ticket roll, and passes each ticket on to the history."""

from collections.abc import Mapping
from datetime import datetime, tzinfo
from zoneinfo import ZoneInfo

from tocsin.reporting.printing.paper import PaperPrinter
from tocsin.runtime.core import Core, Io
from tocsin.runtime.polling import Feed
from tocsin.runtime.storage.store import under
from tocsin.wire import names
from tocsin.wire.lines import ITEM, PANEL_TOPIC, line_set_of
from tocsin.wire.manager_pb2 import HistoryPage, HistoryQuery
from tocsin.wire.plant_pb2 import PrinterPanel, TestPrint
from tocsin.wire.reporting_pb2 import Ticket
from tocsin.wire.runtime_pb2 import Done
from tocsin.wire.tickets import ROLL, TEST_PRINT

MAX_PAGE_TICKETS = 200
_LAST_TEST = "last-test/"


def ticket_text(ticket: Ticket, zone: tzinfo) -> str:
    at = datetime.fromtimestamp(ticket.at_ms / 1000, zone)
    if ticket.suffix:
        return f"{ticket.class_letter}{ticket.number}{ticket.suffix} {at:%m/%d %H%M}"
    # The direct line system printed three digits; a fourth appears only where it is needed.
    return f"{int(ticket.number):03d} {at:%H:%M} {at.month}/{at.day}/{at:%y}"


class Printer(Core):
    journaled = True

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self._zone = ZoneInfo(io.plan.timezone)
        self.paper = PaperPrinter(io, ROLL)
        self._last_tests: dict[str, str] = {}
        self._feed = Feed(io, PANEL_TOPIC, quiet=True)
        io.take(Ticket, self._print)
        io.on(TestPrint, self._on_test)
        io.on(HistoryQuery, self._on_query)
        io.metrics.gauge("tocsin_roll_tickets", "Tickets on the roll", lambda: io.ends.get(ROLL, 0))

    def start(self, state: Mapping[str, bytes]) -> None:
        self.paper.start(state)
        self._last_tests = {name: call.decode() for name, call in under(_LAST_TEST, state).items()}
        self._show()
        self.io.every("panel", self.io.timers.heartbeat, self._show)

    def flush(self) -> None:
        self.paper.flush()
        self._feed.flush()

    def _show(self) -> None:
        io, paper = self.io, self.paper
        panel = PrinterPanel(tickets=io.ends.get(ROLL, 0), printed=paper.printed)
        panel.state, panel.cause = paper.state, paper.cause
        if not io.disk_fault:  # Otherwise a test would pass on a ticket that is not stored.
            panel.last_tests.update(self._last_tests)
        self._feed.set(ITEM, panel.SerializeToString(deterministic=True))

    def _print(self, ticket_id: str, ticket: Ticket) -> None:
        ticket.text = ticket_text(ticket, self._zone)
        self.io.append(ROLL, ticket_id, ticket)
        self.io.post(names.SYSTEM_MANAGER, ticket_id, ticket)
        self.io.remember(names.SYSTEM_MANAGER)
        self.io.log(f"took ticket {ticket.text}", call=ticket.call, box=ticket.box)
        if ticket.class_letter == "R" and ticket.suffix:
            self._last_tests[line_set_of(ticket.call)] = ticket.call
            self.io.put(_LAST_TEST + line_set_of(ticket.call), ticket.call.encode())
            self._show()

    def _on_query(self, asker: str, query: HistoryQuery) -> None:
        """A System Manager that has lost tickets reads the roll again."""
        io = self.io
        page = HistoryPage(request=query.request, after=query.after, last=io.ends.get(ROLL, 0))

        def reply(entries: list[bytes]) -> None:
            page.entries.extend(entries)
            io.send(asker, page)

        if query.after >= page.last:
            reply([])
        else:
            io.read(ROLL, query.after, min(query.limit, MAX_PAGE_TICKETS), reply)

    def _on_test(self, console: str, order: TestPrint) -> None:
        io, name = self.io, TEST_PRINT + order.request
        ticket = Ticket(call=name, number="0000", location="Printer test", class_letter="R")
        ticket.at_ms, ticket.headquarters = io.wall_ms, io.place
        self._print(name, ticket)
        self.paper.reset()
        io.acknowledge(console, Done(request=order.request))
