"""The whole plan, and the sections at the top of its file."""

import zoneinfo
from collections.abc import Mapping
from dataclasses import field
from functools import cached_property
from typing import Any

from tocsin.importers.cells.box_id import box_id
from tocsin.plan import limits
from tocsin.plan.keys.declaration import key, loading_key, section
from tocsin.plan.keys.text import label
from tocsin.plan.keys.values import FLAG, given_keys, list_of, table, text
from tocsin.plan.model.addresses import PHONE
from tocsin.plan.model.alarms import AlarmInput, AlarmSettings
from tocsin.plan.model.alerting import AlertGroup, Alerting, FireLineSettings, FireStation, Siren
from tocsin.plan.model.boxes import Box, BoxIds
from tocsin.plan.model.incidents import (
    MAX_CREWS,
    MAX_TYPES,
    Crew,
    IncidentSettings,
    IncidentType,
    title_of,
    with_built_in,
)
from tocsin.plan.model.lines import CONCENTRATOR, DIRECT_LINES, Headquarters, LineSet
from tocsin.plan.model.list_files import RadioListFile, path_or_table
from tocsin.plan.model.machines import Machine
from tocsin.plan.model.map import MapSettings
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
    units: RadioListFile | None = key(_RADIO_LIST, default=None)
    """The radios are in this list."""
    groups: RadioListFile | None = key(_RADIO_LIST, default=None)
    """The talkgroups are in this list."""


@section
class Plan:
    name: str = key(text(MAX_TITLE_CHARS).then(label))
    """This is the name of the town or campus."""
    timezone: str = key(text(MAX_TITLE_CHARS).then(_zone, "IANA time zone"), default="UTC")
    """Tickets show the time in this zone, such as `"America/Chicago"`."""
    simulate: bool = key(FLAG, default=False)
    """Simulated boxes, radios and transmitters run, and the `/field` routes are open."""
    headquarters: tuple[Headquarters, ...] = key(list_of(given_keys(Headquarters)), default=())
    """Each is a switchboard, with a position for each dispatcher."""
    concentrator = loading_key(list_of(CONCENTRATOR), default=())
    """Each is a line set whose boxes share a few trunks."""
    direct_lines = loading_key(list_of(DIRECT_LINES), default=())
    """Each is a line set whose boxes have wires of their own to the switchboard."""
    line_sets: tuple[LineSet, ...] = ()
    timers: Timers = key(table(Timers), factory=Timers)
    """These set the timers of the whole town."""
    warnings: tuple[str, ...] = ()
    radio = loading_key(table(RadioLists), default=RadioLists())
    """Only the radios and talkgroups in these lists may use a site."""
    units: tuple[Unit, ...] = ()
    groups: tuple[Group, ...] = ()
    sites: tuple[Site, ...] = key(list_of(SITE), default=(), name="site")
    """Each is a trunked radio site."""
    # An import reads its list as the plan read its own. This has the options for each list, under
    # "unit", "group", or "box" and the line set's name.
    readings: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)
    alarms = loading_key(table(AlarmSettings), default=AlarmSettings())
    """These say where major alarms are sent, and which contacts report them."""
    notify: tuple[str, ...] = field(default=(), repr=False)  # These Apprise URLs hold secrets.
    alarm_inputs: Mapping[str, AlarmInput] = field(default_factory=dict)
    sip: Telephony | None = key(table(Telephony), default=None)
    """These connect real telephones, a PBX and a trunk."""
    dial_ins: Mapping[str, str] = field(default_factory=dict)  # A service answers each number.
    alert_group = loading_key(
        list_of(given_keys(AlertGroup), most=limits.MAX_ALERT_GROUPS), default=()
    )
    """Each is a company that is alerted together. It needs members, a radio group or stations."""
    alerting: Alerting = key(given_keys(Alerting), factory=Alerting)
    """These apply to every alert group."""
    fire_line = loading_key(given_keys(FireLineSettings), default=None)
    """For hours with no dispatcher, one number rings every representative."""
    siren = loading_key(list_of(table(Siren), most=limits.MAX_SIRENS), default=())
    """Each is a siren, which is sounded from Dispatch, with an alert or from the fire line."""
    station = loading_key(list_of(table(FireStation), most=limits.MAX_STATIONS), default=())
    """Each is a fire station on the public address."""
    box_ids: BoxIds = field(default=BoxIds(), repr=False, compare=False)
    machines: tuple[Machine, ...] = key(list_of(table(Machine)), default=(), name="machine")
    """Each is a computer that runs a share of the town. There are none, three or five."""
    incidents: IncidentSettings = key(table(IncidentSettings), factory=IncidentSettings)
    """These apply to every incident."""
    planned_types: tuple[IncidentType, ...] = key(
        list_of(table(IncidentType), most=MAX_TYPES), default=(), name="incident_type"
    )
    """Each is a kind of incident that a dispatcher can choose. Some common ones are built in."""
    crews: tuple[Crew, ...] = key(list_of(table(Crew), most=MAX_CREWS), default=(), name="crew")
    """Each is an engine, an ambulance or a patrol that has a place on the status board."""
    map: MapSettings = key(table(MapSettings), factory=MapSettings)
    """These give the dispatchers a map, and a search for addresses."""

    @cached_property
    def incident_types(self) -> Mapping[str, IncidentType]:
        """Gives the plan's own types, and then the built-in ones that it has not changed."""
        return with_built_in(self.planned_types)

    def type_title(self, name: str) -> str:
        """An old incident may have a type that has since left the plan."""
        return known.title if (known := self.incident_types.get(name)) else title_of(name)

    @cached_property
    def crews_by_name(self) -> Mapping[str, Crew]:
        return {crew.name: crew for crew in self.crews}

    @property
    def consoles(self) -> tuple[str, ...]:
        return names.consoles(len(self.machines))

    @cached_property
    def pinned(self) -> Mapping[str, str]:
        """Gives the machine of each instance that never moves: its console and its agent."""
        return {
            instance: machine.name
            for machine, console in zip(self.machines, self.consoles, strict=False)
            for instance in (console, names.machine(machine.name))
        }

    @property
    def telephones(self) -> Telephony | None:
        """Returns the plan's `[sip]`, if anything would use it."""
        # A member with a telephone may be added to any group while the town runs.
        users = self.line_sets or self.dial_ins or self.alerting.groups
        return self.sip if users or any(self.alerting.addresses()) else None

    def line_set(self, name: str) -> LineSet:
        return next(lines for lines in self.line_sets if lines.name == name)

    def boards(self, lines: LineSet) -> tuple[Headquarters, ...]:
        """Returns where a set's calls may ring: those in reach, and the other service's."""
        reached = {hq.service for hq in lines.headquarters}
        others = {hq.service: hq for hq in self.headquarters[::-1] if hq.service not in reached}
        return (*lines.headquarters, *others.values())

    def site(self, place: int | str) -> Site:
        """Finds a site by its id, or by the place of one of its instances, such as `1-4`."""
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
        """Gives the present id for each id that a box had before its list gave it one."""
        return {old: each.box.id for each in self.box_ids.boxes for old in each.formerly}

    def box_called(self, user: str) -> str:
        """Returns the id of the box that a telephone or a PBX means by this name."""
        return self.renamed.get(box := box_id(user), box)

    @cached_property
    def positions(self) -> Mapping[str, Headquarters]:
        """Gives the headquarters of each position, and of the fire line if calls roll over."""
        rolls = self.alerting.fire_line and self.alerting.fire_line.roll_over
        line = {names.fire_line_position(hq.name): hq for hq in self.headquarters if rolls}
        return {position: hq for hq in self.headquarters for position in hq.positions} | line

    @cached_property
    def named_phones(self) -> frozenset[str]:
        """These telephones may register, although they belong to no box."""
        named = (each for each in self.alerting.addresses() if each.startswith(PHONE))
        return frozenset(each.removeprefix(PHONE) for each in named)


PLAN_FILE = given_keys(Plan)
