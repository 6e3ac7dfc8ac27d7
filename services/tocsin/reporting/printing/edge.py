"""Sends the printer's jobs over TCP, a connection to each."""

import asyncio
import os
from collections.abc import Callable

from tocsin.plan import model
from tocsin.reporting.printer import Printer
from tocsin.reporting.printing import roll_file
from tocsin.reporting.printing.paper import PrintJob
from tocsin.runtime.shell import Shell

ASK_STATUS, OFFLINE = b"\x10\x04\x01", 0x08
FIXED_BITS, FIXED_VALUES = 0x93, 0x12  # of every status byte
# A stuck printer may yet print what it has, so it is not soon sent the same ticket again.
STUCK_TIME_OUTS = 30


def attach(shell: Shell) -> None:
    roll_file.attach(shell)
    assert isinstance(shell.node.core, Printer)
    paper, io = shell.node.core.paper, shell.node.io
    sending: dict[PrintJob, asyncio.Task[None]] = {}

    async def work(printer: model.Paper, job: PrintJob) -> None:
        sent: list[bool] = []
        cause = await send(printer, job.data, io.timers.print_time_out, lambda: sent.append(True))
        shell.call(paper.finished, job, cause, bool(sent))

    def begin() -> None:
        for job in [job for job in sending if job is not paper.job]:
            sending.pop(job).cancel()
        # Not before the journal says that it may have been sent, unless the disk has failed.
        stored = io.disk_fault or not (io.committing or io.writes)
        if paper.printer and paper.job and stored and not sending:
            sending[paper.job] = asyncio.create_task(work(paper.printer, paper.job))

    if paper.printer:
        shell.after_turn.append(begin)


async def send(
    printer: model.Paper, data: bytes, seconds: float, sending: Callable[[], object]
) -> str:
    """Why it did not print, or ""."""
    writer = None
    try:
        async with asyncio.timeout(seconds) as limit:
            reader, writer = await asyncio.open_connection(printer.host, printer.port)
            offline = "it is offline: out of paper, or open"
            if printer.escpos and (cause := await _trouble(reader, writer, offline)):
                return cause
            if not data:
                return ""
            limit.reschedule(asyncio.get_running_loop().time() + STUCK_TIME_OUTS * seconds)
            sending()
            writer.write(data)
            if printer.escpos:
                return await _trouble(reader, writer, "it went offline in mid-ticket")
            writer.write_eof()  # plain text has no status, but a printer hangs up once it has all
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
