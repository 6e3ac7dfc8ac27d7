"""The whole plan, and the sections at the top of its file."""

import zoneinfo
from collections.abc import Mapping
from dataclasses import field
from functools import cached_property
from typing import Any

from tocsin.importers.cells.box_id import box_id
from tocsin.plan import limits
from tocsin.plan.keys.declaration import key, keys_of, loading_key, section
from tocsin.plan.keys.text import (
    label,
)
from tocsin.plan.keys.values import (
    FLAG,
    given_keys,
    list_of,
    table,
    text,
)
from tocsin.plan.model.addresses import PHONE
from tocsin.plan.model.alarms import AlarmInput, AlarmSettings
from tocsin.plan.model.alerting import AlertGroup, Alerting, FireLineSettings, FireStation, Siren
from tocsin.plan.model.boxes import Box, BoxIds
from tocsin.plan.model.lines import CONCENTRATOR, DIRECT_LINES, Headquarters, LineSet
from tocsin.plan.model.list_files import RadioListFile, path_or_table
from tocsin.plan.model.site import SITE, Site
from tocsin.plan.model.subscribers import Group, Unit
from tocsin.plan.model.telephony import Telephony
from tocsin.plan.model.timers import Timers
from tocsin.wire import names
from tocsin.wording import closest, quoted

MAX_TITLE_CHARS = 100


def _zone(name: str) -> str:
    try:
        zoneinfo.ZoneInfo(name)
    except (KeyError, OSError, TypeError, ValueError):
        zones = sorted(zoneinfo.available_timezones())
        # People often give the city alone.
        spellings = {zone.rpartition("/")[2]: zone for zone in zones} | {z: z for z in zones}
        meant = closest(name, spellings)
        advice = f'did you mean "{spellings[meant]}"?' if meant else 'try one like "Europe/Paris"'
        raise ValueError(f"{quoted(name)} is not a known time zone; {advice}") from None
    return name


_RADIO_LIST = path_or_table(table(RadioListFile))


@section
class RadioLists:
    units: RadioListFile | None = key("The radios are in this list.", _RADIO_LIST, default=None)
    groups: RadioListFile | None = key(
        "The talkgroups are in this list.", _RADIO_LIST, default=None
    )


@section
class Plan:
    name: str = key("This is the name of the town or campus.", text(MAX_TITLE_CHARS).then(label))
    timezone: str = key(
        'Tickets show the time in this zone, such as `"America/Chicago"`.',
        text(MAX_TITLE_CHARS).then(_zone, "IANA time zone"),
        default="UTC",
    )
    simulate: bool = key(
        "Simulated boxes, radios and transmitters run, and the `/field` routes are open.",
        FLAG,
        default=False,
    )
    headquarters: tuple[Headquarters, ...] = key(
        "Each is a switchboard, with a position for each dispatcher.",
        list_of(given_keys(keys_of(Headquarters))),
        default=(),
    )
    concentrator = loading_key(
        "Each is a line set whose boxes share a few trunks.", list_of(CONCENTRATOR), default=()
    )
    direct_lines = loading_key(
        "Each is a line set whose boxes have wires of their own to the switchboard.",
        list_of(DIRECT_LINES),
        default=(),
    )
    line_sets: tuple[LineSet, ...] = ()
    timers: Timers = key("These set the timers of the whole town.", table(Timers), factory=Timers)
    warnings: tuple[str, ...] = ()
    radio = loading_key(
        "Only the radios and talkgroups in these lists may use a site.",
        table(RadioLists),
        default=RadioLists(),
    )
    units: tuple[Unit, ...] = ()
    groups: tuple[Group, ...] = ()
    sites: tuple[Site, ...] = key(
        "Each is a trunked radio site.", list_of(SITE), default=(), name="site"
    )
    # An import reads its list as the plan read its own. This has the options for each list, under
    # "unit", "group", or "box" and the line set's name.
    readings: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)
    alarms = loading_key(
        "These say where major alarms are sent, and which contacts report them.",
        table(AlarmSettings),
        default=AlarmSettings(),
    )
    notify: tuple[str, ...] = field(default=(), repr=False)  # These Apprise URLs hold secrets.
    alarm_inputs: Mapping[str, AlarmInput] = field(default_factory=dict)
    sip: Telephony | None = key(
        "These connect real telephones, a PBX and a trunk.", table(Telephony), default=None
    )
    dial_ins: Mapping[str, str] = field(default_factory=dict)  # A service answers each number.
    alert_group = loading_key(
        "Each is a crew that is alerted together. It needs members, a radio group or stations.",
        list_of(given_keys(keys_of(AlertGroup)), most=limits.MAX_ALERT_GROUPS),
        default=(),
    )
    alerting: Alerting = key(
        "These apply to every alert group.", given_keys(keys_of(Alerting)), factory=Alerting
    )
    fire_line = loading_key(
        "For hours with no dispatcher, one number rings every representative.",
        given_keys(keys_of(FireLineSettings)),
        default=None,
    )
    siren = loading_key(
        "Each is a siren that the fire line sounds.",
        list_of(table(Siren), most=limits.MAX_SIRENS),
        default=(),
    )
    station = loading_key(
        "Each is a fire station on the public address.",
        list_of(table(FireStation), most=limits.MAX_STATIONS),
        default=(),
    )
    box_ids: BoxIds = field(default=BoxIds(), repr=False, compare=False)

    @property
    def telephones(self) -> Telephony | None:
        """Its `[sip]`, if anything would use it."""
        return (
            self.sip if self.line_sets or self.dial_ins or any(self.alerting.addresses()) else None
        )

    def line_set(self, name: str) -> LineSet:
        return next(lines for lines in self.line_sets if lines.name == name)

    def boards(self, lines: LineSet) -> tuple[Headquarters, ...]:
        """Where a set's calls may ring: those in reach, and by transfer the other service."""
        reached = {hq.service for hq in lines.headquarters}
        others = {hq.service: hq for hq in self.headquarters[::-1] if hq.service not in reached}
        return (*lines.headquarters, *others.values())

    def site(self, place: int | str) -> Site:
        """By its id, or by the place of one of its instances, such as `1-4`."""
        site_id = int(str(place).partition("-")[0])
        return next(site for site in self.sites if site.id == site_id)

    @cached_property
    def units_by_id(self) -> Mapping[int, Unit]:
        return {unit.id: unit for unit in self.units}

    @cached_property
    def groups_by_id(self) -> Mapping[int, Group]:
        return {group.id: group for group in self.groups}

    @cached_property
    def boxes(self) -> Mapping[str, tuple[LineSet, Box]]:
        return {box.id: (lines, box) for lines in self.line_sets for box in lines.boxes}

    @cached_property
    def renamed(self) -> Mapping[str, str]:
        """The present id of each box that had another before its list gave it one."""
        return {old: each.box.id for each in self.box_ids.boxes for old in each.formerly}

    def box_called(self, user: str) -> str:
        """The id of the box that a telephone or a PBX means by this name."""
        return self.renamed.get(box := box_id(user), box)

    @cached_property
    def positions(self) -> Mapping[str, Headquarters]:
        """Those of dispatchers, and the fire line's if calls roll over to it."""
        rolls = self.alerting.fire_line and self.alerting.fire_line.roll_over
        line = {names.fire_line_position(hq.name): hq for hq in self.headquarters if rolls}
        return {position: hq for hq in self.headquarters for position in hq.positions} | line

    @cached_property
    def named_phones(self) -> frozenset[str]:
        """Telephones that may register, and are no box's."""
        named = (each for each in self.alerting.addresses() if each.startswith(PHONE))
        return frozenset(each.removeprefix(PHONE) for each in named)


PLAN_FILE = given_keys(keys_of(Plan))
