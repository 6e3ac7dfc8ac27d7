"""Radios and talkgroups."""

from dataclasses import dataclass

from tocsin.plan.model.partitions import Partitioning

DEFAULT_PRIORITY = 3


@dataclass(frozen=True, slots=True)
class RadioSubscriber:
    """What a site knows of a unit or a group."""

    id: int
    name: str
    priority: int = DEFAULT_PRIORITY  # 0 is the lowest and 7 the highest
    partitions: Partitioning | None = None  # None: not subject to partitioning
    sites: frozenset[int] | None = None  # None: every site
    valid: bool = True
    digital_priority: int | None = None  # None: as `priority`
    data_priority: int | None = None
    hang_time: float = 0  # seconds, for calls to it; 0 is transmission trunking
    channel_test: bool = False  # uses the site's test channels
    wide_area: bool = False
    confirmed: bool = False  # a wide-area call to it waits for the other sites
    # For the interconnect. None is the default that follows each.
    phone_priority: int | None = None  # as `priority`
    inbound: bool | None = None  # a telephone may call a group, but not a unit
    toll_level: int | None = None  # 0, which may call no number
    dedicated_line: int | None = None  # 1
    rotary: int | None = None  # 1

    def valid_at(self, site: int) -> bool:
        return self.valid and (self.sites is None or site in self.sites)


@dataclass(frozen=True, slots=True)
class Unit(RadioSubscriber):
    """One radio."""


@dataclass(frozen=True, slots=True)
class Group(RadioSubscriber):
    """A talkgroup. Its id is unrelated to a unit's of the same number."""
