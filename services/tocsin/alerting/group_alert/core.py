"""Owns each alert, and takes orders from consoles and telephones."""

from collections.abc import Mapping
from contextlib import suppress

from tocsin.alerting.announcements.announcer import Announcer
from tocsin.alerting.announcements.router import AudioRouter
from tocsin.alerting.group_alert.alerts import Alerts
from tocsin.alerting.group_alert.attendance import AttendancePages
from tocsin.alerting.group_alert.control_lines import ControlLines
from tocsin.alerting.group_alert.late_arrivals import LateArrivals, check_late_answer
from tocsin.alerting.group_alert.links import ResponseLinks
from tocsin.alerting.group_alert.membership.editor import RosterEditor
from tocsin.alerting.group_alert.membership.live_alerts import LiveAlertEditor
from tocsin.alerting.group_alert.paths.notifier import Notifier
from tocsin.alerting.group_alert.paths.radio import RadioCaller
from tocsin.alerting.group_alert.paths.ringer import Ringer
from tocsin.alerting.group_alert.paths.sirens import SirenSounder
from tocsin.alerting.group_alert.paths.stations import StationCaller
from tocsin.alerting.group_alert.paths.tracker import LiveAlert, PathTracker
from tocsin.alerting.group_alert.personal.orders import PersonalOrders
from tocsin.alerting.group_alert.responses import Answer
from tocsin.alerting.group_alert.roster import Roster, last_due
from tocsin.clients.telephones import UNAVAILABLE, Telephones
from tocsin.runtime.core import Core, Io
from tocsin.runtime.refusals import RefusedError
from tocsin.runtime.replies import DiskFault, Replies
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.alerts import DRILL, TEST
from tocsin.wire.voice_pb2 import JackState

TEST_WINDOW_SECONDS = 300  # A routine test that cannot begin within this time is left out.


class GroupAlerts(Core):
    journaled = True

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self._tracker, self._roster, self.links = PathTracker(io), Roster(io), ResponseLinks(io)
        self._telephones = telephones = Telephones(io, self)
        self.router = AudioRouter(io, self._announcer)
        self.alerts = alerts = Alerts(io, self._tracker, self._roster, self.router)
        self.ringer = Ringer(
            io, self._tracker, telephones, self.router, alerts.conversation.respond
        )
        self.notifier = Notifier(io, self._tracker, self.links)
        self._radio = RadioCaller(io, self._tracker)
        self._stations = StationCaller(io, self._tracker)
        self._sirens = SirenSounder(io, self._tracker, alerts.live)
        self._tracker.drivers = {
            "sip": self.ringer,
            "monitor": self.ringer,
            "notify": self.notifier,
            "radio": self._radio,
            "stations": self._stations,
            "siren": self._sirens,
        }
        self._control = ControlLines(io, telephones, alerts.begin, self._end_all)
        alerts.on_end = self._control.ended
        self._replies = Replies(
            io, pb.AlertOrder, self._decide, promise=True, on_disk_fault=DiskFault.WARN
        )
        self._editor = RosterEditor(io, self._roster)
        LiveAlertEditor(io, self._roster, self._tracker, alerts)
        self._attendance = AttendancePages(io, alerts)
        self.personal = PersonalOrders(io, self._roster, self._tracker, alerts, self.links)
        alerts.link_digest = self.links.digest
        self._late = LateArrivals(io, alerts)
        io.on(pb.AlertOrder, self._on_order)
        io.on(pb.AlertQuery, self._on_query)

    def start(self, state: Mapping[str, bytes]) -> None:
        for part in (self.links, self._roster, self._telephones, self._radio, self.alerts):
            part.start(state)
        self.personal.start(state)
        self._editor.start()
        self._attendance.start(state)
        self._telephones.keep_only(self.ringer.by_jack)
        self.io.every("routine", self.io.timers.heartbeat, self._routine)

    def flush(self) -> None:
        self._radio.flush()
        self._stations.flush()
        self._sirens.flush()
        self.personal.end_settled_tests()
        self.alerts.review()
        for live in self._tracker.changed:
            if live.alert.id in self.alerts.live:
                self._stations.send_recording(live)
        for part in (self.ringer, self.notifier, self._roster.feed, self.alerts):
            part.flush()
        self._editor.flush()
        self._replies.flush(self.alerts.feed)
        self.personal.flush()
        self._telephones.flush()

    def offered(self, call: JackState) -> None:
        newest = reversed(self.alerts.live.values())
        lives = (each for each in newest if each.alert.kind != DRILL and not each.alert.held)
        if call.dialled == self.io.plan.alerting.call_back and self.ringer.call_back(call, lives):
            return
        if not self._control.offered(call):
            self._telephones.refuse(call.id, UNAVAILABLE)

    def changed(self, call: JackState) -> None:
        if call.id in self.ringer.by_jack:
            self.ringer.changed(call)
        elif call.state == "ended":
            self._control.drop(call.id)

    def keyed(self, jack: str, digit: str) -> None:
        if jack in self.ringer.by_jack:
            self.ringer.keyed(jack, digit)
        elif jack in self._control.calls:
            self._control.keyed(jack, digit)

    def _announcer(self, alert: str) -> Announcer | None:
        return live.announcer if (live := self.alerts.live.get(alert)) else None

    def _end_all(self, by: str) -> None:
        for live in self.alerts.active:
            self.alerts.end(live, by)

    def _routine(self) -> None:
        io = self.io
        self._roster.sweep()
        self._control.supervise()
        self._stations.end_calls_of(self.alerts.history)
        for group in io.plan.alerting.groups.values():
            due = last_due(group.test, io.wall, io.plan.timezone) if group.test else 0
            if io.wall - due < TEST_WINDOW_SECONDS:
                test = pb.Alert(id=f"test-{group.name}-{due:.0f}", group=group.name, kind=TEST)
                test.text, test.by = f"The routine test of {group.name}", "the schedule"
                with suppress(RefusedError):  # It is tried again until its window closes.
                    self.alerts.begin(test)

    def _on_order(self, console: str, order: pb.AlertOrder) -> None:
        self._late.prepare(order, lambda: self._replies.hear(console, order))

    def _decide(self, order: pb.AlertOrder) -> None:
        alerts, name = self.alerts, order.alert.id
        known = alerts.live.get(name) or self._late.found  # Nothing else is changed by a link.
        forged = (
            known
            and order.signature
            and not self.links.accepts(known.deliveries, order.member, order.signature)
        )
        if order.action == "start":
            alerts.begin(order.alert)
        elif order.action == "duty":
            self._roster.set(order.duty)
        elif forged or not (name in alerts.live or name in alerts.history):
            raise RefusedError("no_such_alert", "there is no such alert")
        elif name in alerts.live:
            self._change(alerts.live[name], order)
        elif order.action == "respond":
            self._late.respond(order)
        elif order.action not in ("end", "told"):
            raise RefusedError("ended", "this alert has ended")

    def _change(self, live: LiveAlert, order: pb.AlertOrder) -> None:
        by = order.update.by = order.alert.by or "the API"
        if order.action == "end":
            if not live.alert.ended_ms:
                self.alerts.end(live, by, order.update if order.update.text else None)
        elif order.action == "update":
            self.alerts.conversation.update(live, order.update)
        elif live.alert.ended_ms and order.action not in ("told", "respond"):
            raise RefusedError("ended", "this alert has ended")
        elif order.action == "resume":
            self.alerts.resume(live, by)
        elif order.action == "announce":
            live.announcer.say("recorded", order.pcm)
        elif order.member < len(live.deliveries) and not live.deliveries[order.member].outlet:
            self._hear_member(live, order)
        else:
            raise RefusedError("no_such_member", "this alert has no such member")

    def _hear_member(self, live: LiveAlert, order: pb.AlertOrder) -> None:
        answer = Answer.of(order, live.alert, self.io.wall_ms)
        if order.action == "told":
            self.alerts.conversation.told(live, order.member, answer.seen, answer.by)
            return
        if live.alert.ended_ms:
            check_late_answer(live.alert, live.deliveries[order.member], answer, self.io.wall_ms)
        self.alerts.conversation.respond(live, order.member, answer)

    def _on_query(self, console: str, query: pb.AlertQuery) -> None:
        def report(alert: pb.Alert | None) -> None:
            if alert:
                alert.unstored = self.alerts.feed.unstored(alert.id)
                for each in alert.deliveries if query.link_digests else ():
                    each.link_digest = self.links.digest(each)
            if alert and query.signature:
                is_valid = self.links.accepts(alert.deliveries, query.member, query.signature)
                own = alert.deliveries[query.member : query.member + 1]
                alert.ClearField("deliveries")
                alert.deliveries.extend(own)
                alert = alert if is_valid else None
            self.io.send(console, pb.AlertReport(request=query.request, alert=alert))

        alerts = self.alerts
        if not query.id:
            alerts.history.page(console, query)
        elif query.id in alerts.history:
            alerts.history.find(query.id, report)
        else:
            report(alerts.report(alerts.live[query.id]) if query.id in alerts.live else None)
