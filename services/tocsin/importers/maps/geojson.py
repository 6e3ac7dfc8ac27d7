"""GeoJSON, read one feature at a time, since a whole file would take ten times its size."""

import json
import re
from array import array
from collections.abc import Iterator
from typing import Any

from tocsin.importers.errors import located
from tocsin.importers.formats.geojson import BETWEEN_FEATURES, FEATURE_LIST
from tocsin.importers.formats.grid import and_others
from tocsin.importers.formats.text import decode
from tocsin.importers.maps.features import (
    CUT_IT,
    GROUNDS,
    MAX_FEATURES,
    MAX_POINTS,
    SPOT,
    Geometry,
    MapFeature,
    MapFile,
    label,
)
from tocsin.importers.maps.properties import FeatureProperties

_ATTRIBUTION = re.compile(r'"(?:attribution|copyright)"\s*:\s*(?=")')
_OPENING_CHARS = 100_000
_MAX_ENTRIES = 3 * MAX_FEATURES
_MAX_LATITUDE = 85  # The map's projection ends here.
_LEAST_POINTS = {"point": 1, "line": 2, "area": 3}
_NO_FEATURES = 'this JSON has no list of "features"; export it as GeoJSON'


class _NotDegreesError(Exception):
    pass


def read_geojson_map(found: MapFile, data: bytes) -> None:
    if data.count(b"[") > MAX_POINTS + _MAX_ENTRIES:
        raise found.fault(f"it has more than {MAX_POINTS:,} points; {CUT_IT}")
    # A GeoJSON text sequence has this separator before each feature.
    text, warnings = decode(found.path, data.replace(b"\x1e{", b"{"), None)
    found.warnings += warnings
    shapeless: list[int] = []
    for count, (start, entry) in enumerate(_entries(found, text)):
        if count >= _MAX_ENTRIES:
            raise found.fault(f"it has more than {MAX_FEATURES:,} features; {CUT_IT}")
        if not isinstance(entry, dict) or not entry.keys() & {"geometry", "properties"}:
            raise found.fault(_NO_FEATURES, _line(text, start))
        try:
            if not _add(found, entry):
                shapeless.append(start)
        except _NotDegreesError as error:
            cause = f"{error} is not a longitude and a latitude; export it in WGS 84 (EPSG:4326)"
            raise found.fault(cause, _line(text, start)) from None
    if shapeless:
        found.warnings.append(
            f"{located(found.path, _line(text, shapeless[0]))}: this feature has no geometry that "
            f"can be used, so it is left out{and_others(shapeless)}"
        )


def _line(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _entries(found: MapFile, text: str) -> Iterator[tuple[int, Any]]:
    """Yields each feature and where it begins. They are in a list, or else one after another."""
    decoder, listed = json.JSONDecoder(strict=False), FEATURE_LIST.search(text, 0, _OPENING_CHARS)
    at = listed.end() if listed else 0
    if not listed and '"Feature"' not in text[:_OPENING_CHARS]:
        raise found.fault(_NO_FEATURES)
    try:
        while (
            (gap := BETWEEN_FEATURES.match(text, at))
            and (at := gap.end()) < len(text)
            and text[at] != "]"
        ):
            entry, end = decoder.raw_decode(text, at)
            yield at, entry
            at = end
        if listed and at == len(text):
            raise found.fault("the file ends in the middle; export it again", _line(text, at))
        if listed and FEATURE_LIST.search(text, at):
            cause = "a second list of features begins after this; give each a file of its own"
            raise found.fault(cause, _line(text, at))
        if listed and (said := _ATTRIBUTION.search(around := text[: listed.start()] + text[at:])):
            found.attribution = label(decoder.raw_decode(around, said.end())[0])
    except json.JSONDecodeError as error:
        cause = f"not valid JSON at column {error.colno} ({error.msg}); mend it, or export it again"
        raise found.fault(cause, error.lineno) from None
    except (RecursionError, ValueError):
        cause = "a feature is nested too deeply, or has an endless number; export it again"
        raise found.fault(cause, _line(text, at)) from None


def _add(found: MapFile, entry: dict[str, Any]) -> bool:
    try:
        shapes = [
            (geometry, parts)
            for geometry, paths in _shapes(entry.get("geometry"))
            if (parts := tuple(_path(p) for p in paths if len(p) >= _LEAST_POINTS[geometry]))
        ]
    except (TypeError, ValueError, LookupError, OverflowError):
        return False
    given = entry.get("properties")
    said = FeatureProperties(given if isinstance(given, dict) else {})
    for geometry, parts in shapes:
        kind, name = said.kind(geometry, found.path.name), said.name(geometry)
        address = "" if geometry == "line" else said.address()
        if kind and (name or address or kind not in (SPOT, GROUNDS)):
            more = said.other_names(), said.locality(), said.is_on_ground()
            found.add(MapFeature(kind, geometry, parts, name, address, *more))
    return bool(shapes)


def _shapes(geometry: Any, nested: bool = False) -> Iterator[tuple[Geometry, list[Any]]]:
    match geometry:
        case {"type": "Point", "coordinates": point}:
            yield "point", [[point]]
        case {"type": "MultiPoint", "coordinates": [point, *_]}:
            yield "point", [[point]]
        case {"type": "LineString", "coordinates": line}:
            yield "line", [line]
        case {"type": "MultiLineString", "coordinates": lines}:
            yield "line", lines
        case {"type": "Polygon", "coordinates": rings}:
            yield "area", rings
        case {"type": "MultiPolygon", "coordinates": polygons}:
            yield "area", [ring for rings in polygons for ring in rings]
        case {"type": "GeometryCollection", "geometries": list(members)} if not nested:
            for member in members:
                yield from _shapes(member, nested=True)


def _path(points: list[Any]) -> "array[float]":
    path = array("d")
    for point in points:
        if not isinstance(point, list):
            raise TypeError
        east, north = float(point[0]), float(point[1])
        if not (abs(east) <= 180 and abs(north) <= _MAX_LATITUDE):
            raise _NotDegreesError(f"[{east:.9g}, {north:.9g}]")
        if east == north == 0:  # Programs put what they could not place there.
            raise ValueError
        path.extend((east, north))
    return path
