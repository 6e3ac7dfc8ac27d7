"""A plan's radios, talkgroups and sites: plain values, which cores may hold."""

from collections.abc import Mapping
from dataclasses import dataclass

from tocsin.plan.partitions import Partitioning

DEFAULT_PRIORITY = 3


@dataclass(frozen=True, slots=True)
class Subscriber:
    """What a site knows of a unit or a group."""

    id: int
    name: str
    priority: int = DEFAULT_PRIORITY  # 0 is the lowest and 7 the highest
    partitions: Partitioning | None = None  # None: not subject to partitioning
    sites: frozenset[int] | None = None  # None: every site
    valid: bool = True

    def valid_at(self, site: int) -> bool:
        return self.valid and (self.sites is None or site in self.sites)


@dataclass(frozen=True, slots=True)
class Unit(Subscriber):
    """One radio."""


@dataclass(frozen=True, slots=True)
class Group(Subscriber):
    """A talkgroup. Its id is unrelated to a unit's of the same number."""


@dataclass(frozen=True, slots=True)
class Site:
    id: int
    channels: int  # how many; they are numbered from 1
    control_channel: int
    allowed_control: tuple[int, ...]  # rising, and includes `control_channel`
    # The partition of every channel, by channel. None: partitioning is off.
    partitions: Mapping[int, int] | None = None
