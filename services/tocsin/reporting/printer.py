"""The printer: owns a headquarters' ticket roll, and passes each ticket on to the history."""

from datetime import datetime, tzinfo
from zoneinfo import ZoneInfo

from tocsin.runtime.core import Core, Io
from tocsin.wire import names
from tocsin.wire.reporting_pb2 import Ticket

ROLL = "roll"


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
        io.take(Ticket, self._print)
        io.metrics.gauge("tocsin_roll_tickets", "Tickets on the roll", lambda: io.ends.get(ROLL, 0))

    def _print(self, ticket_id: str, ticket: Ticket) -> None:
        ticket.text = ticket_text(ticket, self._zone)
        self.io.append(ROLL, ticket_id, ticket)
        self.io.post(names.SYSTEM_MANAGER, ticket_id, ticket)
        self.io.log(f"took ticket {ticket.text}", call=ticket.call, box=ticket.box)
