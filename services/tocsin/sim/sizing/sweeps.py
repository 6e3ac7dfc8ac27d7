"""Running the same calls at one capacity after another, until the targets are met."""

import math
import statistics
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from tocsin.plan.limits import MAX_CHANNELS, MAX_TRUNKS
from tocsin.plan.model import Plan
from tocsin.plan.radio import Site
from tocsin.sim.sizing.boxes import Capacity, box_waits, service_of
from tocsin.sim.sizing.radios import cast, plain, radio_waits
from tocsin.sim.sizing.traffic import Traffic
from tocsin.sim.sizing.waits import Erlang, Target, Waits, erlang_c, summarise

MAX_STEPS = 24
AT_A_TIME = 2
Run = Callable[[Capacity], dict[str, list[float]]]
Mapper = Callable[[Any, Any], Iterable[Any]]  # `map`, or a pool's


@dataclass(frozen=True)
class Row:
    label: int | str  # a capacity, or which calls
    waits: Waits
    erlang: Erlang | None = None


@dataclass
class Table:
    title: str
    targets: Sequence[Target]
    rows: list[Row] = field(default_factory=list)
    swept: bool = True

    @property
    def needed(self) -> int | str | None:
        return next((row.label for row in self.rows if row.waits.meets and self.swept), None)


def size_boxes(
    plan: Plan, traffic: Traffic, targets: Sequence[Target], mapper: Mapper = map
) -> Iterator[Table]:
    loads = dict.fromkeys((hq.service for hq in plan.headquarters), 0.0)
    for police, share in ((False, 1 - traffic.police), (True, traffic.police)):
        loads[service_of(plan, police)] += traffic.load * share  # type: ignore[index]
    trunked = [len(each.boxes) / len(plan.boxes) for each in plan.line_sets if not each.direct]
    boards = [hq.service for hq in plan.headquarters]
    for what, share, run in (
        ("trunks from each concentrator", max(trunked, default=0), _by_trunks),
        ("positions at each headquarters", 1, _by_positions),
    ):
        one_queue = len(boards) == len(loads) and (run is _by_positions or len(trunked) == 1)
        own = {service: load * share / boards.count(service) for service, load in loads.items()}
        holding = traffic.holding if traffic.poisson and one_queue else 0
        tables = {service: Table(f"{service.capitalize()} {what}", targets) for service in loads}
        if share:
            _sweep(tables, partial(run, plan, traffic), own, holding, MAX_TRUNKS, mapper)
        yield from (table for table in tables.values() if table.rows)
    planned = sorted(box_waits(plan, traffic, None, None).items())
    rows = [Row(service, summarise(waits, targets)) for service, waits in planned]
    yield Table("Trunks and positions as planned", targets, rows, swept=False)


def size_site(
    plan: Plan, site: Site, traffic: Traffic, targets: Sequence[Target], mapper: Mapper = map
) -> Iterator[Table]:
    calls, groups = cast(plan, site, traffic)
    holding = traffic.holding + statistics.fmean(
        groups[(c.group or 1) - 1].hang_time for c in calls
    )
    table = Table(f"Working channels at site {site.id}, besides the control channel", targets)
    run, load = partial(_by_channels, plan, site, traffic), {"": traffic.rate * holding}
    _sweep({"": table}, run, load, holding * traffic.poisson, MAX_CHANNELS - 1, mapper)
    yield table
    sites = {"as planned": site} | {"with no partitions": replace(site, partitions=None)}
    sites = sites if site.partitions else {"as planned": site}
    for name, waits in zip(
        sites, mapper(partial(radio_waits, plan, traffic), sites.values()), strict=True
    ):
        shown = sorted(waits) if site.partitions else [""]
        rows = [Row(key or "all calls", summarise(waits[key], targets)) for key in shown]
        yield Table(f"Site {site.id}'s {site.channels} channels {name}", targets, rows, swept=False)


def _sweep(
    tables: Mapping[Any, Table],
    run: Run,
    loads: Mapping[Any, float],
    holding: float,
    most: int,
    mapper: Mapper,
) -> None:
    """From the least that can keep up, to one past what is needed. `holding` is 0 for no Erlang."""
    for first in range(0, MAX_STEPS, AT_A_TIME):
        steps = [
            {key: min(math.floor(load) + 1 + step, most) for key, load in loads.items()}
            for step in range(first, first + AT_A_TIME)
        ]
        for capacity, waits in zip(steps, mapper(run, steps), strict=True):
            for key in waits.keys() & tables.keys():
                rows, count = tables[key].rows, capacity[key]
                if not _finished(rows, most):
                    erlang = erlang_c(count, loads[key], holding) if holding else None
                    rows.append(Row(count, summarise(waits[key], tables[key].targets), erlang))
        if all(_finished(each.rows, most) or not each.rows for each in tables.values()):
            return


def _finished(rows: Sequence[Row], most: int) -> bool:
    return bool(rows) and (rows[-1].label == most or any(row.waits.meets for row in rows[:-1]))


def _by_trunks(plan: Plan, traffic: Traffic, capacity: Capacity) -> dict[str, list[float]]:
    return box_waits(plan, traffic, capacity, None)


def _by_positions(plan: Plan, traffic: Traffic, capacity: Capacity) -> dict[str, list[float]]:
    return box_waits(plan, traffic, None, capacity)


def _by_channels(
    plan: Plan, site: Site, traffic: Traffic, capacity: Capacity
) -> dict[str, list[float]]:
    return radio_waits(plan, traffic, plain(site, capacity[""] + 1))
