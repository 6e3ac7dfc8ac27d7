"""Simulates each site's base stations and antennas, and stores their faults."""

from collections.abc import Mapping
from contextlib import suppress

from tocsin.field.faults import ANTENNA_FAULTS, HEALTHY_FEEDLINE, HEALTHY_STATION, STATION_FAULTS
from tocsin.field.transmitters import Transmitters
from tocsin.runtime.core import Io
from tocsin.runtime.refusals import RefusedError
from tocsin.runtime.replies import Replies
from tocsin.runtime.storage.store import under
from tocsin.wire.field_pb2 import FaultCommand

_KEY = "station/"


class BaseStations:
    def __init__(self, io: Io) -> None:
        self._io = io
        self.sites = {site.id: Transmitters(io, site) for site in io.plan.sites}
        self._broken: set[str] = set()
        Replies(io, FaultCommand, self._decide, promise=True, at_once=True)
        io.metrics.gauge(
            "tocsin_field_station_faults",
            "Simulated stations and antennas that are broken",
            lambda: len(self._broken),
        )

    def start(self, state: Mapping[str, bytes]) -> None:
        for body in under(_KEY, state).values():
            with suppress(RefusedError):  # The plan may have changed.
                self._fit(FaultCommand.FromString(body))

    def flush(self) -> None:
        for transmitters in self.sites.values():
            transmitters.flush()

    def _decide(self, fault: FaultCommand) -> None:
        io, part = self._io, _part(fault)
        self._fit(fault)
        io.put(_KEY + part, fault.SerializeToString() if fault.kind else None)
        io.log("broken by hand" if fault.kind else "mended", part=part, kind=fault.kind)

    def _fit(self, fault: FaultCommand) -> None:
        site = self.sites.get(fault.site)
        if not site or not (
            fault.antenna in site.antennas if fault.antenna else fault.channel in site.channels
        ):
            raise RefusedError("", f"field runs a plan without {_part(fault)}")
        kinds = list(ANTENNA_FAULTS if fault.antenna else STATION_FAULTS)
        kinds = ["phone_line"] if fault.channel in site.downlinks else kinds
        if fault.kind and fault.kind not in kinds:
            raise RefusedError("", f"kind must be {', '.join(kinds)} or null")
        if fault.antenna:
            site.fit_antenna(fault.antenna, ANTENNA_FAULTS.get(fault.kind, HEALTHY_FEEDLINE))
        else:
            site.fit_station(fault.channel, STATION_FAULTS.get(fault.kind, HEALTHY_STATION))
        (self._broken.add if fault.kind else self._broken.discard)(_part(fault))


def _part(fault: FaultCommand) -> str:
    part = f"antenna/{fault.antenna}" if fault.antenna else f"channel/{fault.channel}"
    return f"{fault.site}/{part}"
