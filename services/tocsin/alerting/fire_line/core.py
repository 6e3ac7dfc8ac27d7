"""Runs the shared line, and decides who on it may sound the alarm."""

from collections.abc import Mapping

from tocsin.alerting.fire_line.audio import LineAudio
from tocsin.alerting.fire_line.callers import LineCallers
from tocsin.alerting.fire_line.interlock import TalkInterlock, not_talking
from tocsin.alerting.fire_line.simulated_calls import take_simulated_calls
from tocsin.alerting.fire_line.sirens import SirenControl
from tocsin.alerting.fire_line.soundings import Soundings
from tocsin.alerting.fire_line.stations import MAX_BROWSERS, LineStations
from tocsin.clients.telephones import Telephones
from tocsin.plan.model.alerting import FireLineSettings
from tocsin.runtime.core import Core, Io
from tocsin.runtime.polling import Feed, View
from tocsin.runtime.refusals import RefusedError
from tocsin.runtime.replies import Replies
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import lines, names
from tocsin.wire.alerts import MONITORING, ON_HOOK, RINGING, TALKING
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR
from tocsin.wire.voice_pb2 import JackState

RAISE, LOWER, ALARM_KEY, SILENCE = "1", "0", "#", "*"
FAULTS = {
    "tip_ground": "its tip is grounded, so the alarm key does not work",
    "short": "it is shorted: a permanent signal, and busy to callers",
    "ring_ground": "its ring is grounded, which would pass for the alarm key, so that is ignored",
    "ring_ground_busy": "its ring is grounded: a permanent signal, and busy to callers",
}
BUSY_FAULTS = ("short", "ring_ground_busy")
_LATE = RefusedError(
    "expired", "the key was pressed while the fire line was out of touch with its telephones"
)
_FAULTY = "the fire line is faulty"
_KEY = "line"


class FireLineCore(Core):
    journaled = True

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        # A plan with only sirens has a line that nobody can ring.
        self._plan = io.plan.alerting.fire_line or FireLineSettings()
        self._telephones = Telephones(io, self)
        self._field = View(io, names.FIELD, pb.SirenHardware, self._on_field, names.SIRENS_TOPIC)
        self.stations = LineStations(io, self._plan, self._telephones)
        self._talkers = TalkInterlock(io, self.stations)
        self.callers = LineCallers(io, self._plan.roll_over, self._telephones)
        self.sirens = SirenControl(io, self._field)
        self.soundings = Soundings(io, self.sirens)
        self.sirens.on_review = self.soundings.review
        self._audio = LineAudio(io, self.stations, self.callers)
        self._feed, self._stored = Feed(io), b""
        self._replies = Replies(io, pb.FireLineOrder, self._decide, promise=False)
        take_simulated_calls(io, self.callers, self._feed)
        self._keyer: pb.LineStation | None = None  # This station's key is sounding the sirens.
        self._holds: dict[str, int] = {}  # This has each jack's count of key holds, as last heard.
        # This has the outcome of each station's alarm key, as last logged.
        self._presses: dict[str, str] = {}
        self._routine_at = self._distrust_until = 0.0
        self.stations.on_change = self._interlock
        io.metrics.gauge(
            "tocsin_fire_line_callers", "Callers on the line", lambda: len(self.callers.by_id)
        )

    @property
    def _fault(self) -> str:
        pair = self._field.items.get("siren/")
        return pair.fault if pair and pair.fault in FAULTS else ""

    @property
    def _in_touch(self) -> bool:
        """This is false just after a freeze or an outage, when a key press may be minutes old."""
        return self._distrust_until <= self.io.now < self._routine_at + 2 * self.io.timers.heartbeat

    def start(self, state: Mapping[str, bytes]) -> None:
        saved = pb.FireLineState.FromString(state.get(_KEY, b""))
        self._telephones.start(state)
        self.stations.start(saved.stations)
        self._talkers.start()
        self.callers.start(saved)
        self.sirens.start(saved.sirens, saved.sounding)
        self.soundings.start(state)
        self._telephones.keep_only([*self.callers.by_id, *(s.jack for s in self.stations.all())])
        self.io.every("routine", self.io.timers.heartbeat / 2, self._routine)

    def flush(self) -> None:
        stations, callers = self.stations, self.callers
        self._talkers.review(callers.conversing())
        # A plunger (a station's talk switch) that was left up after the last call has nobody
        # behind it, so the line rings.
        if attended := self._talkers.attended:
            callers.answer(attended[0].name)
        elif not stations.all(TALKING, MONITORING):
            callers.release()
        stations.ring(callers.ringing and self._fault not in BUSY_FAULTS)
        self.soundings.begin_stored()
        self.sirens.flush()
        self._audio.flush()
        self._alarms()
        state = pb.FireLineState(
            stations=stations.all(),
            callers=callers.by_id.values(),
            past=callers.past,
            missed=callers.missed,
            sirens=self.sirens.states.values(),
            sounding=self.sirens.how,
            fault=self._fault,
        )
        if (body := state.SerializeToString()) != self._stored:
            self._stored = body
            self.io.put(_KEY, body)
            self._feed.set(lines.ITEM, body)
        # Each kind of order changes both feeds, and its asker waits for only one of them.
        self._feed.flush()
        self.soundings.flush()
        self._replies.flush(self._feed)
        self._telephones.flush()

    def offered(self, call: JackState) -> None:
        if self._fault in BUSY_FAULTS:
            self._telephones.refuse(call.id)
        elif self.stations.lift(call):
            self._holds[call.id] = 0
        elif self.callers.add(call.id, call.caller):
            self.callers.locate(call.id, call.caller_location)
            self.callers.ring(call.id)
        else:
            self._telephones.refuse(call.id)

    def changed(self, call: JackState) -> None:
        station, caller = self.stations.at(call.id), self.callers.by_id.get(call.id)
        self.callers.locate(call.id, call.caller_location)
        if call.state == "ended":
            if station:
                self.stations.hang_up(station)
            elif caller:
                self.callers.gone(caller)
        elif station and call.state == "connected":
            station.state = MONITORING if station.state == RINGING else station.state
            # What we hear first after a restart may be old, so only a change counts.
            before, self._holds[call.id] = self._holds.get(call.id, call.holds), call.holds
            if call.holds != before:
                down = call.held == ALARM_KEY
                refusal = self._key(station, down and self._in_touch)
                if down:
                    self._log_press(station, refusal if self._in_touch else _LATE)

    def keyed(self, jack: str, digit: str) -> None:
        if (station := self.stations.at(jack)) is None:
            return
        late = None if jack in self._holds and self._in_touch else _LATE
        if digit == ALARM_KEY:  # The sirens sound while it is held, and `changed` hears of that.
            self._presses.pop(station.name, None)
            self._log_press(station, late or self._refusal(station))
            return
        self._key(station, False)  # The alarm key's release may have been lost.
        is_again = digit == RAISE and station.state == TALKING and not late
        if is_again and self._talkers.clear_the_way(station):
            self.stations.signal(station, "accepted")
            self._log(station, "/fire-line/put-back")
        elif digit in (RAISE, LOWER):
            self.stations.set_plunger(station, digit == RAISE)
            self._log(station, f"/fire-line/{station.state}")
        elif digit != SILENCE:
            self._log(station, "/fire-line/code", late or self._code(station, digit))
        elif station.state == TALKING:
            self._silence(station.name)
            self._log(station, "/sirens/silence")
        else:
            self._log(station, "/sirens/silence", not_talking(station, "silence"))

    def _silence(self, by: str) -> None:
        self.sirens.silence(by)
        self.soundings.silence(by)

    def _log(self, station: pb.LineStation, path: str, refusal: RefusedError | None = None) -> None:
        self._telephones.log_keys(station.name, path, str(refusal or ""))
        if refusal:
            self.stations.signal(station, "refused")

    def _log_press(self, station: pb.LineStation, refusal: RefusedError | None) -> None:
        """Log once for each press, and again if the answer changes while the key is down."""
        if self._presses.get(station.name) != str(refusal):
            self._presses[station.name] = str(refusal)
            self._log(station, f"/fire-line/{station.state}/key", refusal)

    def _code(self, station: pb.LineStation | None, digit: str) -> RefusedError | None:
        if digit not in self._plan.codes:
            return RefusedError("no_such_code", f"the plan has no code {digit}")
        if not (refusal := self._refusal(station)) and station:
            self.sirens.code(self._plan.codes[digit], station.name)
        return refusal

    def _decide(self, order: pb.FireLineOrder) -> None:
        if order.action == "silence":
            self._silence(order.station)
        elif order.action == "test":
            self.sirens.test(by_hand=True)
        elif order.action == "put_back":
            self._talkers.put_back(order.other, order.station, self.callers.conversing())
        elif order.action == "station":
            station = self.stations.set_browser(order.station, order.state)
            if station is None and order.state != ON_HOOK:
                cause = f"the fire line has {MAX_BROWSERS} browsers already"
                raise RefusedError("line_full", cause)
            if refusal := self._key(station, order.key):
                raise refusal
        elif refusal := self._code(self.stations.browsers.get(order.station), order.code):
            raise refusal

    def _refusal(self, station: pb.LineStation | None) -> RefusedError | None:
        """Return why this station may not sound the alarm, or None if it may."""
        if refusal := self._talkers.refusal(station):
            return refusal
        if self._fault:
            self.sirens.fail(_FAULTY)
            return RefusedError("line_fault", f"{_FAULTY}: {FAULTS[self._fault]}")
        return None if self.sirens.states else RefusedError("no_siren", "the plan has no siren")

    def _key(self, station: pb.LineStation | None, down: bool) -> RefusedError | None:
        refusal = self._refusal(station) if down else None
        if station and down and not refusal:
            self._keyer = station
            self.sirens.key(True, station.name)
        elif self._keyer is station is not None:
            self._keyer = None
            self.sirens.key(False, "")
        return refusal

    def _interlock(self) -> None:
        if self._keyer and self._fault:
            self.sirens.fail(_FAULTY)
        if self._keyer and (self._fault or self.stations.all(TALKING) != [self._keyer]):
            self._key(self._keyer, False)

    def _on_field(self, *_: object) -> None:
        self.sirens.flush()  # A short blast must be noticed before it is over.
        self._interlock()

    def _routine(self) -> None:
        io, span = self.io, 2 * self.io.timers.heartbeat
        if io.now >= self._routine_at + span or io.is_down(names.SIP):
            self._distrust_until = io.now + span
        self._routine_at = io.now
        self.stations.supervise()
        self.callers.sweep()
        self._holds = {jack: n for jack, n in self._holds.items() if jack in self._telephones.jacks}

    def _alarms(self) -> None:
        io, callers = self.io, self.callers
        oldest = min((each.since_ms / 1000 for each in callers.unanswered), default=io.wall)
        overdue = io.wall - oldest > io.timers.ring_time
        for kind, text in (
            ("fire_line_fault", self._fault and f"is faulty: {FAULTS[self._fault]}"),
            ("fire_line_unanswered", overdue and "is ringing, and nobody answers"),
            ("fire_line_missed", callers.missed and "has had a call that nobody answered"),
        ):
            whole = f"the fire line {text}" if text else ""
            io.set_alarm(kind, io.name, SEVERITY_MAJOR, whole, reword=True)
