"""Plane geometry on the Web Mercator square, where x runs east and y south, each from 0 to 1."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

XY = tuple[float, float]
Extent = tuple[float, float, float, float]  # These are the left, top, right and bottom.

EQUATOR_METRES = 40_075_017
MAX_LATITUDE = 85.05


def project(latitude: float, longitude: float) -> XY:
    north = math.radians(max(-MAX_LATITUDE, min(latitude, MAX_LATITUDE)))
    return longitude / 360 + 0.5, 0.5 - math.asinh(math.tan(north)) / math.tau


def degrees(x: float, y: float) -> tuple[float, float]:
    """Returns the latitude and the longitude, to about a centimetre."""
    north = math.atan(math.sinh((0.5 - y) * math.tau))
    return round(math.degrees(north), 7), round((x - 0.5) * 360, 7)


def metres_per_unit(y: float) -> float:
    return EQUATOR_METRES / math.cosh((0.5 - y) * math.tau)


def points(path: Sequence[float]) -> list[XY]:
    return list(zip(path[::2], path[1::2], strict=True))


def extent(paths: Sequence[Sequence[float]]) -> Extent:
    xs, ys = ([value for path in paths for value in path[axis::2]] for axis in (0, 1))
    return min(xs), min(ys), max(xs), max(ys)


def distance_to_segment(point: XY, start: XY, end: XY) -> float:
    dx, dy, px, py = end[0] - start[0], end[1] - start[1], point[0] - start[0], point[1] - start[1]
    along = max(0, min((px * dx + py * dy) / (dx * dx + dy * dy), 1)) if dx or dy else 0
    return math.hypot(px - along * dx, py - along * dy)


def _edges(ring: list[XY]) -> Iterator[tuple[XY, XY]]:
    return pairwise([*ring, ring[0]])


def _cuts(ring: list[XY], y: float) -> list[float]:
    """Returns each x at which a ring crosses a level line."""
    return [
        ax + (y - ay) * (bx - ax) / (by - ay)
        for (ax, ay), (bx, by) in _edges(ring)
        if (ay > y) != (by > y)
    ]


def distance_to_area(point: XY, ring: list[XY]) -> float:
    if sum(x > point[0] for x in _cuts(ring, point[1])) % 2:
        return 0
    return min(distance_to_segment(point, *edge) for edge in _edges(ring))


def inner_point(rings: Sequence[Sequence[float]]) -> XY:
    """The middle of an L or of a courtyard is outside it, so this finds a point within."""
    left, top, right, bottom = extent([largest(rings)])
    y = (top + bottom) / 2
    cuts = sorted(x for ring in rings for x in _cuts(points(ring), y))
    spans = zip(cuts[::2], cuts[1::2], strict=True)
    left, right = max(spans, key=lambda span: span[1] - span[0], default=(left, right))
    return (left + right) / 2, y


def largest(rings: Sequence[Sequence[float]]) -> Sequence[float]:
    def size(ring: Sequence[float]) -> float:
        left, top, right, bottom = extent([ring])
        return (right - left) * (bottom - top)

    return rings[0] if len(rings) == 1 else max(rings, key=size)


def simplified(line: list[XY], tolerance: float) -> list[XY]:
    """Douglas and Peucker's method, in stretches, since its worst case is quadratic."""
    ends = [*range(0, len(line) - 1, 200), len(line) - 1]
    kept, spans = set(ends), list(pairwise(ends))
    while spans:
        first, last = spans.pop()
        if last - first > 1:
            a, b = line[first], line[last]
            far, at = max((distance_to_segment(line[n], a, b), n) for n in range(first + 1, last))
            if far > tolerance:
                kept.add(at)
                spans += (first, at), (at, last)
    return [line[n] for n in sorted(kept)]


def _on_side(a: XY, b: XY, axis: int, at: float) -> XY:
    share = (at - a[axis]) / (b[axis] - a[axis])
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])


def _sides(low: float, high: float) -> list[tuple[int, float, int]]:
    return [(axis, at, sign) for axis in (0, 1) for at, sign in ((low, 1), (high, -1))]


def clipped_ring(ring: list[XY], low: float, high: float) -> list[XY]:
    """Returns the part of a ring that is in a square, by Sutherland and Hodgman's method."""
    for axis, at, sign in _sides(low, high):
        kept = []
        for a, b in _edges(ring) if ring else ():
            has_a, has_b = (a[axis] - at) * sign >= 0, (b[axis] - at) * sign >= 0
            if has_a:
                kept.append(a)
            if has_a != has_b:
                kept.append(_on_side(a, b, axis, at))
        ring = kept
    return ring


def clipped_line(line: list[XY], low: float, high: float) -> list[list[XY]]:
    stretches = [line]
    for axis, at, sign in _sides(low, high):
        kept: list[list[XY]] = []
        for stretch in stretches:
            kept.append([stretch[0]] if (stretch[0][axis] - at) * sign >= 0 else [])
            for a, b in pairwise(stretch):
                has_a, has_b = (a[axis] - at) * sign >= 0, (b[axis] - at) * sign >= 0
                if has_b and not has_a:
                    kept.append([])
                if has_a != has_b:
                    kept[-1].append(_on_side(a, b, axis, at))
                if has_b:
                    kept[-1].append(b)
        stretches = [each for each in kept if len(each) > 1]
    return stretches
