"""Decides how much of each log may go."""

from collections import deque
from collections.abc import Iterable

from tocsin.machines.peers import Peers
from tocsin.runtime.core import Io
from tocsin.runtime.replication.log import Overview


class Trimming:
    """Entries go once every machine has them on disk, or most have had them for `log_keep`."""

    def __init__(self, io: Io, peers: Peers) -> None:
        self._io, self._peers = io, peers
        # Each has a time, and the index of each log that most machines then had on disk.
        self._marks: deque[tuple[float, dict[str, int]]] = deque()
        self.trimmed: dict[str, int] = {}

    def due(self, overview: Overview, names: Iterable[str]) -> dict[str, int]:
        io, marks = self._io, self._marks
        held = {name: self._held(name, overview) for name in overview.heads}
        safe = {name: indexes[self._peers.majority - 1] for name, indexes in held.items()}
        marks.append((io.now, safe))
        while len(marks) > 1 and io.now - marks[1][0] >= io.timers.log_keep:
            marks.popleft()
        old = marks[0][1] if io.now - marks[0][0] >= io.timers.log_keep else {}
        through = {
            name: max(held[name][-1], min(old.get(name, 0), safe[name]))
            for name in names
            if name in held
        }
        return {name: index for name, index in through.items() if index > self.trimmed.get(name, 0)}

    def _held(self, name: str, overview: Overview) -> list[int]:
        """The index that each machine has on disk, highest first. One that is unheard has none."""
        identity, _, last = overview.heads[name].position
        indexes = [
            min(report.copies[name].index, last)
            for report in self._peers.reports.values()
            if name in report.copies
            and name not in report.behind
            and report.copies[name].identity == identity
        ]
        return sorted(indexes, reverse=True) + [0] * (len(self._peers.all) - len(indexes))
