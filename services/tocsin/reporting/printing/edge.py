"""Sends each print job over a TCP connection of its own, and keeps the roll's file in step."""

import asyncio
import os
from typing import Protocol

from tocsin.plan.model.lines import NetworkPrinter
from tocsin.reporting.printing.paper import PaperPrinter, PrintJob
from tocsin.reporting.printing.roll_file import RollFile
from tocsin.runtime.delivery.carrier import carry
from tocsin.runtime.shell import Shell

ASK_STATUS, OFFLINE = b"\x10\x04\x01", 0x08
FIXED_BITS, FIXED_VALUES = 0x93, 0x12  # Every status byte has these bits.
# A stuck printer may yet print what it has, so it is not soon sent the same ticket again.
STUCK_TIME_OUTS = 30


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
