"""A checked plan with its lists read: plain values, which cores may hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from tocsin.plan.addresses import PHONE
from tocsin.plan.alerting import Alerting
from tocsin.plan.limits import LINES_PER_GROUP
from tocsin.plan.numbers import box_id
from tocsin.plan.radio import Group, Site, Unit
from tocsin.plan.telephony import Telephony
from tocsin.plan.timers import Timers
from tocsin.wire import names

Service = Literal["fire", "police"]


@dataclass(frozen=True, slots=True)
class Box:
    id: str
    location: str
    latitude: float | None = None
    longitude: float | None = None


@dataclass(frozen=True, slots=True)
class KnownBox:
    """A box that the town has or has had, as it was last listed."""

    box: Box
    line_set: str = ""
    line: int | None = None
    number: str = ""
    made: bool = False  # its row gives no id
    listed: bool = True
    formerly: tuple[str, ...] = ()  # ids that it had before its list gave it one


@dataclass(frozen=True)
class BoxIds:
    """The ids that a town has given, by which a box is known again after an edit of its list."""

    boxes: tuple[KnownBox, ...] = ()
    doubts: tuple[str, ...] = ()  # what the last edit left unsettled
    revision: int = 0  # counts edits; 0 for what was found in journals

    @property
    def needed(self) -> bool:
        """The lists alone do not say as much."""
        return any(each.made or each.formerly for each in self.boxes)


@dataclass(frozen=True, slots=True)
class Paper:
    """A ticket printer on the network."""

    host: str
    port: int = 9100
    escpos: bool = True
    encoding: str = "ascii"


@dataclass(frozen=True, slots=True)
class Headquarters:
    name: str
    service: Service
    positions: tuple[str, ...]
    printer: Paper | None = None


@dataclass(frozen=True, slots=True)
class Routine:
    """A concentrator's slower tests, each in every so many cycles of line tests."""

    trunks_every: int = 2
    call_through_every: int = 16
    number: str = ""  # shown for a test call; a spare one if empty


@dataclass(frozen=True, slots=True)
class AlarmInput:
    name: str
    kind: str = "external"
    major: bool = True
    expect: float = 0  # seconds within which it must be stated again; 0 for never


@dataclass(frozen=True)
class LineSet:
    """A concentrator, or a set of direct lines."""

    name: str
    boxes: tuple[Box, ...]
    # Every headquarters that the set reaches, in order of preference.
    headquarters: tuple[Headquarters, ...]
    # Trunks by headquarters. Direct lines have none.
    trunks: Mapping[str, int] = field(default_factory=dict)
    # The headquarters of each line group that does not reach them all.
    routes: Mapping[int, tuple[Headquarters, ...]] = field(default_factory=dict)
    routine: Routine = Routine()
    # By box, where the list lacks ids. Otherwise a box's place in `boxes` is its line.
    kept_lines: Mapping[str, int] = field(default_factory=dict)
    kept_numbers: Mapping[str, str] = field(default_factory=dict)

    @property
    def lines(self) -> dict[str, int]:
        return {box.id: self.kept_lines.get(box.id, row) for row, box in enumerate(self.boxes)}

    @property
    def direct(self) -> bool:
        return not self.trunks

    def reach(self, line: int) -> tuple[Headquarters, ...]:
        return self.routes.get(line // LINES_PER_GROUP, self.headquarters)

    def serving(self, line: int, service: Service) -> tuple[Headquarters, ...]:
        """Where a call belongs. With no headquarters of its service in reach, any will do."""
        reach = self.reach(line)
        return tuple(hq for hq in reach if hq.service == service) or reach

    def hunt(self, line: int, service: Service) -> tuple[Headquarters, ...]:
        """The trunk groups that a call may take, best first: fire overflows to police."""
        own = self.serving(line, service)
        if service == "police":
            return own
        return own + tuple(hq for hq in self.reach(line) if hq not in own)


@dataclass(frozen=True)
class Plan:
    name: str
    timezone: str = "UTC"
    simulate: bool = False
    headquarters: tuple[Headquarters, ...] = ()
    line_sets: tuple[LineSet, ...] = ()
    timers: Timers = field(default_factory=Timers)
    warnings: tuple[str, ...] = ()
    units: tuple[Unit, ...] = ()
    groups: tuple[Group, ...] = ()
    sites: tuple[Site, ...] = ()
    # How each list was read, for imports: by "unit", "group", or "box" and the line set's name.
    readings: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)
    notify: tuple[str, ...] = field(default=(), repr=False)  # Apprise URLs, which hold secrets
    alarm_inputs: Mapping[str, AlarmInput] = field(default_factory=dict)
    sip: Telephony | None = None
    dial_ins: Mapping[str, str] = field(default_factory=dict)  # the service for each number
    alerting: Alerting = field(default_factory=Alerting)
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
