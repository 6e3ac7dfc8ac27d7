"""A site's simulated transmitters and antennas, and their faults."""

from collections.abc import Mapping

from tocsin.runtime.core import Io
from tocsin.wire import radio_pb2 as radio


class Stations:
    def __init__(self, io: Io) -> None:
        self._io = io

    def start(self, state: Mapping[str, bytes]) -> None:
        """Take up the journal's keys that begin `station/`."""

    def flush(self) -> None:
        pass

    def transmit(self, site: int, sent: radio.Transmission) -> None:
        """A GETC drives its transmitter. It restates this at each heartbeat."""

    def announce(self, site: int, channel: int, sent: radio.Disposition) -> None:
        """A control channel sends a message."""

    def audible(self, site: int, channel: int) -> bool:
        """Whether a radio can use what this channel's transmitter sends."""
        return True
