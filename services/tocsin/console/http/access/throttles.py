"""Limits on guessing passwords."""

import math

from tocsin.console.http.errors import ApiError
from tocsin.runtime.support.bounded_map import BoundedMap
from tocsin.runtime.support.rate_limits import Buckets, Clock


def throttled(seconds: float, what: str) -> ApiError:
    wait = math.ceil(seconds)
    error = ApiError(429, "throttled", f"too many {what}; try again in {wait} s")
    error.headers["Retry-After"] = str(wait)
    return error


class Guesses:
    """Guessing elsewhere cannot lock a user out of an address from which they have signed in."""

    def __init__(self, clock: Clock, consoles: int = 2) -> None:
        slower = consoles / 2  # Each console counts alone, and more must not mean faster guessing.
        self._pair = Buckets(5, 30 * slower, clock)
        self._address = Buckets(20, 3 * slower, clock)
        self._user = Buckets(30, 10 * slower, clock)
        self._known = BoundedMap[bool]()

    def attempt(self, address: str, user: str) -> None:
        """Counts a guess before the password is checked, so that many at once gain nothing."""
        charged = self._charged(address, user)
        if (wait := max(buckets.wait(key) for buckets, key in charged)) > 0:
            raise throttled(wait, "attempts to sign in")
        for buckets, key in charged:
            buckets.spend(key)

    def succeeded(self, address: str, user: str) -> None:
        for buckets, key in self._charged(address, user):
            buckets.spend(key, -1)
        self._known.set(f"{address} {user}", True)

    def _charged(self, address: str, user: str) -> list[tuple[Buckets, str]]:
        pair = f"{address} {user}"
        strange = [(self._address, address), (self._user, user)]
        return [(self._pair, pair), *([] if pair in self._known else strange)]
