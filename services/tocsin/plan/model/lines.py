"""Boxes, the line sets that they are on, and the headquarters that they ring."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from tocsin.plan.limits import LINES_PER_GROUP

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
class NetworkPrinter:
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
    printer: NetworkPrinter | None = None


@dataclass(frozen=True, slots=True)
class Routine:
    """A concentrator's slower tests, each in every so many cycles of line tests."""

    trunks_every: int = 2
    call_through_every: int = 16
    number: str = ""  # shown for a test call; a spare one if empty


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
