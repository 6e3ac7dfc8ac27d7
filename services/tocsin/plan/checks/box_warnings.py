"""Warnings of what a list of boxes may say, but would send a crew to the wrong place."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import median

from tocsin.importers.cells.coordinates import Point
from tocsin.importers.errors import located
from tocsin.importers.formats.grid import shown
from tocsin.importers.formats.text import folded
from tocsin.plan.ground import GroundPoint
from tocsin.plan.model.boxes import Box
from tocsin.wording import listed

_NAMED = 20  # Only this many boxes are named for each sort of warning.
_FEWEST_PLACED = 4  # With fewer, there is no "rest" to be far from.
_NEAR_KM = 2
_FAR = 4  # A box is far at this many times the radius within which most boxes lie.


def box_warnings(path: Path, boxes: Sequence[Box], lines: Mapping[str, int]) -> Iterator[str]:
    """The warnings name lines, not ids, since a town may know a box by another made-up id."""
    for sort, found in (
        ("boxes are far from the rest", list(_outliers(boxes))),
        ("locations are shared", list(_shared_locations(boxes, lines))),
    ):
        yield from (f"{located(path, lines[box.id])}: {cause}" for box, cause in found[:_NAMED])
        if len(found) > _NAMED:
            yield f"{path}: {len(found) - _NAMED:,} more {sort}"


def _outliers(boxes: Sequence[Box]) -> Iterator[tuple[Box, str]]:
    spots = {
        box: (box.latitude, box.longitude)
        for box in boxes
        if box.latitude is not None and box.longitude is not None
    }
    if len(spots) < _FEWEST_PLACED:
        return
    middle = median(lat for lat, _ in spots.values()), median(lon for _, lon in spots.values())
    distances = {box: _km(spot, middle) for box, spot in spots.items()}
    most = sorted(distances.values())[int(0.8 * (len(spots) - 1))]
    reach = max(_FAR * most, most + _NEAR_KM)
    rest = [spots[box] for box, km in distances.items() if km <= reach]
    for count, box in enumerate(box for box, km in distances.items() if km > reach):
        km = min(_km(spots[box], spot) for spot in rest) if count < _NAMED else distances[box]
        swapped = _km((spots[box][1], spots[box][0]), middle) <= reach
        advice = "its latitude and longitude seem swapped" if swapped else "check its coordinates"
        if km > _NEAR_KM:
            yield box, f"{_called(box)} is {km:,.1f} km from the rest; {advice}"


def _called(box: Box) -> str:
    return f"the box at {shown(box.location, 100)}" if box.location else "this box"


def _shared_locations(boxes: Sequence[Box], lines: Mapping[str, int]) -> Iterator[tuple[Box, str]]:
    by_location = defaultdict(list)
    for box in boxes:
        by_location[folded(box.location)].append(box)
    for location, sharing in by_location.items():
        if location and len(sharing) > 1:
            numbers = [str(lines[box.id]) for box in sharing if lines[box.id]]
            cause = (
                f"{len(sharing):,} boxes share the location {shown(sharing[0].location, 100)}"
                f"{f' (lines {listed(numbers)})' * bool(numbers)}; add what tells them apart"
            )
            yield sharing[0], cause


def _km(one: Point, other: Point) -> float:
    return GroundPoint(*one).metres_to(GroundPoint(*other)) / 1000
