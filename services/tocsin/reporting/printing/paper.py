"""Decides which ticket a network printer gets next, and raises the printer's alarms."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from tocsin.runtime.core import Io
from tocsin.runtime.delivery.queue import DeliveryQueue, Peer
from tocsin.wire.reporting_pb2 import Ticket
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR

REMOVED, TIME_OUT = "printer_removed", "printer_time_out"
INITIALISE, FEED_AND_CUT = b"\x1b@", b"\x1dVB\x00"
_KEY = "paper"


@dataclass(eq=False)
class PrintJob:
    data: bytes  # A job with no data only checks that the printer is there.
    sent: bool = False  # The edge sets this once any of the data may have reached the printer.


def harmless(text: str, encoding: str) -> bytes:
    """Encode text so that no byte is a command or starts a line. A letter may lose its accent."""

    def encoded(character: str) -> bytes:
        if not character.isprintable():
            return b"?"
        for form in (character, unicodedata.normalize("NFKD", character)):
            data = form.encode(encoding, "ignore")
            if data and min(data) >= 0x20 and 0x7F not in data:
                return data
        return b"?"

    return b"".join(map(encoded, text))


def printout(ticket: Ticket, repeat: bool, escpos: bool, encoding: str) -> bytes:
    notes = (ticket.location, ticket.trouble and f"trouble: {ticket.trouble}", "REPEAT" * repeat)
    lines = [ticket.text, *(f"  {note}" for note in notes if note)]
    text = b"".join(harmless(line, encoding) + b"\r\n" for line in lines)
    return INITIALISE + text + FEED_AND_CUT if escpos else text + b"\r\n"


class PaperPrinter:
    """One ticket is out at a time. One that may have printed before is marked as a repeat."""

    def __init__(self, io: Io, history: str) -> None:
        self._io, self._history = io, history
        self.printer = next(hq.printer for hq in io.plan.headquarters if hq.name == io.place)
        # A ticket must not leave before the journal says that it may have been sent.
        self.queue = DeliveryQueue[PrintJob](io, after_commit=True)
        self._peer = Peer(self.queue, self._finished, lambda _: io.timers.printer_poll)
        self.printed = 0
        self.cause = ""
        self._offered = 0  # This is the last ticket of which any part may have been sent.
        self._was_offered = 0
        self._poll_due, self._tried = True, False
        io.metrics.gauge("tocsin_printer_backlog", "Tickets that wait for paper", self._backlog)

    @property
    def state(self) -> str:
        """This is empty until the printer has been tried."""
        standing = (
            kind for kind in (TIME_OUT, REMOVED) if (kind, self._io.name) in self._io.alarms
        )
        state = next(standing, "ready" if self._tried else "")
        return state.removeprefix("printer_") if self.printer else "none"

    def start(self, state: Mapping[str, bytes]) -> None:
        """A printer that was just added to the plan begins with the next ticket."""
        end = self._io.ends.get(self._history, 0)
        if self.printer:
            saved = map(int, state.get(_KEY, b"%d %d" % (end, end)).split())
            self.printed, self._offered = (min(number, end) for number in saved)
            self._save()
        elif _KEY in state:
            self._io.put(_KEY, None)

    def flush(self) -> None:
        io = self._io
        if not self.printer:
            return
        if self._backlog() and "print-time-out" not in io.schedule and self.state != "time_out":
            io.after("print-time-out", io.timers.print_time_out, self._timed_out)
        if not self._peer.ready or "print-read" in io.schedule:
            return
        if self._backlog():
            io.after("print-read", io.timers.retry, lambda: None)  # A lost read is then repeated.
            io.read(self._history, self.printed, 1, partial(self._offer, self.printed + 1))
        elif self._poll_due:
            self._poll_due = False
            self._peer.send(partial(PrintJob, b""))

    def reset(self) -> None:
        """Act as the alarm reset key: give up waiting on a stuck printer, and try again at once."""
        if self.state == "time_out":
            self._peer.abandon()
        self._peer.end_back_off()
        self._io.cancel("print-read")

    def _finished(self, job: PrintJob, cause: str, _: bool) -> None:
        io, self.cause, self._tried = self._io, cause, True
        io.after("print-poll", io.timers.printer_poll, partial(setattr, self, "_poll_due", True))
        text = cause and f"the {io.place} printer is away: {cause}"
        io.set_alarm(REMOVED, io.name, SEVERITY_MINOR, text, reword=True)
        if job.data and not cause:
            self.printed += 1
            io.cancel("print-time-out")
            io.clear(TIME_OUT, io.name)
            self._save()
        elif job.data and not job.sent:
            self._offered = self._was_offered
            self._save()

    def _backlog(self) -> int:
        return self._io.ends.get(self._history, 0) - self.printed if self.printer else 0

    def _offer(self, number: int, entries: list[bytes]) -> None:
        if self.printer and entries and not self._peer.under_way and number == self.printed + 1:
            ticket, printer = Ticket.FromString(entries[0]), self.printer
            ticket.text = ticket.text or f"Ticket {number} was lost to a damaged journal"
            data = printout(ticket, number <= self._offered, printer.escpos, printer.encoding)
            self._peer.send(partial(PrintJob, data))
            self._was_offered, self._offered = self._offered, number
            self._io.cancel("print-read")
            self._save()

    def _timed_out(self) -> None:
        io = self._io
        text = f"a ticket has not printed at {io.place} within {io.timers.print_time_out:g} s"
        io.alarm(TIME_OUT, io.name, SEVERITY_MAJOR, text)

    def _save(self) -> None:
        self._io.put(_KEY, b"%d %d" % (self.printed, self._offered))
