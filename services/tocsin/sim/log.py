"""The owners' logs in memory, with the same contract as those in etcd."""

from collections.abc import Mapping
from itertools import takewhile

from tocsin.runtime.replication.log import Claim, Head, LogCommit, NoMajorityError, Overview
from tocsin.runtime.storage.store import Position

PAGE_ENTRIES = 50  # This is fewer than etcd gives, so that readers often need a second page.


class MemoryLog:
    def __init__(self) -> None:
        self.fault = ""  # While this is set, each call fails with it, and changes nothing.
        self.heads: dict[str, Head] = {}
        self.kept: dict[str, dict[int, LogCommit]] = {}  # Each log has its entries by index.
        self.drained: frozenset[str] = frozenset()

    def overview(self) -> Overview:
        self._check()
        return Overview(dict(self.heads), self.drained)

    def head(self, name: str) -> Head:
        self._check()
        return self.heads.get(name, Head())

    def entries(self, after: Mapping[str, int]) -> dict[str, list[LogCommit]]:
        self._check()
        return {name: self._page(name, index) for name, index in after.items()}

    def append(self, name: str, expected: Head, entry: LogCommit) -> Head:
        head = self.head(name)
        if name not in self.heads or head != expected:
            return head
        self.kept[name][entry.position.index] = entry
        self.heads[name] = Head(head.claim, entry.position)
        return self.heads[name]

    def claim(self, name: str, expected: Claim, machine: str, first: Position) -> Claim:
        head = self.head(name)
        if head.claim != expected:
            return head.claim
        claim = Claim(machine, expected.serial + 1)
        self.heads[name] = Head(claim, head.position if expected.serial else first)
        self.kept.setdefault(name, {})
        return claim

    def trim(self, through: Mapping[str, int]) -> None:
        self._check()
        for name, last in through.items():
            kept = self.kept.get(name, {})
            for index in [index for index in kept if index <= last]:
                del kept[index]

    def drain(self, machine: str, drained: bool) -> None:
        self._check()
        self.drained = self.drained | {machine} if drained else self.drained - {machine}

    def size(self) -> int:
        """It counts a byte for each entry."""
        self._check()
        return sum(map(len, self.kept.values()))

    def _page(self, name: str, after: int) -> list[LogCommit]:
        kept = self.kept.get(name, {})
        first = max(after + 1, next(iter(kept), 0))
        page = takewhile(kept.__contains__, range(first, first + PAGE_ENTRIES))
        return [kept[index] for index in page]

    def _check(self) -> None:
        if self.fault:
            raise NoMajorityError(self.fault)
