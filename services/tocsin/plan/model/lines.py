"""Line sets, and the headquarters that they ring."""

import re
from collections.abc import Mapping
from dataclasses import field
from typing import Literal, get_args

from tocsin.plan import limits
from tocsin.plan.keys.declaration import ValueType, key, keys_of, loading_key, section
from tocsin.plan.keys.text import ENCODING, HOST, NAME, label
from tocsin.plan.keys.values import (
    given_keys,
    list_of,
    mapping,
    matching,
    one_of,
    one_or_more,
    parsed,
    table,
    text,
    whole,
)
from tocsin.plan.limits import LINES_PER_GROUP
from tocsin.plan.model.boxes import Box
from tocsin.plan.model.list_files import PATH, BoxListOptions
from tocsin.plan.model.telephony import PORT
from tocsin.wording import quoted

Service = Literal["fire", "police"]

DEFAULT_TRUNKS = 4

_GROUPS = re.compile(r"\s*([0-9]{1,9})\s*(?:[-\u2013]\s*([0-9]{1,9})\s*)?")


def _printer_encoding(encoding: str) -> str:
    if "Ab1\n".encode(encoding) != b"Ab1\n":
        raise ValueError("must keep ASCII as it is, as cp437 and utf-8 do")
    return encoding


@section
class NetworkPrinter:
    host: str = key(HOST)
    """The printer is at this name or address."""
    port: int = key(PORT, default=9100)
    """The printer listens on this TCP port."""
    escpos: bool = key(
        one_of("escpos", "text").then(lambda name: name == "escpos"),
        default=True,
        left_out='`"escpos"`',
        name="format",
    )
    """With `"escpos"`, Tocsin asks for the printer's status and cuts each ticket. With `"text"`, it
    sends plain lines."""
    encoding: str = key(ENCODING.then(_printer_encoding), default="ascii")
    """The printer is set to this encoding, such as `"cp437"` or `"utf-8"`."""


def _position(name: str) -> str:
    # A position is typed into API calls, where a hidden character would not match.
    if not name.isprintable():
        raise ValueError(f"must be printable text, not {quoted(name)}")
    return label(name)


@section
class Headquarters:
    name: str = key(NAME)
    """No other headquarters has this name, in any letter case."""
    service: Service = key(
        one_of(*get_args(Service)), left_out="the name, if that is fire or police"
    )
    """The headquarters answers calls for this service."""
    positions: tuple[str, ...] = key(
        list_of(text(limits.MAX_NAME_CHARS).then(_position), 1, limits.MAX_POSITIONS),
        left_out='`["<name>-1"]`',
    )
    """Each dispatcher works at one of these. Their names are unique in the plan."""
    printer: NetworkPrinter | None = key(table(NetworkPrinter, "inline"), default=None)
    """Tickets are also printed on paper, by this network printer."""


def _multiple(cycles: int) -> int:
    if cycles not in (2, 4, 8):
        raise ValueError("must be 2, 4 or 8")
    return cycles


@section
class Routine:
    """A concentrator's slower tests, each of which runs in every so many cycles of line tests."""

    trunks_every: int = key(whole().then(_multiple, "2, 4 or 8"), default=2)
    """The trunks and the sender are tested once in this many cycles of line tests."""
    call_through_every: int = key(whole(2, 40), default=16)
    """A test call is placed to each headquarters once in this many cycles."""
    number: str = key(
        matching("[0-9]{1,4}", "a number of up to four digits").then(lambda n: n.zfill(4)),
        default="",
        left_out="the highest that no box has",
    )
    """A test call shows this number, which no box may have."""


def _line_groups(value: object) -> range:
    match = _GROUPS.fullmatch(str(value)) if type(value) in (int, str) else None
    if not match:
        raise ValueError('must hold numbers from 0 and ranges such as "0-9"')
    first, last = int(match[1]), int(match[2] or match[1])
    if first > last:
        raise ValueError(f'has a range that runs backwards; write "{last}-{first}"')
    return range(first, last + 1)


@section
class LineRoute:
    line_groups: tuple[range, ...] = key(one_or_more(parsed(_line_groups, "number or range"), 1))
    """The route is for these line groups, as in `[0, "2-9"]`. Each must exist, and have at most one
    route."""
    headquarters: tuple[str, ...] = key(list_of(text(), 1))
    """The groups reach only these headquarters, in order of preference. Each needs trunks."""


@section
class LineSet:
    """A concentrator, or a set of direct lines."""

    name: str = key(NAME)
    """No other line set of either kind has this name, in any letter case."""
    boxes: tuple[Box, ...] = key(PATH)
    """The boxes are listed in this file. Line sets may share a list if no box falls in two."""
    # A concentrator has no such key: it reaches those to which it has trunks.
    headquarters: tuple[Headquarters, ...] = key(list_of(text(), 1), left_out="all")
    """The lines ring these headquarters, in order of preference."""
    trunks: Mapping[str, int] = key(
        mapping("headquarters", whole(0, limits.MAX_TRUNKS)),
        factory=dict,
        left_out=f"{DEFAULT_TRUNKS} to each headquarters",
    )
    """The concentrator has this many trunks to each headquarters, in order of preference, as in `{
    fire = 4, police = 2 }`. One that is left out, or given 0, is not reached. There must be from 1
    to 500 in all."""
    switch = loading_key(one_of(*limits.SWITCH_TRUNKS), default=None, left_out="no ceiling")
    """With `"full"`, no line group may reach more than 9 trunks. With `"split"`, none may reach
    more than 4."""
    # The model has the headquarters of each line group that does not reach them all.
    routes: Mapping[int, tuple[Headquarters, ...]] = key(
        list_of(table(LineRoute)), factory=dict, name="route"
    )
    """The boxes form line groups of ten, in list order, numbered from 0. A route confines groups to
    certain headquarters, and a group with no route reaches every trunk. Adding or removing a row
    moves the later boxes along, so check the routes after editing a list."""
    routine: Routine = key(table(Routine, "inline"), default=Routine(), name="tests")
    """The test frame runs its slower tests on this schedule."""
    # These are indexed by box, and only a list that lacks ids has them. In any other, a box's
    # place in `boxes` is its line.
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
        """Returns the service's headquarters that the line reaches, or else all that it reaches."""
        reach = self.reach(line)
        return tuple(hq for hq in reach if hq.service == service) or reach

    def hunt(self, line: int, service: Service) -> tuple[Headquarters, ...]:
        """Returns the trunk groups that a call may take, best first: fire overflows to police."""
        own = self.serving(line, service)
        if service == "police":
            return own
        return own + tuple(hq for hq in self.reach(line) if hq not in own)


def _line_set_without(*others: str) -> ValueType:
    keys = keys_of(LineSet) | keys_of(BoxListOptions)
    return given_keys({name: each for name, each in keys.items() if name not in others})


CONCENTRATOR = _line_set_without("headquarters")
DIRECT_LINES = _line_set_without("trunks", "switch", "routes", "routine")
