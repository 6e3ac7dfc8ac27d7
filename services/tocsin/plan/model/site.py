"""A trunked radio site."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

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


def _equipped(use: str) -> Any:
    return key(f"These channels can carry {use}. `[]` is none.", CHANNELS_OR_ALL, default=None)


@section
class Site:
    """`checks.site_rules` makes a site of these keys, and checks how they fit together."""

    id: int = key("This id is unique among the plan's sites.", SITE_ID, personality=True)
    channels: int = key(
        "The site has this many channels, numbered from 1.",
        whole(limits.MIN_CHANNELS, limits.MAX_CHANNELS),
        left_out=str(DEFAULT_CHANNELS),
        personality=True,
    )
    control_channel: int = key(
        "This is the control channel at the start. It must be in `allowed_control`.",
        whole(),
        left_out="the lowest allowed",
    )
    # The model has them in rising order.
    allowed_control: tuple[int, ...] = key(
        "These channels may be the control channel.",
        SOME_CHANNELS,
        left_out="the site's channels from 2 to 20, and `control_channel`",
    )
    # The model has it the other way round: the partition of every channel, by channel.
    partitions: Mapping[int, int] | None = key(
        f"Each partition, from 1 to {limits.MAX_PARTITION}, has these channels, as in "
        "`{ 2 = [5, 6], 3 = [7, 8] }`. A channel is in at most one, and the rest are in partition "
        "1. `false` turns partitioning off.",
        or_false(mapping("partition", CHANNELS)),
        default=None,
    )

    voice: frozenset[int] | None = _equipped("voice calls")
    digital: frozenset[int] | None = _equipped("digital voice calls")
    data: frozenset[int] | None = _equipped("data calls")
    wide_area: frozenset[int] | None = _equipped("a call that is shared with other sites")
    test_channels: frozenset[int] = key(
        "These channels are kept for calls between ids that have `channel_test`.",
        CHANNELS,
        default=frozenset(),
    )
    disabled: frozenset[int] = key(
        "These channels are out of service. At least one of `allowed_control` must stay in.",
        CHANNELS,
        default=frozenset(),
    )

    rotate: bool = key(
        "Each search for a channel starts after the one last assigned.", FLAG, default=True
    )
    descending: bool = key("The search goes from high numbers to low.", FLAG, default=False)
    non_adjacent: bool = key(
        "The search prefers a channel whose neighbours are off the air.", FLAG, default=False
    )
    queue_limit: int = key(
        "At most this many calls are queued for each grade of service. 0 turns queuing off.",
        whole(0, limits.MAX_QUEUE),
        default=100,
    )
    max_individual: int = key(
        "At most this many individual calls are up at once.",
        whole(0, limits.MAX_INDIVIDUAL),
        default=25,
    )
    dump_threshold: int = key(
        "This many activity records are sent to the System Manager without waiting for "
        "`activity_dump`.",
        whole(0, limits.MAX_DUMP_THRESHOLD),
        default=1000,
    )
    timers: Mapping[str, float] = key(
        "These timers differ at this site. One that is left out is as in `[timers]`.",
        given_keys({name: keys_of(Timers)[name] for name in SITE_TIMERS}),
        factory=dict,
    )

    activity_buffer: int = key(
        "The Site Controller keeps this many records for the System Manager. An overflow is "
        "counted, and raises an alarm.",
        whole(1, limits.MAX_ACTIVITY_BUFFER),
        default=100_000,
        personality=True,
    )
    fault_tolerance: int = key(
        "A type of alarm is ignored once it would fail this percentage of the channels.",
        whole(0, 100),
        default=50,
        personality=True,
    )
    poll_failures: int = key(
        "This many missed polls fail a unit, and as many answered ones recover it.",
        whole(1, limits.MAX_POLL_FAILURES),
        default=2,
        personality=True,
    )
    failing_alarms: frozenset[str] = key(
        "These non-critical GETC alarms fail a channel. A critical one always does.",
        list_of(one_of(*OTHER_ALARMS).first(_not_critical)).then(frozenset),
        default=frozenset({"carrier", "phone_line", "aux"}),
        personality=True,
    )
    pa_alarm: bool = key(
        "The stations' own power amplifier alarm is heeded. With a PMU, `true` is an error.",
        FLAG,
        default=True,
        left_out="`true`, unless there is a PMU",
        personality=True,
    )
    downlinks: int = key(
        "The site has this many links to the other sites: the main, and then the redundant.",
        whole(0, len(DOWNLINK_CHANNELS)),
        default=0,
        left_out="2 in a plan of several sites, and otherwise 0",
        personality=True,
    )
    tu: Tu | None = key(
        "The Test Unit (TU) places test calls on the channels.", _fitted(table(Tu)), factory=Tu
    )
    pmu: Pmu | None = key(
        "The Power Monitor Unit (PMU) watches the transmitters and antennas.",
        _fitted(given_keys(keys_of(Pmu))),
        default=None,
    )
    acu: Acu | None = key(
        "The Alarm and Control Unit (ACU) has the site's alarm inputs and relays.",
        _fitted(given_keys(keys_of(Acu))),
        factory=Acu,
    )
    guardog: GuardogSettings | None = key(
        "Guardog resets a site that stays in failsoft.",
        _fitted(table(GuardogSettings)),
        factory=GuardogSettings,
    )
    interconnect: InterconnectSettings | None = key(
        "The interconnect lets radios and telephones call each other. It needs a `[sip.trunk]`.",
        or_false(given_keys(keys_of(InterconnectSettings))),
        default=None,
    )
    traffic: float = key(
        "This many simulated background calls are made a minute. It needs `simulate`.",
        quantity(0, limits.MAX_TRAFFIC),
        default=0,
        personality=True,
    )

    @property
    def numbers(self) -> range:
        return range(1, self.channels + 1)

    def timed(self, timers: Timers) -> Timers:
        """The town's timers, as this site has them."""
        return replace(timers, **self.timers)


SITE = given_keys(keys_of(Site))
