"""The alarm history: when each alarm was raised, acknowledged and cleared."""

from collections.abc import Mapping

from tocsin.manager.histories.audit import AuditTrail
from tocsin.runtime.alarms import StandingAlarms, occurrence
from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import under
from tocsin.wire import manager_pb2 as pb
from tocsin.wire.alarm_classes import CLEARED_BY_HAND
from tocsin.wire.names import ALARM_BOOK
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, Alarm, ClearAlarm

_STANDING = "alarm/"


class AlarmHistory:
    def __init__(self, io: Io, alarms: StandingAlarms, audit: AuditTrail) -> None:
        self._io, self._alarms, self._audit = io, alarms, audit
        self.acknowledged: list[str] = []
        self._standing: dict[str, pb.AlarmEvent] = {}  # This has the latest event of each alarm.
        self._events = 0
        self._clearing: dict[str, str] = {}  # This has the occurrence last cleared at each holder.
        io.metrics.gauge(
            "tocsin_standing_alarms", "Alarms standing in the town", lambda: len(self._standing)
        )
        io.metrics.gauge(
            "tocsin_unacknowledged_major_alarms",
            "Major alarms that nobody has acknowledged",
            lambda: sum(
                event.alarm.severity == SEVERITY_MAJOR and event.change != "acknowledged"
                for event in self._standing.values()
            ),
        )

    def start(self, state: Mapping[str, bytes]) -> None:
        for key, body in under(_STANDING, state).items():
            self._standing[key] = pb.AlarmEvent.FromString(body)
        self._list_acknowledged()
        self._io.every("alarms", self._io.timers.heartbeat / 2, self._review)

    def acknowledge(self, console: str, ask: pb.Acknowledge) -> bool:
        """Acknowledge an alarm, and say whether it is standing."""
        self._review()
        event = self._standing.get(ask.alarm)
        if event and event.change != "acknowledged":
            self._record(ask.alarm, event.alarm, "acknowledged")
            noted = pb.AuditEvent(
                console=console, by=ask.by, action="acknowledge", subject=f"alarm/{ask.alarm}"
            )
            self._audit.record(noted, {"acknowledged": False}, {"acknowledged": True})
            self._list_acknowledged()
        if event and ask.clear and event.alarm.kind in CLEARED_BY_HAND:
            self._clear(console, ask, event.alarm)
        return bool(event)

    def _clear(self, console: str, ask: pb.Acknowledge, alarm: Alarm) -> None:
        if self._clearing.get(alarm.source) != occurrence(alarm):
            self._clearing[alarm.source] = occurrence(alarm)
            noted = pb.AuditEvent(
                console=console, by=ask.by, action="clear", subject=f"alarm/{ask.alarm}"
            )
            self._audit.record(noted, {"standing": True}, {"standing": False})
        # The order waits for the disk, so no alarm is cleared without its audit event.
        order = ClearAlarm(kind=alarm.kind, since_ms=alarm.since_ms, by=ask.by)
        if alarm.source in self._io.roster:
            self._io.acknowledge(alarm.source, order)

    def _review(self) -> None:
        now = self._alarms.standing()
        for key, (alarm, _) in now.items():
            known = self._standing.get(key)
            if known and occurrence(known.alarm) != occurrence(alarm):
                self._record(key, known.alarm, "cleared")
            if key not in self._standing:
                self._record(key, alarm, "raised")
        # Until everyone has reported, a saved alarm's absence proves nothing.
        if self._alarms.settled:
            for key in [key for key in self._standing if key not in now]:
                if not self._alarms.may_return(key):
                    self._record(key, self._standing[key].alarm, "cleared")
        self._list_acknowledged()

    def _record(self, key: str, alarm: Alarm, change: str) -> None:
        io = self._io
        event = pb.AlarmEvent(alarm=alarm, change=change, at_ms=io.wall_ms)
        self._events += 1
        io.append(ALARM_BOOK, f"{io.epoch}/{self._events}", event)
        if change == "cleared":
            del self._standing[key]
            io.put(_STANDING + key, None)
        else:
            self._standing[key] = event
            io.put(_STANDING + key, event.SerializeToString())

    def _list_acknowledged(self) -> None:
        events = self._standing.values()
        self.acknowledged = [occurrence(e.alarm) for e in events if e.change == "acknowledged"]
