"""Rate limits by key."""

from collections.abc import Callable

from tocsin.runtime.support.bounded_map import BoundedMap

Clock = Callable[[], float]


class Buckets:
    """Each key may spend `burst` at once, and earns one back every `seconds`."""

    def __init__(self, burst: int, seconds: float, clock: Clock) -> None:
        self._burst, self._seconds, self._clock = burst, seconds, clock
        self._full_at = BoundedMap[float]()

    def wait(self, key: str) -> float:
        return (self._full_at.get(key) or 0) - self._clock() - (self._burst - 1) * self._seconds

    def spend(self, key: str, count: int = 1) -> None:
        full_at = max(self._full_at.get(key) or 0, self._clock())
        self._full_at.set(key, full_at + count * self._seconds)
