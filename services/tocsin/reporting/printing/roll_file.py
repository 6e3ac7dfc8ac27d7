"""Keeps the ticket roll as a text file, whose line N is the journal's ticket N after any crash."""

import time

from tocsin.reporting.printer import ROLL
from tocsin.runtime.journal import Journal
from tocsin.wire.reporting_pb2 import Ticket

FILE = "roll.txt"
BATCH = 1000


class RollFile:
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
