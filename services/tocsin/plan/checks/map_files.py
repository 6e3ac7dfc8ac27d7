"""Reads a plan's map as a console would, and says what is in it."""

from pathlib import Path
from typing import NamedTuple

from tocsin.importers.errors import FaultList, PlanError
from tocsin.importers.maps import features as kinds
from tocsin.importers.maps.features import MapFile
from tocsin.importers.maps.files import read_maps
from tocsin.plan.model.plan import Plan
from tocsin.wording import counted, listed

NOUNS = {
    kinds.STREET: ("stretch of street", "stretches of street"),
    kinds.BUILDING: ("building", "buildings"),
    "address": ("address", "addresses"),
    "name": ("named place", "named places"),
    kinds.WATER: ("body of water", "bodies of water"),
    kinds.PARK: ("park", "parks"),
}
MARGIN_DEGREES = 0.01


class MapFindings(NamedTuple):
    counts: dict[str, dict[str, int]]  # These are by file, and then by the keys of `NOUNS`.
    warnings: list[str]

    def lines(self) -> list[str]:
        return [
            f"  map {name}: {listed(said) if said else 'only railways and streams'}"
            for name, counts in self.counts.items()
            for said in [[counted(n, *NOUNS[kind]) for kind, n in counts.items() if n]]
        ]


def check_map(plan: Plan) -> MapFindings:
    """Raises a PlanError that names each file that a console could not use."""
    findings, faults = MapFindings({}, []), FaultList()
    for name, found in zip(plan.map.files, read_maps(map(Path, plan.map.paths)), strict=True):
        if isinstance(found, PlanError):
            faults.add(found)
            continue
        counts = found.counts()
        findings.counts[name] = {kind: counts[kind] for kind in NOUNS}
        findings.warnings.extend([*found.warnings, *_doubts(plan, found)])
    faults.check()
    return findings


def _doubts(plan: Plan, found: MapFile) -> list[str]:
    said = []
    if not any(each.name or each.address for each in found.features):
        kinds_in_it = {each.kind for each in found.features}
        if kinds_in_it & {kinds.BUILDING, *kinds.ROADS}:
            said.append('nothing in it has a "name" or an "address", so a search finds none of it')
    boxes = [
        (box.longitude, box.latitude)
        for _, box in plan.boxes.values()
        if box.latitude is not None and box.longitude is not None
    ]
    easts, norths = ([each.parts[0][axis] for each in found.features] for axis in (0, 1))
    west, east = min(easts) - MARGIN_DEGREES, max(easts) + MARGIN_DEGREES
    south, north = min(norths) - MARGIN_DEGREES, max(norths) + MARGIN_DEGREES
    if boxes and not any(west <= x <= east and south <= y <= north for x, y in boxes):
        swapped = any(west <= y <= east and south <= x <= north for x, y in boxes)
        why = "the longitude must come first" if swapped else "is it this town's?"
        said.append(f"no box lies on this map; {why}")
    return [f"{found.path}: {each}" for each in said]
