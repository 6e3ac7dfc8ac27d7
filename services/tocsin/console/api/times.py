"""Times as the API writes them: RFC 3339, in UTC."""

from datetime import UTC, datetime
from functools import lru_cache
from typing import TypedDict

from tocsin.console.http.schemas import Time

Period = TypedDict("Period", {"from": Time, "to": Time})


@lru_cache(maxsize=1024)  # A call is shown again at each of its changes.
def time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")[:-6] + "Z"


def timestamp(ms: int) -> str:
    return time(ms / 1000)


def moment(ms: int) -> str | None:
    """A time that may be missing, which a message gives as 0."""
    return time(ms / 1000) if ms else None
