"""A plan's radios, talkgroups and sites: plain values, which cores may hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from tocsin.plan.interconnect import Interconnect
from tocsin.plan.partitions import Partitioning
from tocsin.plan.site_units import Acu, Guardog, Pmu, Tu
from tocsin.plan.timers import Timers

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

    # The channels equipped for each use. None: all of them.
    voice: frozenset[int] | None = None
    digital: frozenset[int] | None = None
    data: frozenset[int] | None = None
    wide_area: frozenset[int] | None = None
    test_channels: frozenset[int] = frozenset()  # set aside for ids with `channel_test`
    disabled: frozenset[int] = frozenset()  # taken out of service by hand

    rotate: bool = True
    descending: bool = False
    non_adjacent: bool = False
    queue_limit: int = 100  # calls to each grade of service; 0 turns queuing off
    max_individual: int = 25
    dump_threshold: int = 1000
    timers: Mapping[str, float] = field(default_factory=dict)  # of `SITE_TIMERS`

    # The rest is personality: only the plan sets it, apart from some of each unit's settings.
    activity_buffer: int = 100_000
    fault_tolerance: int = 50  # percent of the channels
    poll_failures: int = 2  # missed polls that fail a unit, and answered ones that recover it
    # The non-critical GETC alarms that fail a channel. Critical ones always do.
    failing_alarms: frozenset[str] = frozenset({"carrier", "phone_line", "aux"})
    pa_alarm: bool = True  # never together with a PMU
    downlinks: int = 0  # 1 is the main one, and 2 adds the redundant
    tu: Tu | None = field(default_factory=Tu)
    pmu: Pmu | None = None
    acu: Acu | None = field(default_factory=Acu)
    guardog: Guardog | None = field(default_factory=Guardog)
    interconnect: Interconnect | None = None
    traffic: float = 0  # simulated background calls a minute

    @property
    def numbers(self) -> range:
        return range(1, self.channels + 1)

    def timed(self, timers: Timers) -> Timers:
        """The town's timers, as this site has them."""
        return replace(timers, **self.timers)
