"""The keys of a plan file and the form of each value. `load` checks how they fit together."""
# ruff: noqa: RUF012  (pydantic copies a mutable default for each instance)

import re
import zoneinfo
from dataclasses import fields
from ipaddress import IPv4Address, IPv4Network
from typing import Annotated, Any, get_args

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, create_model

from tocsin.plan import limits
from tocsin.plan.alerting_schema import (
    ALERTING_SECTIONS,
    AlertGroupSection,
    AlertingSection,
    FireLineSection,
    SirenSection,
    StationSection,
)
from tocsin.plan.keys.text import (
    Label,
    Number,
    StrictModel,
    as_list,
    label,
    matching,
    one_of,
    timer_keys,
)
from tocsin.plan.list_schema import (
    Column,
    ListPath,
    ListSection,
    Name,
    file_or_table,
    known_encoding,
)
from tocsin.plan.model.lines import Service
from tocsin.plan.model.timers import Timers
from tocsin.plan.site_schema import SITE_SECTIONS, SiteSection
from tocsin.wording import closest, quoted

MAX_TITLE_CHARS = 100

_GROUPS = re.compile(r"\s*([0-9]{1,9})\s*(?:[-\u2013]\s*([0-9]{1,9})\s*)?")


def _position(text: str) -> str:
    # Stricter than a label: it is typed into API calls, where a hidden character would not match.
    if not text.isprintable():
        raise ValueError(f"must be printable text, not {quoted(text)}")
    return label(text)


def _zone(text: str) -> str:
    try:
        zoneinfo.ZoneInfo(text)
    except (KeyError, OSError, TypeError, ValueError):
        zones = sorted(zoneinfo.available_timezones())
        # People often give the city alone.
        spellings = {zone.rpartition("/")[2]: zone for zone in zones} | {z: z for z in zones}
        meant = closest(text, spellings)
        advice = f'did you mean "{spellings[meant]}"?' if meant else 'try one like "Europe/Paris"'
        raise ValueError(f"{quoted(text)} is not a known time zone; {advice}") from None
    return text


def _line_groups(value: object) -> range:
    match = _GROUPS.fullmatch(str(value)) if type(value) in (int, str) else None
    if not match:
        raise ValueError('must hold numbers from 0 and ranges such as "0-9"')
    first, last = int(match[1]), int(match[2] or match[1])
    if first > last:
        raise ValueError(f'has a range that runs backwards; write "{last}-{first}"')
    return range(first, last + 1)


Position = Annotated[str, Field(max_length=limits.MAX_NAME_CHARS), AfterValidator(_position)]
Positions = Annotated[list[Position], Field(min_length=1, max_length=limits.MAX_POSITIONS)]
Names = Annotated[list[str], Field(min_length=1)]


def _printer_encoding(text: str) -> str:
    if "Ab1\n".encode(known_encoding(text)) != b"Ab1\n":
        raise ValueError("must keep ASCII as it is, as cp437 and utf-8 do")
    return text


def _host(text: str) -> str:
    if not re.fullmatch(
        r"[A-Za-z0-9_-]{1,63}(\.[A-Za-z0-9_-]{1,63})*|[0-9a-fA-F.]*:.*:[0-9a-fA-F.]*", text
    ):
        raise ValueError(
            f"must be a name or an address alone, not {quoted(text)}; port is a key too"
        )
    return text


def _test_number(value: object) -> str:
    if type(value) not in (int, str) or not re.fullmatch("[0-9]{1,4}", str(value)):
        raise ValueError("must be a number of up to four digits")
    return str(value).zfill(4)


def _multiple(value: int) -> int:
    if value not in (2, 4, 8):
        raise ValueError("must be 2, 4 or 8")
    return value


class PrinterSection(StrictModel):
    host: Annotated[str, Field(max_length=253), AfterValidator(_host)]
    port: Annotated[int, Field(ge=1, le=65_535)] = 9100
    format: Annotated[str, BeforeValidator(one_of("escpos", "text"))] = "escpos"
    encoding: Annotated[str, AfterValidator(_printer_encoding)] = "ascii"


class TestsSection(StrictModel):
    trunks_every: Annotated[int, AfterValidator(_multiple)] = 2
    call_through_every: Annotated[int, Field(ge=2, le=40)] = 16
    number: Annotated[str, PlainValidator(_test_number)] = ""


class AlarmInputSection(StrictModel):
    id: Name
    name: Annotated[Label, Field(max_length=limits.MAX_ALIAS_CHARS)] | None = None
    kind: Annotated[str, BeforeValidator(one_of("power", "fuse", "external"))] = "external"
    major: bool = True
    expect: Annotated[float, Field(ge=0, le=7 * 86_400)] = 0


class AlarmsSection(StrictModel):
    # `alarm_section` checks each, with no word of it in any message.
    notify: Annotated[list[Any], Field(max_length=limits.MAX_NOTIFY), BeforeValidator(as_list)] = []
    input: Annotated[list[AlarmInputSection], Field(max_length=limits.MAX_ALARM_INPUTS)] = []


def _ipv4(text: str) -> str:
    try:
        return str(IPv4Address(text))
    except ValueError:
        raise ValueError(f"must be an IPv4 address, not {quoted(text)}") from None


def _network(text: str) -> str:
    try:
        wide = IPv4Network(text, strict=False).prefixlen < 8
    except ValueError:
        raise ValueError(f"must be an IPv4 address or network, not {quoted(text)}") from None
    if wide:
        raise ValueError("must be narrower than that, or anyone could call as any box")
    return text


_Port = Annotated[int, Field(ge=1, le=65_535)]
_Boxes = Annotated[
    list[Annotated[str, matching(r".{1,40}", "a box's id")]], BeforeValidator(as_list)
]


class TrunkSection(StrictModel):
    host: Annotated[str, Field(max_length=253), AfterValidator(_host)]
    port: _Port = 5060
    user: Number = "tocsin"
    password: Annotated[str, matching(r"[ -~]{0,200}", "text in ASCII, in quotes")] = ""


class SipSection(StrictModel):
    listen: Annotated[str, AfterValidator(_ipv4)] = "127.0.0.1"
    port: _Port | None = None
    address: Annotated[str, AfterValidator(_ipv4)] = ""
    rtp_ports: Annotated[list[_Port], Field(min_length=2, max_length=2)] = [20_000, 20_299]
    trusted: Annotated[
        list[Annotated[str, AfterValidator(_network)]], BeforeValidator(as_list)
    ] = []
    police: Number = "police"
    fallback: Number = ""
    trunk: TrunkSection | None = None
    incoming: _Boxes = []
    keyed: _Boxes = []
    exchange: Annotated[
        list[Annotated[str, matching(r"[0-9x*#]{1,20}", "digits, with x for any")]],
        BeforeValidator(as_list),
    ] = []
    record: bool = True
    keep_days: Annotated[float, Field(gt=0, le=36_500)] = 90
    keep_megabytes: Annotated[float, Field(gt=0, le=10**8)] = 5000


class HeadquartersSection(StrictModel):
    name: Name
    service: Annotated[Service, BeforeValidator(one_of(*get_args(Service)))] | None = None
    positions: Positions | None = None
    printer: PrinterSection | None = None


class ColumnsSection(StrictModel):
    id: Column | None = None
    location: Column | None = None
    latitude: Column | None = None
    longitude: Column | None = None


class LinesSection(ListSection):
    name: Name
    boxes: ListPath
    columns: ColumnsSection = ColumnsSection()
    prefix: Label | None = None


class RouteSection(StrictModel):
    line_groups: Annotated[
        list[Annotated[range, PlainValidator(_line_groups)]],
        Field(min_length=1),
        BeforeValidator(as_list),
    ]
    headquarters: Names


class ConcentratorSection(LinesSection):
    trunks: dict[str, Annotated[int, Field(ge=0, le=limits.MAX_TRUNKS)]] | None = None
    switch: Annotated[str, BeforeValidator(one_of(*limits.SWITCH_TRUNKS))] | None = None
    route: list[RouteSection] = []
    tests: TestsSection = TestsSection()


class DirectLinesSection(LinesSection):
    headquarters: Names | None = None


class RadioColumnsSection(StrictModel):
    id: Column | None = None
    hex: Column | None = None
    name: Column | None = None
    priority: Column | None = None
    sites: Column | None = None
    valid: Column | None = None
    digital_priority: Column | None = None
    data_priority: Column | None = None
    hang_time: Column | None = None
    channel_test: Column | None = None
    wide_area: Column | None = None
    confirmed: Column | None = None
    phone_priority: Column | None = None
    inbound: Column | None = None
    toll_level: Column | None = None
    dedicated_line: Column | None = None
    rotary: Column | None = None
    partition: Column | None = None
    backup_1: Column | None = None
    when_1: Column | None = None
    backup_2: Column | None = None
    when_2: Column | None = None
    backup_3: Column | None = None
    when_3: Column | None = None


class RadioListSection(ListSection):
    file: ListPath
    columns: RadioColumnsSection = RadioColumnsSection()
    keep_first_name: bool = False


class RadioSection(StrictModel):
    units: Annotated[RadioListSection, BeforeValidator(file_or_table)] | None = None
    groups: Annotated[RadioListSection, BeforeValidator(file_or_table)] | None = None


TimersSection = create_model(
    "TimersSection", __base__=StrictModel, **timer_keys(timer.name for timer in fields(Timers))
)


class PlanFile(StrictModel):
    name: Annotated[str, Field(max_length=MAX_TITLE_CHARS), AfterValidator(label)]
    timezone: Annotated[str, Field(max_length=MAX_TITLE_CHARS), AfterValidator(_zone)] = "UTC"
    simulate: bool = False
    headquarters: list[HeadquartersSection] = []
    concentrator: list[ConcentratorSection] = []
    direct_lines: list[DirectLinesSection] = []
    timers: TimersSection = TimersSection()  # type: ignore[valid-type]  # built at run time
    radio: RadioSection = RadioSection()
    site: list[SiteSection] = []
    alarms: AlarmsSection = AlarmsSection()
    alert_group: Annotated[list[AlertGroupSection], Field(max_length=limits.MAX_ALERT_GROUPS)] = []
    alerting: AlertingSection = AlertingSection()
    fire_line: FireLineSection | None = None
    siren: Annotated[list[SirenSection], Field(max_length=limits.MAX_SIRENS)] = []
    station: Annotated[list[StationSection], Field(max_length=limits.MAX_STATIONS)] = []
    sip: SipSection | None = None


# Every table with fixed keys, by its path without indexes, as a plan spells it.
SECTIONS: dict[tuple[str, ...], tuple[str, type[StrictModel]]] = {
    (): ("the top of the plan", PlanFile),
    ("headquarters",): ("[[headquarters]]", HeadquartersSection),
    ("headquarters", "printer"): ("printer", PrinterSection),
    ("alarms",): ("[alarms]", AlarmsSection),
    ("alarms", "input"): ("[[alarms.input]]", AlarmInputSection),
    ("concentrator", "tests"): ("tests", TestsSection),
    ("concentrator",): ("[[concentrator]]", ConcentratorSection),
    ("concentrator", "columns"): ("columns", ColumnsSection),
    ("concentrator", "route"): ("[[concentrator.route]]", RouteSection),
    ("direct_lines",): ("[[direct_lines]]", DirectLinesSection),
    ("direct_lines", "columns"): ("columns", ColumnsSection),
    ("radio",): ("[radio]", RadioSection),
    ("radio", "units"): ("[radio.units]", RadioListSection),
    ("radio", "units", "columns"): ("columns", RadioColumnsSection),
    ("radio", "groups"): ("[radio.groups]", RadioListSection),
    ("radio", "groups", "columns"): ("columns", RadioColumnsSection),
    ("sip",): ("[sip]", SipSection),
    ("sip", "trunk"): ("[sip.trunk]", TrunkSection),
    ("timers",): ("[timers]", TimersSection),
    **SITE_SECTIONS,
    **ALERTING_SECTIONS,
}
