"""Reads the shapes of RFC 5491 as a middle, a radius and an outline. Heights are left out."""

import re
from collections.abc import Callable
from math import atan2, cos, degrees, hypot, sin, tau
from typing import NamedTuple
from xml.etree.ElementTree import Element

from tocsin.plan.ground import GroundPoint, middle_of
from tocsin.voice.location.document import BadLocationError
from tocsin.wire.caller_locations import FAR, MAX_CORNERS, MAX_RADIUS_METRES, SWAPPED

FAR_METRES = 200_000  # This is measured from the middle of the town's boxes.
MAX_NUMBERS = 1500
ELLIPSE_CORNERS, ARC_CORNERS = 32, 16
# WGS 84 and, within a few metres of it, the datums of North America and Europe.
_LATITUDE_FIRST = ("", "4326", "4979", "4269", "4258")
_LONGITUDE_FIRST = "crs84"
_METRES = {"": 1, "9001": 1, "m": 1, "9002": 0.3048, "ft": 0.3048, "9036": 1000, "km": 1000}
_DEGREES = {"": 1, "9102": 1, "deg": 1, "9101": 360 / tau, "rad": 360 / tau}
_DECIMAL = re.compile(
    r"[+-]?(?:[0-9]{1,9}(?:\.[0-9]{0,30})?|\.[0-9]{1,30})(?:[eE][+-]?[0-9]{1,2})?"
)
_WRONG_COUNT = "a position has the wrong count of numbers"
_SEXAGESIMAL = re.compile(r"([0-9]{1,3}):([0-5]?[0-9])(?::([0-5]?[0-9](?:\.[0-9]{1,9})?))?([NSEW])")


class Area(NamedTuple):
    middle: GroundPoint
    radius: float = 0
    outline: tuple[GroundPoint, ...] = ()
    doubt: str = ""


def read_shape(shape: Element, town: GroundPoint | None) -> Area:
    """`town` is where calls are expected from, if that is known."""
    points, doubt = _checked(_points(shape), town)
    read = SHAPES[shape.tag]
    if len(points) > 1 and read is not _polygon:  # Decimal commas make two of one.
        raise BadLocationError(_WRONG_COUNT)
    area = read(shape, points)
    if area.radius > MAX_RADIUS_METRES:
        raise BadLocationError(f"its area reaches over {MAX_RADIUS_METRES // 1000} km")
    return area._replace(doubt=doubt)


def _point(_: Element, points: list[GroundPoint]) -> Area:
    return Area(points[0])


def _circle(shape: Element, points: list[GroundPoint]) -> Area:
    return Area(points[0], _length(shape, "radius"))


def _ellipse(shape: Element, points: list[GroundPoint]) -> Area:
    major, minor = _length(shape, "semimajoraxis"), _length(shape, "semiminoraxis")
    bearing = _measure(shape, "orientation", _DEGREES)
    turns = (tau * n / ELLIPSE_CORNERS for n in range(ELLIPSE_CORNERS))
    offsets = ((major * cos(turn), minor * sin(turn)) for turn in turns)
    outline = (
        points[0].moved(bearing + degrees(atan2(across, along)), hypot(along, across))
        for along, across in offsets
    )
    return Area(points[0], max(major, minor), tuple(outline) if major and minor else ())


def _arc_band(shape: Element, points: list[GroundPoint]) -> Area:
    """Its position is the cell's mast, and the caller is somewhere in the band."""
    inner, outer = _length(shape, "innerradius"), _length(shape, "outerradius")
    start, opening = (_measure(shape, name, _DEGREES) for name in ("startangle", "openingangle"))
    if not (inner < outer and 0 < opening <= 360):
        raise BadLocationError("its arc band has no width")
    mast, bearings = points[0], [start + opening * n / ARC_CORNERS for n in range(ARC_CORNERS + 1)]
    outline = [mast.moved(bearing, outer) for bearing in bearings]
    outline += [mast.moved(bearing, inner) for bearing in reversed(bearings)] if inner else [mast]
    middle = mast if opening > 180 else mast.moved(start + opening / 2, (inner + outer) / 2)
    return Area(middle, max(map(middle.metres_to, outline)), tuple(outline))


def _polygon(_: Element, points: list[GroundPoint]) -> Area:
    """One with too many corners becomes the circle around it."""
    corners = points[:-1] if points[0] == points[-1] else points
    if len(set(corners)) < 3:
        raise BadLocationError("its polygon has fewer than three corners")
    middle, outline = middle_of(corners), tuple(corners) if len(corners) <= MAX_CORNERS else ()
    return Area(middle, max(map(middle.metres_to, corners)), outline)


SHAPES: dict[str, Callable[[Element, list[GroundPoint]], Area]] = {
    "point": _point,
    "circle": _circle,
    "sphere": _circle,
    "ellipse": _ellipse,
    "ellipsoid": _ellipse,
    "arcband": _arc_band,
    "polygon": _polygon,
    "prism": _polygon,
}


def _points(shape: Element) -> list[GroundPoint]:
    system = _code(shape.get("srsname", ""))
    if system not in (*_LATITUDE_FIRST, _LONGITUDE_FIRST):
        raise BadLocationError("its coordinates are not a latitude and a longitude")
    points: list[GroundPoint] = []
    count = 0
    for each in next(shape.iter("exterior"), shape).iter():  # A polygon's holes are left out.
        if each.tag not in ("pos", "poslist", "coordinates"):
            continue
        words = (each.text or "").replace(",", " ").split()
        if (count := count + len(words)) > MAX_NUMBERS:
            raise BadLocationError("its shape has too many corners")
        has_height = system == "4979" or each.get("srsdimension") == "3" or shape.tag == "prism"
        size = len(words) if len(words) in (2, 3) else 3 if has_height else 2
        if len(words) % size:
            raise BadLocationError(_WRONG_COUNT)
        for pair in (words[n : n + 2] for n in range(0, len(words), size)):
            is_turned = system == _LONGITUDE_FIRST or pair[0][-1] in "EW"
            points.append(GroundPoint(*map(_angle, reversed(pair) if is_turned else pair)))
    if not points:
        raise BadLocationError("its shape has no position")
    return points


def _checked(points: list[GroundPoint], town: GroundPoint | None) -> tuple[list[GroundPoint], str]:
    """A point is turned round only if that brings it from far away into the town."""

    def is_near(point: GroundPoint) -> bool:
        return point.is_on_earth and (town is None or town.metres_to(point) <= FAR_METRES)

    turned, doubt = [GroundPoint(east, north) for north, east in points], ""
    if town and not is_near(points[0]):
        points, doubt = (turned, SWAPPED) if is_near(turned[0]) else (points, FAR)
    if not all(each.is_on_earth for each in points):
        raise BadLocationError("its coordinates are not a place on the earth")
    return points, doubt


def _length(shape: Element, name: str) -> float:
    if (metres := _measure(shape, name, _METRES)) < 0:
        raise BadLocationError("its shape has a negative length")
    return metres


def _measure(shape: Element, name: str, units: dict[str, float]) -> float:
    if (found := shape.find(name)) is None:
        raise BadLocationError("its shape lacks a length or an angle")
    if (unit := units.get(_code(found.get("uom", "")))) is None:
        raise BadLocationError("its shape has an unknown unit")
    return unit * _decimal((found.text or "").strip())


def _code(urn: str) -> str:
    """Returns the 4326 of "urn:ogc:def:crs:EPSG::4326", "epsg:4326" and ".../EPSG/0/4326"."""
    return re.split("[:/#]", urn.strip().lower())[-1]


def _angle(word: str) -> float:
    """RFC 4119 wrote a position as 37:46:30N 122:25:10W."""
    if not (found := _SEXAGESIMAL.fullmatch(word)):
        return _decimal(word)
    size = int(found[1]) + int(found[2]) / 60 + float(found[3] or 0) / 3600
    return -size if found[4] in "SW" else size


def _decimal(word: str) -> float:
    if not _DECIMAL.fullmatch(word):
        raise BadLocationError("its shape has something else where a number belongs")
    return float(word)
