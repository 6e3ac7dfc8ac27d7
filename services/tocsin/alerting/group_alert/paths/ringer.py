"""Rings members and the monitor line, and answers members who call back."""

from collections.abc import Callable, Iterable
from functools import partial

from tocsin.alerting.announcements.router import AudioRouter
from tocsin.alerting.group_alert import turnout
from tocsin.alerting.group_alert.paths.tracker import LiveAlert, LivePath, PathTracker
from tocsin.alerting.group_alert.paths.voice_ports import VoicePorts
from tocsin.alerting.group_alert.responses import Answer
from tocsin.clients.telephones import Telephones
from tocsin.plan.model.addresses import is_caller
from tocsin.runtime.core import Io
from tocsin.wire.alerts import COMING, NOT_COMING, REACHED, TEST, TRYING, UNCONFIRMED
from tocsin.wire.audio import NO_PORT_CAUSE
from tocsin.wire.voice_pb2 import JackState

RESPONSES = {"1": COMING, "2": NOT_COMING}
KEYPAD = frozenset("0123456789*#")  # Only machines send A to D.
NO_KEY = "picked up, but no key was pressed"
MAX_PICKUPS = 3  # After this many with no key, it gives up unless more people are needed.
ACCEPTED_SECONDS = 0.4  # A tone of this length acknowledges a digit.
OUR_FAULTS = ("cut off", "its service was down", "too many calls", NO_PORT_CAUSE)
HEARING_SECONDS = 3.0  # A key this soon after an update breaks in was meant for what came before.
Respond = Callable[[LiveAlert, int, Answer], object]


class Ringer:
    def __init__(
        self,
        io: Io,
        tracker: PathTracker,
        telephones: Telephones,
        router: AudioRouter,
        respond: Respond,
    ) -> None:
        self._io, self._tracker, self._telephones = io, tracker, telephones
        self._router, self._respond = router, respond
        self.by_jack: dict[str, LivePath] = {}
        self.ports = VoicePorts(io)

    def send(self, path: LivePath) -> None:
        record = path.record
        if record.jack in self._telephones.jacks:
            self._hold(path, record.jack)
        elif record.state == REACHED or path.is_answered:
            record.jack = ""
        elif not self._telephones.up:
            self._tracker.wait(path, "the exchange is down", self._io.timers.retry)
        elif not self.ports.add(path):
            self._tracker.explain(path, NO_PORT_CAUSE)

    def stop(self, path: LivePath) -> None:
        jack, path.record.jack = path.record.jack, ""
        self.by_jack.pop(jack, None)
        self.ports.remove(path)
        self._telephones.hang_up(jack)
        for timer in ("accepted", "key", "hearing"):
            self._io.cancel((timer, jack))
        self._router.remove_call(path.live.announcer, jack)

    def renew(self, path: LivePath) -> None:
        """A call that is ringing rings on, and whoever is on the line hears the update there."""
        jack = path.record.jack
        if jack not in self.by_jack:
            self._tracker.start_afresh(path)
        elif path.record.state != TRYING:
            self._tracker.listening(path)
            self._io.after(("hearing", jack), HEARING_SECONDS, lambda: None)
            self._io.cancel(("key", jack))
            self._connected(path)

    def flush(self) -> None:
        for path, giving_way in self.ports.grants():
            if giving_way:
                self._give_way(giving_way)
            self._dial(path)

    def call_back(self, call: JackState, newest_first: Iterable[LiveAlert]) -> bool:
        """Take the call if the caller is a member of a live alert, off duty or not."""
        every = (path for live in newest_first for paths in live.paths for path in paths)
        phones = (path for path in every if path.record.kind == "sip")
        ours = (path for path in phones if is_caller(path.record.address, call.caller))
        if path := next(ours, None):
            self._tracker.stop(path)
            self._hold(path, call.id)
            bridge = self._router.bridge(path.live.announcer)
            self._telephones.set(call.id, answered=True, bridge=bridge)
            self._tracker.reached(path)
            self._connected(path)
        return path is not None

    def changed(self, call: JackState) -> None:
        path = self.by_jack[call.id]
        if call.state == "connected" or (call.state == "ended" and call.cause == "hung up"):
            self._connected(path)
        if call.state != "ended":
            return
        if call.cause == NO_PORT_CAUSE:
            self.ports.refused()
        if call.cause in OUR_FAULTS:
            self._redial(path, call.cause, self._io.timers.heartbeat)
        else:
            self._end(path, call.cause)

    def keyed(self, jack: str, digit: str) -> None:
        path, tone = self.by_jack[jack], partial(self._telephones.set, jack)
        if digit in KEYPAD and ("hearing", jack) not in self._io.schedule:
            self._tracker.reached(path)
            self._connected(path)
        if digit in RESPONSES and not (path.delivery.outlet or path.live.alert.ended_ms):
            answer = Answer(RESPONSES[digit], "keypad", self._io.wall_ms, seen=path.record.told)
            self._respond(path.live, path.delivery.index, answer)
            tone(tone="accepted")
            self._io.after(("accepted", jack), ACCEPTED_SECONDS, partial(tone, tone=""))

    def _dial(self, path: LivePath) -> None:
        record, live = path.record, path.live
        caller = "alert-test" if live.alert.kind == TEST else "alert"
        bridge = self._router.bridge(live.announcer)
        self._hold(path, self._telephones.dial(number=record.address, caller=caller, bridge=bridge))
        record.cause = "" if record.cause == NO_PORT_CAUSE else record.cause
        self._tracker.trying(path)

    def _hold(self, path: LivePath, jack: str) -> None:
        path.record.jack, self.by_jack[jack] = jack, path
        self.ports.hold(path)

    def _connected(self, path: LivePath) -> None:
        """A member must press a key to show that a person answered. The monitor line need not."""
        self._router.add_call(path.live.announcer, path.record.jack)
        self._tracker.touch(path.live, path.delivery.index)
        if path.delivery.outlet:
            self._tracker.reached(path)
        elif path.record.state != REACHED and ("key", path.record.jack) not in self._io.schedule:
            self._tracker.picked_up(path)
            self.ports.hold(path)
            self._await_key(path)
        if path.record.state == REACHED and path.live.alert.ended_ms:
            # No end will come to hang up on a stand-down.
            heard = max(HEARING_SECONDS, 2 * path.live.announcer.seconds)
            self._io.after(("key", path.record.jack), heard, partial(self._end, path, ""))

    def _await_key(self, path: LivePath) -> None:
        announcer = path.live.announcer
        speech = announcer.speech

        def time_up() -> None:
            if path.record.state == REACHED:
                return
            if announcer.talker or announcer.speech != speech:  # They have not heard it all.
                self._await_key(path)
            else:
                self._end(path, NO_KEY)

        wait = max(self._io.timers.ring_time, 2 * announcer.seconds)
        self._io.after(("key", path.record.jack), wait, time_up)

    def _end(self, path: LivePath, cause: str) -> None:
        record, alert = path.record, path.live.alert
        self.stop(path)
        self._tracker.touch(path.live, path.delivery.index)
        if record.state == REACHED:
            return
        if path.is_answered:
            self._tracker.stop(path)
            return
        wanted = turnout.wants(alert, path.delivery)
        enough = record.pickups >= MAX_PICKUPS and not wanted
        self._tracker.failed(path, NO_KEY if record.state == UNCONFIRMED else cause, enough)

    def _redial(self, path: LivePath, cause: str, seconds: float) -> None:
        """A call that we cut short is not counted against the member."""
        self.stop(path)
        if not path.is_answered:
            path.record.tries -= bool(path.record.tries)
            self._tracker.wait(path, cause, seconds)

    def _give_way(self, path: LivePath) -> None:
        alert, name = path.delivery.alert, path.delivery.name
        self._io.log("ending a call, to ring somebody who waits", alert=alert, member=name)
        if self.ports.has_had_its_turn(path):
            self._end(path, "no answer")
        else:
            self._redial(path, NO_PORT_CAUSE, 0)
