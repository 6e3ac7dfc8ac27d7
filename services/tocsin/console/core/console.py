"""The console's core. Its view of the whole town is rebuilt from the owners at every start."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from tocsin.clients.lifts import LiftView
from tocsin.console.core.alerting import AlertingViews
from tocsin.console.core.handsets import Handsets
from tocsin.console.core.incidents import IncidentView
from tocsin.console.core.machines import MachineViews
from tocsin.console.core.people import AccessLog, Seats, Users
from tocsin.console.core.plant import Plant
from tocsin.console.core.sites import SiteView
from tocsin.console.requests import Request, Requests
from tocsin.runtime.alarms import StandingAlarms
from tocsin.runtime.core import Core, Io
from tocsin.runtime.polling import View
from tocsin.wire import air, field_pb2, manager_pb2, names, plant_pb2, runtime_pb2, voice_pb2
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.alerting_pb2 import AlertReport
from tocsin.wire.attendance_pb2 import AttendancePage
from tocsin.wire.incident_index_pb2 import IndexReport
from tocsin.wire.incidents_pb2 import CallReport, IncidentReport
from tocsin.wire.lines import line_set_of, live_call
from tocsin.wire.personal_pb2 import LinkReport
from tocsin.wire.shift_log import SHIFT_LOG_TOPIC
from tocsin.wire.shift_log_pb2 import ShiftLogState, ShiftPage

RECENT_TICKETS = 1000
Done = Callable[[Request], object]


@dataclass
class Changes:
    """What has changed since the event stream last sent anything."""

    calls: dict[str, None] = field(default_factory=dict)  # The keys are the calls' ids.
    tickets: list[tuple[int, pb.Ticket]] = field(default_factory=list)
    incidents: dict[str, None] = field(default_factory=dict)


class Console(Core):
    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self.alarms = StandingAlarms(io)
        self.requests = Requests(
            io,
            (
                pb.KeyResult,
                pb.Board,
                pb.Numbers,
                field_pb2.BoxResult,
                manager_pb2.HistoryPage,
                manager_pb2.Acknowledged,
                field_pb2.RadioResult,
                runtime_pb2.Done,
                plant_pb2.ProbeReport,
                voice_pb2.Recordings,
                AlertReport,
                AttendancePage,
                LinkReport,
                IncidentReport,
                CallReport,
                IndexReport,
                ShiftPage,
            ),
        )
        self.views = {
            lines.name: View(io, names.line_group(lines.name), pb.Line, self._on_line)
            for lines in io.plan.line_sets
        }
        self.lifts = LiftView(io, self._on_lift)
        self.plant = Plant(io)
        self.machines = MachineViews(io)
        self.users, self.seats = Users(io), Seats(io)
        self.access_log = AccessLog(io, self.requests)
        self.sites = {site.id: SiteView(io, site) for site in io.plan.sites}
        self.traffic = View(
            io, names.FIELD, field_pb2.TrafficCommand, lambda *_: None, air.TRAFFIC_TOPIC
        )
        self.history = View(io, names.SYSTEM_MANAGER, manager_pb2.HistoryState, self._on_history)
        self.cords = View(io, names.SIP, voice_pb2.Cord, self._on_cord)
        self.on_ear: Callable[[voice_pb2.Ear], object] = lambda _: None
        io.on(voice_pb2.Ear, self._on_ear)
        self.handsets = Handsets(io)
        self.alerting = AlertingViews(io)
        self.incidents = IncidentView(io, self._on_incident)
        self.shift_log = View(io, names.INCIDENTS, ShiftLogState, lambda *_: None, SHIFT_LOG_TOPIC)
        self.calls: dict[str, pb.Line] = {}  # These are the live calls, by id.
        self.tickets: deque[tuple[int, pb.Ticket]] = deque(maxlen=RECENT_TICKETS)
        self.changes: Changes | None = None  # Changes are kept only while a page listens.
        self._fetching = False

    @property
    def history_state(self) -> manager_pb2.HistoryState:
        return self.history.items.get(names.HISTORY_ITEM) or manager_pb2.HistoryState()

    def ready(self) -> bool:
        """An empty list of calls would mislead, until the owners have had time to answer."""
        heard = all(view.epoch for view in self.views.values())
        heard = heard and all(view.epoch for view in self.plant.supervision.values())
        heard = heard and not self.plant.boxes.behind and bool(self.users.directory)
        heard = heard and all(site.master for site in self.sites.values())
        heard = heard and all(machine.report for machine in self.machines)
        return heard or self.io.now >= self.io.timers.heartbeat

    def flush(self) -> None:
        self.users.flush()
        self.seats.flush()
        self.handsets.flush()
        self.requests.flush()
        self._follow_tickets()

    def unconfirmed(self, lift_id: str) -> pb.Lift | None:
        """Gives a lift that its line group lacks. A restarted edge may list one that was taken."""
        lift, view = self.lifts.get(lift_id), self.views.get(line_set_of(lift_id))
        if not (lift and view):
            return None
        line = view.items.get(lift.loop.box)
        return None if line and line.lift == lift.loop.lift else lift

    def press(self, key: pb.Key, done: Done) -> None:
        board = self.io.plan.positions[key.position].name
        self._ask_about(key.call, Request(names.switchboards(board), key, done))

    def look(self, call: str, done: Done) -> None:
        owner = self.views[line_set_of(call)].owner
        self._ask_about(call, Request([owner], pb.Look(call=call), done))

    def _ask_about(self, call: str, request: Request) -> None:
        view = self.views[line_set_of(call)]
        request.owner, request.is_shown = view.owner, lambda result: view.shows(result.as_of)
        self.requests.ask(request)

    def work_box(self, command: field_pb2.BoxCommand, done: Done) -> None:
        listing = self.plant.boxes.find(command.box)
        assert listing, "the route has found it"
        view, command.line_set = self.views[listing.line_set], listing.line_set
        request = Request([names.FIELD], command, done)
        request.is_final = lambda result: result.reply.outcome != pb.LOOP_OUTCOME_NOT_STORED
        request.is_shown = lambda result: view.shows(result.reply.as_of)
        self.requests.ask(request)

    def order(self, view: View[Any], message: Any, done: Done) -> None:
        """Command an owner, and wait until this view of it shows the effect."""
        request = Request([view.owner], message, done)
        request.is_shown = lambda reply: view.shows(reply.as_of)
        self.requests.ask(request)

    def work_radio(self, command: field_pb2.RadioCommand, done: Done) -> None:
        def is_shown(result: field_pb2.RadioResult) -> bool:
            site, said = self.sites.get(result.site), result.disposition
            placed = command.HasField("call") and said.result in (air.ASSIGNED, air.QUEUED)
            result_shown = site.result_of(said.key) if site else None
            if command.lose_unkey:
                return True
            return result_shown in (said.result, air.ASSIGNED) if placed else result_shown is None

        self.requests.ask(Request([names.FIELD], command, done, is_shown=is_shown))

    def acknowledge(self, alarm: str, done: Done, by: str = "") -> None:
        request = Request([names.SYSTEM_MANAGER], manager_pb2.Acknowledge(alarm=alarm, by=by), done)
        request.is_shown = lambda result: self.history.shows(result.as_of)
        self.requests.ask(request)

    def clear_alarm(self, alarm: str, done: Done, by: str = "") -> None:
        ask = manager_pb2.Acknowledge(alarm=alarm, by=by, clear=True)
        request = Request([names.SYSTEM_MANAGER], ask, done)
        request.is_final = lambda _: alarm not in self.alarms.standing()
        self.requests.ask(request)

    def _on_history(
        self, old: manager_pb2.HistoryState | None, new: manager_pb2.HistoryState | None
    ) -> None:
        if old and new and old.ticket_gaps != new.ticket_gaps:
            self.tickets.clear()

    def _on_line(self, old: pb.Line | None, new: pb.Line | None) -> None:
        before, after = live_call(old), live_call(new)
        if before:
            self.calls.pop(before.id, None)
        if new and after:
            self.calls[after.id] = new
            self.lifts.taken(new.box)
        if self.changes:
            self.changes.calls.update((call.id, None) for call in (before, after) if call)

    def _on_lift(self, lift: str) -> None:
        if self.changes:
            self.changes.calls[lift] = None

    def _on_incident(self, incident: str) -> None:
        if self.changes:
            self.changes.incidents[incident] = None

    def _on_ear(self, sender: str, ear: voice_pb2.Ear) -> None:
        (self.handsets.hear if sender == names.MULTISITE else self.on_ear)(ear)

    def _on_cord(self, old: voice_pb2.Cord | None, new: voice_pb2.Cord | None) -> None:
        cord = new or old
        if self.changes and cord and (cord.call in self.calls or self.lifts.get(cord.call)):
            self.changes.calls[cord.call] = None

    def _follow_tickets(self) -> None:
        last, have = self.history_state.last_ticket, self.tickets[-1][0] if self.tickets else 0
        if have > last:  # The history was restored from a backup.
            self.tickets.clear()
        elif have < last and not self._fetching and not self.history.stale:
            self._fetching = True
            after = max(have, last - RECENT_TICKETS)
            query = manager_pb2.HistoryQuery(
                book=names.TICKET_BOOK, after=after, limit=last - after
            )
            self.requests.ask(Request([names.SYSTEM_MANAGER], query, partial(self._on_page, have)))

    def _on_page(self, have: int, request: Request) -> None:
        self._fetching = False
        if request.answered:
            page = request.reply
            if page.after != have:
                self.tickets.clear()  # The tickets that are kept must have no gap.
            new = list(enumerate(map(pb.Ticket.FromString, page.entries), page.after + 1))
            self.tickets.extend(new)
            if self.changes:
                self.changes.tickets += new
