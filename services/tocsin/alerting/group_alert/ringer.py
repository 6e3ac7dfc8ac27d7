"""Ringing members and the monitor line, and members who call back."""

from collections.abc import Callable, Iterable
from functools import partial

from tocsin.alerting.group_alert.tracks import Live, Track, Tracks
from tocsin.alerting.studio import Studio
from tocsin.plan.addresses import is_caller
from tocsin.runtime.core import Io
from tocsin.runtime.telephones import Telephones
from tocsin.wire.alerts import COMING, NOT_COMING, REACHED, TEST
from tocsin.wire.audio import NO_PORT_CAUSE
from tocsin.wire.voice_pb2 import JackState

RESPONSES = {"1": COMING, "2": NOT_COMING}
ACCEPTED_SECONDS = 0.4  # of tone, after a digit
OUR_FAULTS = ("cut off", "its service was down", "too many calls", NO_PORT_CAUSE)
Respond = Callable[[Live, int, str, str], object]


class Ringer:
    def __init__(
        self, io: Io, tracks: Tracks, telephones: Telephones, studio: Studio, respond: Respond
    ) -> None:
        self._io, self._tracks, self._telephones = io, tracks, telephones
        self._studio, self._respond = studio, respond
        self.by_jack: dict[str, Track] = {}

    def send(self, track: Track) -> None:
        path, live = track.path, track.live
        if path.jack in self._telephones.jacks:
            self.by_jack[path.jack] = track
        elif path.state == REACHED:
            path.jack = ""
        elif not self._telephones.up:
            self._tracks.wait(track, "the exchange is down", self._io.timers.retry)
        else:
            caller = "alert-test" if live.alert.kind == TEST else "alert"
            bridge = self._studio.bridge(live.announcer)
            path.jack = self._telephones.dial(number=path.address, caller=caller, bridge=bridge)
            self.by_jack[path.jack] = track
            self._tracks.trying(track)

    def stop(self, track: Track) -> None:
        jack, track.path.jack = track.path.jack, ""
        self.by_jack.pop(jack, None)
        self._telephones.hang_up(jack)
        self._io.cancel(("accepted", jack))
        self._studio.unseat(track.live.announcer, jack)

    def call_back(self, call: JackState, newest_first: Iterable[Live]) -> bool:
        """Whether the caller is a member of a live alert, off duty or not."""
        every = (track for live in newest_first for tracks in live.tracks for track in tracks)
        ours = (t for t in every if t.path.kind == "sip" and is_caller(t.path.address, call.caller))
        if track := next(ours, None):
            self._tracks.stop(track)
            track.path.jack, self.by_jack[call.id] = call.id, track
            bridge = self._studio.bridge(track.live.announcer)
            self._telephones.set(call.id, answered=True, bridge=bridge)
            self._connected(track)
        return track is not None

    def changed(self, call: JackState) -> None:
        track = self.by_jack[call.id]
        if call.state == "connected" or (call.state == "ended" and call.cause == "hung up"):
            self._connected(track)
        if call.state != "ended":
            return
        self.stop(track)
        if call.cause in OUR_FAULTS and not track.delivery.response:
            track.path.tries -= bool(track.path.tries)
            self._tracks.wait(track, call.cause, self._io.timers.heartbeat)
        elif track.path.state != REACHED:
            self._tracks.failed(track, call.cause)

    def keyed(self, jack: str, digit: str) -> None:
        track, tone = self.by_jack[jack], partial(self._telephones.set, jack)
        if digit in RESPONSES and not track.delivery.outlet:
            self._connected(track)
            self._respond(track.live, track.delivery.index, RESPONSES[digit], "keypad")
            tone(tone="accepted")
            self._io.after(("accepted", jack), ACCEPTED_SECONDS, partial(tone, tone=""))

    def _connected(self, track: Track) -> None:
        self._studio.seat(track.live.announcer, track.path.jack)
        self._tracks.reached(track)
        self._tracks.touch(track.live, track.delivery.index)
