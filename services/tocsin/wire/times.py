"""A time as Tocsin gives it to other programs."""

from datetime import UTC, datetime


def rfc3339(seconds: float) -> str:
    """It is in UTC and has a fixed length, so times sort as text."""
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")[:-6] + "Z"
