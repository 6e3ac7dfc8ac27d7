"""A box's availability: the share of the time that it was watched in which it could call."""

from collections import defaultdict
from collections.abc import Iterable

from tocsin.console.plant import Plant
from tocsin.console.present import Json, moment
from tocsin.wire.lines import SERVICE_DOWN, UNSUPERVISED
from tocsin.wire.plant_pb2 import Outage
from tocsin.wire.reporting_pb2 import Supervision


def is_fault(outage: Outage) -> bool:
    """Of a line or a trunk, and not of the services behind it."""
    return outage.kind not in (SERVICE_DOWN, UNSUPERVISED)


class History:
    def __init__(self, outages: Iterable[Outage]) -> None:
        self._of_box: defaultdict[str, list[Outage]] = defaultdict(list)
        self._of_all: defaultdict[tuple[str, str], list[Outage]] = defaultdict(list)  # set and edge
        for each in outages:
            if each.box:
                self._of_box[each.box].append(each)
            elif not each.trunk:
                self._of_all[each.line_set, each.edge].append(each)

    def uptime(self, plant: Plant, line_set: str, box: str, start: int, end: int) -> Json:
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
        faults = [each for each in own if is_fault(each)]
        return {
            "from": moment(start),
            "to": moment(end),
            # Rounded down, so that a box that was ever out does not show 100.
            "percent_available": (watched - down) * 100_000 // watched / 1000
            if by and watched
            else None,
            "seconds_down": down / 1000,
            "faults": len(faults),
            "fault": next((each.kind for each in faults if not each.ended_ms), None),
            "supervised": bool(by),
            "supervised_by": by,
            "seconds_unsupervised": unknown / 1000,
        }


def _covered(outages: Iterable[Outage], start: int, end: int) -> int:
    """The milliseconds of a period that lie in any of them. One with no end still stands."""
    total, reached = 0, start
    for each in sorted(outages, key=lambda each: each.began_ms):
        until = min(each.ended_ms or end, end)
        total += max(until - max(each.began_ms, reached), 0)
        reached = max(reached, until)
    return total
