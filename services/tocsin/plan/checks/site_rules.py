"""The rules by which a site's keys must fit together, in the plan and in edits made later."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from tocsin.plan.keys.declaration import Given, build, keys_of
from tocsin.plan.keys.errors import KeyConflictError, KeyPath
from tocsin.plan.limits import MAX_PARTITION, MAX_ROTARY, MAX_TOLL_LEVEL, PMU_MODELS
from tocsin.plan.model.interconnect import InterconnectSettings
from tocsin.plan.model.site import DEFAULT_ALLOWED_CONTROL, DEFAULT_CHANNELS, Site
from tocsin.plan.model.site_units import (
    ACU_INPUTS,
    ACU_RELAYS,
    CHANNELS,
    CHANNELS_OR_ALL,
    Acu,
    Antenna,
    Pmu,
)
from tocsin.wording import quoted, spans

# Each of these keys lists some of the site's channels, and the model holds it as a set.
CHANNEL_SETS = tuple(
    name for name, key in keys_of(Site).items() if key.value in (CHANNELS, CHANNELS_OR_ALL)
)


def build_site(given: Given, place: Callable[[KeyPath], str], downlinks: int = 0) -> Site:
    """Makes a site of its validated keys, or raises KeyConflictError.

    `place` says where a key is, as in "on line 5". `downlinks` is that key's default.
    """
    channels = _Channels(given.get("channels", DEFAULT_CHANNELS), place)
    control, allowed = _control(given, channels)
    found: Given = {key: channels.of(given, key) for key in CHANNEL_SETS if key in given}
    if found.get("disabled", frozenset()) >= set(allowed):
        cause = f"every channel allowed to be the control channel ({spans(allowed)}) is disabled"
        cause += "; leave one in service, or add to allowed_control"
        raise KeyConflictError(("disabled",), cause)
    has_pmu = given.get("pmu") is not None
    if has_pmu and given.get("pa_alarm"):
        raise KeyConflictError(
            ("pa_alarm",),
            "the PA alarm and a PMU cannot both watch the transmitters; "
            "leave out pa_alarm, or the PMU",
        )
    tables = {"partitions": _layout, "pmu": _pmu, "acu": _acu, "interconnect": _interconnect}
    for key, finish in tables.items():
        if given.get(key) is not None:
            found[key] = finish(given[key], channels)
    defaults = {"channels": channels.count, "pa_alarm": not has_pmu, "downlinks": downlinks}
    return build(Site, defaults | given, control_channel=control, allowed_control=allowed, **found)


class _Channels:
    def __init__(self, count: int, place: Callable[[KeyPath], str]) -> None:
        self.count = count
        self.numbers = range(1, count + 1)
        self._place = place

    def of(self, given: Given, *at: str) -> frozenset[int] | None:
        """Returns the channels that the last key of `at` lists, or None if it lists none."""
        if (numbers := given.get(at[-1])) is None:
            return None
        self.check(_items(at, numbers))
        return frozenset(numbers)

    def check(self, numbers: Iterable[tuple[KeyPath, int]], advice: str = "keep one") -> None:
        """Each channel must exist and be named once. It comes with the key to blame for it."""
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


def _by_number(at: KeyPath, table: Mapping[str, Any], noun: str, numbers: range) -> dict[int, Any]:
    known = {str(number): number for number in numbers}
    for name in table:
        if name not in known:
            cause = f"there is no {noun} {quoted(name)}; they are numbered 1 to {numbers[-1]}"
            raise KeyConflictError((*at, name), cause)
    return {known[name]: value for name, value in table.items()}


def _control(given: Given, channels: _Channels) -> tuple[int, tuple[int, ...]]:
    """Returns the first control channel, and all that are allowed to be one."""
    key, control = ("control_channel",), given.get("control_channel")
    chosen = [] if control is None else [control]
    channels.check((key, number) for number in chosen)
    if not (allowed := sorted(channels.of(given, "allowed_control") or ())):
        allowed = sorted({*chosen, *(n for n in DEFAULT_ALLOWED_CONTROL if n <= channels.count)})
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


def _pmu(given: Given, channels: _Channels) -> Pmu:
    model = PMU_MODELS[given.get("model", Pmu().model)]
    at, by_channel = ("pmu", "low_watts_by_channel"), given.get("low_watts_by_channel", {})
    pmu = build(
        Pmu,
        {"low_watts": model.low_watts, "high_watts": model.high_watts} | given,
        channels=channels.of(given, "pmu", "channels"),
        low_watts_by_channel=_by_number(at, by_channel, "channel", channels.numbers),
        antennas=_antennas(given.get("antennas", ({},)), channels),
    )

    lows: dict[KeyPath, float] = {("pmu", "low_watts"): pmu.low_watts}
    lows |= {(*at, name): watts for name, watts in by_channel.items()}
    _check_power(pmu, lows, model.most_low, ("pmu", "high_watts"), pmu.high_watts)
    for index, antenna in enumerate(pmu.antennas):
        here = ("pmu", "antennas", index)
        lows = {(*here, "low_watts"): antenna.low_watts}
        _check_power(pmu, lows, model.most_antenna_low, (*here, "high_watts"), antenna.high_watts)
    return pmu


def _antennas(sections: Sequence[Given], channels: _Channels) -> tuple[Antenna, ...]:
    at = ("pmu", "antennas")
    members = [
        item
        for index, each in enumerate(sections)
        for item in _items((*at, index, "channels"), each.get("channels") or ())
    ]
    channels.check(members, "connect each channel to one antenna")
    open_ended = [index for index, each in enumerate(sections) if not each.get("channels")]
    if len(open_ended) > 1:
        raise KeyConflictError(
            (*at, open_ended[-1]), "with two antennas, list the channels of at least one"
        )
    if not open_ended and (rest := sorted({*channels.numbers} - {n for _, n in members})):
        cause = f"no antenna has channel {spans(rest)}"
        raise KeyConflictError(
            at, f"{cause}; an antenna without the key channels takes all the rest"
        )
    return tuple(build(Antenna, each, channels=channels.of(each, "channels")) for each in sections)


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


def _acu(given: Given, _: _Channels) -> Acu:
    inputs = _by_number(("acu", "inputs"), given.get("inputs", {}), "input", ACU_INPUTS)
    relays = _by_number(("acu", "relays"), given.get("relays", {}), "relay", ACU_RELAYS)
    return build(Acu, given, inputs=inputs, relays=relays)


def _interconnect(given: Given, channels: _Channels) -> InterconnectSettings:
    at, count = ("interconnect",), len(given["lines"])
    rotary, toll = given.get("rotary", {}), given.get("toll", {})
    for index, line in enumerate(given["lines"]):
        if line.unit and line.group:
            cause = "dedicate a line to a unit or a group, not both"
            raise KeyConflictError((*at, "lines", index), cause)
    for name, lines in rotary.items():
        for key, line_number in _items((*at, "rotary", name), lines):
            if not 1 <= line_number <= count:
                cause = f"there is no line {str(line_number)[:40]}"
                cause += f": this interconnect's are numbered 1 to {count}"
                raise KeyConflictError(key, cause)
    return build(
        InterconnectSettings,
        given,
        rotary=_by_number((*at, "rotary"), rotary, "rotary", range(1, MAX_ROTARY + 1)),
        toll=_by_number((*at, "toll"), toll, "toll level", range(1, MAX_TOLL_LEVEL + 1)),
        channels=channels.of(given, *at, "channels"),
    )
