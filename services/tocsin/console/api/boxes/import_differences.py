"""What importing a list of boxes would change."""

import hashlib
from dataclasses import dataclass, field, replace
from typing import NotRequired, TypedDict

from tocsin import wording
from tocsin.clients.boxes import BoxDirectory, Listing
from tocsin.console.api.boxes.shapes import PlaceJson
from tocsin.console.http import tables
from tocsin.console.http.errors import ApiError
from tocsin.importers.errors import MAX_FAULTS
from tocsin.plan.model.boxes import Box


class BoxChangeJson(TypedDict):
    before: PlaceJson
    after: PlaceJson


class BoxImportJson(TypedDict):
    added: list[PlaceJson]
    changed: list[BoxChangeJson]
    retired: list[PlaceJson]
    unchanged: int
    missing: int
    warnings: list[str]
    confirm: str
    applied: bool
    pending: NotRequired[list[str]]


@dataclass
class Differences:
    added: list[Listing] = field(default_factory=list)
    # Each pair is a box before and after.
    changed: list[tuple[Listing, Listing]] = field(default_factory=list)
    retired: list[Listing] = field(default_factory=list)
    unchanged: int = 0
    missing: int = 0  # These are in service but not in the list, and are kept.

    @property
    def listings(self) -> list[Listing]:
        """The boxes that would change, as they would be afterwards."""
        retired = (each._replace(retired=True) for each in self.retired)
        return [*self.added, *(after for _, after in self.changed), *retired]

    def digest(self) -> str:
        """Names exactly these changes, so that what is applied is what was seen."""
        changes = repr((self.added, self.changed, self.retired))
        return hashlib.sha256(changes.encode()).hexdigest()[:20]

    def preview(self, warnings: list[str]) -> BoxImportJson:
        return {
            "added": [_place(each.box) for each in self.added],
            "changed": [{"before": _place(a.box), "after": _place(b.box)} for a, b in self.changed],
            "retired": [_place(each.box) for each in self.retired],
            "unchanged": self.unchanged,
            "missing": self.missing,
            "warnings": warnings,
            "confirm": self.digest(),
            "applied": False,
        }


async def compare(
    directory: BoxDirectory, line_set: str, boxes: list[Box], retire: bool
) -> Differences:
    """What the list leaves blank of a box stays as it is."""
    differences = Differences()
    elsewhere = []
    async for piece in tables.pieces(boxes):
        for box in piece:
            old = directory.find(box.id)
            if old is None or old.retired:
                differences.added.append(Listing(line_set, _filled(box, old.box) if old else box))
                continue
            if old.line_set != line_set:
                elsewhere.append(f"box {box.id} is in {old.line_set}")
                continue
            new = Listing(line_set, _filled(box, old.box))
            if new == old:
                differences.unchanged += 1
            else:
                differences.changed.append((old, new))
    if elsewhere:
        them = "it" if len(elsewhere) == 1 else "them"
        advice = f"leave {them} out, or retire {them} there first"
        raise ApiError(409, "in_use", f"{wording.listed(elsewhere, MAX_FAULTS)}; {advice}")
    listed = {box.id for box in boxes}
    absent = [e for e in directory.listings(line_set) if not e.retired and e.box.id not in listed]
    differences.retired, differences.missing = (absent, 0) if retire else ([], len(absent))
    return differences


def _filled(new: Box, old: Box) -> Box:
    if new.latitude is None:
        new = replace(new, latitude=old.latitude, longitude=old.longitude)
    return replace(new, location=new.location or old.location)


def _place(box: Box) -> PlaceJson:
    return {
        "id": box.id,
        "location": box.location,
        "latitude": box.latitude,
        "longitude": box.longitude,
    }
