"""What identifies a ticket, and how it gets its number in the town's history."""

from collections.abc import Sequence

from tocsin.wire.manager_pb2 import TicketGap
from tocsin.wire.reporting_pb2 import Ticket

ROLL = "roll"  # This names a printer's history.
TEST_PRINT = "test-print."


def ticket_id(ticket: Ticket) -> str:
    return ticket.call if ticket.call.startswith(TEST_PRINT) else f"{ticket.call}/{ticket.suffix}"


def ticket_number(gaps: Sequence[TicketGap], entry: int) -> int:
    """A ticket's number is its place in the history, plus the numbers that were skipped."""
    passed = [gap for gap in gaps if gap.entry < entry]
    return passed[-1].number + entry - passed[-1].entry if passed else entry


def tickets_through(gaps: Sequence[TicketGap], number: int) -> int:
    """Count the history's places that have this number or a lower one."""
    entry = number
    for gap in gaps:
        if number <= gap.number:
            return min(entry, gap.entry)
        entry = gap.entry + number - gap.number
    return entry
