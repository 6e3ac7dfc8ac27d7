"""Finds an incident's log, and is the only way to add to one."""

from collections.abc import Callable, Iterator

from tocsin.incidents.cache import HistoryCache
from tocsin.incidents.log import LOG, IncidentLog
from tocsin.incidents.sentences import sentence
from tocsin.runtime.core import Io
from tocsin.wire.incidents_pb2 import IncidentEntry

MAX_CALLS, MAX_ALERTS, MAX_RUNS = 500, 100, 200  # These keep an incident's status item small.
# Past the first, the system adds nothing. People can then still write up the incident and close it.
MAX_SYSTEM_ENTRIES, MAX_ENTRIES = 20_000, 25_000


class Logs:
    def __init__(self, io: Io, on_change: Callable[[IncidentLog], object]) -> None:
        self._io, self._on_change = io, on_change
        self._cache = HistoryCache(LOG, IncidentLog)
        self._entries = io.metrics.counter("tocsin_incident_entries_total", "Entries in the logs")

    def get(self, incident: str) -> IncidentLog:
        """The log is empty if there is no such incident."""
        return self._cache.get(incident)

    def merges(self, incident: str) -> Iterator[IncidentLog]:
        """Gives the incident's log, and then that of each one into which it has been merged."""
        while incident:
            yield (log := self.get(incident))
            incident = log.merged_into

    def survivor(self, incident: str) -> IncidentLog:
        return list(self.merges(incident))[-1]

    def add(self, log: IncidentLog, entry: IncidentEntry) -> None:
        """Adds an entry, unless the log has one from the same source."""
        io = self._io
        if entry.source in log.sources:
            return
        entry.incident, entry.seq, entry.entered_ms = log.id, len(log) + 1, io.wall_ms
        entry.at_ms = entry.at_ms or io.wall_ms
        entry.text = entry.text or sentence(io.plan, entry)
        io.append(LOG, f"{log.id}/{entry.seq}", entry)
        log.append(entry)
        self._entries.inc()
        self._on_change(log)
