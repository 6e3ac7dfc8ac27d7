"""GeoJSON as a table: a row for each feature, a column for each property."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from tocsin.importers.errors import FaultList, PlanError, located
from tocsin.importers.formats.grid import (
    MAX_COLUMNS,
    Grid,
    Row,
    and_others,
    bounded_rows,
    check_size,
)

_FEATURE = re.compile(r'"type"\s*:\s*"Feature"')
_FEATURE_KEY = re.compile(r'"(?:properties|geometry)"\s*:')
FEATURE_LIST = re.compile(r'\A\s*\[|"features"\s*:\s*\[')
_LONG_SHAPE = re.compile(r'("coordinates"\s*:\s*)(\[\s*\[[-+.0-9eE,\s\[\]]{200,}\])')
BETWEEN_FEATURES = re.compile(r"[\s,]*")
_NO_FEATURES = 'this JSON has no list of "features"; export it as GeoJSON or CSV'
_OPENING_CHARS = 1_000_000  # A large file must show a feature within this many.
_OBJECTS_TO_A_ROW = 4  # A row has a feature, its properties, its geometry and one to spare.


def looks_like_json(text: str) -> bool:
    return re.match(r'\s*(?:\{\s*["}]|\[\s*[\[{\]])', text) is not None


def whole_features(text: str) -> str:
    """Returns the features in a file's beginning as whole JSON, each on its original line."""
    start = end = found.end() if (found := FEATURE_LIST.search(text)) else len(text)
    with suppress(ValueError, RecursionError):
        while gap := BETWEEN_FEATURES.match(text, end):
            end = json.JSONDecoder(strict=False).raw_decode(text, gap.end())[1]
    return "\n" * text.count("\n", 0, start) + f"[{text[start:end]}]"


def read_geojson(path: Path, text: str, warnings: tuple[str, ...]) -> Grid:
    # Only points are read, and a map's outlines would take ten times their size.
    text = _LONG_SHAPE.sub(lambda found: f"{found[1]}[]" + "\n" * found[2].count("\n"), text)
    entries = _features(path, text)
    starts = list(_feature_lines(text))
    if len(starts) != len(entries):
        starts = [0] * len(entries)  # It is better to name no line than a wrong one.
    lines, features, records, faults = [], [], [], FaultList()
    names: dict[str, str] = {}
    for line, feature in zip(starts, entries, strict=True):
        with faults:
            records.append(_record(path, line, feature))
            lines.append(line)
            features.append(feature)
            names |= records[-1]
        _check_width(path, len(names))
    check_size(path, len(records), len(records) * len(names))
    cells = ([record.get(name, "") for name in names] for record in records)
    rows = bounded_rows(path, zip(lines, cells, strict=True), faults)
    shapes = [
        line
        for line, feature, record in zip(lines, features, records, strict=True)
        if feature.get("geometry") and "geometry" not in record
    ]
    if shapes:
        warnings += (
            f"{located(path, shapes[0])}: this feature is not a point, so its geometry is not "
            f"used{and_others(shapes)}",
        )
    return Grid((Row(0, tuple(names)), *rows), warnings, headed=True, faults=(*faults.found,))


def _check_width(path: Path, count: int) -> None:
    if count > MAX_COLUMNS:
        raise PlanError(path, None, f"more than {MAX_COLUMNS} properties; remove unused ones")


def _features(path: Path, text: str) -> list[Any]:
    check_size(path, 0, text.count(",") + text.count("["))  # Each would become an object.
    check_size(path, text.count("{") // _OBJECTS_TO_A_ROW, 0)
    if len(text) > _OPENING_CHARS and not _FEATURE_KEY.search(text, 0, _OPENING_CHARS):
        raise PlanError(path, None, _NO_FEATURES)
    try:
        # Numbers stay as written: a cell is text, and a huge one then costs nothing.
        document = json.loads(text, parse_int=str, parse_float=str, strict=False)
    except json.JSONDecodeError as error:
        raise PlanError(
            path,
            error.lineno,
            f"not valid JSON at column {error.colno} ({error.msg}); mend it, or export it again",
        ) from None
    except RecursionError:
        raise PlanError(path, None, "nested too deeply to be GeoJSON; export it again") from None
    if isinstance(document, dict):
        document = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(document, list):
        raise PlanError(path, None, _NO_FEATURES)
    check_size(path, len(document), 0)
    return document


def _feature_lines(text: str) -> Iterator[int]:
    line, position = 1, 0
    for match in _FEATURE.finditer(text):
        line += text.count("\n", position, match.start())
        position = match.start()
        yield line


def _record(path: Path, line: int, feature: Any) -> dict[str, str]:
    match feature:
        case {"properties": dict(properties)}:
            _check_width(path, len(properties))
            record = {name.strip(): _text(value) for name, value in properties.items()}
        case {"geometry": _} if not feature.get("attributes"):
            record = {}
        case _:
            raise PlanError(
                path,
                line,
                'an entry is not a feature with "properties"; export the list as GeoJSON or CSV',
            )
    if identifier := _text(feature.get("id")):
        record["feature id"] = identifier
    match feature.get("geometry"):
        case {"coordinates": [str(x), str(y), *_] | [[str(x), str(y), *_]]}:
            record["geometry"] = f"POINT ({x} {y})"
    return record


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else ""
