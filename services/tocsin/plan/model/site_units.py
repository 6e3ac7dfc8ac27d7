"""The settings of a radio site's optional units."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

from tocsin.plan import limits
from tocsin.plan.keys.declaration import ValueType, key, section
from tocsin.plan.keys.text import WEBHOOK, one_line
from tocsin.plan.keys.values import (
    FLAG,
    distinct,
    given_keys,
    list_of,
    mapping,
    one_of,
    one_or_more,
    or_false,
    quantity,
    table,
    text,
    whole,
)
from tocsin.plan.model.subscribers import UNIT_ID
from tocsin.wording import quoted, suggestion

ACU_INPUTS = range(1, 33)
ACU_RELAYS = range(1, 9)
POWER_TRIGGERS = ("channel_power_fail", "antenna_power_fail")  # The PMU raises these.
# A relay's trigger is one of these, or "input:N".
TRIGGERS = (
    "major",
    "minor",
    "failsoft",
    "getc_fail",
    *POWER_TRIGGERS,
    "backup_link_fail",
    "guardog",
)


_INPUT_TRIGGERS = tuple(f"input:{number}" for number in ACU_INPUTS)


def _all_as_none(value: object) -> object:
    if isinstance(value, str) and value != "all":
        raise ValueError('must be "all" or a list of channels such as [2, 3]')
    return None if value == "all" else value


def _trigger(name: str) -> str:
    if name in TRIGGERS or name in _INPUT_TRIGGERS:
        return name
    advice = suggestion(name, [*TRIGGERS, "input:N"])
    if name.startswith("input"):
        advice = f'write "{_INPUT_TRIGGERS[0]}" to "{_INPUT_TRIGGERS[-1]}"'
    raise ValueError(f"has the unknown trigger {quoted(name)}; {advice}")


def _channels(least: int) -> ValueType:
    # The bound is loose, so that `site_rules` can name the channel that is absent or repeated.
    return replace(list_of(whole(), least, 2 * limits.MAX_CHANNELS), words="list of channels")


CHANNELS, SOME_CHANNELS = _channels(0), _channels(1)
CHANNELS_OR_ALL = CHANNELS.or_none("all").first(_all_as_none, 'list of channels, or `"all"`')
_WATTS = quantity(0, limits.MAX_WATTS, "watts")
_CAPTION = text(limits.MAX_ALIAS_CHARS).then(one_line)
_TRIGGER = text().then(_trigger, " or ".join(f'`"{each}"`' for each in (*TRIGGERS, "input:N")))


@section
class Tu:
    """The Test Unit."""

    enabled: bool = key(FLAG, default=True)
    """The Site Controller polls and uses it."""
    unit: int | None = key(UNIT_ID, default=None, personality=True)
    """Its radio has this id in user call mode."""


@section
class Antenna:
    channels: frozenset[int] | None = key(
        SOME_CHANNELS, default=None, left_out="all that the other lacks"
    )
    """These channels transmit through it. Every channel must have exactly one antenna."""
    low_watts: float = key(_WATTS, default=0)
    """This is the lower limit of its forward power. The 8843 takes up to 255."""
    high_watts: float | None = key(or_false(_WATTS), default=None)
    """This is the upper limit of its forward power. Only the 8860 has one."""
    swr: float = key(quantity(1, limits.MAX_SWR), default=2)
    """This is the highest standing wave ratio that raises no alarm."""


@section
class Pmu:
    """The Power Monitor Unit."""

    enabled: bool = key(FLAG, default=True)
    """The Site Controller polls and uses it."""
    model: Literal["8843", "8860"] = key(
        one_of(*limits.PMU_MODELS).first(lambda name: str(name) if type(name) is int else name),
        default="8843",
        personality=True,
    )
    """This model is fitted. Power is in real watts for both."""
    channels: frozenset[int] | None = key(CHANNELS_OR_ALL, default=None, personality=True)
    """Only these channels' alarms are reported."""
    low_watts: float = key(_WATTS, default=2, left_out="2 for the 8843, and 20 for the 8860")
    """This is every transmitter's lower limit, which must be below the upper one. The 8843 takes up
    to 25.5, and the 8860 up to 255."""
    low_watts_by_channel: Mapping[int, float] = key(mapping("channel", _WATTS), factory=dict)
    """These channels have lower limits of their own, as in `{ 3 = 10 }`."""
    high_watts: float | None = key(or_false(_WATTS), default=None, left_out="125 for the 8860")
    """This is every transmitter's upper limit. Only the 8860 has one, and `false` removes it."""
    antennas: tuple[Antenna, ...] = key(
        list_of(given_keys(Antenna), 1, 2), default=(Antenna(),), left_out="one", personality=True
    )
    """Each is an antenna that the PMU watches. They are numbered from 1."""

    def antenna_of(self, channel: int) -> int:
        listed = [n for n, each in enumerate(self.antennas, 1) if channel in (each.channels or ())]
        rest = [n for n, each in enumerate(self.antennas, 1) if each.channels is None]
        return (listed or rest or [1])[0]


@section
class AcuInput:
    name: str = key(_CAPTION, default="")
    """The alarm's text begins with this."""
    enabled: bool = key(FLAG, default=True)
    """It can raise an alarm. A disabled input keeps its level, and raises nothing."""
    active_high: bool = key(FLAG, default=False)
    """High, rather than low, is the alarm. A closed contact is low."""
    major: bool = key(FLAG, default=False)
    """Its alarm is major. Otherwise it is minor."""


@section
class AcuRelay:
    name: str = key(_CAPTION, default="")
    """Pages call the relay by this name."""
    on: bool = key(FLAG, default=False)
    """This is its normal position. It takes the other while any of its triggers stands."""
    triggers: tuple[str, ...] = key(one_or_more(_TRIGGER).then(distinct), default=())
    """Any of these reverses the relay while it stands."""
    webhook: str = key(WEBHOOK, default="", secret=True, personality=True)
    """This is called with each new position."""


@section
class Acu:
    """The Alarm and Control Unit."""

    inputs: Mapping[int, AcuInput] = key(mapping("number", table(AcuInput)), factory=dict)
    """Each is one of the inputs 1 to 32. Those left out have the defaults."""
    relays: Mapping[int, AcuRelay] = key(mapping("number", table(AcuRelay)), factory=dict)
    """Each is one of the relays 1 to 8. Those left out have the defaults."""


@section
class GuardogSettings:
    notify: str = key(WEBHOOK, default="", secret=True, personality=True)
    """This is called when Guardog gives up."""
    reset: str = key(WEBHOOK, default="", secret=True, personality=True)
    """This is called to restart the Site Controller where no Tocsin supervisor runs it."""
