"""The periods of a report, by the town's clock and calendar. Times are Unix milliseconds."""

from datetime import datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

PERIODS = ("hour", "day", "week", "month", "all")
HOUR_MS = 3_600_000
LATEST_MS = 200_000_000_000_000  # This is in the year 8307, so no calendar sum overflows.

_QUARTER_MS = HOUR_MS // 4  # Every zone's offset is a whole number of these.
# From a period's start, this many hours are well inside the next, whatever summer time does.
_INTO_NEXT = {"hour": 1, "day": 36, "week": 8 * 24, "month": 32 * 24}


def period_start(at_ms: int, period: str, timezone: str) -> int:
    """A week begins on Monday. For "all" this is the hour, so that the earliest can be found."""
    return _start(min(max(at_ms, 0), LATEST_MS) // _QUARTER_MS * _QUARTER_MS, period, timezone)


def period_end(start_ms: int, period: str, timezone: str) -> int:
    return period_start(start_ms + _INTO_NEXT[period] * HOUR_MS, period, timezone)


@lru_cache(maxsize=4096)
def _start(at_ms: int, period: str, timezone: str) -> int:
    local = datetime.fromtimestamp(at_ms // 1000, ZoneInfo(timezone))
    if period in ("hour", "all"):
        return at_ms - local.minute * 60_000
    day = local.replace(hour=0, minute=0, fold=0)
    back = {"day": 0, "week": day.weekday(), "month": day.day - 1}[period]
    return int((day - timedelta(days=back)).timestamp()) * 1000
