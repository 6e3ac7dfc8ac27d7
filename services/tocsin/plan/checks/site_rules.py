"""A site from its keys. The plan and edits made while it runs are both held to these rules."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from tocsin.plan.keys.errors import KeyConflictError, KeyPath
from tocsin.plan.keys.text import StrictModel
from tocsin.plan.limits import MAX_PARTITION, MAX_ROTARY, MAX_TOLL_LEVEL, PMU_MODELS
from tocsin.plan.model.interconnect import InterconnectSettings, PhoneLine
from tocsin.plan.model.site import Site
from tocsin.plan.model.site_units import (
    ACU_INPUTS,
    ACU_RELAYS,
    Acu,
    AcuInput,
    AcuRelay,
    Antenna,
    GuardogSettings,
    Pmu,
    Tu,
)
from tocsin.plan.site_schema import AcuSection, InterconnectSection, PmuSection, SiteSection
from tocsin.wording import quoted, spans

T = TypeVar("T")

# The Site Controller's own defaults.
DEFAULT_CHANNELS = 20
DEFAULT_ALLOWED_CONTROL = range(2, 21)

CHANNEL_SETS = ("voice", "digital", "data", "wide_area", "test_channels", "disabled")


def build_site(section: SiteSection, place: Callable[[KeyPath], str], downlinks: int = 0) -> Site:
    """Raises Misfit. `place` says where a key is, as in "on line 5"; `downlinks` is a default."""
    channels = _Channels(section.channels or DEFAULT_CHANNELS, place)
    control, allowed = _control(section, channels)
    given = _given(section)
    sets = {key: channels.listed((key,), given[key]) for key in CHANNEL_SETS if key in given}
    if sets.get("disabled", frozenset()) >= set(allowed):
        cause = f"every channel allowed to be the control channel ({spans(allowed)}) is disabled"
        raise KeyConflictError(
            ("disabled",), f"{cause}; leave one in service, or add to allowed_control"
        )
    if section.pmu and section.pa_alarm:
        raise KeyConflictError(
            ("pa_alarm",),
            "the PA alarm and a PMU cannot both watch the transmitters; "
            "leave out pa_alarm, or the PMU",
        )
    if section.failing_alarms is not None:
        given["failing_alarms"] = frozenset(section.failing_alarms)
    given |= sets
    given |= {
        "channels": channels.count,
        "control_channel": control,
        "allowed_control": allowed,
        "partitions": None if section.partitions is None else _layout(section.partitions, channels),
        "timers": section.model_dump(include={"timers"}, exclude_unset=True).get("timers", {}),
        "tu": section.tu and Tu(**_given(section.tu)),
        "pmu": section.pmu and _pmu(section.pmu, channels),
        "acu": section.acu and _acu(section.acu),
        "interconnect": section.interconnect and _interconnect(section.interconnect, channels),
        "guardog": section.guardog and GuardogSettings(**_given(section.guardog)),
    }
    given.setdefault("pa_alarm", not section.pmu)
    given.setdefault("downlinks", downlinks)
    return Site(**given)


def _given(section: StrictModel, **built: object) -> dict[str, Any]:
    return {key: value for key, value in (dict(section) | built).items() if value is not None}


class _Channels:
    def __init__(self, count: int, place: Callable[[KeyPath], str]) -> None:
        self.count = count
        self.numbers = range(1, count + 1)
        self._place = place

    def listed(self, at: KeyPath, numbers: Sequence[int]) -> frozenset[int]:
        self.check(_items(at, numbers))
        return frozenset(numbers)

    def check(self, numbers: Iterable[tuple[KeyPath, int]], advice: str = "keep one") -> None:
        """Each must exist and be named once. It comes with the key to blame for it."""
        seen: dict[int, KeyPath] = {}
        for key, number in numbers:
            if number not in self.numbers:
                cause = f"there is no channel {str(number)[:40]}"
                raise KeyConflictError(key, f"{cause}: this site's are numbered 1 to {self.count}")
            if number in seen:
                cause = f"channel {number} is already listed {self._place(seen[number])}"
                raise KeyConflictError(key, f"{cause}; {advice}")
            seen[number] = key


def _items(at: KeyPath, numbers: Sequence[int]) -> list[tuple[KeyPath, int]]:
    return [((*at, index), number) for index, number in enumerate(numbers)]


def _by_number(at: KeyPath, table: Mapping[str, T], noun: str, numbers: range) -> dict[int, T]:
    known = {str(number): number for number in numbers}
    for name in table:
        if name not in known:
            cause = f"there is no {noun} {quoted(name)}; they are numbered 1 to {numbers[-1]}"
            raise KeyConflictError((*at, name), cause)
    return {known[name]: value for name, value in table.items()}


def _control(section: SiteSection, channels: _Channels) -> tuple[int, tuple[int, ...]]:
    """The first control channel, and all that are allowed to be one."""
    key, control = ("control_channel",), section.control_channel
    chosen = [] if control is None else [control]
    channels.check((key, number) for number in chosen)
    if section.allowed_control is None:
        allowed = sorted({*chosen, *(n for n in DEFAULT_ALLOWED_CONTROL if n <= channels.count)})
    else:
        allowed = sorted(channels.listed(("allowed_control",), section.allowed_control))
    if control is not None and control not in allowed:
        cause = f"control_channel {control} is not in allowed_control"
        raise KeyConflictError(key, f"{cause}; add it there, or choose from {spans(allowed)}")
    return control or allowed[0], tuple(allowed)


def _layout(table: Mapping[str, Sequence[int]], channels: _Channels) -> dict[int, int]:
    partitions = _by_number(("partitions",), table, "partition", range(1, MAX_PARTITION + 1))
    members = (item for name in table for item in _items(("partitions", name), table[name]))
    channels.check(members, "put each channel in one partition")
    placed = {n: partition for partition, numbers in partitions.items() for n in numbers}
    return dict.fromkeys(channels.numbers, 1) | placed


def _pmu(section: PmuSection, channels: _Channels) -> Pmu:
    model = PMU_MODELS[section.model or Pmu().model]
    given: dict[str, Any] = {"low_watts": model.low_watts, **_given(section)}
    if "high_watts" not in section.model_fields_set:
        given["high_watts"] = model.high_watts
    if section.channels is not None:
        given["channels"] = channels.listed(("pmu", "channels"), section.channels)
    at = ("pmu", "low_watts_by_channel")
    given[at[-1]] = _by_number(at, section.low_watts_by_channel, "channel", channels.numbers)
    if section.antennas:
        given["antennas"] = _antennas(section, channels)
    pmu = Pmu(**given)

    lows: dict[KeyPath, float] = {("pmu", "low_watts"): pmu.low_watts}
    lows |= {(*at, name): watts for name, watts in section.low_watts_by_channel.items()}
    _check_power(pmu, lows, model.most_low, ("pmu", "high_watts"), pmu.high_watts)
    for index, antenna in enumerate(pmu.antennas):
        here = ("pmu", "antennas", index)
        lows = {(*here, "low_watts"): antenna.low_watts}
        _check_power(pmu, lows, model.most_antenna_low, (*here, "high_watts"), antenna.high_watts)
    return pmu


def _antennas(section: PmuSection, channels: _Channels) -> tuple[Antenna, ...]:
    at, sections = ("pmu", "antennas"), section.antennas or []
    members = [
        item
        for index, each in enumerate(sections)
        for item in _items((*at, index, "channels"), each.channels or ())
    ]
    channels.check(members, "connect each channel to one antenna")
    open_ended = [index for index, each in enumerate(sections) if each.channels is None]
    if len(open_ended) > 1:
        raise KeyConflictError(
            (*at, open_ended[-1]), "with two antennas, list the channels of at least one"
        )
    if not open_ended and (rest := sorted({*channels.numbers} - {n for _, n in members})):
        cause = f"no antenna has channel {spans(rest)}"
        raise KeyConflictError(
            at, f"{cause}; an antenna without the key channels takes all the rest"
        )
    return tuple(
        Antenna(**_given(each, channels=frozenset(each.channels) if each.channels else None))
        for each in sections
    )


def _check_power(
    pmu: Pmu, lows: Mapping[KeyPath, float], most: float, high_key: KeyPath, high: float | None
) -> None:
    if high is not None and PMU_MODELS[pmu.model].high_watts is None:
        cause = f"the {pmu.model} has no upper power limit"
        raise KeyConflictError(high_key, f'{cause}; leave out high_watts, or fit model = "8860"')
    for key, low in lows.items():
        if low > most:
            raise KeyConflictError(
                key, f"the {pmu.model} takes a lower limit up to {most:g} W, not {low:g}"
            )
        if high is not None and low >= high:
            raise KeyConflictError(
                key, f"the lower limit ({low:g} W) must be below high_watts ({high:g} W)"
            )


def _acu(section: AcuSection) -> Acu:
    inputs = _by_number(("acu", "inputs"), section.inputs, "input", ACU_INPUTS)
    relays = _by_number(("acu", "relays"), section.relays, "relay", ACU_RELAYS)
    return Acu(
        {number: AcuInput(**_given(each)) for number, each in inputs.items()},
        {
            number: AcuRelay(**_given(each, triggers=tuple(dict.fromkeys(each.triggers))))
            for number, each in relays.items()
        },
    )


def _interconnect(section: InterconnectSection, channels: _Channels) -> InterconnectSettings:
    at, count = ("interconnect",), len(section.lines)
    for index, line in enumerate(section.lines):
        if line.unit and line.group:
            raise KeyConflictError(
                (*at, "lines", index), "dedicate a line to a unit or a group, not both"
            )
    for name, lines in section.rotary.items():
        for key, line_number in _items((*at, "rotary", name), lines):
            if not 1 <= line_number <= count:
                cause = f"there is no line {str(line_number)[:40]}"
                raise KeyConflictError(
                    key, f"{cause}: this interconnect's are numbered 1 to {count}"
                )
    rotary = _by_number((*at, "rotary"), section.rotary, "rotary", range(1, MAX_ROTARY + 1))
    toll = _by_number((*at, "toll"), section.toll, "toll level", range(1, MAX_TOLL_LEVEL + 1))
    given = _given(
        section,
        lines=tuple(PhoneLine(**_given(line)) for line in section.lines),
        rotary={number: tuple(lines) for number, lines in rotary.items()},
        toll={level: tuple(patterns) for level, patterns in toll.items()},
    )
    if section.channels is not None:
        given["channels"] = channels.listed((*at, "channels"), section.channels)
    return InterconnectSettings(**given)
