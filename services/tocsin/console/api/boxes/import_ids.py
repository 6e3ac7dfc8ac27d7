"""Recognising the town's boxes in an imported list that gives them no ids."""

import asyncio
from collections.abc import Sequence
from dataclasses import replace

from tocsin.clients.boxes import BoxDirectory, Listing
from tocsin.importers.cells.ids import is_generated
from tocsin.plan.box_ids.assignment import capped, kept_warning, new_id, unsure_warning
from tocsin.plan.box_ids.matching import first_id, has_no_id, match
from tocsin.plan.model.boxes import Box
from tocsin.plan.model.plan import Plan


async def identify(
    plan: Plan, directory: BoxDirectory, line_set: str, rows: Sequence[Box]
) -> tuple[list[Box], list[str]]:
    """Gives each row the id that its box has, and warns of matches that are uncertain."""
    listings = [each for lines in plan.line_sets for each in directory.listings(lines.name)]
    return await asyncio.to_thread(_identify, plan, listings, line_set, rows)


def _identify(
    plan: Plan, listings: Sequence[Listing], line_set: str, rows: Sequence[Box]
) -> tuple[list[Box], list[str]]:
    unnamed = [row for row in rows if has_no_id(row)]
    ids = _unedited(plan, listings, line_set, {row.id for row in unnamed})
    stated = {row.id for row in rows} - {row.id for row in unnamed}
    ids = {row: box for row, box in ids.items() if box not in stated}
    claimed, served = stated | set(ids.values()), {each.box.id for each in listings}
    free = [each for each in listings if each.box.id not in claimed]
    known = [each.box for each in free if each.line_set == line_set and not each.retired]
    gone = [each.box for each in free if each.retired]
    gone += (e.box for e in plan.box_ids.boxes if e.box.id not in served and e.box.id not in stated)
    others = [each.box for each in listings if each.box.id in claimed]
    found = match([row for row in unnamed if row.id not in ids], known, gone, others)
    ids |= {row: box.id for row, box in (found.same | found.edited).items()}

    taken = {box.casefold() for box in (*served, *stated, *plan.renamed, *(e.id for e in gone))}
    warnings = []
    for row in unnamed:
        if row.id not in ids:
            ids[row.id] = new_id(row, taken)
            taken.add(ids[row.id].casefold())
        if old := found.edited.get(row.id):
            warnings.append(kept_warning(row, old))
        elif old := found.doubtful.get(row.id):
            warnings.append(unsure_warning(replace(row, id=ids[row.id]), old))
    # A list that gives a box its first id of its own would add it a second time.
    listed = set(ids.values())
    made = [box for box in known if is_generated(box.id) and box.id not in listed]
    numbered = match([row for row in rows if row.id in stated and row.id not in served], made)
    warnings += (
        f"{row} seems to be box {old.id}, whose telephone an import does not move; write {old.id} "
        "in its row, or make this the plan's list"
        for row, old in (numbered.same | numbered.edited).items()
    )
    return [replace(row, id=ids.get(row.id, row.id)) for row in rows], list(capped(warnings))


def _unedited(
    plan: Plan, listings: Sequence[Listing], line_set: str, rows: set[str]
) -> dict[str, str]:
    """Finds the rows that equal a box in service, or its row in the plan, in any line set."""
    if not rows:
        return {}
    serving = sorted((e for e in listings if not e.retired), key=lambda e: e.line_set != line_set)
    ids: dict[str, str] = {}
    matched: set[str] = set()
    for box in (*(each.box for each in serving), *(box for _, box in plan.boxes.values())):
        if (row := first_id(box)) in rows and row not in ids and box.id not in matched:
            ids[row] = box.id
            matched.add(box.id)
    return ids
