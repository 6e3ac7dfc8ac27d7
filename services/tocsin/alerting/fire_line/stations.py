"""Tracks the stations that answer the fire line: representatives' telephones, and browsers."""

from collections.abc import Callable, Iterable
from functools import partial

from tocsin.clients.telephones import Telephones
from tocsin.plan.model.addresses import is_caller
from tocsin.plan.model.alerting import FireLineSettings
from tocsin.runtime.clocks import ClockJump
from tocsin.runtime.core import Io
from tocsin.wire.alerting_pb2 import LineStation
from tocsin.wire.alerts import MONITORING, ON_HOOK, REACHABLE, RINGING, TALKING, UNREACHABLE
from tocsin.wire.runtime_pb2 import SEVERITY_MINOR
from tocsin.wire.voice_pb2 import JackState

BRIDGE = "fire-line.bridge"
MAX_BROWSERS = 50
REST_SECONDS = 2  # A telephone that has stopped ringing is not rung again for this long.
TONE_SECONDS = 1.5


class LineStations:
    def __init__(self, io: Io, plan: FireLineSettings, telephones: Telephones) -> None:
        self._io, self._plan, self._telephones = io, plan, telephones
        people = [each for each in plan.representatives if each.on_duty]
        self._addresses = {each.name: each.sip for each in people if each.sip}
        self.phones = {each.name: LineStation(name=each.name, state=ON_HOOK) for each in people}
        self.browsers: dict[str, LineStation] = {}
        self.on_raised: Callable[[LineStation], object] = lambda _: None
        self.on_change: Callable[[], object] = lambda: None
        io.on_clock_jump(self._redate)
        telephones.watch({f"{n}": address for n, address in enumerate(self._addresses.values())})

    def start(self, saved: Iterable[LineStation]) -> None:
        for station in saved:
            if station.browser:
                self.browsers[station.name] = LineStation.FromString(station.SerializeToString())
                self._lease(station.name)
            elif station.name in self.phones and station.jack in self._telephones.jacks:
                self.phones[station.name].CopyFrom(station)
                self._telephones.set(station.jack, tone="")

    def all(self, *states: str) -> list[LineStation]:
        every = (*self.phones.values(), *self.browsers.values())
        return [each for each in every if not states or each.state in states]

    def at(self, jack: str) -> LineStation | None:
        return next((each for each in self.phones.values() if each.jack == jack), None)

    def set_browser(self, name: str, state: str) -> LineStation | None:
        """Set a browser's state for `station_lease`. Return None if it is not on the line."""
        if state == ON_HOOK or (name not in self.browsers and len(self.browsers) >= MAX_BROWSERS):
            self.browsers.pop(name, None)
        else:
            station = self.browsers.setdefault(name, LineStation(name=name, browser=True))
            # A browser repeats "talking" until it learns that it was put back, and says otherwise.
            if state != TALKING or not (station.put_back_by or station.state == TALKING):
                self._become(station, state)
            self._lease(name)
        self.on_change()
        return self.browsers.get(name)

    def ring(self, on: bool) -> None:
        for name, address in self._addresses.items():
            station = self.phones[name]
            rested = ("rest", name) not in self._io.schedule and self._telephones.up
            if on and station.state == ON_HOOK and rested:
                options = {"caller": "fire-line", "cadence": self._plan.cadence, "bridge": BRIDGE}
                station.jack = self._telephones.dial(number=address, **options)
                station.state = RINGING
            elif not on and station.state == RINGING:
                self.hang_up(station)

    def lift(self, call: JackState) -> bool:
        """Take the call if a representative is dialling in. A number alone proves nothing."""
        named = (name for name, at in self._addresses.items() if is_caller(at, call.caller))
        if not (call.vouched and (name := next(named, ""))):
            return False
        self.hang_up(station := self.phones[name])
        station.jack, station.state = call.id, MONITORING
        self._telephones.set(call.id, answered=True, bridge=BRIDGE)
        return True

    def set_plunger(self, station: LineStation, raised: bool) -> None:
        self._become(station, TALKING if raised else MONITORING)
        self._telephones.set(station.jack, talks=raised)
        self.on_change()

    def put_back(self, station: LineStation, by: str) -> None:
        self._io.log(f"{station.name} is put back to monitoring by {by}")
        self._become(station, MONITORING)
        station.put_back_by = by
        if not station.browser:
            self._telephones.set(station.jack, talks=False)
        self.signal(station, "attention")
        self.on_change()

    def signal(self, station: LineStation, tone: str) -> None:
        """Play a tone that only this station's telephone hears."""
        if jack := station.jack:
            self._telephones.set(jack, tone=tone)
            self._io.after(("tone", jack), TONE_SECONDS, partial(self._end_tone, jack))

    def hang_up(self, station: LineStation) -> None:
        self._telephones.hang_up(station.jack)
        station.jack = ""
        self._become(station, ON_HOOK)
        self._io.after(("rest", station.name), REST_SECONDS, lambda: None)
        self.on_change()

    def supervise(self) -> None:
        for number, name in enumerate(self._addresses):
            source, station = f"{self._io.name}-{number + 1}", self.phones[name]
            reach = self._telephones.reach(f"{number}")
            station.reachable, station.unreachable = reach == REACHABLE, reach == UNREACHABLE
            lost = self._telephones.unreachable(f"{number}")
            text = f"the fire line telephone of {name} does not answer" if lost else ""
            self._io.set_alarm("representative_unreachable", source, SEVERITY_MINOR, text)

    def _become(self, station: LineStation, state: str) -> None:
        since_ms = (station.since_ms or self._io.wall_ms) if state == TALKING else 0
        station.state, station.since_ms, station.unattended = state, since_ms, False
        station.blocks = station.put_back_by = ""
        if state == TALKING:
            self.on_raised(station)

    def _lease(self, name: str) -> None:
        leave = partial(self.set_browser, name, ON_HOOK)
        self._io.after(("browser", name), self._io.timers.station_lease, leave)

    def _end_tone(self, jack: str) -> None:
        if jack in self._telephones.jacks:
            self._telephones.set(jack, tone="")

    def _redate(self, jump: ClockJump) -> None:
        for station in self.all(TALKING):
            station.since_ms = jump.moved(station.since_ms)
