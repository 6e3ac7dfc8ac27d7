"""Keeps the roll's text file, and sends each print job over a TCP connection of its own."""

import asyncio
import os
import time
from typing import Protocol

from tocsin.plan.model.lines import NetworkPrinter
from tocsin.reporting.printing.paper import PaperPrinter, PrintJob
from tocsin.runtime.delivery.carrier import carry
from tocsin.runtime.shell import Shell
from tocsin.runtime.storage.journal import Journal
from tocsin.wire.reporting_pb2 import Ticket
from tocsin.wire.tickets import ROLL

ASK_STATUS, OFFLINE = b"\x10\x04\x01", 0x08
FIXED_BITS, FIXED_VALUES = 0x93, 0x12  # Every status byte has these bits.
# A stuck printer may yet print what it has, so it is not soon sent the same ticket again.
STUCK_TIME_OUTS = 30
FILE = "roll.txt"
BATCH = 1000


class PrintsTickets(Protocol):
    paper: PaperPrinter


def attach(shell: Shell, core: PrintsTickets) -> None:
    shell.after_commit = RollFile(shell.journal).catch_up
    if printer := core.paper.printer:
        seconds = shell.io.timers.print_time_out
        carry(shell, core.paper.queue, lambda job: _print(printer, job, seconds))


async def _print(printer: NetworkPrinter, job: PrintJob, seconds: float) -> str:
    """Return why the job did not print, or ""."""
    writer = None
    try:
        async with asyncio.timeout(seconds) as limit:
            reader, writer = await asyncio.open_connection(printer.host, printer.port)
            offline = "it is offline: out of paper, or open"
            if printer.escpos and (cause := await _trouble(reader, writer, offline)):
                return cause
            if not job.data:
                return ""
            limit.reschedule(asyncio.get_running_loop().time() + STUCK_TIME_OUTS * seconds)
            job.sent = True
            writer.write(job.data)
            if printer.escpos:
                return await _trouble(reader, writer, "it went offline in mid-ticket")
            # Plain text has no status, but a printer hangs up once it has it all.
            writer.write_eof()
            while await reader.read(4096):
                pass
            return ""
    except TimeoutError:
        return "it does not answer"
    except (OSError, EOFError, UnicodeError) as error:
        number = getattr(error, "errno", None) or 0
        return os.strerror(number).lower() if number > 0 else "it was not found, or hung up"
    finally:
        if writer:
            writer.transport.abort()


async def _trouble(reader: asyncio.StreamReader, writer: asyncio.StreamWriter, offline: str) -> str:
    writer.write(ASK_STATUS)
    (status,) = await reader.readexactly(1)
    if status & FIXED_BITS != FIXED_VALUES:
        return "what answers there is not an ESC/POS printer"
    return offline if status & OFFLINE else ""


class RollFile:
    """Line N of the file is the journal's ticket N, even after a crash."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._path = journal.folder / FILE
        self._lines = self._bytes = 0

    def catch_up(self) -> None:
        # The sizes differ after a restart or a torn write, or if the file was removed.
        if (self._path.stat().st_size if self._path.exists() else 0) != self._bytes:
            self._find_place()
        with self._path.open("ab") as file:
            while lines := self._read(self._lines, BATCH):
                file.writelines(lines)
                file.flush()
                self._lines += len(lines)
                self._bytes += sum(map(len, lines))

    def _read(self, after: int, limit: int) -> list[bytes]:
        entries = self._journal.read(ROLL, after, limit)
        return [f"{Ticket.FromString(entry).text}\n".encode() for entry in entries]

    def _find_place(self) -> None:
        count, size, last = 0, 0, b""
        with self._path.open("a+b") as file:
            file.seek(0)
            for line in file:
                if line.endswith(b"\n"):
                    count, size, last = count + 1, size + len(line), line
            if not count or self._read(count - 1, 1) == [last]:
                file.truncate(size)
            else:  # It is another journal's roll, and perhaps the only copy of those tickets.
                self._path.rename(self._path.with_name(f"roll-{time.time_ns()}.txt"))
                count = size = 0
        self._lines, self._bytes = count, size
