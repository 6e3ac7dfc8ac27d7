"""Which columns of a box list hold the id, the location and the coordinates."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from tocsin.importers.cells.coordinates import degrees, split_point
from tocsin.importers.tables.columns import (
    ColumnSpec,
    by_name,
    describe,
    given_columns,
    guessed,
    matching,
    most_varied,
    mostly,
    only,
    plan_column,
)
from tocsin.importers.tables.list_kinds import has_call_times, has_streets, radio_list
from tocsin.importers.tables.table import Table

_NUMBER = "(?:id|number|num|no|nr|code)"
BOX_NAMES = f"(?:fire|alarm|call|boro|street|emergency)*box{_NUMBER}?"

ID = plan_column(
    "id",
    f"id|{BOX_NAMES}",
    f"identifier|id{_NUMBER}|(?:phone|station|device|asset|facility|alarm)id",
    "number|num|no|nr|code|ref|nummer|numero|codigo",
)
# Mapping programs number the rows afresh on each export, so these come last of all.
ROW_NUMBER = plan_column("id", "featureid", "objectid|fid|ogcfid|gid")
LOCATION = plan_column(
    "location",
    "(?:box|callbox|phone)?loc(?:ation)?",
    "loc(?:ation)?(?:name|desc|description)|standort|ubicacion|emplacement",
    "(?:street|full|site|box)?addr(?:ess)?|adresse|direccion",
    "intersection|crossstreets?|corner",
    "place|placename|where|site|sitename",
    "(?:box|phone)?name|label|title",
    "desc|description",
    "street|streetname",
    "building|buildingname",
)
LATITUDE = plan_column("latitude", "(?:gps)?lat(?:itude?)?(?:dd|deg)?", "(?:point)?y(?:coord)?")
LONGITUDE = plan_column(
    "longitude", "(?:gps)?(?:lng|lon|long|longitude?)(?:dd|deg)?", "(?:point)?x(?:coord)?"
)
PLACES = f"{BOX_NAMES}|location|address|addr|intersection|corner"
FIELDS = {field.what: field for field in (ID, LOCATION, LATITUDE, LONGITUDE)}

# Columns with these names can pass for an id or a location, but are neither.
_NEITHER = re.compile(
    r".*(?:zip|post|floor|level|year|date|time|count|type|status|zone|district|ward|note|comment"
    r"|remark|tel|phone|extension|height|elevation|room|city|town|borough|owner|model).*|ext|index"
)
_ID_SHAPE = re.compile(r"(?:[^\W\d]{1,6}[-_ ]?)?\d{1,8}(?:[-/]\d{1,4})?[^\W\d]?(?:\.00?)?")
_OTHER_LISTS = {
    "alphatag|talkgroup.*|tgid": "a list of talkgroups",
    "radioid|radioalias|unitalias": "a list of radios",
    "notify|(?:phone|email)1value": "a list of members",
}
_CALL_TYPE = re.compile(r"(?:fire|ems|medical|police|traffic)\b", re.IGNORECASE)


@dataclass(frozen=True)
class BoxColumns:
    id: int | None
    location: int | None
    latitude: int | None
    longitude: int | None
    point: int | None  # This column has both coordinates in one cell.
    warnings: tuple[str, ...]


def find_columns(table: Table, given: Mapping[str, str]) -> BoxColumns:
    found = given_columns(table, given, FIELDS)
    if not given.keys() & {"id", "location"}:
        _refuse_other_lists(table)
    for key, field in FIELDS.items():
        if key not in found and (column := _by_name(table, field, found)) is not None:
            found[key] = column
    settled = set(found)
    _by_content(table, found)
    if found.get("id") is None and (found.get("location") is None or "location" not in settled):
        _refuse_unless_placed(table, found)
    points = [c for c in range(table.width) if _is_point(table, c)]
    points.sort(key=lambda column: table.keys[column] != "geometry")
    return BoxColumns(
        found.get("id"),
        found.get("location"),
        found.get("latitude"),
        found.get("longitude"),
        points[0] if points else None,
        guessed(table, {key: column for key, column in found.items() if key not in settled}),
    )


def _is_point(table: Table, column: int) -> bool:
    return any(map(split_point, table.sample(column, 5))) and mostly(table, column, split_point)


def _by_name(table: Table, field: ColumnSpec, found: Mapping[str, int | None]) -> int | None:
    def usable(column: int) -> bool:
        key = table.keys[column]
        if column in found.values() or _is_point(table, column):
            return False
        if field is LOCATION and key == "name" and matching(table, "desc|description"):
            return not mostly(table, column, _ID_SHAPE.fullmatch)  # "Box 12" is no place.
        if field in (LATITUDE, LONGITUDE) and not re.fullmatch(field.names[0], key):
            return mostly(table, column, degrees)  # X and Y are often feet or metres.
        return True

    return by_name(table, field, usable)


def _by_content(table: Table, found: dict[str, int | None]) -> None:
    def free() -> list[int]:
        return [
            column
            for column, key in enumerate(table.keys)
            if column not in found.values()
            and not _NEITHER.fullmatch(key)
            and not any(re.fullmatch(name, key) for name in (*ROW_NUMBER.names, *LATITUDE.names))
            and not any(re.fullmatch(name, key) for name in LONGITUDE.names)
        ]

    if "id" not in found and not matching(table, ID.names[0]):
        column = only(table, ID, most_varied(table, [c for c in free() if _holds_ids(table, c)]))
        found["id"] = by_name(table, ROW_NUMBER) if column is None else column
    if "location" not in found and not matching(table, LOCATION.names[0] + "|address"):
        places = [column for column in free() if mostly(table, column, _reads_as_place)]
        found["location"] = only(table, LOCATION, most_varied(table, places))
    if not table.header and not found.keys() & {"latitude", "longitude"}:
        pair = [column for column in free() if mostly(table, column, _reads_as_degrees)]
        if len(pair) == 2:
            if not mostly(table, pair[0], lambda cell: degrees(cell, 90) is not None):
                pair.reverse()
            found["latitude"], found["longitude"] = pair


def _holds_ids(table: Table, column: int) -> bool:
    if not mostly(table, column, _ID_SHAPE.fullmatch):
        return False
    rows = {row.cells for row in table.rows[:500]}
    return not table.header or len({cells[column] for cells in rows}) > 0.6 * len(rows)


def _reads_as_place(cell: str) -> bool:
    if split_point(cell) or degrees(cell) is not None or "://" in cell:
        return False
    return sum(map(str.isalpha, cell)) > 1 or cell.isalpha()


def _reads_as_degrees(cell: str) -> bool:
    return not cell.isalnum() and degrees(cell) is not None


def _refuse_unless_placed(table: Table, found: Mapping[str, int | None]) -> None:
    """Without ids, a heading for locations or coordinates, any file would pass for a list."""
    if found.get("latitude") is None or found.get("location") is None:
        raise table.error(
            f"found no column of box ids or locations; {describe(table)}. Head them "
            '"id" and "location", or name them in the plan: columns = { id = "...", '
            'location = "..." }'
        )


def has_coordinates(table: Table) -> bool:
    if table.header:
        named = matching(table, LATITUDE.names[0]) and matching(table, LONGITUDE.names[0])
        return bool(named) or any(_is_point(table, column) for column in range(table.width))
    precise = re.compile(r"-?\d{1,3}[.,]\d{4,}")  # A data frame's 101.0 must not pass.
    return sum(mostly(table, column, precise.fullmatch) for column in range(table.width)) == 2


def has_places(table: Table) -> bool:
    return bool(matching(table, PLACES)) or has_coordinates(table) or has_streets(table)


def other_list(table: Table) -> str | None:
    """Says what the list seems to be, if it is not one of boxes."""
    listing = matching(table, ID.names[0]) and matching(table, "|".join(LOCATION.names))
    classed = any(mostly(table, c, _CALL_TYPE.match) for c in matching(table, ".*type|title"))
    if has_call_times(table) and (classed or not listing):
        return "a log of calls"
    for names, kind in _OTHER_LISTS.items():
        if matching(table, names) and not matching(table, BOX_NAMES):
            return kind
    return None if has_places(table) else radio_list(table)


def _refuse_other_lists(table: Table) -> None:
    if other := other_list(table):
        raise table.error(
            f"this looks like {other}, not a list of boxes; {describe(table)}. "
            "If it does list boxes, name its id or location column with `columns` in the plan"
        )
