"""How soon calls are answered, by the hour. A count is stored in the same commit as its answer."""

from collections.abc import Mapping

from tocsin.plan.activity.periods import HOUR_MS, period_start
from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import under
from tocsin.wire.manager_pb2 import HistoryPage
from tocsin.wire.plant_pb2 import AnswerHour, PlantQuery
from tocsin.wire.reporting_pb2 import Call

KEPT_MS = 3 * 366 * 24 * HOUR_MS
PAGE_MS = 62 * 24 * HOUR_MS
_KEY = "answers/"


class AnswerTimes:
    def __init__(self, io: Io) -> None:
        self._io = io
        self._hours: dict[str, AnswerHour] = {}
        self._seconds = io.metrics.histogram(
            "tocsin_call_answer_seconds",
            "Time from seizure to answer",
            (1, 2, 5, 10, 15, 20, 40, 60, 120),
        )
        io.on(PlantQuery, self._on_query)

    def start(self, state: Mapping[str, bytes]) -> None:
        self._hours = {key: AnswerHour.FromString(b) for key, b in under(_KEY, state).items()}

    def count(self, call: Call, seconds: float) -> None:
        io = self._io
        self._seconds.observe(seconds)
        start = period_start(call.seized_at_us // 1000, "hour", io.plan.timezone)
        key = f"{start}/{call.headquarters}"
        if key not in self._hours:
            self._forget_before(start - KEPT_MS)
            self._hours[key] = AnswerHour(start_ms=start, headquarters=call.headquarters)
        hour, ms = self._hours[key], round(seconds * 1000)
        hour.calls += 1
        hour.within_15 += seconds <= 15
        hour.within_20 += seconds <= 20
        hour.total_ms, hour.longest_ms = hour.total_ms + ms, max(hour.longest_ms, ms)
        io.put(_KEY + key, hour.SerializeToString())

    def _forget_before(self, oldest: int) -> None:
        """Forget only a few at a time, so that a clock set far ahead by mistake costs little."""
        for key in [key for key, hour in self._hours.items() if hour.start_ms < oldest][:10]:
            del self._hours[key]
            self._io.put(_KEY + key, None)

    def _on_query(self, console: str, query: PlantQuery) -> None:
        """The page's `through` says where to ask from next, and is 0 on the last page."""
        later = [hour for hour in self._hours.values() if hour.start_ms >= query.after]
        page = HistoryPage(request=query.request)
        if later:
            boards = len({hour.headquarters for hour in later})
            end = min(hour.start_ms for hour in later) + PAGE_MS // boards
            page.entries.extend(hour.SerializeToString() for hour in later if hour.start_ms < end)
            page.through = end if len(page.entries) < len(later) else 0
        self._io.send(console, page)
