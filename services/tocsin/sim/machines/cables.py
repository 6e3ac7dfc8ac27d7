"""What can pass between machines. Each kind of traffic can be cut alone, in one direction."""

from collections import Counter
from collections.abc import Iterable

from tocsin.wire import names

STORE, FILES = "etcd", "files"
TRAFFIC = (*names.BUSES, STORE, FILES)

Cut = tuple[str, str, str]  # It is a kind of traffic, a sender and a hearer.


class Cables:
    def __init__(self) -> None:
        self.cuts = Counter[Cut]()  # Several faults may make the same cut.

    def cut(self, cuts: Iterable[Cut]) -> None:
        self.cuts += Counter(cuts)

    def mend(self, cuts: Iterable[Cut]) -> None:
        self.cuts -= Counter(cuts)

    def carries(self, traffic: str, sender: str, hearer: str) -> bool:
        return (traffic, sender, hearer) not in self.cuts

    def joins(self, traffic: str, one: str, other: str) -> bool:
        """A request and its answer need both directions."""
        return self.carries(traffic, one, other) and self.carries(traffic, other, one)
