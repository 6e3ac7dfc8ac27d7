"""The addresses near a point.

Opening an incident asks this, and must not wait for the map's process. So that process packs the
addresses into one block of bytes, which the console reads in place, making no object for each.
"""

import json
import math
from array import array
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from heapq import heappop, heappush
from typing import Any

from tocsin.console.maps import geometry
from tocsin.console.maps.geometry import XY
from tocsin.console.maps.places import ADDRESS, NAMED, KnownPlace

NEAR_METRES = 300
OWN_ADDRESS_METRES = 100  # A point or a box is given the nearest address only if it is this near.
_CELLS = 2**19  # A cell is 76 m wide at the equator.
_MAX_OUTLINE_POINTS, _MAX_CELLS, _MAX_RINGS, _MAX_WEIGHED = 64, 100, 16, 300


def pack_addresses(places: Iterable[KnownPlace]) -> bytes:
    cells: list[tuple[int, int]] = []
    extents, outlines, texts = array("d"), array("d"), bytearray()
    starts = array("q", (0, 0))  # Each place has one in `outlines` and one in `texts`.
    addressed = (each for each in places if each.address and each.kind in (ADDRESS, NAMED))
    for number, place in enumerate(addressed):
        outline = _outline(place)
        left, top, right, bottom = geometry.extent([outline])
        extents.extend((left, top, right, bottom))
        outlines.extend(outline)
        texts += json.dumps(place.as_json()).encode()
        starts.extend((len(outlines), len(texts)))
        cells += [(x * _CELLS + y, number) for x in _span(left, right) for y in _span(top, bottom)]
    cells.sort()
    keys, numbers = (array("q", [cell[n] for cell in cells]) for n in (0, 1))
    blocks = [each.tobytes() for each in (keys, numbers, starts, extents, outlines)]
    return b"".join([array("q", map(len, blocks)).tobytes(), *blocks, texts])


def _span(low: float, high: float) -> range:
    return range(int(low * _CELLS), int(high * _CELLS) + 1)


def _outline(place: KnownPlace) -> list[float]:
    """Grounds as large as a campus have their address at their middle."""
    left, top, right, bottom = geometry.extent([place.outline or (place.x, place.y)])
    if not place.outline or len(_span(left, right)) * len(_span(top, bottom)) > _MAX_CELLS:
        return [place.x, place.y]
    ring, tolerance = geometry.points(place.outline), 0.5 / geometry.EQUATOR_METRES
    ring = ring[:: len(ring) // 2000 + 1]
    while len(ring) > _MAX_OUTLINE_POINTS:
        ring, tolerance = geometry.simplified(ring, tolerance), tolerance * 2
    return [value for point in ring for value in point]


class NearbyAddresses:
    def __init__(self, packed: bytes | bytearray | memoryview) -> None:
        view, blocks = memoryview(packed), []
        sizes, view = view[:40].cast("q"), view[40:]
        for size in sizes:
            blocks.append(view[:size])
            view = view[size:]
        self._keys, self._numbers, self._starts = (each.cast("q") for each in blocks[:3])
        self._extents, self._outlines = (each.cast("d") for each in blocks[3:])
        self._texts = view

    def near(
        self, latitude: float, longitude: float, metres: float = NEAR_METRES
    ) -> Iterator[dict[str, Any]]:
        """Yields what `NearbyPlaceJson` describes, nearest first."""
        point = geometry.project(latitude, longitude)
        scale = geometry.metres_per_unit(point[1])
        for distance, number in self._outwards(point, metres / scale):
            text = self._texts[self._starts[2 * number + 1] : self._starts[2 * number + 3]]
            yield json.loads(bytes(text)) | {"metres": round(distance * scale)}

    def address_at(self, latitude: float, longitude: float) -> str:
        nearest = next(self.near(latitude, longitude, OWN_ADDRESS_METRES), None)
        return nearest["address"] if nearest else ""

    def _outwards(self, point: XY, reach: float) -> Iterator[tuple[float, int]]:
        """A place waits at the distance of its extent, and is measured only when its turn comes."""
        waiting: list[tuple[float, bool, float, int]] = []
        seen: set[int] = set()
        (x, y), rings = point, min(math.ceil(reach * _CELLS), _MAX_RINGS)
        for ring in range(rings + 1):
            for number in self._in_ring(int(x * _CELLS), int(y * _CELLS), ring):
                if number not in seen:
                    seen.add(number)
                    left, top, right, bottom = self._extents[4 * number : 4 * number + 4]
                    least = math.hypot(max(left - x, 0, x - right), max(top - y, 0, y - bottom))
                    # Of two outlines that hold the point, the smaller says more.
                    heappush(waiting, (least, False, right - left, number))
            searched = reach if ring == rings else min(ring / _CELLS, reach)
            while waiting and waiting[0][0] <= searched:
                distance, is_measured, width, number = heappop(waiting)
                if is_measured:
                    yield distance, number
                else:
                    outline = self._outlines[
                        self._starts[2 * number] : self._starts[2 * number + 2]
                    ]
                    distance = geometry.distance_to_area(point, geometry.points(outline))
                    heappush(waiting, (distance, True, width, number))

    def _in_ring(self, column: int, row: int, ring: int) -> Iterator[int]:
        for x in range(column - ring, column + ring + 1):
            is_side = abs(x - column) == ring
            for y in range(row - ring, row + ring + 1, 1 if is_side else 2 * ring):
                first = bisect_left(self._keys, key := x * _CELLS + y)
                last = bisect_left(self._keys, key + 1, first)
                yield from self._numbers[first : min(last, first + _MAX_WEIGHED)]
