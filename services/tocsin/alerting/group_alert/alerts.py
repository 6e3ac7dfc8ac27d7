"""Begins, stores, resumes and ends the live alerts.

An alert that ends with a stand-down stays among the live ones until that has been delivered. It is
then *filed* in the history, as any other is when it ends.
"""

from collections.abc import Callable, Mapping
from functools import partial
from hashlib import sha256

from tocsin.alerting.announcements.announcer import Announcer
from tocsin.alerting.announcements.router import AudioRouter
from tocsin.alerting.group_alert import turnout, updates, wording
from tocsin.alerting.group_alert.alert_feed import AlertFeed
from tocsin.alerting.group_alert.conversation import Conversation
from tocsin.alerting.group_alert.escalation import SHORT, Escalation
from tocsin.alerting.group_alert.history import AlertHistory
from tocsin.alerting.group_alert.incident_log import log_event
from tocsin.alerting.group_alert.paths.tracker import LiveAlert, PathTracker
from tocsin.alerting.group_alert.roster import Roster
from tocsin.runtime.core import Io
from tocsin.runtime.lifetimes import Lifetimes
from tocsin.runtime.polling import Feed, View
from tocsin.runtime.refusals import RefusedError
from tocsin.runtime.storage.store import under
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.alerts import (
    DRILL,
    REAL,
    TEST,
    TIME_LIMIT,
    words,
)
from tocsin.wire.incidents import (
    ALERT_ENDED,
    ALERTED,
)
from tocsin.wire.incidents_pb2 import IncidentEvent
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR

MAX_LIVE = 200  # This many alerts of each kind may be under way.
RESUMED_SECONDS = 120  # An alert lasts at least this long after a restart.
HELD, NOT_TOLD = "alert_held", "not_stood_down"
LIVE_ALERT, _DELIVERY, _SPEECH = "alert/", "delivery/", "speech/"


def fingerprint(alert: pb.Alert) -> str:
    return sha256(f"{alert.group} {alert.kind} {alert.text}".encode()).hexdigest()[:8]


def public(delivery: pb.Delivery) -> pb.Delivery:
    shown = pb.Delivery.FromString(delivery.SerializeToString())
    for path in shown.paths:
        path.address = path.jack = ""
    return shown


class Alerts:
    def __init__(self, io: Io, tracker: PathTracker, roster: Roster, router: AudioRouter) -> None:
        self._io, self._tracker, self._router = io, tracker, router
        self._groups = io.plan.alerting.groups
        self.live: dict[str, LiveAlert] = {}
        self._lifetimes, self._escalation = Lifetimes(io, "lived"), Escalation(io, tracker, roster)
        self.conversation = Conversation(io, tracker, router, self._set_timers)
        self.feed, self._deliveries = AlertFeed(io), Feed(io, names.DELIVERIES_TOPIC, quiet=True)
        self.history = AlertHistory(io, self.feed)
        self._restored: list[str] = []  # These were live in the journal at the start.
        io.on_went_back(lambda _: self._hold_restored())
        self.on_end: Callable[[LiveAlert], object] = lambda _: None
        # Each gets an alert that is about to be filed, while its paths still have their addresses.
        self.on_filing: list[Callable[[LiveAlert], object]] = []
        self.link_digest: Callable[[pb.Delivery], bytes] = lambda _: b""
        roster.on_change = self._touch_all
        self._fire_line = View(io, names.FIRE_LINE, pb.FireLineState, self._on_fire_line)
        self._begun = io.metrics.counter(
            "tocsin_alerts_total", "Alerts begun", "sort", (REAL, TEST, DRILL)
        )
        io.metrics.gauge("tocsin_live_alerts", "Alerts under way", lambda: len(self.active))

    @property
    def active(self) -> list[LiveAlert]:
        return [each for each in self.live.values() if not each.alert.ended_ms]

    def start(self, state: Mapping[str, bytes]) -> None:
        self.history.start(state)
        self._lifetimes.start(state)
        saved = map(pb.Alert.FromString, under(LIVE_ALERT, state).values())
        deliveries = [*map(pb.Delivery.FromString, under(_DELIVERY, state).values())]
        for alert in sorted(saved, key=lambda alert: alert.began_ms):
            self._io.log("resuming an alert", alert=alert.id)
            self._restored.append(alert.id)
            self._io.wait_for_witnesses()
            live = self._open(alert, RESUMED_SECONDS)
            live.recorded = state.get(_SPEECH + alert.id, b"")
            live.announcer.say("recorded", live.recorded)
            self.conversation.speak_update(live)
            own = (each for each in deliveries if each.alert == alert.id)
            for delivery in sorted(own, key=lambda each: each.index):
                self._tracker.add(live, delivery)

    def begin(self, alert: pb.Alert) -> LiveAlert | None:
        """Begin it, or raise `RefusedError`. A repeat gets the same alert, or None if it ended."""
        io, known = self._io, self.live.get(alert.id)
        if known or alert.id in self.history:
            earlier = fingerprint(known.alert) if known else self.history.fingerprint(alert.id)
            if earlier != fingerprint(alert):
                raise RefusedError("key_reused", "that Idempotency-Key was used for another alert")
            return None if known and known.alert.ended_ms else known
        if (group := self._groups.get(alert.group)) is None:
            raise RefusedError("no_such_group", "the plan has no such alert group")
        kinds = [each.alert.kind for each in self.active]
        if alert.kind == TEST and (REAL in kinds or self._line_in_use):
            raise RefusedError(
                "real_alert", "no test is made during a real alert or a call on the fire line"
            )
        if kinds.count(alert.kind) >= MAX_LIVE:
            raise RefusedError("too_many", f"{MAX_LIVE} alerts are under way; end some")
        if alert.kind == REAL:
            self._end_tests("a real alert")
            self._cancel_stand_downs(alert)
            needs = sorted(group.needs.items())
            alert.skills.extend(pb.SkillCount(skill=skill, needed=n) for skill, n in needs)
        alert.began_ms, alert.needed = int(io.wall * 1000), group.needed * (alert.kind == REAL)
        io.log(
            f"alerting {group.name}, for {alert.by or 'the API'}", alert=alert.id, kind=alert.kind
        )
        self._begun.inc(alert.kind)
        self.feed.begun(alert.id)
        log_event(self._io, alert, IncidentEvent(kind=ALERTED, by=alert.by, detail=words(alert)))
        self._escalation.call_out(live := self._open(alert, 0), group.name)
        return live

    def resume(self, live: LiveAlert, by: str) -> None:
        if live.alert.held:
            self._io.log(f"the held alert is resumed by {by}", alert=live.alert.id)
            self._tracker.resume(live)
            self._set_timers(live)

    def end(self, live: LiveAlert, by: str, stand_down: pb.AlertUpdate | None = None) -> None:
        io, alert = self._io, live.alert
        io.log(f"the alert is ended by {by}", alert=alert.id)
        alert.held, alert.ended_ms, alert.ended_by = False, io.wall_ms, by
        alert.arrivals_until_ms = io.wall_ms + int(io.timers.late_arrival * 1000)
        self.on_end(live)
        for alarm in (SHORT, HELD):
            io.clear(alarm, f"alert-{alert.id}")
        if stand_down:
            alert.standing_down = stand_down.stand_down = True
            self.conversation.send_update(live, stand_down)
            for oldest in [e for e in self.live.values() if e.alert.ended_ms][:-MAX_LIVE]:
                self._file(oldest)
        log_event(self._io, alert, IncidentEvent(kind=ALERT_ENDED, by=by))
        if not stand_down:
            self._file(live)

    def report(self, live: LiveAlert) -> pb.Alert:
        whole = pb.Alert(deliveries=map(public, live.deliveries))
        whole.MergeFrom(live.alert)
        return whole

    def review(self) -> None:
        """Call this before the path drivers' flush, since it may give them more to do."""
        for live in [each for each in self._tracker.changed if each.alert.id in self.live]:
            turnout.count(live)
            updates.count(live)
            if live.alert.standing_down:
                self._review_stand_down(live)
                continue
            source, held = f"alert-{live.alert.id}", live.alert.held
            text = turnout.held_text(live.alert) if held else ""
            self._io.set_alarm(HELD, source, SEVERITY_MAJOR, text)
            if held:
                self._io.clear(SHORT, source)
                continue
            self._escalation.review(live)

    def flush(self) -> None:
        io, changed, self._tracker.changed = self._io, self._tracker.changed, {}
        for live in (each for each in changed if each.alert.id in self.live):
            alert, announcer = live.alert, live.announcer
            for index in live.changed:
                key, delivery = f"{alert.id}/{index}", live.deliveries[index]
                io.put(_DELIVERY + key, delivery.SerializeToString())
                shown = public(delivery)
                shown.link_digest = self.link_digest(delivery)
                self._deliveries.set(key, shown.SerializeToString())
            live.changed.clear()
            if announcer.kind == "recorded" and announcer.speech != live.recorded:
                live.recorded = announcer.speech
                io.put(_SPEECH + alert.id, live.recorded)
            alert.announcement = "live" if announcer.talker else announcer.kind
            io.put(LIVE_ALERT + alert.id, alert.SerializeToString())
            self.feed.set(alert.id, alert.SerializeToString())
        self.feed.mark()
        self._deliveries.flush()

    def _review_stand_down(self, live: LiveAlert) -> None:
        coming, late = updates.still_coming(live), self._escalation.is_late(live)
        if not (coming or any(map(updates.is_under_way, live.deliveries))):
            self._file(live)
            return
        missed = [each for each in coming if late or not updates.is_under_way(each)]
        text = updates.alarm_text(live.alert, missed)
        self._io.set_alarm(NOT_TOLD, f"alert-{live.alert.id}", SEVERITY_MINOR, text, reword=True)

    def _cancel_stand_downs(self, new: pb.Alert) -> None:
        """A crew that is sent out again must not then be told to stand down."""
        for live in [each for each in self.live.values() if each.alert.standing_down]:
            old = live.alert
            is_same = old.text == new.text or (old.incident and old.incident == new.incident)
            if is_same and new.group in old.groups:
                self._io.log("its stand-down stops, as the group is alerted again", alert=old.id)
                self._file(live)

    def _close(self, live: LiveAlert, by: str) -> None:
        """End it with no stand-down, or give up the stand-down that it has."""
        if live.alert.ended_ms:
            self._io.log(f"the stand-down is stopped by {by}", alert=live.alert.id)
            self._file(live)
        else:
            self.end(live, by)

    def _file(self, live: LiveAlert) -> None:
        io, alert = self._io, live.alert
        for paths in live.paths:
            for path in paths:
                self._tracker.stop(path)
            # Each path points back at the alert, and the cycle would keep its speech in memory.
            paths.clear()
        turnout.count(live)
        updates.count(live)
        self._router.close(live.announcer)
        del self.live[alert.id]
        alert.standing_down, alert.announcement = False, live.announcer.kind
        for handler in self.on_filing:
            handler(live)
        self.history.add(self.report(live), fingerprint(alert))
        for index in range(len(live.deliveries)):
            io.put(f"{_DELIVERY}{alert.id}/{index}", None)
            self._deliveries.set(f"{alert.id}/{index}", None)
        for key in (LIVE_ALERT, _SPEECH):
            io.put(key + alert.id, None)
        self._lifetimes.end(alert.id)
        self._escalation.stop_waiting(live)
        io.clear(NOT_TOLD, f"alert-{alert.id}")

    @property
    def _line_in_use(self) -> bool:
        states = self._fire_line.items.values()
        return not self._fire_line.stale and any(each.callers for each in states)

    def _on_fire_line(self, *_: object) -> None:
        if self._line_in_use:  # A representative's telephone must not be busy with a test.
            self._end_tests("a call on the fire line")

    def _hold_restored(self) -> None:
        """An alert from an older journal has most likely ended, but only a person can know."""
        restored, self._restored = self._restored, []
        for live in filter(None, map(self.live.get, restored)):
            if live.alert.kind != REAL or live.alert.ended_ms:
                self._close(live, "a journal that went back")
                continue
            self._io.log("held: it is from an older journal", "warning", alert=live.alert.id)
            self._tracker.hold(live)
            self._tracker.touch(live)
            self._lifetimes.end(live.alert.id)
            self._escalation.stop_waiting(live)

    def _end_tests(self, by: str) -> None:
        for test in [each for each in self.live.values() if each.alert.kind == TEST]:
            self._close(test, by)

    def _open(self, alert: pb.Alert, least_seconds: float) -> LiveAlert:
        io, is_test = self._io, alert.kind == TEST
        announcer = Announcer(io, alert.id, is_test, partial(self._touch, alert.id))
        self.live[alert.id] = live = LiveAlert(alert, announcer)
        self._tracker.touch(live)
        if not alert.held:
            self._set_timers(live, least_seconds)
        if alert.kind != DRILL:
            self._router.to_speak.append((announcer, wording.alert_speech(alert)))
        return live

    def _set_timers(self, live: LiveAlert, least_seconds: float = 0) -> None:
        timers, alert = self._io.timers, live.alert
        life = timers.stand_down if alert.ended_ms else timers.alert_life
        life = timers.alert_test if alert.kind == TEST else life
        since_ms = max(alert.began_ms, alert.resumed_ms, *(each.at_ms for each in alert.updates))
        close = partial(self._close, live, TIME_LIMIT)
        self._lifetimes.run(alert.id, life, since_ms, close, least_seconds)
        self._escalation.await_turnout(live)

    def _touch(self, alert: str) -> None:
        """This takes an id, since an announcer that held its alert would keep both in memory."""
        if live := self.live.get(alert):
            self._tracker.touch(live)

    def _touch_all(self) -> None:
        for live in self.live.values():
            self._tracker.touch(live)
