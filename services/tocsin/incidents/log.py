"""One incident's log, and what its entries add up to. Nothing else about an incident is stored."""

from collections.abc import Iterable, Mapping

from tocsin.incidents.crews import crew_runs
from tocsin.wire import call_records
from tocsin.wire import incidents as kinds
from tocsin.wire.alerts import DRILL, TEST
from tocsin.wire.incidents_pb2 import Incident, IncidentEntry, Informant

LOG = "incident-log"  # In this history an entry's id is its incident's, a slash and its `seq`.


class IncidentLog:
    def __init__(self, incident: str, stored: Mapping[str, bytes]) -> None:
        self.id = incident
        self.entries: list[IncidentEntry] = []
        self.sources: dict[str, IncidentEntry] = {}
        for entry in map(IncidentEntry.FromString, stored.values()):
            while len(self.entries) < entry.seq - 1:
                self._keep(self._lost())
            self._keep(entry)
        self._add_up()

    def __len__(self) -> int:
        return len(self.entries)

    @property
    def number(self) -> str:
        return self._incident.number

    @property
    def merged_into(self) -> str:
        return self._incident.merged_into

    @property
    def is_open(self) -> bool:
        return kinds.is_open(self._incident)

    def append(self, entry: IncidentEntry) -> None:
        self._keep(entry)
        if entry.kind == kinds.STRUCK:
            self._add_up()
        else:
            self._apply(entry)

    def summary(self) -> Incident:
        def first(kind: str, linked: Iterable[str]) -> int:
            return min(filter(None, (self._firsts.get((kind, each)) for each in linked)), default=0)

        incident = Incident(
            calls=self.calls,
            alerts=self.alerts,
            crews=crew_runs(self._crew_entries),
            entries=len(self),
            called_ms=first(call_records.LIFTED, self.calls),
            answered_ms=first(call_records.ANSWER, self.calls),
            alerted_ms=first(kinds.ALERTED, self.alerts),
        )
        incident.MergeFrom(self._incident)
        return incident

    def _lost(self) -> IncidentEntry:
        at_ms = self.entries[-1].at_ms if self.entries else 0
        text = "This entry was lost to damage on the disk"
        return IncidentEntry(
            incident=self.id, seq=len(self) + 1, kind=kinds.LOST_ENTRY, at_ms=at_ms, text=text
        )

    def _keep(self, entry: IncidentEntry) -> None:
        self.entries.append(entry)
        self.sources[entry.source] = entry
        if entry.kind == kinds.STRUCK:
            self.entries[entry.strikes - 1].struck_by = entry.seq

    def _add_up(self) -> None:
        self._incident = Incident(id=self.id)
        self.informant = Informant()
        self.details: dict[str, str] = {}
        self.calls: dict[str, None] = {}
        self.alerts: dict[str, None] = {}
        self._unlinked: set[str] = set()  # Only a person can link these alerts again.
        self._crew_entries: list[IncidentEntry] = []
        self._firsts: dict[tuple[str, str], int] = {}  # A key is a kind, and a call or an alert.
        for entry in self.entries:
            if not entry.struck_by:
                self._apply(entry)
            elif entry.kind == kinds.CALL:
                self.calls.pop(entry.call, None)
            elif entry.kind in (kinds.ALERT, kinds.ALERTED):
                self.alerts.pop(entry.alert, None)
                self._unlinked.add(entry.alert)

    def _apply(self, entry: IncidentEntry) -> None:
        if entry.status not in (TEST, DRILL):
            self._firsts.setdefault((entry.kind, entry.call or entry.alert), entry.at_ms)
        match entry.kind:
            case kinds.CALL:
                self.calls[entry.call] = None
            case kinds.ALERT:
                self.alerts[entry.alert] = None
            case kinds.ALERTED if entry.alert not in self._unlinked:
                self.alerts[entry.alert] = None
            case kinds.CREW | kinds.CHECK:
                self._crew_entries.append(entry)
            case kinds.CALLER:
                # What a merged incident knew only fills in what this one does not.
                old, new = self.informant, entry.informant
                first, second = (old, new) if entry.copied_from else (new, old)
                self.informant = Informant(
                    name=first.name or second.name, number=first.number or second.number
                )
            case kinds.DETAILS:
                self.details = {k: v for k, v in {**self.details, **entry.details}.items() if v}
            case _:
                _change_heading(self._incident, entry)


def _change_heading(incident: Incident, entry: IncidentEntry) -> None:
    if entry.kind == kinds.OPENED:
        incident.number, incident.opened_ms = entry.number, entry.at_ms
        incident.opened_by = entry.by
    if entry.kind in (kinds.OPENED, kinds.TYPE):
        incident.type = entry.type
    if entry.kind in (kinds.OPENED, kinds.LOCATION):
        incident.scene.CopyFrom(entry.scene)
    if entry.kind in (kinds.CLOSED, kinds.MERGED_INTO):
        incident.closed_ms, incident.outcome = entry.at_ms, entry.outcome
        incident.merged_into = entry.other
    if entry.kind == kinds.REOPENED:
        incident.closed_ms, incident.outcome = 0, ""
