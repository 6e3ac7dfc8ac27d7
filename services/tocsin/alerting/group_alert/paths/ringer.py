"""Ringing members and the monitor line, and members who call back."""

from collections.abc import Callable, Iterable
from functools import partial

from tocsin.alerting.announcements.router import AudioRouter
from tocsin.alerting.group_alert.paths.tracker import LiveAlert, LivePath, PathTracker
from tocsin.alerting.group_alert.paths.voice_ports import VoicePorts
from tocsin.clients.telephones import Telephones
from tocsin.plan.addresses import is_caller
from tocsin.runtime.core import Io
from tocsin.wire.alerts import COMING, NOT_COMING, REACHED, TEST, UNCONFIRMED
from tocsin.wire.audio import NO_PORT_CAUSE
from tocsin.wire.voice_pb2 import JackState

RESPONSES = {"1": COMING, "2": NOT_COMING}
KEYPAD = frozenset("0123456789*#")  # machines send A to D
NO_KEY = "picked up, but no key was pressed"
MAX_PICKUPS = 3  # with no key, unless more people are still needed
ACCEPTED_SECONDS = 0.4  # of tone, after a digit
OUR_FAULTS = ("cut off", "its service was down", "too many calls", NO_PORT_CAUSE)
Respond = Callable[[LiveAlert, int, str, str], object]


class Ringer:
    def __init__(
        self,
        io: Io,
        tracks: PathTracker,
        telephones: Telephones,
        studio: AudioRouter,
        respond: Respond,
    ) -> None:
        self._io, self._tracks, self._telephones = io, tracks, telephones
        self._studio, self._respond = studio, respond
        self.by_jack: dict[str, LivePath] = {}
        self.ports = VoicePorts(io)

    def send(self, track: LivePath) -> None:
        path = track.path
        if path.jack in self._telephones.jacks:
            self._hold(track, path.jack)
        elif path.state == REACHED or track.delivery.response:
            path.jack = ""
        elif not self._telephones.up:
            self._tracks.wait(track, "the exchange is down", self._io.timers.retry)
        elif not self.ports.add(track):
            self._tracks.explain(track, NO_PORT_CAUSE)

    def stop(self, track: LivePath) -> None:
        jack, track.path.jack = track.path.jack, ""
        self.by_jack.pop(jack, None)
        self.ports.remove(track)
        self._telephones.hang_up(jack)
        for timer in ("accepted", "key"):
            self._io.cancel((timer, jack))
        self._studio.unseat(track.live.announcer, jack)

    def flush(self) -> None:
        for track, giving_way in self.ports.grants():
            if giving_way:
                self._give_way(giving_way)
            self._dial(track)

    def call_back(self, call: JackState, newest_first: Iterable[LiveAlert]) -> bool:
        """Whether the caller is a member of a live alert, off duty or not."""
        every = (track for live in newest_first for tracks in live.tracks for track in tracks)
        ours = (t for t in every if t.path.kind == "sip" and is_caller(t.path.address, call.caller))
        if track := next(ours, None):
            self._tracks.stop(track)
            self._hold(track, call.id)
            bridge = self._studio.bridge(track.live.announcer)
            self._telephones.set(call.id, answered=True, bridge=bridge)
            self._tracks.reached(track)
            self._connected(track)
        return track is not None

    def changed(self, call: JackState) -> None:
        track = self.by_jack[call.id]
        if call.state == "connected" or (call.state == "ended" and call.cause == "hung up"):
            self._connected(track)
        if call.state != "ended":
            return
        if call.cause == NO_PORT_CAUSE:
            self.ports.refused()
        if call.cause in OUR_FAULTS:
            self._redial(track, call.cause, self._io.timers.heartbeat)
        else:
            self._end(track, call.cause)

    def keyed(self, jack: str, digit: str) -> None:
        track, tone = self.by_jack[jack], partial(self._telephones.set, jack)
        if digit in KEYPAD:
            self._tracks.reached(track)
            self._connected(track)
        if digit in RESPONSES and not track.delivery.outlet:
            self._respond(track.live, track.delivery.index, RESPONSES[digit], "keypad")
            tone(tone="accepted")
            self._io.after(("accepted", jack), ACCEPTED_SECONDS, partial(tone, tone=""))

    def _dial(self, track: LivePath) -> None:
        path, live = track.path, track.live
        caller = "alert-test" if live.alert.kind == TEST else "alert"
        bridge = self._studio.bridge(live.announcer)
        self._hold(track, self._telephones.dial(number=path.address, caller=caller, bridge=bridge))
        path.cause = "" if path.cause == NO_PORT_CAUSE else path.cause
        self._tracks.trying(track)

    def _hold(self, track: LivePath, jack: str) -> None:
        track.path.jack, self.by_jack[jack] = jack, track
        self.ports.hold(track)

    def _connected(self, track: LivePath) -> None:
        """No key is asked of the monitor line. Of a member, only a key shows a person."""
        self._studio.seat(track.live.announcer, track.path.jack)
        self._tracks.touch(track.live, track.delivery.index)
        if track.delivery.outlet:
            self._tracks.reached(track)
        elif track.path.state != REACHED and ("key", track.path.jack) not in self._io.schedule:
            self._tracks.picked_up(track)
            self.ports.hold(track)
            self._await_key(track)

    def _await_key(self, track: LivePath) -> None:
        announcer = track.live.announcer
        speech = announcer.speech

        def time_up() -> None:
            if track.path.state == REACHED:
                return
            if announcer.talker or announcer.speech != speech:  # they have not heard it all yet
                self._await_key(track)
            else:
                self._end(track, NO_KEY)

        wait = max(self._io.timers.ring_time, 2 * announcer.seconds)
        self._io.after(("key", track.path.jack), wait, time_up)

    def _end(self, track: LivePath, cause: str) -> None:
        path, alert = track.path, track.live.alert
        self.stop(track)
        if path.state == REACHED or track.delivery.response:
            return
        wanted = alert.turnout.coming < alert.needed
        enough = path.pickups >= MAX_PICKUPS and not wanted
        self._tracks.failed(track, NO_KEY if path.state == UNCONFIRMED else cause, enough)

    def _redial(self, track: LivePath, cause: str, seconds: float) -> None:
        """A call that we cut short is not counted against the member."""
        self.stop(track)
        if not track.delivery.response:
            track.path.tries -= bool(track.path.tries)
            self._tracks.wait(track, cause, seconds)

    def _give_way(self, track: LivePath) -> None:
        alert, name = track.delivery.alert, track.delivery.name
        self._io.log("ending a call, to ring somebody who waits", alert=alert, member=name)
        if self.ports.has_had_its_turn(track):
            self._end(track, "no answer")
        else:
            self._redial(track, NO_PORT_CAUSE, 0)
