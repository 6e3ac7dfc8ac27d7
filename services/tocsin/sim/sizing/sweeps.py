"""Running the same calls at one capacity after another, until the targets are met."""

import math
import statistics
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from tocsin.plan.limits import MAX_CHANNELS, MAX_TRUNKS
from tocsin.plan.model.plan import Plan
from tocsin.plan.model.site import Site
from tocsin.sim.sizing.boxes import Capacity, box_waits, shares
from tocsin.sim.sizing.radios import cast, plain, radio_waits
from tocsin.sim.sizing.traffic import OfferedTraffic
from tocsin.sim.sizing.waits import Erlang, Waits, WaitTarget, erlang_c, summarise

MAX_STEPS = 24
AT_A_TIME = 2
Run = Callable[[Capacity], dict[str, list[float]]]
Mapper = Callable[[Any, Any], Iterable[Any]]  # It is `map`, or a pool's.


@dataclass(frozen=True)
class SizingRow:
    label: int | str  # This is a capacity, or the name of some calls.
    waits: Waits
    erlang: Erlang | None = None


@dataclass
class SizingTable:
    title: str
    targets: Sequence[WaitTarget]
    rows: list[SizingRow] = field(default_factory=list)
    swept: bool = True

    @property
    def needed(self) -> int | str | None:
        return next((row.label for row in self.rows if row.waits.meets and self.swept), None)


def size_boxes(
    plan: Plan, traffic: OfferedTraffic, targets: Sequence[WaitTarget], mapper: Mapper = map
) -> Iterator[SizingTable]:
    boards = Counter[str](hq.service for hq in plan.headquarters)
    on_trunks, on_positions = dict.fromkeys(boards, 0.0), dict.fromkeys(boards, 0.0)
    for line_set in plan.line_sets:
        for (service, reached), share in shares(plan, line_set, traffic.police).items():
            on_positions[service] += traffic.load * share
            busiest = 0 if line_set.direct else traffic.load * share / reached
            on_trunks[service] = max(on_trunks[service], busiest)
    holding, concentrators = (
        traffic.holding * traffic.poisson,
        [s for s in plan.line_sets if s.trunks],
    )
    if concentrators:
        title = "{} trunks from each concentrator to each headquarters"
        tables = {each: SizingTable(title.format(each.capitalize()), targets) for each in boards}
        one_queue = len(concentrators) == max(boards.values()) == 1
        run = partial(_by_trunks, plan, traffic)
        _sweep(tables, run, on_trunks, holding * one_queue, MAX_TRUNKS, mapper)
        yield from (table for table in tables.values() if table.rows)
    tables = {
        each: SizingTable(f"{each.capitalize()} positions in all", targets) for each in boards
    }
    _sweep(tables, partial(_by_positions, plan, traffic), on_positions, holding, MAX_TRUNKS, mapper)
    yield from (table for table in tables.values() if table.rows)
    planned = sorted(box_waits(plan, traffic, None, None).items())
    rows = [SizingRow(service, summarise(waits, targets)) for service, waits in planned]
    yield SizingTable("Trunks and positions as planned", targets, rows, swept=False)


def size_site(
    plan: Plan,
    site: Site,
    traffic: OfferedTraffic,
    targets: Sequence[WaitTarget],
    mapper: Mapper = map,
) -> Iterator[SizingTable]:
    calls, groups = cast(plan, site, traffic)
    holding = traffic.holding + statistics.fmean(
        groups[(c.group or 1) - 1].hang_time for c in calls
    )
    table = SizingTable(f"Working channels at site {site.id}, besides the control channel", targets)
    run, load = partial(_by_channels, plan, site, traffic), {"": traffic.rate * holding}
    _sweep({"": table}, run, load, holding * traffic.poisson, MAX_CHANNELS - 1, mapper)
    yield table
    sites = {"as planned": site} | {"with no partitions": replace(site, partitions=None)}
    sites = sites if site.partitions else {"as planned": site}
    for name, waits in zip(
        sites, mapper(partial(radio_waits, plan, traffic), sites.values()), strict=True
    ):
        shown = sorted(waits) if site.partitions else [""]
        rows = [SizingRow(key or "all calls", summarise(waits[key], targets)) for key in shown]
        yield SizingTable(
            f"Site {site.id}'s {site.channels} channels {name}", targets, rows, swept=False
        )


def _sweep(
    tables: Mapping[Any, SizingTable],
    run: Run,
    loads: Mapping[Any, float],
    holding: float,
    most: int,
    mapper: Mapper,
) -> None:
    """Try from the least that keeps up to one past the need. A `holding` of 0 omits Erlang C."""
    for first in range(0, MAX_STEPS, AT_A_TIME):
        steps = [
            {key: min(math.floor(load) + 1 + step, most) for key, load in loads.items()}
            for step in range(first, first + AT_A_TIME)
        ]
        for capacity, waits in zip(steps, mapper(run, steps), strict=True):
            for key in waits.keys() & tables.keys():
                rows, count = tables[key].rows, capacity[key]
                if not _finished(rows, most):
                    found = summarise(waits[key], tables[key].targets)
                    queued = holding and not found.refused
                    erlang = erlang_c(count, loads[key], holding) if queued else None
                    rows.append(SizingRow(count, found, erlang))
        if all(_finished(each.rows, most) or not each.rows for each in tables.values()):
            return


def _finished(rows: Sequence[SizingRow], most: int) -> bool:
    if not rows:
        return False
    return rows[-1].label == most or any(row.waits.meets for row in rows[:-1]) or futile(rows)


def futile(rows: Sequence[SizingRow]) -> bool:
    """Nobody waits, and one more made no difference: the rest are refused for another reason."""
    last = [row.waits for row in rows[-2:]]
    return (
        len(last) == 2
        and last[0].refused == last[1].refused
        and not (last[1].meets or last[1].waited.value)
    )


def _by_trunks(plan: Plan, traffic: OfferedTraffic, capacity: Capacity) -> dict[str, list[float]]:
    return box_waits(plan, traffic, capacity, None)


def _by_positions(
    plan: Plan, traffic: OfferedTraffic, capacity: Capacity
) -> dict[str, list[float]]:
    return box_waits(plan, traffic, None, capacity)


def _by_channels(
    plan: Plan, site: Site, traffic: OfferedTraffic, capacity: Capacity
) -> dict[str, list[float]]:
    return radio_waits(plan, traffic, plain(site, capacity[""] + 1))
