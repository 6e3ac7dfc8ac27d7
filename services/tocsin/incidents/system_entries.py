"""Writes the system's entries: each log gets all that is known of its calls and alerts, once."""

from collections.abc import Iterator, Mapping
from functools import partial

from tocsin.incidents.board import OpenIncidents
from tocsin.incidents.cache import Loader
from tocsin.incidents.calls import CallHistory
from tocsin.incidents.crews import latest_run
from tocsin.incidents.events import LINKED, EventSubject, ReportedEvents
from tocsin.incidents.log import IncidentLog
from tocsin.incidents.logs import MAX_ALERTS, MAX_RUNS, MAX_SYSTEM_ENTRIES, Logs
from tocsin.incidents.sentences import event_sentence, step_sentence
from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import under
from tocsin.wire import call_records as steps
from tocsin.wire import incidents as kinds
from tocsin.wire import names
from tocsin.wire.alerts import REAL
from tocsin.wire.incidents_pb2 import IncidentEntry, IncidentEvent, Informant
from tocsin.wire.reporting_pb2 import CallRecord, CallStep

AT_ONCE = 200  # After an outage, so many subjects are worked on at a time.
# The state names each subject whose logs may be behind, and each linked call that has not ended.
_BEHIND, _FOLLOWED = "behind/", "followed/"


class SystemEntries:
    def __init__(self, io: Io, logs: Logs, board: OpenIncidents, loader: Loader) -> None:
        self._io, self._logs, self._loader = io, logs, loader
        self.calls = CallHistory(io, self._call_changed)
        self.events = ReportedEvents(io, board, self._fall_behind)
        self._behind: dict[EventSubject, None] = {}
        self._followed: set[str] = set()

    def start(self, state: Mapping[str, bytes]) -> None:
        self._behind = {EventSubject.of(key): None for key in under(_BEHIND, state)}
        self._followed = set(under(_FOLLOWED, state))

    def flush(self) -> None:
        """A call's turn may put its alerts behind, and those get their turn in the same commit."""
        tried: set[EventSubject] = set()
        while len(tried) < AT_ONCE:
            if not (subject := next((each for each in self._behind if each not in tried), None)):
                return
            tried.add(subject)
            self._loader.run(subject, partial(self._catch_up, subject))
        self._io.after("behind", self._io.timers.retry, lambda: None)

    def wait_for(self, log: IncidentLog) -> None:
        """Enter what is known for this log now, so that a link's answer shows what it brought."""
        for subject in list(self._behind):
            if subject.id in log.calls or subject.id in log.alerts:
                self._catch_up(subject)

    def _call_changed(self, call: str, ended: bool) -> None:
        """Most calls are in no incident, and so cost no read."""
        if call in self._followed:
            self._fall_behind(EventSubject(kinds.CALL, call))
            self._follow(call, not ended)

    def _follow(self, call: str, wanted: bool) -> None:
        if wanted != (call in self._followed):
            self._followed ^= {call}
            self._io.put(_FOLLOWED + call, b"1" if wanted else None)

    def _fall_behind(self, subject: EventSubject) -> None:
        self._behind[subject] = None
        self._io.put(_BEHIND + subject.key, b"1")

    def _catch_up(self, subject: EventSubject) -> None:
        logs = [
            log for each in self.events.incidents(subject) if (log := self._logs.survivor(each))
        ]
        events = [each for each in self.events.about(subject) if each.kind != LINKED]
        if subject.sort == kinds.CALL:
            self._enter_call(subject.id, [log for log in logs if subject.id in log.calls], events)
        else:
            for log in logs:
                for event in events:
                    self._enter_event(log, event)
        self._behind.pop(subject, None)
        self._io.put(_BEHIND + subject.key, None)

    def _enter_call(self, call: str, logs: list[IncidentLog], alerts: list[IncidentEvent]) -> None:
        record = self.calls.find(call)
        self._follow(call, bool(logs) and not (record and steps.first_step(record, steps.END)))
        for log in logs:
            for entry in self._call_entries(log, record) if record else ():
                self._add(log, entry)
            for alert in alerts:
                if alert.id not in log.sources:
                    self.events.link(EventSubject(kinds.ALERT, alert.alert), log.id)

    def _call_entries(self, log: IncidentLog, call: CallRecord) -> Iterator[IncidentEntry]:
        taken = [CallStep(what=steps.LIFTED, at_ms=call.lifted_ms), *call.steps]
        if taken[-1].what == steps.END and call.voice and names.RECORDER in self._io.roster:
            taken.append(CallStep(what=kinds.RECORDING, at_ms=taken[-1].at_ms))
        for number, step in enumerate(taken):
            # A line group that dies may forget a step that it showed, and put another there.
            source = f"{call.id}/{number}/{step.what}/{step.position}/{step.user}"
            if source not in log.sources and step.what not in kinds.BY_PEOPLE:
                entry = IncidentEntry(kind=step.what, source=source, at_ms=step.at_ms, call=call.id)
                entry.by, entry.text = step.user or step.position, step_sentence(call, step)
                yield entry
        if call.caller and not log.informant.number:
            informant = Informant(number=call.caller)
            entry = IncidentEntry(kind=kinds.CALLER, informant=informant, at_ms=call.lifted_ms)
            entry.source = f"{call.id}/caller"
            yield entry

    def _enter_event(self, log: IncidentLog, event: IncidentEvent) -> None:
        if event.kind in kinds.BY_PEOPLE:
            return  # A faulty sender could otherwise close an incident, or spoil its log for good.
        # An alert's first event links it. If that entry has been struck out, the rest stay out.
        is_first = event.kind == kinds.ALERTED and len(log.alerts) < MAX_ALERTS
        if event.id in log.sources or not (
            is_first or not event.alert or event.alert in log.alerts
        ):
            return
        entry = IncidentEntry(kind=event.kind, source=event.id, at_ms=event.at_ms, by=event.by)
        entry.alert, entry.group, entry.text = event.alert, event.group, event_sentence(event)
        entry.status = event.sort
        self._add(log, entry)
        if event.kind in (kinds.ALERTED, kinds.ESCALATED) and event.sort == REAL:
            self._dispatch_crew(log, event)

    def _dispatch_crew(self, log: IncidentLog, event: IncidentEvent) -> None:
        """If crews share the group, only a dispatcher can say which of them goes."""
        crews = [each.name for each in self._io.plan.crews if each.alert_group == event.group]
        incident = log.summary()
        if len(crews) != 1 or len(incident.crews) >= MAX_RUNS:
            return
        run = latest_run(incident, crews[0])
        is_free = run is None or 0 < run.clear_ms < event.at_ms
        # After an outage, a page may send the crew's next status before this event comes.
        is_late = (
            run and not run.dispatched_ms and event.at_ms < (run.en_route_ms or run.on_scene_ms)
        )
        if is_late or (is_free and log.is_open):
            entry = IncidentEntry(
                kind=kinds.CREW, crew=crews[0], status=kinds.DISPATCHED, by=event.by
            )
            entry.source, entry.at_ms = f"{event.id}/crew", event.at_ms
            self._add(log, entry)

    def _add(self, log: IncidentLog, entry: IncidentEntry) -> None:
        if len(log) < MAX_SYSTEM_ENTRIES:
            self._logs.add(log, entry)
