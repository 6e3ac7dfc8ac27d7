"""The ticket roll as a text file: line N is the journal's ticket N, whatever was killed when."""

from tocsin.reporting.printer import ROLL
from tocsin.runtime.journal import Journal
from tocsin.runtime.shell import Shell
from tocsin.wire.reporting_pb2 import Ticket

FILE = "roll.txt"
BATCH = 1000


class RollFile:
    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._path = journal.folder / FILE
        self._lines = self._bytes = 0

    def catch_up(self) -> None:
        with self._path.open("a+b") as file:
            if file.tell() != self._bytes:  # a restart, a torn write, or the file was removed
                file.seek(0)
                self._lines = self._bytes = 0
                for line in file:
                    if line.endswith(b"\n"):
                        self._lines, self._bytes = self._lines + 1, self._bytes + len(line)
                file.truncate(self._bytes)
            while entries := self._journal.read(ROLL, self._lines, BATCH):
                text = "".join(f"{Ticket.FromString(entry).text}\n" for entry in entries).encode()
                file.write(text)
                file.flush()
                self._lines, self._bytes = self._lines + len(entries), self._bytes + len(text)


def attach(shell: Shell) -> None:
    shell.after_commit = RollFile(shell.journal).catch_up
