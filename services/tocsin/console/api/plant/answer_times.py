"""The report on how soon calls were answered, against the goals of 90% in 15 s and 95% in 20 s."""

import asyncio
import time
from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Iterator

from tocsin.console.api.history import read_pages
from tocsin.console.api.plant.scope import Scope
from tocsin.console.api.times import Period, timestamp
from tocsin.console.http import tables
from tocsin.console.http.gateway import Gateway
from tocsin.plan.activity.periods import period_end, period_start
from tocsin.wire import names
from tocsin.wire.lines import RINGING, WAITING
from tocsin.wire.plant_pb2 import AnswerHour, PlantQuery

LAST_GOAL_MS = 20_000


class AnswerTimesJson(Period):
    headquarters: str
    calls: int
    mean_seconds: float
    longest_seconds: float
    percent_in_15: float
    percent_in_20: float
    meets_90_in_15: bool
    meets_95_in_20: bool
    unanswered: int


async def answer_time_rows(
    gateway: Gateway, scope: Scope, period: str
) -> AsyncIterator[AnswerTimesJson]:
    zone = gateway.plan.timezone
    first = period_start(scope.start, "hour", zone)
    totals: defaultdict[tuple[int, str], AnswerHour] = defaultdict(AnswerHour)
    unanswered = Counter[tuple[int, str]]()

    def add(hour: AnswerHour, is_answered: bool) -> None:
        if first <= hour.start_ms < scope.end:
            start = first if period == "all" else period_start(hour.start_ms, period, zone)
            _add(totals[start, hour.headquarters], hour)
            unanswered[start, hour.headquarters] += not is_answered

    for name in scope.line_sets:
        found = await read_pages(gateway, names.line_group(name), PlantQuery(after=max(first, 0)))
        for hour in _overdue(gateway, name):
            add(hour, False)
        async for piece in tables.pieces(found):
            for hour in map(AnswerHour.FromString, piece):
                add(hour, True)
    for (start, headquarters), total in sorted(totals.items(), key=lambda item: item[0]):
        yield {
            "from": timestamp(start),
            "to": timestamp(scope.end if period == "all" else period_end(start, period, zone)),
            "headquarters": headquarters,
            "calls": total.calls,
            "mean_seconds": round(total.total_ms / total.calls / 1000, 2),
            "longest_seconds": total.longest_ms / 1000,
            "percent_in_15": 1000 * total.within_15 // total.calls / 10,
            "percent_in_20": 1000 * total.within_20 // total.calls / 10,
            "meets_90_in_15": 100 * total.within_15 >= 90 * total.calls,
            "meets_95_in_20": 100 * total.within_20 >= 95 * total.calls,
            "unanswered": unanswered[start, headquarters],
        }
        await asyncio.sleep(0)


def _overdue(gateway: Gateway, line_set: str) -> Iterator[AnswerHour]:
    """Yields the waiting calls that have missed both goals, without which an hour looks good."""
    now = int(time.time() * 1000)
    for call in (line.call for line in gateway.core.views[line_set].items.values()):
        waited = now - (lifted := call.seized_at_us // 1000)
        is_first = call.state in (WAITING, RINGING) and not (call.test or call.again.cause)
        if is_first and waited > LAST_GOAL_MS:
            yield AnswerHour(
                start_ms=period_start(lifted, "hour", gateway.plan.timezone),
                headquarters=call.headquarters,
                calls=1,
                total_ms=waited,
                longest_ms=waited,
            )


def _add(total: AnswerHour, hour: AnswerHour) -> None:
    total.calls += hour.calls
    total.within_15 += hour.within_15
    total.within_20 += hour.within_20
    total.total_ms += hour.total_ms
    total.longest_ms = max(total.longest_ms, hour.longest_ms)
