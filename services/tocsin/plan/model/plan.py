"""A checked plan with its lists read: plain values, which cores may hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from tocsin.importers.cells.box_id import box_id
from tocsin.plan.model.addresses import PHONE
from tocsin.plan.model.alarms import AlarmInput
from tocsin.plan.model.alerting import Alerting
from tocsin.plan.model.lines import (
    Box,
    BoxIds,
    Headquarters,
    LineSet,
)
from tocsin.plan.model.site import Site
from tocsin.plan.model.subscribers import Group, Unit
from tocsin.plan.model.telephony import Telephony
from tocsin.plan.model.timers import Timers
from tocsin.wire import names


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
