"""Whole streets from the stretches that a file has, and the places where they meet."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations, pairwise, product
from statistics import fmean

from tocsin.console.maps.geometry import EQUATOR_METRES, XY, points
from tocsin.importers.maps.features import MapFeature

_METRE = 1 / EQUATOR_METRES  # Away from the equator this is somewhat less, which does no harm.
STREET_GAP, CROSSING_GAP = 1000 * _METRE, 100 * _METRE
_CELL, _REACH = 150 * _METRE, 3 * _METRE
# These bound the work that a file of scribbles can cause.
_MAX_IN_CELL, _MAX_STEPS, _MAX_AT_CORNER = 60, 200, 8


def joined(lines: Iterable[MapFeature]) -> Iterator[MapFeature]:
    """Joins the stretches that meet end to end, since one block is too short for a name."""
    alike: dict[tuple[str, str], list[array[float]]] = defaultdict(list)
    for line in lines:
        alike[line.kind, line.name] += line.parts
    for (kind, name), parts in alike.items():
        for chain in _chains(parts) if name else parts:
            yield MapFeature(kind, "line", (chain,), name)


def _chains(parts: "list[array[float]]") -> "Iterator[array[float]]":
    ends: dict[XY, list[int]] = defaultdict(list)
    for number, part in enumerate(parts):
        ends[part[0], part[1]].append(number)
        ends[part[-2], part[-1]].append(number)
    used = set()
    for number, part in enumerate(parts):
        if number in used:
            continue
        used.add(number)
        chain = points(part)
        for _ in range(2):
            chain.reverse()
            while others := ends[chain[-1]]:
                if (other := others.pop()) not in used:
                    used.add(other)
                    more = points(parts[other])
                    chain += more[1:] if more[0] == chain[-1] else more[-2::-1]
        yield array("d", [value for point in chain for value in point])


def clusters(spots: Iterable[XY], gap: float) -> Iterator[list[XY]]:
    """Parts points into groups. Two points within `gap` of each other are always in one group."""
    cells: dict[tuple[int, int], list[XY]] = defaultdict(list)
    for x, y in spots:
        cells[int(x / gap), int(y / gap)].append((x, y))
    while cells:
        cell, group = cells.popitem()
        edge = [cell]
        while edge and cells:
            column, row = edge.pop()
            for near in ((column + i, row + j) for i in (-1, 0, 1) for j in (-1, 0, 1)):
                if near in cells:
                    group += cells.pop(near)
                    edge.append(near)
        yield group


def mean(spots: list[XY]) -> XY:
    return fmean(x for x, _ in spots), fmean(y for _, y in spots)


def _along(a: XY, b: XY, step: float) -> Iterator[XY]:
    steps = min(int(math.dist(a, b) / step) + 2, _MAX_STEPS)
    for n in range(steps + 1):
        yield a[0] + (b[0] - a[0]) * n / steps, a[1] + (b[1] - a[1]) * n / steps


def middles(stretches: list[MapFeature]) -> Iterator[XY]:
    """Yields a point on each street of one name. Two villages may each have a Main Street."""
    segments = (
        pair for each in stretches for part in each.parts for pair in pairwise(points(part))
    )
    spots = (spot for a, b in segments for spot in _along(a, b, STREET_GAP / 4))
    for group in clusters(spots, STREET_GAP):
        centre = mean(group)
        yield min((math.dist(spot, centre), spot) for spot in group)[1]


def crossings(roads: list[MapFeature]) -> Iterator[tuple[str, str, XY]]:
    """Yields two names and a point. The four corners of a divided road make one crossing."""
    found: dict[tuple[str, str], set[XY]] = defaultdict(set)
    for one, other, spot in (*_shared_points(roads), *_cuts(roads)):
        found[min(one, other), max(one, other)].add(spot)
    for (one, other), spots in found.items():
        for group in clusters(sorted(spots), CROSSING_GAP):
            yield one, other, mean(group)


def _shared_points(roads: list[MapFeature]) -> Iterator[tuple[str, str, XY]]:
    names: dict[XY, tuple[str, ...]] = {}
    for road in roads:
        for spot in (spot for part in road.parts for spot in points(part)):
            if road.name not in (here := names.get(spot, ())) and len(here) < _MAX_AT_CORNER:
                yield from ((road.name, other, spot) for other in here)
                names[spot] = (*here, road.name)


def _cuts(roads: list[MapFeature]) -> Iterator[tuple[str, str, XY]]:
    """Streets that were drawn by hand cross with no point in common, or stop just short."""
    cells: dict[tuple[int, int], list[tuple[str, XY, XY]]] = defaultdict(list)
    for road in roads:
        for part in road.parts if road.on_ground else ():
            for a, b in pairwise(points(part)):
                segment = road.name, a, b
                for cell in _cells_near(a, b):
                    cells[cell].append(segment)
    for segments in cells.values():
        for (one, a, b), (other, c, d) in combinations(segments[:_MAX_IN_CELL], 2):
            if one != other and (spot := _cut(a, b, c, d)):
                yield one, other, spot


def _cells_near(a: XY, b: XY) -> set[tuple[int, int]]:
    def span(*ends: float) -> range:
        return range(int((min(ends) - _REACH) / _CELL), int((max(ends) + _REACH) / _CELL) + 1)[:3]

    steps = pairwise(_along(a, b, _CELL))
    return {cell for (x, y), (u, v) in steps for cell in product(span(x, u), span(y, v))}


def _cut(a: XY, b: XY, c: XY, d: XY) -> XY | None:
    ux, uy, vx, vy = b[0] - a[0], b[1] - a[1], d[0] - c[0], d[1] - c[1]
    if not (turn := ux * vy - uy * vx):
        return None
    s = ((c[0] - a[0]) * vy - (c[1] - a[1]) * vx) / turn
    t = ((c[0] - a[0]) * uy - (c[1] - a[1]) * ux) / turn
    is_on_first = abs(s - 0.5) <= 0.5 + _REACH / math.hypot(ux, uy)
    is_on_second = abs(t - 0.5) <= 0.5 + _REACH / math.hypot(vx, vy)
    return (a[0] + s * ux, a[1] + s * uy) if is_on_first and is_on_second else None
