"""A plan's radios, talkgroups and sites: plain values, which cores may hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from tocsin.plan.model.interconnect import InterconnectSettings
from tocsin.plan.model.site_units import Acu, GuardogSettings, Pmu, Tu
from tocsin.plan.model.timers import Timers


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
    guardog: GuardogSettings | None = field(default_factory=GuardogSettings)
    interconnect: InterconnectSettings | None = None
    traffic: float = 0  # simulated background calls a minute

    @property
    def numbers(self) -> range:
        return range(1, self.channels + 1)

    def timed(self, timers: Timers) -> Timers:
        """The town's timers, as this site has them."""
        return replace(timers, **self.timers)
