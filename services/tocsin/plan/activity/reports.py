"""What each activity report counts, and how its rows add up."""

from collections.abc import Iterable, Iterator
from operator import add

from tocsin.plan.activity.periods import period_start
from tocsin.wire import air
from tocsin.wire.manager_pb2 import Tally
from tocsin.wire.radio_pb2 import Activity

# These name a tally's sums, by report. Summaries on disk hold them in this order.
SUMS = {
    "channels": ("calls", "transmissions", "failsoft_calls", "held_ms"),
    "queue": ("requests", "queued", "withdrawn", "over_1s", "over_5s", "over_30s", "queued_ms"),
    "denials": ("calls", "emergencies"),
}


class Report:
    def __init__(self, name: str, period: str, timezone: str) -> None:
        self._name, self._period, self._timezone = name, period, timezone
        # The key is period, site, channel, result and reason. The value is start, longest and sums.
        self._rows: dict[tuple[int, int, int, int, str], tuple[int, int, list[int]]] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def count(self, call: Activity) -> None:
        """A call counts wholly in the period in which it was asked for."""
        at, site = call.at_ms, call.site
        if self._name == "channels" and call.channel:
            sums = [1, call.transmissions, int(call.failsoft), call.held_ms]
            self._add(at, (site, call.channel, 0, ""), call.held_ms, sums)
        elif self._name == "queue" and call.kind not in air.SITE_CALLS:
            wait, withdrawn = call.queued_ms, call.result == air.WITHDRAWN
            counts = (1, wait > 0, withdrawn, wait > 1000, wait > 5000, wait > 30_000, wait)
            self._add(at, (site, 0, 0, ""), wait, map(int, counts))
        elif self._name == "denials" and call.result in (air.DENIED, air.BUSY):
            self._add(at, (site, 0, call.result, call.reason), 0, [1, int(call.emergency)])

    def add(self, tally: Tally) -> None:
        what = tally.site, tally.channel, tally.result, tally.reason
        self._add(tally.start_ms, what, tally.longest_ms, tally.sums)

    def tallies(self) -> Iterator[Tally]:
        """Yields the rows in order of period, and then of site."""
        for (_, site, channel, result, reason), row in sorted(self._rows.items()):
            yield Tally(
                site=site,
                channel=channel,
                result=result,  # type: ignore[arg-type]
                reason=reason,
                start_ms=row[0],
                longest_ms=row[1],
                sums=row[2],
            )

    def _add(
        self, at_ms: int, what: tuple[int, int, int, str], longest: int, sums: Iterable[int]
    ) -> None:
        start = period_start(at_ms, self._period, self._timezone)
        key = (0 if self._period == "all" else start, *what)
        if row := self._rows.get(key):
            self._rows[key] = min(start, row[0]), max(longest, row[1]), [*map(add, row[2], sums)]
        else:
            self._rows[key] = start, longest, list(sums)
