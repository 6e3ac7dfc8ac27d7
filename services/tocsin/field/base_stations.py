"""A site's simulated transmitters and antennas, and their faults."""

from collections.abc import Mapping

from tocsin.field.faults import ANTENNA_FAULTS, HEALTHY_FEEDLINE, HEALTHY_STATION, STATION_FAULTS
from tocsin.field.transmitters import Transmitters
from tocsin.runtime.bounded_map import BoundedMap
from tocsin.runtime.core import Io
from tocsin.runtime.store import under
from tocsin.wire import radio_pb2 as radio
from tocsin.wire.field_pb2 import FaultCommand
from tocsin.wire.runtime_pb2 import Done

_KEY = "station/"


class BaseStations:
    def __init__(self, io: Io) -> None:
        self._io = io
        self._sites = {site.id: Transmitters(io, site) for site in io.plan.sites}
        self._broken: set[str] = set()
        self._obeyed = BoundedMap[bool]()
        io.on(FaultCommand, self._on_command)
        io.metrics.gauge(
            "tocsin_field_station_faults",
            "Simulated stations and antennas that are broken",
            lambda: len(self._broken),
        )

    def start(self, state: Mapping[str, bytes]) -> None:
        """Take up the journal's keys that begin `station/`."""
        for body in under(_KEY, state).values():
            fault = FaultCommand.FromString(body)
            if not self._refusal(fault):  # the plan may have changed
                self._fit(fault)

    def flush(self) -> None:
        for transmitters in self._sites.values():
            transmitters.flush()

    def transmit(self, site: int, sent: radio.Transmission) -> None:
        """A GETC drives its transmitter. It restates this at each heartbeat."""
        self._sites[site].transmit(sent)

    def announce(self, site: int, channel: int, sent: radio.Disposition) -> None:
        """A control channel sends a message."""
        self._sites[site].announce(channel, sent)

    def audible(self, site: int, channel: int) -> bool:
        """Whether a radio can use what this channel's transmitter sends."""
        return self._sites[site].audible(channel)

    def _on_command(self, console: str, fault: FaultCommand) -> None:
        io, refusal = self._io, self._refusal(fault)
        # A repeat must not undo what was done since.
        if not refusal and fault.request not in self._obeyed:
            self._obeyed.set(fault.request, True)
            self._fit(fault)
            io.put(_KEY + _part(fault), fault.SerializeToString() if fault.kind else None)
            io.log("broken by hand" if fault.kind else "mended", part=_part(fault), kind=fault.kind)
        io.acknowledge(console, Done(request=fault.request, refusal=refusal))

    def _refusal(self, fault: FaultCommand) -> str:
        site = self._sites.get(fault.site)
        if not site or not (
            fault.antenna in site.antennas if fault.antenna else fault.channel in site.channels
        ):
            return f"field runs a plan without {_part(fault)}"
        kinds = list(ANTENNA_FAULTS if fault.antenna else STATION_FAULTS)
        kinds = ["phone_line"] if fault.channel in site.downlinks else kinds
        if fault.kind and fault.kind not in kinds:
            return f"kind must be {', '.join(kinds)} or null"
        return ""

    def _fit(self, fault: FaultCommand) -> None:
        site = self._sites[fault.site]
        if fault.antenna:
            site.fit_antenna(fault.antenna, ANTENNA_FAULTS.get(fault.kind, HEALTHY_FEEDLINE))
        else:
            site.fit_station(fault.channel, STATION_FAULTS.get(fault.kind, HEALTHY_STATION))
        (self._broken.add if fault.kind else self._broken.discard)(_part(fault))


def _part(fault: FaultCommand) -> str:
    part = f"antenna/{fault.antenna}" if fault.antenna else f"channel/{fault.channel}"
    return f"{fault.site}/{part}"
