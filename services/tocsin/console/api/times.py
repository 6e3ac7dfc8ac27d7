"""Times as the API writes them: RFC 3339, in UTC."""

from functools import lru_cache
from typing import TypedDict

from tocsin.console.http.schemas import Time
from tocsin.wire.times import rfc3339

Period = TypedDict("Period", {"from": Time, "to": Time})


@lru_cache(maxsize=1024)  # A call is shown again at each of its changes.
def time(seconds: float) -> str:
    return rfc3339(seconds)


def timestamp(ms: int) -> str:
    return time(ms / 1000)


def moment(ms: int) -> str | None:
    """A time that may be missing, which a message gives as 0."""
    return time(ms / 1000) if ms else None
