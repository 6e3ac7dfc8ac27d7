"""Calls an alert's groups, and calls more people or raises the alarm when too few are coming."""

from functools import partial

from tocsin.alerting.group_alert import turnout
from tocsin.alerting.group_alert.incident_log import log_event
from tocsin.alerting.group_alert.paths.tracker import LiveAlert, PathTracker
from tocsin.alerting.group_alert.roster import Roster
from tocsin.runtime.core import Io
from tocsin.wire.alerts import (
    REAL,
)
from tocsin.wire.incidents import (
    ESCALATED,
    TOO_FEW,
)
from tocsin.wire.incidents_pb2 import IncidentEvent
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

MAX_DELIVERIES = 2500  # An alert has no more than this, so that its report fits in one message.
SHORT = "too_few_coming"


class Escalation:
    def __init__(self, io: Io, tracker: PathTracker, roster: Roster) -> None:
        self._io, self._tracker, self._roster = io, tracker, roster
        self._groups = io.plan.alerting.groups
        self._escalations = io.metrics.counter(
            "tocsin_alert_escalations_total", "Groups added to an alert"
        )

    def review(self, live: LiveAlert) -> None:
        source = f"alert-{live.alert.id}"
        self._call_latecomers(live)
        while self._is_short(live) and self._escalate(live):
            turnout.count(live)
        was_short = live.alert.short
        live.alert.short = self._is_short(live) or turnout.needs_help(live)
        text = turnout.alarm_text(live) if live.alert.short else ""
        self._io.set_alarm(SHORT, source, SEVERITY_MAJOR, text, reword=True)
        if text and not was_short:
            log_event(self._io, live.alert, IncidentEvent(kind=TOO_FEW, detail=text))

    def call_out(self, live: LiveAlert, group: str) -> None:
        live.alert.groups.append(group)
        more = list(self._roster.deliveries(live.alert, self._groups[group], live.deliveries))
        if len(more) > (room := MAX_DELIVERIES - len(live.deliveries)):
            self._io.log(f"leaving out {len(more) - room} of {group}: too many", "error")
        for delivery in more[:room]:
            self._tracker.add(live, delivery)

    def await_turnout(self, live: LiveAlert) -> None:
        io, alert = self._io, live.alert
        since_ms = max(alert.began_ms, alert.escalated_ms, alert.resumed_ms, alert.ended_ms)
        waited = max(io.wall - since_ms / 1000, 0)
        look = partial(self._tracker.touch, live)
        io.after(("escalate", alert.id), max(io.timers.escalation - waited, 0), look)

    def stop_waiting(self, live: LiveAlert) -> None:
        self._io.cancel(("escalate", live.alert.id))

    def is_late(self, live: LiveAlert) -> bool:
        return ("escalate", live.alert.id) not in self._io.schedule

    def _call_latecomers(self, live: LiveAlert) -> None:
        alert = live.alert
        if alert.kind != REAL or not turnout.missing(alert):
            return
        back = self._roster.come_on_duty(alert, live.deliveries)
        if latecomers := [each for each in back if turnout.would_help(alert, each)]:
            for each in latecomers:
                self._io.log("on duty, and too few are coming", alert=alert.id, member=each.name)
                self._tracker.put_on_duty(live, each)
            turnout.count(live)

    def _is_short(self, live: LiveAlert) -> bool:
        return turnout.is_short(live, self.is_late(live))

    def _escalate(self, live: LiveAlert) -> bool:
        alert, last = live.alert, self._groups.get(live.alert.groups[-1])
        if not (last and last.escalate_to) or last.escalate_to in alert.groups:
            return False
        self._io.log(f"escalating to {last.escalate_to}: too few are coming", alert=alert.id)
        self._escalations.inc()
        log_event(self._io, alert, IncidentEvent(kind=ESCALATED, group=last.escalate_to))
        alert.escalated_ms = int(self._io.wall * 1000)
        self.await_turnout(live)
        self.call_out(live, last.escalate_to)
        return True
