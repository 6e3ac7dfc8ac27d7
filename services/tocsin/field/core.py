"""The simulated hardware of a whole town."""

from collections.abc import Mapping

from tocsin.field.boxes import Boxes
from tocsin.field.stations import Stations
from tocsin.runtime.core import Core, Io


class Field(Core):
    journaled = True

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self._boxes = Boxes(io)
        self._stations = Stations(io)

    def start(self, state: Mapping[str, bytes]) -> None:
        self._boxes.start(state)
        self._stations.start(state)

    def flush(self) -> None:
        self._stations.flush()
