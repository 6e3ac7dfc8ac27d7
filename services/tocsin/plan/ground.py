"""Distances and bearings on the ground. A sphere is exact enough within a town."""

from math import asin, atan2, cos, degrees, radians, sin, sqrt
from typing import NamedTuple

EARTH_METRES = 6_371_009


class GroundPoint(NamedTuple):
    latitude: float
    longitude: float

    @property
    def is_on_earth(self) -> bool:
        """Equipment that has no fix sends two zeros."""
        return abs(self.latitude) <= 90 and abs(self.longitude) <= 180 and any(self)

    def metres_to(self, other: "GroundPoint") -> float:
        north, east, other_north, other_east = map(radians, (*self, *other))
        across = cos(north) * cos(other_north) * sin((other_east - east) / 2) ** 2
        return 2 * EARTH_METRES * asin(min(sqrt(sin((other_north - north) / 2) ** 2 + across), 1))

    def moved(self, bearing: float, metres: float) -> "GroundPoint":
        """`bearing` is in degrees, clockwise from north."""
        north, way, arc = radians(self.latitude), radians(bearing), metres / EARTH_METRES
        height = min(max(sin(north) * cos(arc) + cos(north) * sin(arc) * cos(way), -1), 1)
        turn = atan2(sin(way) * sin(arc) * cos(north), cos(arc) - sin(north) * height)
        return GroundPoint(degrees(asin(height)), _wrapped(self.longitude + degrees(turn)))


def middle_of(points: list[GroundPoint]) -> GroundPoint:
    """Returns the middle of the points' bounds, even if they lie across the 180th meridian."""
    norths, first = [each.latitude for each in points], points[0].longitude
    easts = [_wrapped(each.longitude - first) for each in points]
    east = _wrapped(first + (min(easts) + max(easts)) / 2)
    return GroundPoint((min(norths) + max(norths)) / 2, east)


def _wrapped(longitude: float) -> float:
    return (longitude + 180) % 360 - 180
