"""The keys of a site and the form of each value. `site_rules` checks how they fit together."""
# ruff: noqa: RUF012  (pydantic copies a mutable default for each instance)

from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, create_model

from tocsin.plan import limits
from tocsin.plan.keys.text import (
    Number,
    StrictModel,
    as_list,
    matching,
    one_line,
    one_of,
    timer_keys,
)
from tocsin.plan.model.site_units import ACU_INPUTS, TRIGGERS
from tocsin.plan.model.timers import SITE_TIMERS
from tocsin.wire.air import CRITICAL_ALARMS, DOWNLINK_CHANNELS, OTHER_ALARMS
from tocsin.wording import quoted, suggestion

_INPUT_TRIGGERS = tuple(f"input:{number}" for number in ACU_INPUTS)


def _fitted(value: object) -> object:
    if isinstance(value, bool):
        return {} if value else None
    if not isinstance(value, dict):
        raise ValueError("must be true, false or a table of its settings")
    return value


def _false_for_none(value: object) -> object:
    return None if value is False else value


def _all_for_none(value: object) -> object:
    if isinstance(value, str) and value != "all":
        raise ValueError('must be "all" or a list of channels such as [2, 3]')
    return None if value == "all" else value


def _model(value: object) -> str:
    return one_of(*limits.PMU_MODELS)(str(value) if type(value) is int else value)


def _alarm(value: object) -> str:
    if value in CRITICAL_ALARMS:
        raise ValueError(f'must not list "{value}": a critical alarm always fails its channel')
    return one_of(*OTHER_ALARMS)(value)


def _trigger(text: str) -> str:
    if text in TRIGGERS or text in _INPUT_TRIGGERS:
        return text
    advice = suggestion(text, [*TRIGGERS, "input:N"])
    if text.startswith("input"):
        advice = f'write "{_INPUT_TRIGGERS[0]}" to "{_INPUT_TRIGGERS[-1]}"'
    raise ValueError(f"has the unknown trigger {quoted(text)}; {advice}")


def _webhook(url: str) -> str:
    # The address is often its own password, so no message repeats it.
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if url and not (usable and url.isprintable() and " " not in url):
        raise ValueError("must be an http or https address, with a host and no spaces")
    return url


Channels = Annotated[list[int], Field(max_length=limits.MAX_CHANNELS * 2)]
Equipped = Annotated[Channels | None, BeforeValidator(_all_for_none)]
Caption = Annotated[str, Field(max_length=limits.MAX_ALIAS_CHARS), AfterValidator(one_line)]
Webhook = Annotated[str, Field(max_length=limits.MAX_WEBHOOK_CHARS), AfterValidator(_webhook)]
Watts = Annotated[float, Field(ge=0, le=limits.MAX_WATTS)]
UpperWatts = Annotated[Watts | None, BeforeValidator(_false_for_none)]
TollPattern = Annotated[
    str, matching(r"!?[0-9*#Xx ]{1,4}", "up to four of 0 to 9, *, #, X or space, after any !")
]

# A key that is left out takes the model's default, so the defaults here only make it optional.


class TuSection(StrictModel):
    enabled: bool | None = None
    unit: Annotated[int, Field(ge=1, le=limits.MAX_UNIT_ID)] | None = None


class AntennaSection(StrictModel):
    channels: Annotated[Channels, Field(min_length=1)] | None = None
    low_watts: Watts | None = None
    high_watts: UpperWatts = None
    swr: Annotated[float, Field(ge=1, le=limits.MAX_SWR)] | None = None


class PmuSection(StrictModel):
    enabled: bool | None = None
    model: Annotated[Literal["8843", "8860"], BeforeValidator(_model)] | None = None
    channels: Equipped = None
    low_watts: Watts | None = None
    low_watts_by_channel: dict[str, Watts] = {}
    high_watts: UpperWatts = None
    antennas: Annotated[list[AntennaSection], Field(min_length=1, max_length=2)] | None = None


class InputSection(StrictModel):
    name: Caption | None = None
    enabled: bool | None = None
    active_high: bool | None = None
    major: bool | None = None


class RelaySection(StrictModel):
    name: Caption | None = None
    on: bool | None = None
    triggers: Annotated[
        list[Annotated[str, AfterValidator(_trigger)]], BeforeValidator(as_list)
    ] = []
    webhook: Webhook | None = None


class AcuSection(StrictModel):
    inputs: dict[str, InputSection] = {}
    relays: dict[str, RelaySection] = {}


class GuardogSection(StrictModel):
    notify: Webhook | None = None
    reset: Webhook | None = None


class PhoneLineSection(StrictModel):
    number: Number
    unit: Annotated[int, Field(ge=1, le=limits.MAX_UNIT_ID)] | None = None
    group: Annotated[int, Field(ge=1, le=limits.MAX_GROUP_ID)] | None = None
    active: bool | None = None


class InterconnectSection(StrictModel):
    lines: Annotated[list[PhoneLineSection], Field(min_length=1, max_length=limits.MAX_PHONE_LINES)]
    channels: Equipped = None
    max_calls: Annotated[int, Field(ge=0, le=limits.MAX_PHONE_LINES)] | None = None
    id_digits: Annotated[int, Field(ge=2, le=len(str(limits.MAX_UNIT_ID)))] | None = None
    rotary: dict[str, Annotated[list[int], Field(max_length=limits.MAX_PHONE_LINES)]] = {}
    toll: dict[str, Annotated[list[TollPattern], Field(max_length=limits.MAX_TOLL_PATTERNS)]] = {}


SiteTimersSection = create_model(
    "SiteTimersSection", __base__=StrictModel, **timer_keys(SITE_TIMERS)
)


class SiteSection(StrictModel):
    id: Annotated[int, Field(ge=1, le=limits.MAX_SITE_ID)]
    channels: Annotated[int, Field(ge=limits.MIN_CHANNELS, le=limits.MAX_CHANNELS)] | None = None
    control_channel: int | None = None
    allowed_control: Annotated[Channels, Field(min_length=1)] | None = None
    partitions: Annotated[dict[str, Channels] | None, BeforeValidator(_false_for_none)] = None

    voice: Equipped = None
    digital: Equipped = None
    data: Equipped = None
    wide_area: Equipped = None
    test_channels: Channels | None = None
    disabled: Channels | None = None

    rotate: bool | None = None
    descending: bool | None = None
    non_adjacent: bool | None = None
    queue_limit: Annotated[int, Field(ge=0, le=limits.MAX_QUEUE)] | None = None
    max_individual: Annotated[int, Field(ge=0, le=limits.MAX_INDIVIDUAL)] | None = None
    dump_threshold: Annotated[int, Field(ge=0, le=limits.MAX_DUMP_THRESHOLD)] | None = None
    timers: SiteTimersSection = SiteTimersSection()  # type: ignore[valid-type]  # built at run time

    activity_buffer: Annotated[int, Field(ge=1, le=limits.MAX_ACTIVITY_BUFFER)] | None = None
    fault_tolerance: Annotated[int, Field(ge=0, le=100)] | None = None
    poll_failures: Annotated[int, Field(ge=1, le=limits.MAX_POLL_FAILURES)] | None = None
    failing_alarms: list[Annotated[str, BeforeValidator(_alarm)]] | None = None
    pa_alarm: bool | None = None
    downlinks: Annotated[int, Field(ge=0, le=len(DOWNLINK_CHANNELS))] | None = None
    tu: Annotated[TuSection | None, BeforeValidator(_fitted)] = TuSection()
    pmu: Annotated[PmuSection | None, BeforeValidator(_fitted)] = None
    acu: Annotated[AcuSection | None, BeforeValidator(_fitted)] = AcuSection()
    guardog: Annotated[GuardogSection | None, BeforeValidator(_fitted)] = GuardogSection()
    interconnect: Annotated[InterconnectSection | None, BeforeValidator(_false_for_none)] = None
    traffic: Annotated[float, Field(ge=0, le=limits.MAX_TRAFFIC)] | None = None


# A site's part of `schema.SECTIONS`.
SITE_SECTIONS: dict[tuple[str, ...], tuple[str, type[StrictModel]]] = {
    ("site",): ("[[site]]", SiteSection),
    ("site", "timers"): ("[site.timers]", SiteTimersSection),
    ("site", "tu"): ("[site.tu]", TuSection),
    ("site", "pmu"): ("[site.pmu]", PmuSection),
    ("site", "pmu", "antennas"): ("[[site.pmu.antennas]]", AntennaSection),
    ("site", "acu"): ("[site.acu]", AcuSection),
    ("site", "acu", "inputs", "N"): ("[site.acu.inputs.N]", InputSection),
    ("site", "acu", "relays", "N"): ("[site.acu.relays.N]", RelaySection),
    ("site", "guardog"): ("[site.guardog]", GuardogSection),
    ("site", "interconnect"): ("[site.interconnect]", InterconnectSection),
    ("site", "interconnect", "lines"): ("[[site.interconnect.lines]]", PhoneLineSection),
}


def general(names: tuple[str, ...]) -> tuple[str, ...]:
    """A path from the top of the plan, with N for the number of an input or relay."""
    if names[:2] == ("site", "acu") and len(names) > 3:
        return (*names[:3], "N", *names[4:])
    return names
