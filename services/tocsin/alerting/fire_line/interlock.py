"""Lets only the one station that is talking sound the sirens, and nobody be in the way unawares.

The original's circuit failed in silence when two stations talked. Here both are told, either can
put the other back to monitoring, and a station that was left talking gives way by itself.
"""

from tocsin.alerting.fire_line.stations import LineStations
from tocsin.runtime.core import Io
from tocsin.runtime.refusals import RefusedError
from tocsin.wire.alerting_pb2 import LineStation
from tocsin.wire.alerts import TALKING


def not_talking(station: LineStation | None, verb: str) -> RefusedError:
    cause = f"only the station that is talking can {verb} the alarm"
    if station and station.put_back_by:
        cause += f", and {station.put_back_by} has put this one back to listening"
    return RefusedError("not_talking", cause)


class TalkInterlock:
    def __init__(self, io: Io, stations: LineStations) -> None:
        self._io, self._stations = io, stations
        stations.on_raised = self.attend

    @property
    def attended(self) -> list[LineStation]:
        return [each for each in self._stations.all(TALKING) if not each.unattended]

    def start(self) -> None:
        for station in self._stations.all(TALKING):
            station.blocks = ""
            if not station.unattended:
                self._await_sign_of_life(station)

    def attend(self, station: LineStation) -> None:
        """Somebody is at this station, so those that have been left talking give way to it."""
        self._await_sign_of_life(station)
        for other in self._others(station):
            if other.unattended:
                self._stations.put_back(other, station.name)

    def review(self, conversing: bool) -> None:
        """A new caller does not show that anybody is at a station that had been left."""
        for station in self.attended:
            if conversing:
                self._await_sign_of_life(station)
            station.unattended = _timer("attended", station) not in self._io.schedule
        for station in self._stations.all(TALKING):
            if _timer("blocks", station) not in self._io.schedule:
                station.blocks = ""

    def refusal(self, station: LineStation | None) -> RefusedError | None:
        """Call this when a station tries to sound the sirens. Whoever is in its way is told."""
        if station is None or station.state != TALKING:
            return not_talking(station, "sound")
        self.attend(station)
        if not (others := self._others(station)):
            return None
        for other in others:
            other.blocks = station.name
            self._io.after(_timer("blocks", other), self._io.timers.ring_time, lambda: None)
            self._stations.signal(other, "attention")
        who = f"{' and '.join(each.name for each in others)} {'are' if others[1:] else 'is'}"
        return RefusedError("two_talking", f"the alarm cannot sound while {who} talking too")

    def clear_the_way(self, station: LineStation) -> bool:
        """Put back those who have just kept this station from sounding. Say if there were any."""
        others = [each for each in self._others(station) if each.blocks == station.name]
        for other in others:
            self._stations.put_back(other, station.name)
        return bool(others)

    def put_back(self, name: str, by: str, conversing: bool) -> None:
        if not (named := [each for each in self._stations.all() if each.name == name]):
            raise RefusedError("no_such_station", "nobody of that name is on the fire line")
        talking = [each for each in named if each.state == TALKING]
        if name == by and talking[1:]:  # Their own telephone is in the way of their browser.
            talking = [each for each in talking if not each.browser]
        if conversing and self.attended and all(each in talking for each in self.attended):
            raise RefusedError("with_caller", f"{name} is the only one talking to a caller")
        for station in talking:
            self._stations.put_back(station, by)

    def _others(self, station: LineStation) -> list[LineStation]:
        return [each for each in self._stations.all(TALKING) if each is not station]

    def _await_sign_of_life(self, station: LineStation) -> None:
        station.unattended = False
        self._io.after(_timer("attended", station), self._io.timers.ring_time, lambda: None)


def _timer(purpose: str, station: LineStation) -> tuple[str, str, bool]:
    return purpose, station.name, station.browser
