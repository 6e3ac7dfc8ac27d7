"""Stores what other services report, under the call, alert or incident that it is about.

An event is stored whether or not any incident has that call or alert yet. A link is an event too,
so the logs can be brought up to date from here at any later time.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple
from urllib.parse import quote, unquote

from tocsin.incidents.board import OpenIncidents
from tocsin.incidents.cache import HistoryCache
from tocsin.runtime.core import Io
from tocsin.wire import incidents as kinds
from tocsin.wire.incidents_pb2 import Incident, IncidentEvent

EVENTS = "incident-events"  # In this history an id is a subject, a slash and the event's own id.
LINKED, INCIDENT = "linked", "incident"
SIREN_MS = 15 * 60_000  # A siren is entered in the incidents opened or alerted this soon before it.


class EventSubject(NamedTuple):
    sort: str  # It is "call", "alert" or "incident".
    id: str

    @property
    def key(self) -> str:
        return f"{self.sort}:{quote(self.id, safe='')}"

    @staticmethod
    def of(key: str) -> "EventSubject":
        sort, _, name = key.partition(":")
        return EventSubject(sort, unquote(name))


class ReportedEvents:
    def __init__(
        self, io: Io, board: OpenIncidents, on_change: Callable[[EventSubject], object]
    ) -> None:
        self._io, self._board, self._on_change = io, board, on_change
        self._cache = HistoryCache(
            EVENTS, lambda _, stored: {k: IncidentEvent.FromString(v) for k, v in stored.items()}
        )
        io.take(IncidentEvent, self._take)

    def about(self, subject: EventSubject) -> list[IncidentEvent]:
        return list(self._cache.get(subject.key).values())

    def incidents(self, subject: EventSubject) -> list[str]:
        """Gives each incident that has ever had this subject."""
        return list(dict.fromkeys(each.incident for each in self.about(subject) if each.incident))

    def link(self, subject: EventSubject, incident: str) -> None:
        self._add(subject, IncidentEvent(id=f"{LINKED}/{incident}", kind=LINKED, incident=incident))

    def _add(self, subject: EventSubject, event: IncidentEvent) -> None:
        self._io.append(EVENTS, f"{subject.key}/{event.id}", event)
        if (known := self._cache.if_loaded(subject.key)) is not None:
            known.setdefault(event.id, event)
        self._on_change(subject)

    def _take(self, _: str, event: IncidentEvent) -> None:
        if event.alert:
            self._add(EventSubject(kinds.ALERT, event.alert), event)
            # A page may name an incident that it has yet to store, and then never store it.
            if event.kind == kinds.ALERTED and event.call and not self._is_open(event.incident):
                self._add(EventSubject(kinds.CALL, event.call), event)
            return
        if event.incident:
            self._add(EventSubject(INCIDENT, event.incident), event)
            return
        self._board.update()
        for incident in self._board.open.values():
            for crew in self._concerned(incident, event):
                own = IncidentEvent(incident=incident.id, name=crew)
                own.MergeFrom(event)
                self._add(EventSubject(INCIDENT, incident.id), own)

    def _is_open(self, incident: str) -> bool:
        self._board.update()
        return incident in self._board.open

    def _concerned(self, incident: Incident, event: IncidentEvent) -> Iterator[str]:
        """Gives a crew's name, or "", if an event that names no incident belongs in this one."""
        if event.kind == kinds.SIREN:
            if event.at_ms - max(incident.opened_ms, incident.alerted_ms) <= SIREN_MS:
                yield ""
            return
        for run in incident.crews:
            crew = self._io.plan.crews_by_name.get(run.crew)
            was_out = not run.clear_ms or run.clear_ms >= event.at_ms
            if crew and was_out and event.unit in crew.radio_units:
                yield run.crew
