"""Limits how many messages each sender may send."""

from collections.abc import Callable

from tocsin.runtime.support.rate_limits import Buckets
from tocsin.voice.sip.syntax.message import Address


class Limits:
    """Each method says whether one more message may come in, and counts it if so."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._each_stranger = Buckets(100, 0.1, clock)
        self._all_strangers = Buckets(1000, 0.005, clock)
        self._each_known = Buckets(5000, 0.0005, clock)
        self._each_reserve = Buckets(20, 0.2, clock)
        self._all_reserves = Buckets(500, 0.005, clock)

    def known(self, source: Address) -> bool:
        return _spend((self._each_known, f"{source}"))

    def stranger(self, host: str) -> bool:
        return _spend((self._each_stranger, host), (self._all_strangers, ""))

    def reserve(self, key: str) -> bool:
        """A known sender draws on this when its share is used up, by itself or by others."""
        return _spend((self._each_reserve, key), (self._all_reserves, ""))

    def refund(self, host: str) -> None:
        """A challenge and its right answer are free, since a town's telephones may share a NAT."""
        self._each_stranger.spend(host, -2)
        self._all_strangers.spend("", -2)


def _spend(*charged: tuple[Buckets, str]) -> bool:
    if any(buckets.wait(key) > 0 for buckets, key in charged):
        return False
    for buckets, key in charged:
        buckets.spend(key)
    return True
