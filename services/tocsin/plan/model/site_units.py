"""The settings of a radio site's optional units: plain values, which cores may hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

ACU_INPUTS = range(1, 33)
ACU_RELAYS = range(1, 9)
POWER_TRIGGERS = ("channel_power_fail", "antenna_power_fail")  # from the PMU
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


@dataclass(frozen=True, slots=True)
class Tu:
    enabled: bool = True  # whether the Site Controller polls it
    unit: int | None = None  # its radio's id in user call mode


@dataclass(frozen=True, slots=True)
class Antenna:
    channels: frozenset[int] | None = None  # None: all that no other antenna has
    low_watts: float = 0
    high_watts: float | None = None  # the 8860 alone has upper limits
    swr: float = 2


@dataclass(frozen=True, slots=True)
class Pmu:
    enabled: bool = True
    model: Literal["8843", "8860"] = "8843"
    channels: frozenset[int] | None = None  # whose alarms are reported; None: all
    low_watts: float = 2  # real watts, whichever the model
    low_watts_by_channel: Mapping[int, float] = field(default_factory=dict)
    high_watts: float | None = None
    antennas: tuple[Antenna, ...] = (Antenna(),)  # one or two, numbered from 1

    def antenna_of(self, channel: int) -> int:
        listed = [n for n, each in enumerate(self.antennas, 1) if channel in (each.channels or ())]
        rest = [n for n, each in enumerate(self.antennas, 1) if each.channels is None]
        return (listed or rest or [1])[0]


@dataclass(frozen=True, slots=True)
class AcuInput:
    name: str = ""
    enabled: bool = True
    active_high: bool = False
    major: bool = False


@dataclass(frozen=True, slots=True)
class AcuRelay:
    name: str = ""
    on: bool = False  # its normal state, which any standing trigger reverses
    triggers: tuple[str, ...] = ()
    webhook: str = field(default="", repr=False)


@dataclass(frozen=True, slots=True)
class Acu:
    inputs: Mapping[int, AcuInput] = field(default_factory=dict)  # the rest have the defaults
    relays: Mapping[int, AcuRelay] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class GuardogSettings:
    notify: str = field(default="", repr=False)  # a webhook, called when it gives up
    # A webhook that restarts the Site Controller where no Tocsin supervisor runs it.
    reset: str = field(default="", repr=False)
