"""The owners' logs, as their writers and followers see them, be they in etcd or the simulator."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from tocsin.runtime.storage.store import Position, Stored, Writes


class NoMajorityError(OSError):
    """The log did not answer in time. A change that was asked for may yet be made."""


class DeposedError(Exception):
    """Another run of this instance has the log, so this one must stop."""


class Claim(NamedTuple):
    """Which machine may run an instance. The serial counts the claims, so no two are alike."""

    machine: str = ""
    serial: int = 0


class Head(NamedTuple):
    """Who may append to a log, and after what. A log that was never founded has the defaults."""

    claim: Claim = Claim()
    position: Position = Position()


class LogCommit(NamedTuple):
    position: Position
    previous_term: int
    writes: Writes

    def follows(self, before: Position) -> bool:
        """No two runs share a term, so a term and an index stand for all that came before."""
        identity, _, index = self.position
        same_log = before.identity == identity or not before.index
        return same_log and (before.term, before.index) == (self.previous_term, index - 1)


@dataclass
class Overview:
    heads: dict[str, Head] = field(default_factory=dict)  # Each log that was founded has one.
    drained: frozenset[str] = frozenset()


class Log(Protocol):
    """Each call is atomic, and blocks for a bounded time or raises `NoMajorityError`."""

    def overview(self) -> Overview: ...

    def head(self, name: str) -> Head: ...

    def entries(self, after: Mapping[str, int]) -> dict[str, list[LogCommit]]:
        """Some of each log's entries, in order, from the first that it keeps past that index."""

    def append(self, name: str, expected: Head, entry: LogCommit) -> Head:
        """Append if the claim and the position are as expected. Returns the head afterwards."""

    def claim(self, name: str, expected: Claim, machine: str, first: Position) -> Claim:
        """Take a log if its claim is as expected, and return its claim afterwards.

        A log that has no claim is founded, at the position `first`.
        """

    def trim(self, through: Mapping[str, int]) -> None:
        """Delete each log's entries up to and including that index."""

    def drain(self, machine: str, drained: bool) -> None: ...

    def size(self) -> int:
        """The bytes that the whole store takes on one member's disk."""


class JournalCopy(Protocol):
    """One machine's copy of one log. A failure of its disk is raised as it comes."""

    position: Position

    def open(self) -> Position: ...

    def load(self) -> Stored: ...

    def apply(self, entries: Sequence[tuple[Position, Writes]]) -> Stored: ...

    def close(self) -> None: ...


def follow(copy: JournalCopy, entries: Sequence[LogCommit]) -> bool:
    """Apply a log's entries to a copy, unless the first is not the one that it needs next."""
    if not entries or not entries[0].follows(copy.position):
        return False
    copy.apply([(entry.position, entry.writes) for entry in entries])
    return True
