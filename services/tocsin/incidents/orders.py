"""Decides what people ask to have entered. An order is checked before anything is added."""

from tocsin.incidents.board import OpenIncidents
from tocsin.incidents.crews import latest_run
from tocsin.incidents.events import EventSubject, ReportedEvents
from tocsin.incidents.log import IncidentLog
from tocsin.incidents.logs import MAX_ALERTS, MAX_CALLS, MAX_ENTRIES, MAX_RUNS, Logs
from tocsin.incidents.numbers import IncidentNumbers
from tocsin.runtime.core import Io
from tocsin.runtime.refusals import RefusedError
from tocsin.wire import incidents as kinds
from tocsin.wire import names
from tocsin.wire.incidents_pb2 import IncidentEntry, IncidentOrder

MAX_OPEN = 5000
# These give an incident its life. None can be struck out.
_FRAMEWORK = kinds.OPENED, kinds.CLOSED, kinds.REOPENED, kinds.MERGED_INTO, kinds.STRUCK
_PLAIN = kinds.NOTE, kinds.TYPE, kinds.LOCATION, kinds.CALLER, kinds.DETAILS
_LINKS = kinds.CALL, kinds.ALERT
_ORDERED = *_FRAMEWORK, *_PLAIN, *_LINKS, kinds.CREW, kinds.CHECK
_NOT_COPIED = *_FRAMEWORK, kinds.TYPE, kinds.LOCATION, kinds.DETAILS, kinds.LOST_ENTRY


class IncidentOrders:
    def __init__(self, io: Io, logs: Logs, board: OpenIncidents, events: ReportedEvents) -> None:
        self._io, self._logs, self._board, self._events = io, logs, board, events
        self.numbers = IncidentNumbers(io)
        self._opened = io.metrics.counter("tocsin_incidents_total", "Incidents opened")

    def decide(self, order: IncidentOrder) -> None:
        _check_form(order)
        entry, merges = order.entry, list(self._logs.merges(order.incident))
        if earlier := next(filter(None, (log.sources.get(order.change) for log in merges)), None):
            if earlier.digest != order.digest:
                raise RefusedError("key_reused", "that Idempotency-Key was used for another change")
            return
        if bool(merges[0]) == (entry.kind == kinds.OPENED):
            raise RefusedError("no_such_incident", "there is no such incident")
        # What a page sends to an incident that has just been merged goes to the one that lives on.
        log = merges[-1]
        if len(merges) > 1 and entry.kind in _FRAMEWORK:
            raise RefusedError("merged", f"{merges[0].number} has been merged into {log.number}")
        if len(log) >= MAX_ENTRIES and entry.kind != kinds.CLOSED:
            raise RefusedError(
                "too_many", f"the log of {log.number} is full; open another incident"
            )
        entry.source, entry.digest = order.change, order.digest
        entry.at_ms = min(entry.at_ms, self._io.wall_ms)
        {
            kinds.OPENED: self._open,
            kinds.CALL: self._link,
            kinds.ALERT: self._link,
            kinds.CREW: self._crew,
            kinds.CHECK: self._crew,
            kinds.STRUCK: self._strike,
            kinds.CLOSED: self._close,
            kinds.REOPENED: self._reopen,
            kinds.MERGED_INTO: self._merge,
        }.get(entry.kind, self._logs.add)(log, entry)

    def _open(self, log: IncidentLog, entry: IncidentEntry) -> None:
        self._check_room()
        call, entry.call, entry.number = entry.call, "", self.numbers.next()
        self._logs.add(log, entry)
        self._opened.inc()
        self._io.log(f"opened {entry.number}, for {entry.by or 'the API'}", incident=log.id)
        if call:
            link = IncidentEntry(
                kind=kinds.CALL, call=call, by=entry.by, source=f"{entry.source}/call"
            )
            link.at_ms, link.text = entry.at_ms, f"Linked the call that opened {entry.number}"
            self._link(log, link)

    def _link(self, log: IncidentLog, entry: IncidentEntry) -> None:
        is_call = entry.kind == kinds.CALL
        name, linked = (entry.call, log.calls) if is_call else (entry.alert, log.alerts)
        if name in linked:
            return
        if len(linked) >= (most := MAX_CALLS if is_call else MAX_ALERTS):
            raise RefusedError("too_many", f"an incident can have {most} {entry.kind}s")
        self._logs.add(log, entry)
        self._events.link(EventSubject(entry.kind, name), log.id)

    def _crew(self, log: IncidentLog, entry: IncidentEntry) -> None:
        incident = log.summary()
        run = latest_run(incident, entry.crew)
        is_out = run is not None and run.status != kinds.CLEAR
        sets_out = entry.kind == kinds.CREW and entry.status != kinds.CLEAR
        # A time that was forgotten can be given afterwards, even for a closed incident.
        is_forgotten = run is not None and 0 < entry.at_ms < run.clear_ms
        if run is None and entry.crew not in self._io.plan.crews_by_name:
            raise RefusedError("no_such_crew", "the plan has no such crew")
        if run and entry.status == run.status == kinds.CLEAR and not is_forgotten:
            return
        if not (log.is_open or is_forgotten):
            raise RefusedError("closed", f"{log.number} is closed; reopen it first")
        if not (is_out or sets_out or is_forgotten):
            raise RefusedError("not_assigned", f"{entry.crew} is not on {log.number}")
        if not (is_out or is_forgotten) and len(incident.crews) >= MAX_RUNS:
            raise RefusedError("too_many", f"an incident can have {MAX_RUNS} crews")
        # If the clock has been set back, this must still come after the crew's last entry.
        entry.at_ms = entry.at_ms or max(self._io.wall_ms, run.heard_ms + 1 if run else 0)
        self._logs.add(log, entry)

    def _strike(self, log: IncidentLog, entry: IncidentEntry) -> None:
        if not 0 < entry.strikes <= len(log):
            raise RefusedError("no_such_entry", f"the log of {log.number} has no such entry")
        wrong = log.entries[entry.strikes - 1]
        if wrong.kind in (*_FRAMEWORK, kinds.MERGED):
            cause = "an opening, closing, merge or strike cannot be struck out; add a correction"
            raise RefusedError("cannot_strike", cause)
        if wrong.status == kinds.CLEAR and not log.is_open:
            cause = f"that would leave {wrong.crew} out on a closed incident; reopen it first"
            raise RefusedError("closed", cause)
        if not wrong.struck_by:
            self._logs.add(log, entry)

    def _close(self, log: IncidentLog, entry: IncidentEntry) -> None:
        incident = log.summary()
        if not log.is_open:
            if incident.outcome != entry.outcome:
                raise RefusedError("closed", f"{log.number} is closed already: {incident.outcome}")
            return
        # Nothing may seem to have happened after the end.
        times = (incident.opened_ms, *(run.heard_ms for run in incident.crews))
        entry.at_ms = max(entry.at_ms or self._io.wall_ms, *times)
        for crew in (run.crew for run in incident.crews if run.status != kinds.CLEAR):
            clear = IncidentEntry(kind=kinds.CREW, crew=crew, status=kinds.CLEAR, by=entry.by)
            clear.source, clear.at_ms = f"{entry.source}/{crew}", entry.at_ms
            clear.text = f"{crew} clear, as the incident closed"
            self._logs.add(log, clear)
        self._logs.add(log, entry)
        self._io.log(f"closed {log.number}, for {entry.by or 'the API'}", incident=log.id)

    def _reopen(self, log: IncidentLog, entry: IncidentEntry) -> None:
        if not log.is_open:
            self._check_room()
            self._logs.add(log, entry)
            self._io.log(f"reopened {log.number}, for {entry.by or 'the API'}", incident=log.id)

    def _merge(self, log: IncidentLog, entry: IncidentEntry) -> None:
        """The survivor gets a copy of each entry, so that its log alone tells the whole story."""
        into = self._logs.survivor(entry.other)
        _check_merge(log, into)
        was = log.summary()
        about = f"{self._io.plan.type_title(was.type)} at {was.scene.location}"
        told = IncidentEntry(
            kind=kinds.MERGED, other=log.id, by=entry.by, source=f"{log.id}/merged"
        )
        told.text = f"Merged {log.number} into this incident. It was: {about}"
        self._logs.add(into, told)
        self._copy(log, into)
        entry.other, entry.text = into.id, f"Merged into {into.number}"
        entry.outcome = entry.text
        self._logs.add(log, entry)
        self._io.log(f"merged {log.number} into {into.number}", incident=into.id)

    def _copy(self, log: IncidentLog, into: IncidentLog) -> None:
        """What was struck out is copied too, or the system would enter it afresh."""
        seqs: dict[int, int] = {}  # This has the `seq` of each entry's copy.
        for each in log.entries:
            is_wanted = each.strikes in seqs or each.kind not in _NOT_COPIED
            if is_wanted and each.source not in into.sources:
                copy = IncidentEntry(copied_from=log.number)
                copy.MergeFrom(each)
                copy.struck_by, copy.strikes = 0, seqs.get(each.strikes, 0)
                copy.text = "" if copy.strikes else copy.text
                self._logs.add(into, copy)
                seqs[each.seq] = copy.seq

    def _check_room(self) -> None:
        self._board.update()
        if len(self._board.open) >= MAX_OPEN:
            raise RefusedError("too_many", f"{MAX_OPEN:,} incidents are open; close some")


def _check_merge(log: IncidentLog, into: IncidentLog) -> None:
    if not into:
        raise RefusedError("no_such_incident", "there is no such incident to merge it into")
    if into is log:
        raise RefusedError("same_incident", "an incident cannot be merged into itself")
    if log.is_open and not into.is_open:
        raise RefusedError("closed", f"{into.number} is closed; reopen it first")
    one, other = log.summary(), into.summary()
    limits = (("calls", MAX_CALLS), ("alerts", MAX_ALERTS), ("crews", MAX_RUNS))
    too_many = any(len(getattr(one, n)) + len(getattr(other, n)) > most for n, most in limits)
    if too_many or len(log) + len(into) >= MAX_ENTRIES:
        raise RefusedError("too_many", "together they would be larger than an incident can be")


def _check_form(order: IncidentOrder) -> None:
    """A console has checked what a person typed. This keeps a faulty one from spoiling a log."""
    entry = order.entry
    needed = {kinds.CALL: entry.call, kinds.ALERT: entry.alert, kinds.MERGED_INTO: entry.other}
    ids = [order.incident, order.change, *filter(None, needed.values())]
    is_sound = (
        all(map(names.VALID.fullmatch, ids))
        and needed.get(entry.kind, True)
        and entry.kind in _ORDERED
        and (entry.kind != kinds.NOTE or entry.text)
        and (entry.kind != kinds.CREW or entry.status in kinds.CREW_STATUSES)
        and entry.at_ms >= 0
        and (entry.kind == kinds.STRUCK or not entry.strikes)
        and (entry.kind == kinds.MERGED_INTO or not entry.other)
        and not (entry.struck_by or entry.copied_from)
    )
    if not is_sound:
        raise RefusedError("malformed", "the order is not one that this release knows")
