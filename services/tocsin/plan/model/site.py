"""A trunked radio site."""

from collections.abc import Mapping
from dataclasses import replace

from tocsin.plan import limits
from tocsin.plan.keys.declaration import ValueType, key, keys_of, section
from tocsin.plan.keys.values import (
    FLAG,
    given_keys,
    list_of,
    mapping,
    one_of,
    or_false,
    quantity,
    table,
    whole,
)
from tocsin.plan.model.interconnect import InterconnectSettings
from tocsin.plan.model.site_units import (
    CHANNELS,
    CHANNELS_OR_ALL,
    SOME_CHANNELS,
    Acu,
    GuardogSettings,
    Pmu,
    Tu,
)
from tocsin.plan.model.subscribers import SITE_ID
from tocsin.plan.model.timers import SITE_TIMERS, Timers
from tocsin.wire.air import CRITICAL_ALARMS, DOWNLINK_CHANNELS, OTHER_ALARMS

# These are the original Site Controller's defaults.
DEFAULT_CHANNELS = 20
DEFAULT_ALLOWED_CONTROL = range(2, 21)


def _fitted(unit: ValueType) -> ValueType:
    """Lets an optional unit be `true` for its defaults, or `false` for none."""

    def expand(value: object) -> object:
        if isinstance(value, bool):
            return {} if value else None
        if not isinstance(value, dict):
            raise ValueError("must be true, false or a table of its settings")
        return value

    return unit.or_none(False).first(expand, "`true`, `false` or table")


def _not_critical(alarm: object) -> object:
    if alarm in CRITICAL_ALARMS:
        raise ValueError(f'must not list "{alarm}": a critical alarm always fails its channel')
    return alarm


@section
class Site:
    """`checks.site_rules` makes a site of these keys, and checks how they fit together."""

    id: int = key(SITE_ID, personality=True)
    """This id is unique among the plan's sites."""
    channels: int = key(
        whole(limits.MIN_CHANNELS, limits.MAX_CHANNELS),
        left_out=str(DEFAULT_CHANNELS),
        personality=True,
    )
    """The site has this many channels, numbered from 1."""
    control_channel: int = key(whole(), left_out="the lowest allowed")
    """This is the control channel at the start. It must be in `allowed_control`."""
    # The model has them in rising order.
    allowed_control: tuple[int, ...] = key(
        SOME_CHANNELS, left_out="the site's channels from 2 to 20, and `control_channel`"
    )
    """These channels may be the control channel."""
    # The model has it the other way round: the partition of every channel, by channel.
    partitions: Mapping[int, int] | None = key(
        or_false(mapping("partition", CHANNELS)), default=None
    )
    """Each partition, from 1 to 15, has these channels, as in `{ 2 = [5, 6], 3 = [7, 8] }`. A
    channel is in at most one, and the rest are in partition 1. `false` turns partitioning off."""

    voice: frozenset[int] | None = key(CHANNELS_OR_ALL, default=None)
    """These channels can carry voice calls. `[]` is none."""
    digital: frozenset[int] | None = key(CHANNELS_OR_ALL, default=None)
    """These channels can carry digital voice calls. `[]` is none."""
    data: frozenset[int] | None = key(CHANNELS_OR_ALL, default=None)
    """These channels can carry data calls. `[]` is none."""
    wide_area: frozenset[int] | None = key(CHANNELS_OR_ALL, default=None)
    """These channels can carry a call that is shared with other sites. `[]` is none."""
    test_channels: frozenset[int] = key(CHANNELS, default=frozenset())
    """These channels are kept for calls between ids that have `channel_test`."""
    disabled: frozenset[int] = key(CHANNELS, default=frozenset())
    """These channels are out of service. At least one of `allowed_control` must stay in."""

    rotate: bool = key(FLAG, default=True)
    """Each search for a channel starts after the one last assigned."""
    descending: bool = key(FLAG, default=False)
    """The search goes from high numbers to low."""
    non_adjacent: bool = key(FLAG, default=False)
    """The search prefers a channel whose neighbours are off the air."""
    queue_limit: int = key(whole(0, limits.MAX_QUEUE), default=100)
    """At most this many calls are queued for each grade of service. 0 turns queuing off."""
    max_individual: int = key(whole(0, limits.MAX_INDIVIDUAL), default=25)
    """At most this many individual calls are up at once."""
    dump_threshold: int = key(whole(0, limits.MAX_DUMP_THRESHOLD), default=1000)
    """This many activity records are sent to the System Manager without waiting for
    `activity_dump`."""
    timers: Mapping[str, float] = key(
        given_keys({name: keys_of(Timers)[name] for name in SITE_TIMERS}), factory=dict
    )
    """These timers differ at this site. One that is left out is as in `[timers]`."""

    activity_buffer: int = key(
        whole(1, limits.MAX_ACTIVITY_BUFFER), default=100_000, personality=True
    )
    """The Site Controller keeps this many records for the System Manager. An overflow is counted,
    and raises an alarm."""
    fault_tolerance: int = key(whole(0, 100), default=50, personality=True)
    """A type of alarm is ignored once it would fail this percentage of the channels."""
    poll_failures: int = key(whole(1, limits.MAX_POLL_FAILURES), default=2, personality=True)
    """This many missed polls fail a unit, and as many answered ones recover it."""
    failing_alarms: frozenset[str] = key(
        list_of(one_of(*OTHER_ALARMS).first(_not_critical)).then(frozenset),
        default=frozenset({"carrier", "phone_line", "aux"}),
        personality=True,
    )
    """These non-critical GETC alarms fail a channel. A critical one always does."""
    pa_alarm: bool = key(
        FLAG, default=True, left_out="`true`, unless there is a PMU", personality=True
    )
    """The stations' own power amplifier alarm is heeded. With a PMU, `true` is an error."""
    downlinks: int = key(
        whole(0, len(DOWNLINK_CHANNELS)),
        default=0,
        left_out="2 in a plan of several sites, and otherwise 0",
        personality=True,
    )
    """The site has this many links to the other sites: the main, and then the redundant."""
    tu: Tu | None = key(_fitted(table(Tu)), factory=Tu)
    """The Test Unit (TU) places test calls on the channels."""
    pmu: Pmu | None = key(_fitted(given_keys(Pmu)), default=None)
    """The Power Monitor Unit (PMU) watches the transmitters and antennas."""
    acu: Acu | None = key(_fitted(given_keys(Acu)), factory=Acu)
    """The Alarm and Control Unit (ACU) has the site's alarm inputs and relays."""
    guardog: GuardogSettings | None = key(_fitted(table(GuardogSettings)), factory=GuardogSettings)
    """Guardog resets a site that stays in failsoft."""
    interconnect: InterconnectSettings | None = key(
        or_false(given_keys(InterconnectSettings)), default=None
    )
    """The interconnect lets radios and telephones call each other. It needs a `[sip.trunk]`."""
    traffic: float = key(quantity(0, limits.MAX_TRAFFIC), default=0, personality=True)
    """This many simulated background calls are made a minute. It needs `simulate`."""

    @property
    def numbers(self) -> range:
        return range(1, self.channels + 1)

    def timed(self, timers: Timers) -> Timers:
        """Returns the town's timers, as this site has them."""
        return replace(timers, **self.timers)


SITE = given_keys(Site)
