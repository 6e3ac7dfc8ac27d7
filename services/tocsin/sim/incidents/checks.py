"""The invariants of the incidents: what dispatchers were told, held against what is on disk."""

from collections import Counter
from collections.abc import Mapping

from tocsin.alerting.group_alert.history import WHOLE
from tocsin.incidents.calls import CALLS
from tocsin.incidents.log import LOG
from tocsin.runtime.storage.store import Writes
from tocsin.sim.incidents.desk import IncidentDesk
from tocsin.sim.incidents.stored import Entries, StoredLogs, is_open
from tocsin.sim.town import SimulatedTown
from tocsin.wire import call_records as steps
from tocsin.wire import incidents as kinds
from tocsin.wire import names
from tocsin.wire.alerting_pb2 import Alert
from tocsin.wire.incidents_pb2 import (
    Incident,
    IncidentEntry,
    IncidentOrder,
    IncidentQuery,
    IncidentReport,
)
from tocsin.wire.reporting_pb2 import CallRecord

LOST, DOUBLED = "no confirmed entry is lost", "no entry is doubled"
GROWS = "a log only grows, and has no gap"
CALL_STEPS, REPLIES = "a linked call's steps reach the log", "an alert's replies reach the log"
OWN_TIMES = "a crew's times on one incident are untouched by another"
READ = "a log reads as it is stored"
READ_SECONDS = 10.0


class IncidentChecks:
    def __init__(
        self, town: SimulatedTown, desk: IncidentDesk, calls: Mapping[str, None], alerts: list[str]
    ) -> None:
        """`calls` and `alerts` have those that were accepted, and so are promised."""
        self._town, self._desk, self._calls, self._alerts = town, desk, calls, alerts
        self._disk = town.disks[names.INCIDENTS]
        self._disk.on_commit = self._on_commit

    def begin(self) -> None:
        self._desk.begin()

    def unsettled(self) -> str:
        if self._desk.unsent:
            return f"{self._desk.unsent} changes to incidents are not confirmed"
        logs, console = StoredLogs(self._disk).by_id, self._town.console()
        stored = {name: len(log) for name, log in logs.items() if is_open(log)}
        shown = {n: each.entries for n, each in console.incidents.items.items()} if console else {}
        wrong = (name for name in stored | shown if stored.get(name) != shown.get(name))
        return next((f"the board shows {name} wrongly" for name in wrong), "")

    def audit(self) -> None:
        town, desk, logs = self._town, self._desk, StoredLogs(self._disk)
        town.counts["incidents"] = len(desk.opened)
        town.counts["log entries"] = sum(map(len, logs.by_id.values()))
        for log in logs.by_id.values():
            desk.note_number(log[0])
            self._check_crew_entries(logs, log)
        for order in desk.confirmed.values():
            self._check_order(logs, order)
        filed = town.disks[names.ALERTING].histories.get(WHOLE, {}) if self._alerts else {}
        alerts = [each for each in map(Alert.FromString, filed.values()) if each.id in self._alerts]
        for incident in dict.fromkeys(map(logs.survivor, desk.opened)):
            calls = self._linked(logs, incident, "call", kinds.CALL)
            for call in (call for call in calls if call in self._calls):
                self._check_call(logs, incident, call)
            by_hand = self._linked(logs, incident, "alert", kinds.ALERT)
            for alert in alerts:
                named = alert.incident and logs.survivor(alert.incident) == incident
                if named or alert.id in by_hand or alert.call in calls:
                    self._check_alert(logs, incident, alert)
        self._read_back(logs)

    def _on_commit(self, writes: Writes) -> None:
        added = Counter[str]()
        for (history, entry_id), body in writes.entries.items():
            if history == LOG and self._disk.histories.get(LOG, {}).get(entry_id) != body:
                entry = IncidentEntry.FromString(body)
                added[name := entry.incident] += 1
                due = len(self._disk.look_up(LOG, f"{name}/")) + added[name]
                if (entry_id, entry.seq) != (f"{name}/{due}", due):
                    self._town.violate(GROWS, f"{entry_id} was written where {due} was due")

    @staticmethod
    def _linked(logs: StoredLogs, incident: str, field: str, kind: str) -> list[str]:
        """A link that was ever struck out promises nothing."""
        struck = {getattr(each, field) for each in logs.struck(incident)}
        links = (getattr(each, field) for each in logs.family(incident) if each.kind == kind)
        return [name for name in dict.fromkeys(links) if name not in struck]

    def _check_order(self, logs: StoredLogs, order: IncidentOrder) -> None:
        asked, name = order.entry, f"{order.change} ({order.entry.kind}) of {order.incident}"
        family = logs.family(order.incident)

        def is_its(entry: IncidentEntry) -> bool:
            if asked.kind == kinds.NOTE:
                return entry.text == asked.text
            return entry.source == order.change

        made = sum(is_its(each) and not each.copied_from for each in family)
        if made > 1 or sum(map(is_its, logs.surviving(order.incident))) > 1:
            self._town.violate(DOUBLED, f"{name} is in the log twice")
        elif not made and not any(_makes_needless(each, asked) for each in family):
            self._town.violate(LOST, f"{name} is in no log")
        elif asked.kind in (kinds.NOTE, kinds.CREW, kinds.CHECK) and made:
            kept = (*logs.surviving(order.incident), *logs.struck(order.incident))
            if not any(map(is_its, kept)):
                self._town.violate(LOST, f"{name} did not survive a merge")

    def _check_call(self, logs: StoredLogs, incident: str, call: str) -> None:
        if not (body := self._disk.histories.get(CALLS, {}).get(f"{call}/")):
            return  # The callers' audit reports this.
        entries = [each for each in logs.surviving(incident) if each.call == call]
        entered = Counter((each.kind, each.by) for each in entries)
        taken = Counter((each.what, each.position) for each in CallRecord.FromString(body).steps)
        for what, who in taken - entered:
            self._town.violate(CALL_STEPS, f"{incident} lacks the step {what} {who} of {call}")
        for what in (steps.LIFTED, steps.END):
            if (times := sum(each.kind == what for each in entries)) != 1:
                text = f"{incident} says {times} times that {call} was {what}"
                self._town.violate(DOUBLED if times else CALL_STEPS, text)

    def _check_alert(self, logs: StoredLogs, incident: str, alert: Alert) -> None:
        if any(each.alert == alert.id for each in logs.struck(incident)):
            return
        entries = [each for each in logs.surviving(incident) if each.alert == alert.id]
        for kind in (kinds.ALERTED, kinds.ALERT_ENDED):
            if (times := sum(each.kind == kind for each in entries)) != 1:
                text = f"{incident} has {times} entries of kind {kind} for {alert.id}"
                self._town.violate(DOUBLED if times else REPLIES, text)
        replies = [each.text for each in entries if each.kind == kinds.REPLY]
        for member in (each.name for each in alert.deliveries if each.response):
            if not any(text.startswith(f"{member} is ") for text in replies):
                self._town.violate(REPLIES, f"{incident} lacks the reply of {member} to {alert.id}")

    def _check_crew_entries(self, logs: StoredLogs, log: Entries) -> None:
        """Each must come of an order or an alert that was for this incident."""
        incident, sources = log[0].incident, {each.source for each in logs.family(log[0].incident)}
        for entry in (each for each in log if each.crew):
            cause = entry.source.partition("/")[0]
            order = self._desk.sent.get(cause)
            is_own = logs.survivor(order.incident) == logs.survivor(incident) if order else None
            if not (cause in sources if is_own is None else is_own):
                self._town.violate(OWN_TIMES, f"{cause} set {entry.crew} in {incident}")

    def _read_back(self, logs: StoredLogs) -> None:
        town, reports = self._town, list[IncidentReport | None]()
        for incident in logs.by_id:
            self._desk.ask(IncidentQuery(incident=incident), reports.append)
        town.run(READ_SECONDS, lambda: len(reports) == len(logs.by_id))
        read = {each.incident.id: each for each in reports if each}
        for incident, log in logs.by_id.items():
            report = read.get(incident, IncidentReport())
            same = all(a.text == b.text for a, b in zip(report.log, log, strict=False))
            if report.incident.entries != len(log) or not same:
                town.violate(READ, f"{incident} has {len(log)} entries, and a console reads others")
            elif stranger := _foreign_time(report.incident, log):
                town.violate(OWN_TIMES, f"{incident} shows {stranger}, which its log lacks")


def _makes_needless(entry: IncidentEntry, asked: IncidentEntry) -> bool:
    """An order for what is so already is confirmed, and adds nothing."""
    match asked.kind:
        case kinds.CALL:
            return (entry.kind, entry.call) == (asked.kind, asked.call)
        case kinds.ALERT:
            return entry.alert == asked.alert
        case kinds.CREW:
            return entry.crew == asked.crew and entry.status == asked.status == kinds.CLEAR
        case kinds.STRUCK:
            return entry.strikes == asked.strikes
        case kinds.CLOSED:
            return entry.kind == kinds.CLOSED
        case kinds.REOPENED:
            return entry.kind in (kinds.OPENED, kinds.REOPENED)
    return False


def _foreign_time(incident: Incident, log: Entries) -> str:
    own = {(each.crew, each.status, each.at_ms) for each in log}
    for run in incident.crews:
        for status in kinds.CREW_STATUSES:
            if (ms := getattr(run, f"{status}_ms")) and (run.crew, status, ms) not in own:
                return f"a time for {run.crew} {status}"
    return ""
