"""Makes short group calls at random, so that a simulated site has something to show."""

from collections.abc import Mapping
from functools import partial

from tocsin.field.fleet import Fleet
from tocsin.plan.model.site import Site
from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed
from tocsin.runtime.support.chance import seeded_random
from tocsin.wire import air
from tocsin.wire import field_pb2 as pb
from tocsin.wire.radio_pb2 import GRADE_VOICE, CallRequest
from tocsin.wire.runtime_pb2 import Done

_OFF = "traffic-off"
TALK_SECONDS = (1, 5)


class BackgroundTraffic:
    def __init__(self, io: Io, fleet: Fleet) -> None:
        self._io, self._fleet, self._random = io, fleet, seeded_random(io)
        self._on = True
        self._feed = Feed(io, air.TRAFFIC_TOPIC) if io.plan.sites else None
        io.on(pb.TrafficCommand, self._on_command)

    def start(self, state: Mapping[str, bytes]) -> None:
        plan = self._io.plan
        taken = {site.tu.unit for site in plan.sites if site.tu}  # The Test Units use these radios.
        self._switch(_OFF not in state)
        for site in plan.sites:
            if site.traffic:
                units = [u.id for u in plan.units if u.valid_at(site.id) and u.id not in taken]
                groups = [group.id for group in plan.groups if group.valid_at(site.id)]
                if units and groups:
                    self._wait(site, units, groups)

    def flush(self) -> None:
        if self._feed:
            self._feed.flush()

    def _wait(self, site: Site, units: list[int], groups: list[int]) -> None:
        seconds = self._random.expovariate(site.traffic / 60)
        self._io.after(("traffic", site.id), seconds, partial(self._talk, site, units, groups))

    def _talk(self, site: Site, units: list[int], groups: list[int]) -> None:
        self._wait(site, units, groups)
        fleet, unit = self._fleet, self._random.choice(units)
        presses = fleet.sites[site.id].presses.values()
        by_hand = any(not press.kept.background for press in presses)
        if self._on and not by_hand and len(presses) < site.channels and not fleet.press_of(unit):
            group = self._random.choice(groups)
            request = CallRequest(unit=unit, kind=air.GROUP, callee=group, grade=GRADE_VOICE)
            press = fleet.sites[site.id].key(request, background=True)
            seconds = self._random.uniform(*TALK_SECONDS)
            self._io.after(("talk", press.request.key), seconds, partial(fleet.unkey, press))

    def _on_command(self, console: str, command: pb.TrafficCommand) -> None:
        self._switch(command.on)
        self._io.put(_OFF, None if command.on else b"1")
        for radios in () if command.on else self._fleet.sites.values():
            for press in [press for press in radios.keyed.values() if press.kept.background]:
                radios.unkey(press)
        as_of = self._feed.as_of() if self._feed else None
        self._io.acknowledge(console, Done(request=command.request, as_of=as_of))

    def _switch(self, on: bool) -> None:
        self._on = on
        if self._feed:  # An item with no bytes is absent, which is how "off" is stated.
            self._feed.set(air.TRAFFIC_ITEM, pb.TrafficCommand(on=on).SerializeToString())
