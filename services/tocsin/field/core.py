"""Gathers the simulated hardware of a whole town into one core."""

from collections.abc import Mapping

from tocsin.field.base_stations import BaseStations
from tocsin.field.boxes import Boxes
from tocsin.field.fleet import Fleet
from tocsin.field.sirens import SimulatedSirens
from tocsin.field.traffic import BackgroundTraffic
from tocsin.runtime.core import Core, Io


class SimulatedField(Core):
    journaled = True

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self._boxes = Boxes(io)
        self._stations = BaseStations(io)
        self.fleet = Fleet(io, self._stations)
        self.sirens = SimulatedSirens(io)
        self._traffic = BackgroundTraffic(io, self.fleet)

    def start(self, state: Mapping[str, bytes]) -> None:
        for part in (self._boxes, self._stations, self.fleet, self._traffic, self.sirens):
            part.start(state)

    def flush(self) -> None:
        self._boxes.lifts.flush()
        self._stations.flush()
        self._traffic.flush()
        self.sirens.flush()
