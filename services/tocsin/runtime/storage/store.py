"""What passes between a core and its journal, be that SQLite or the simulator's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, Protocol

from tocsin.wire.runtime_pb2 import Record

HEAD_RECORDS = 200  # So many records of one outbox queue are in memory and on the bus at a time.
# Terms begin above the epochs of earlier releases, which were Unix times in microseconds.
FIRST_TERM = 2**52
LOST = b""  # A history's entry that was lost to damage reads as this, and keeps its number.


class Position(NamedTuple):
    """How far a journal has come. A journal that was never written to has the defaults."""

    identity: str = ""  # It is made with the log, and is the same in every copy.
    term: int = 0  # This is the epoch of the run that made the last commit.
    # This counts the commits. It hides the method of tuples, which nobody would call here.
    index: int = 0  # type: ignore[assignment]


def next_term(after: int, wall: float) -> int:
    """The clock keeps it new even when the journal is empty or an older copy."""
    return max(after + 1, FIRST_TERM + int(wall * 1e6))


@dataclass
class Writes:
    """The changes of one commit. Applying them twice does no more than applying them once."""

    state: dict[str, bytes | None] = field(default_factory=dict)  # None deletes the key.
    # A key is a history and an id.
    entries: dict[tuple[str, str], bytes] = field(default_factory=dict)
    # A key is a queue and an id.
    posted: dict[tuple[str, str], Record] = field(default_factory=dict)
    delivered: set[tuple[str, str]] = field(default_factory=set)

    def __bool__(self) -> bool:
        return bool(self.state or self.entries or self.posted or self.delivered)

    def then(self, later: "Writes") -> "Writes":
        return Writes(
            self.state | later.state,
            self.entries | later.entries,
            self.posted | later.posted,
            self.delivered | later.delivered,
        )

    def add(self, later: "Writes") -> None:
        """Take in later writes, as if they had been made here."""
        self.state |= later.state
        self.entries |= {key: self.entries.get(key, body) for key, body in later.entries.items()}
        self.posted |= later.posted
        self.delivered |= later.delivered

    def queues(self) -> list[str]:
        return sorted({queue for queue, _ in (*self.posted, *self.delivered)})

    def histories(self) -> list[str]:
        return sorted({history for history, _ in self.entries})


@dataclass
class Stored:
    """What the journal holds: all of it at the start, and after a commit the parts it touched."""

    # Each queue has its oldest records.
    heads: dict[str, list[Record]] = field(default_factory=dict)
    ends: dict[str, int] = field(default_factory=dict)  # Each history has its last entry's number.
    state: dict[str, bytes] = field(default_factory=dict)  # Only the start fills this.
    position: Position = field(default_factory=Position, compare=False)


class Read(NamedTuple):
    history: str
    after: int
    limit: int
    then: Callable[[list[bytes]], object]


class Lookup(NamedTuple):
    """Asks for a history's entries whose ids begin with a prefix, by id and in their order."""

    history: str
    prefix: str
    then: Callable[[dict[str, bytes]], object]


class Readable(Protocol):
    def read(self, history: str, after: int, limit: int) -> list[bytes]: ...
    def look_up(self, history: str, prefix: str) -> dict[str, bytes]: ...


def carry_out(job: Read | Lookup, journal: Readable) -> Callable[[], object]:
    """Read now, and give what hands the result to the core."""
    if isinstance(job, Lookup):
        return partial(job.then, journal.look_up(job.history, job.prefix))
    return partial(job.then, journal.read(job.history, job.after, job.limit))


def under(prefix: str, state: Mapping[str, bytes]) -> dict[str, bytes]:
    """The saved state of one part of a core, by the rest of each key."""
    return {key[len(prefix) :]: body for key, body in state.items() if key.startswith(prefix)}
