"""Radio calls through a Site Controller and its GETCs."""

from collections import defaultdict
from dataclasses import replace
from functools import partial

from tocsin.clients.radios import PushToTalk, Radios
from tocsin.importers.logs.call_log import LoggedCall
from tocsin.plan.limits import MAX_GROUP_ID
from tocsin.plan.model.plan import Plan
from tocsin.plan.model.site import Site
from tocsin.plan.model.subscribers import Group, Unit
from tocsin.runtime.core import Io
from tocsin.sim.sizing import bench
from tocsin.sim.sizing.traffic import OfferedTraffic
from tocsin.sim.sizing.waits import REFUSED
from tocsin.wire import air
from tocsin.wire import radio_pb2 as pb

STAND_INS = 2000  # Calls that name no group get one of so many, so that none joins another.
UNIT = Unit(1, "Any radio", priority=0)


class RadioCallSource(bench.CallSource):
    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self.waits = {}
        self._radios = Radios(io, io.plan.sites[0].id, stored=False)
        self._radios.listen(lambda: None)

    def offer(self, index: int, call: LoggedCall) -> None:
        request = pb.CallRequest(unit=UNIT.id, kind=air.GROUP, callee=call.group)
        press = self._radios.key(request, False, str(index))
        press.listeners[""] = partial(self._on_word, index, call, press)

    def _on_word(
        self, index: int, call: LoggedCall, press: PushToTalk, said: pb.Disposition
    ) -> None:
        if said.result == air.QUEUED:
            press.listeners[""] = partial(self._on_word, index, call, press)
        elif said.result == air.ASSIGNED:
            self.waits[index] = self.io.now - press.keyed_at
            self.io.after(index, call.seconds or 0, partial(self._radios.unkey, press))
        else:
            self.waits[index] = REFUSED


def cast(plan: Plan, site: Site, traffic: OfferedTraffic) -> tuple[list[LoggedCall], list[Group]]:
    """Each call's group: the plan's own where it has that id, and for Poisson each in turn."""
    models = [each for each in plan.groups if each.valid_at(site.id)] or [Group(1, "")]
    groups: dict[int, Group] = {}
    calls = []
    for index, call in enumerate(traffic.calls):
        key = -(index % STAND_INS) if call.group is None else call.group
        if key not in groups:
            model = models[-key % len(models)] if call.group is None else plan.groups_by_id.get(key)
            number = len(groups) % MAX_GROUP_ID + 1
            groups[key] = replace(model or Group(0, ""), id=number, sites=None, valid=True)
        calls.append(replace(call, group=groups[key].id))
    return calls, list(groups.values())[:MAX_GROUP_ID]


def plain(site: Site, channels: int) -> Site:
    """The site with no partitions, and every channel fit for any call."""
    return Site(site.id, channels, 1, (1,), queue_limit=site.queue_limit, timers=site.timers)


def radio_waits(plan: Plan, traffic: OfferedTraffic, site: Site) -> dict[str, list[float]]:
    """The waits of all calls, under "", and by their group's first partition."""
    calls, groups = cast(plan, site, traffic)
    limits = {name: seconds for name, seconds in site.timers.items() if name.endswith("_limit")}
    bare = replace(site, tu=None, pmu=None, acu=None, guardog=None, interconnect=None)
    sites = (replace(bare, downlinks=0, timers=limits),)
    town = Plan(plan.name, timers=plan.timers, units=(UNIT,), groups=tuple(groups), sites=sites)
    source = bench.run(town, ("site-controller", "getc"), RadioCallSource, calls)
    waits = defaultdict(list)
    for index, call in enumerate(calls):
        partitions = town.groups_by_id[call.group or 0].partitions
        for key in ("", f"partition {partitions.primary}" if partitions else "no partition"):
            waits[key].append(source.waits.get(index, REFUSED))
    return dict(waits)
