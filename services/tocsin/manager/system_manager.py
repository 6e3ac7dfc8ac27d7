"""The System Manager: every history, the radio database, the edits to boxes, and the users."""

from collections.abc import Mapping
from functools import partial

from tocsin.manager.accounts import Accounts
from tocsin.manager.alarm_extension.extension import AlarmExtension
from tocsin.manager.box_editor import BoxEditor
from tocsin.manager.histories.activity import ActivityHistory
from tocsin.manager.histories.audit import AuditTrail
from tocsin.manager.histories.summaries import Summaries, ticket_times
from tocsin.manager.pages import PAGE_ENTRIES, one_page
from tocsin.manager.radio_database.database import Database
from tocsin.manager.radio_database.editor import Editor
from tocsin.runtime.alarms import StandingAlarms, alarm_id, occurrence
from tocsin.runtime.core import Core, Io
from tocsin.runtime.polling import Feed
from tocsin.runtime.store import under
from tocsin.wire import manager_pb2 as pb
from tocsin.wire import names
from tocsin.wire.names import ALARM_BOOK, HISTORY_ITEM, TICKET_BOOK
from tocsin.wire.plant_pb2 import Outage, TroubleRecord
from tocsin.wire.reporting_pb2 import Ticket
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, Alarm

_STANDING = "alarm/"
_PANEL_DOWN = f"service_down:{names.ALARM_PANEL}"  # the one alarm that it cannot send out itself


class SystemManager(Core):
    journaled = True

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self._watch = StandingAlarms(io)
        self._feed = Feed(io)
        self._activity = ActivityHistory(io)
        self._ticket_times = Summaries(io, TICKET_BOOK, names.TICKET_TIMES_BOOK, ticket_times)
        self._audit = AuditTrail(io)
        self._database = Database(io, self._audit)
        self._editor = Editor(io, self._database, self._audit)
        self._boxes = BoxEditor(io, self._audit)
        self._accounts = Accounts(io, self._audit)
        self.extension = AlarmExtension(
            io, self._watch, lambda: self._acknowledged, lambda a: alarm_id(a) == _PANEL_DOWN
        )
        self._standing: dict[str, pb.AlarmEvent] = {}  # the latest event of each, by id
        self._acknowledged: list[str] = []
        self._events = 0
        io.take(Ticket, partial(io.append, TICKET_BOOK))
        io.take(Outage, partial(io.append, names.OUTAGE_BOOK))
        io.take(TroubleRecord, partial(io.append, names.TROUBLE_BOOK))
        io.on(pb.HistoryQuery, self._on_query)
        io.on(pb.Acknowledge, self._on_acknowledge)
        io.metrics.gauge(
            "tocsin_history_tickets", "Tickets in the history", lambda: io.ends.get(TICKET_BOOK, 0)
        )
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
        self._audit.start()
        self._database.start(state)
        self._editor.start()
        self._boxes.start(state)
        self._accounts.start(state)
        self.extension.start(state)
        self._list_acknowledged()
        self.io.every("alarms", self.io.timers.heartbeat / 2, self._review)

    def flush(self) -> None:
        self._activity.flush()
        self._ticket_times.flush()
        self._database.flush()
        self._boxes.flush()
        self._accounts.flush()
        self._state()
        self._feed.flush()

    def _state(self) -> None:
        last = self.io.ends.get(TICKET_BOOK, 0)
        state = pb.HistoryState(
            last_ticket=last, acknowledged=self._acknowledged, database=self._database.stored
        )
        self._feed.set(HISTORY_ITEM, state.SerializeToString())

    def _review(self) -> None:
        now = self._watch.standing()
        for key, (alarm, _) in now.items():
            known = self._standing.get(key)
            if known and occurrence(known.alarm) != occurrence(alarm):
                self._record(key, known.alarm, "cleared")
            if key not in self._standing:
                self._record(key, alarm, "raised")
        # Until everyone has reported, a saved alarm's absence proves nothing.
        if self._watch.settled:
            for key in [key for key in self._standing if key not in now]:
                if not self._watch.may_return(key):
                    self._record(key, self._standing[key].alarm, "cleared")
        self._list_acknowledged()

    def _on_acknowledge(self, console: str, ask: pb.Acknowledge) -> None:
        self._review()
        event = self._standing.get(ask.alarm)
        if event and event.change != "acknowledged":
            self._record(ask.alarm, event.alarm, "acknowledged")
            noted = pb.AuditEvent(
                console=console, by=ask.by, action="acknowledge", subject=f"alarm/{ask.alarm}"
            )
            self._audit.record(noted, {"acknowledged": False}, {"acknowledged": True})
            self._list_acknowledged()
        self._state()
        reply = pb.Acknowledged(request=ask.request, standing=bool(event), as_of=self._feed.as_of())
        self.io.send(console, reply)  # even a disk fault's own alarm can be silenced

    def _record(self, key: str, alarm: Alarm, change: str) -> None:
        io = self.io
        event = pb.AlarmEvent(alarm=alarm, change=change, at_ms=int(io.wall * 1000))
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
        self._acknowledged = [occurrence(e.alarm) for e in events if e.change == "acknowledged"]

    def _on_query(self, console: str, query: pb.HistoryQuery) -> None:
        last = self.io.ends.get(query.book, 0)
        page = pb.HistoryPage(request=query.request, after=query.after, last=last)

        def reply(entries: list[bytes]) -> None:
            page.entries.extend(one_page(entries, len))
            self.io.send(console, page)

        if query.after >= last:
            reply([])
        else:
            self.io.read(query.book, query.after, min(query.limit, PAGE_ENTRIES), reply)
