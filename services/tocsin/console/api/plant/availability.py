"""A box's availability, which is the share of its supervised time in which it could call."""

from collections import defaultdict
from collections.abc import AsyncIterator, Iterable
from typing import TypedDict

from tocsin.console.api.boxes.shapes import SupervisedJson
from tocsin.console.api.plant.outages import is_fault, read_outages
from tocsin.console.api.plant.results import LastResults
from tocsin.console.api.plant.scope import Scope
from tocsin.console.api.times import moment, timestamp
from tocsin.console.core.plant import Plant
from tocsin.console.http import tables
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.schemas import Time
from tocsin.wire.lines import LINE, UNSUPERVISED
from tocsin.wire.plant_pb2 import Outage, TestResult
from tocsin.wire.reporting_pb2 import Supervision

_Uptime = TypedDict(
    "_Uptime",
    {
        "from": Time | None,
        "to": Time,
        "percent_available": float | None,
        "seconds_down": float,
        "seconds_unsupervised": float,
        "faults": int,
        "fault": str | None,
    },
)


class Uptime(_Uptime, SupervisedJson):
    pass


class AvailabilityJson(Uptime):
    box: str
    location: str
    line_set: str
    last_test: Time | None
    last_result: str | None
    last_good_test: Time | None
    stale: bool


COLUMNS = (
    *("box", "location", "line_set", "from", "to", "percent_available", "seconds_down"),
    *("faults", "fault", "last_test", "last_result", "last_good_test", "stale"),
    *("supervised", "supervised_by", "seconds_unsupervised"),
)


async def availability_rows(gateway: Gateway, scope: Scope) -> AsyncIterator[AvailabilityJson]:
    outages, plant = OutageIndex(await read_outages(gateway, scope)), gateway.core.plant
    for name in scope.line_sets:
        results, stale = await gateway.shared(LastResults).of(name)
        tests = {result.target: result for result in results}
        stale |= gateway.core.views[name].stale
        async for piece in tables.pieces(plant.boxes.listings(name)):
            for box in (each.box for each in piece if not each.retired):
                test = tests.get(LINE + box.id) or TestResult()
                yield {
                    "box": box.id,
                    "location": box.location,
                    "line_set": name,
                    **outages.uptime(plant, name, box.id, scope.start, scope.end),
                    "last_test": moment(test.at_ms),
                    "last_result": test.result or None,
                    "last_good_test": moment(test.good_ms),
                    "stale": stale,
                }


class OutageIndex:
    """Sorts outages into those of one box, and those that a line set's or an edge's boxes share."""

    def __init__(self, outages: Iterable[Outage]) -> None:
        self._of_box: defaultdict[str, list[Outage]] = defaultdict(list)
        self._of_all: defaultdict[tuple[str, str], list[Outage]] = defaultdict(list)
        for each in outages:
            if each.box:
                self._of_box[each.box].append(each)
            elif not each.trunk:
                self._of_all[each.line_set, each.edge].append(each)

    def uptime(self, plant: Plant, line_set: str, box: str, start: int, end: int) -> Uptime:
        watch = plant.supervision[line_set].items.get(box) or Supervision()
        by, own = plant.supervised_by(line_set, box), self._of_box.get(box, [])
        # Nothing is known of the time before the line group first ran, or first watched this line.
        start = min(max(start, plant.panel(line_set).supervised_ms), end)
        outages = own + self._of_all[line_set, ""]
        if not plant.simulated:
            start = min(max(start, watch.since_ms), end)
            outages += self._of_all[line_set, watch.edge] if watch.edge else []
            if not watch.by:
                outages.append(Outage(kind=UNSUPERVISED, began_ms=watch.lapsed_ms))
        else:
            outages = [each for each in outages if each.kind != UNSUPERVISED]
        unknown = _covered((each for each in outages if each.kind == UNSUPERVISED), start, end)
        down, watched = _covered(outages, start, end) - unknown, end - start - unknown
        # The share is rounded down, so that a box that was ever out does not show 100.
        percent = (watched - down) * 100_000 // watched / 1000 if by and watched else None
        faults = [each for each in own if is_fault(each)]
        return {
            "from": moment(start),
            "to": timestamp(end),
            "percent_available": percent,
            "seconds_down": down / 1000,
            "faults": len(faults),
            "fault": next((each.kind for each in faults if not each.ended_ms), None),
            "supervised": bool(by),
            "supervised_by": by,
            "seconds_unsupervised": unknown / 1000,
        }


def _covered(outages: Iterable[Outage], start: int, end: int) -> int:
    """Counts the milliseconds of a period that lie in any outage. One with no end still stands."""
    total, reached = 0, start
    for each in sorted(outages, key=lambda each: each.began_ms):
        until = min(each.ended_ms or end, end)
        total += max(until - max(each.began_ms, reached), 0)
        reached = max(reached, until)
    return total
