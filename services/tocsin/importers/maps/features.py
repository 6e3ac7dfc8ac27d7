"""What a map is made of, whichever kind of file it came from."""

from array import array
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from tocsin.importers.errors import PlanError
from tocsin.importers.formats.text import one_line

MAX_FEATURES, MAX_POINTS = 300_000, 3_000_000
MAX_NAME_CHARS = 120
CUT_IT = "cut it down to the town"

Geometry = Literal["point", "line", "area"]
Coordinates = array  # Each has a longitude and then a latitude for every point.

BUILDING, WATER, PARK, GROUNDS = "building", "water", "park", "grounds"
MAIN_ROAD, STREET, SERVICE_ROAD, PATH = "main", "street", "service", "path"
RAILWAY, STREAM, SPOT = "railway", "stream", "spot"
ROADS = (MAIN_ROAD, STREET, SERVICE_ROAD, PATH)

# Lists of buildings write these where they have nothing to say.
_BLANKS = {"na", "n/a", "none", "null", "<null>", "nan", "unknown", "unnamed", "tbd", "-", "--"}


class MapFeature(NamedTuple):
    kind: str
    geometry: Geometry
    parts: "tuple[Coordinates[float], ...]"  # These are an area's rings, or a line's stretches.
    name: str = ""
    address: str = ""
    other_names: tuple[str, ...] = ()
    locality: str = ""  # This has the city, state and postcode, which people may add to a search.
    on_ground: bool = True  # A bridge or a tunnel does not meet the streets that it crosses.


@dataclass
class MapFile:
    """One file's features. Those of the plan's earlier files count towards the limits."""

    path: Path
    features_before: int = 0
    points: int = 0
    features: list[MapFeature] = field(default_factory=list)
    attribution: str = ""
    warnings: list[str] = field(default_factory=list)
    digest: str = ""

    def add(self, feature: MapFeature) -> None:
        self.features.append(feature)
        self.points += sum(map(len, feature.parts)) // 2
        if self.features_before + len(self.features) > MAX_FEATURES:
            raise self.fault(f"with it, the map has more than {MAX_FEATURES:,} features; {CUT_IT}")
        if self.points > MAX_POINTS:
            raise self.fault(f"with it, the map has more than {MAX_POINTS:,} points; {CUT_IT}")

    def fault(self, cause: str, line: int | None = None) -> PlanError:
        return PlanError(self.path, line, cause)

    def counts(self) -> Counter[str]:
        found = Counter(STREET if each.kind in ROADS else each.kind for each in self.features)
        found["address"] = sum(bool(each.address) for each in self.features)
        found["name"] = sum(bool(each.name) and each.kind not in ROADS for each in self.features)
        return found


def label(value: object) -> str:
    """Returns a property as one short line, which is empty if the property is blank."""
    if type(value) is float and value.is_integer():
        value = int(value)
    if type(value) not in (str, int):
        return ""
    text = one_line(str(value)[: 4 * MAX_NAME_CHARS])[:MAX_NAME_CHARS]
    return "" if text.lower() in _BLANKS else text
