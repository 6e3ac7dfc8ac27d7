"""Cuts the map into squares, each with only what can be seen at its scale."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from tocsin.console.maps import geometry
from tocsin.console.maps.geometry import XY
from tocsin.console.maps.streets import joined
from tocsin.importers.maps import features as kinds
from tocsin.importers.maps.features import MapFeature

MAX_LEVEL = 16  # A page enlarges this level's tiles to show more.
TILE_UNITS, TILE_PIXELS = 4096, 512
MAX_SHAPES, MAX_LABELS = 8000, 2000
_PIXEL = TILE_UNITS / TILE_PIXELS
_LOW, _HIGH = -2 * _PIXEL, TILE_UNITS + 2 * _PIXEL  # Tiles overlap, so that no seam shows.
_GRID_LEVEL, _NEAR_LEVEL, _MAX_CELLS = 15, 13, 64
_FIRST_LEVELS = {
    kinds.STREET: 10,
    kinds.RAILWAY: 10,
    kinds.BUILDING: _NEAR_LEVEL,
    kinds.SERVICE_ROAD: 14,
    kinds.GROUNDS: 14,
    kinds.PATH: 15,
    kinds.SPOT: MAX_LEVEL,
}
_HOUSE_NUMBER = re.compile(r"\d\S{0,9}(?= )")


class _Shape(NamedTuple):
    first_level: int
    left: float
    top: float
    right: float
    bottom: float
    feature: MapFeature


class TileCutter:
    def __init__(self, features: Sequence[MapFeature]) -> None:
        lines = joined(each for each in features if each.geometry == "line")
        shapes = map(_shape, (*lines, *(each for each in features if each.geometry != "line")))
        # What matters most comes first, so a crowded tile loses only its smallest shapes.
        self._shapes = sorted(shapes, key=lambda s: (s.first_level, s.left - s.right))
        self._far = [n for n, each in enumerate(self._shapes) if each.first_level < _NEAR_LEVEL]
        self._wide: list[int] = []
        self._cells: dict[tuple[int, int], list[int]] = defaultdict(list)
        for number, shape in enumerate(self._shapes):
            columns, rows = _span(shape.left, shape.right), _span(shape.top, shape.bottom)
            if len(columns) * len(rows) > _MAX_CELLS:
                self._wide.append(number)
            else:
                for cell in product(columns, rows):
                    self._cells[cell].append(number)

    def tile(self, level: int, column: int, row: int) -> dict[str, Any]:
        """Returns what `TileJson` describes."""
        tile = _Tile(level, column, row)
        for _, shape in zip(range(MAX_SHAPES), self._within(level, column, row), strict=False):
            tile.add(shape)
        return {"areas": tile.areas, "lines": tile.lines, "labels": tile.labels[:MAX_LABELS]}

    def _within(self, level: int, column: int, row: int) -> Iterator[_Shape]:
        left, top, right, bottom = (n / 2**level for n in (column, row, column + 1, row + 1))
        numbers = self._far
        if level >= _NEAR_LEVEL:
            cells = product(_span(left, right), _span(top, bottom))
            numbers = sorted(set(self._wide).union(*(self._cells.get(c, ()) for c in cells)))
        for shape in map(self._shapes.__getitem__, numbers):
            if shape.first_level > level:
                return
            is_level = shape.top <= bottom and shape.bottom >= top
            if is_level and shape.left <= right and shape.right >= left:
                yield shape


def _span(low: float, high: float) -> range:
    return range(int(low * 2**_GRID_LEVEL), int(high * 2**_GRID_LEVEL) + 1)


def _shape(feature: MapFeature) -> _Shape:
    left, top, right, bottom = geometry.extent(feature.parts)
    pixels = max(right - left, bottom - top, 1e-12) * TILE_PIXELS
    visible = min(math.ceil(math.log2(2.5 / pixels)), MAX_LEVEL)
    return _Shape(
        max(visible, _FIRST_LEVELS.get(feature.kind, 0)), left, top, right, bottom, feature
    )


class _Tile:
    def __init__(self, level: int, column: int, row: int) -> None:
        self._level, self._scale = level, TILE_UNITS * 2**level
        self._left, self._top = column * TILE_UNITS, row * TILE_UNITS
        self._tolerance = _PIXEL / (8 if level == MAX_LEVEL else 2)
        self.areas: dict[str, list[list[list[int]]]] = defaultdict(list)
        self.lines: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self.labels: list[dict[str, Any]] = []

    def add(self, shape: _Shape) -> None:
        feature = shape.feature
        if feature.geometry == "line":
            for stretch in geometry.clipped_line(self._placed(feature.parts[0]), _LOW, _HIGH):
                path = _flat(geometry.simplified(stretch, self._tolerance))
                self.lines[feature.kind].append({"name": feature.name, "path": path})
            return
        width = round((shape.right - shape.left) * self._scale)
        if feature.geometry == "area" and feature.kind != kinds.GROUNDS:
            self._add_area(feature, width)
        number = _HOUSE_NUMBER.match(feature.address) if self._level == MAX_LEVEL else None
        name = feature.name if self._level == MAX_LEVEL or width > 12 * _PIXEL else ""
        if name or number:
            is_point = feature.geometry == "point"
            [(x, y)] = self._placed(
                feature.parts[0] if is_point else geometry.inner_point(feature.parts)
            )
            if 0 <= x < TILE_UNITS and 0 <= y < TILE_UNITS:
                at = {"x": round(x), "y": round(y), "width": width}
                if name:
                    self.labels.append({"kind": feature.kind, "text": name, **at})
                if number:
                    self.labels.append({"kind": "number", "text": number[0], **at})

    def _add_area(self, feature: MapFeature, width: int) -> None:
        rings = []
        for ring in map(self._placed, feature.parts):
            # A building is left whole, or the cut would be drawn as one of its walls.
            if feature.kind != kinds.BUILDING or width > 4 * TILE_UNITS:
                ring = geometry.clipped_ring(ring, _LOW, _HIGH)
            if len(ring) > 8:
                ring = geometry.simplified(ring, self._tolerance)
            if len(ring) > 2:
                rings.append(_flat(ring[:-1] if ring[0] == ring[-1] else ring))
        if rings:
            self.areas[feature.kind].append(rings)

    def _placed(self, path: Sequence[float]) -> list[XY]:
        scale, left, top = self._scale, self._left, self._top
        return [(x * scale - left, y * scale - top) for x, y in geometry.points(path)]


def _flat(path: list[XY]) -> list[int]:
    return [round(value) for point in path for value in point]
