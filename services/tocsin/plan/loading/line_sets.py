"""Makes the plan's concentrators and sets of direct lines, and gives each its boxes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from tocsin.importers.errors import FaultList, PlanError, located
from tocsin.plan.box_ids.assignment import assign_ids
from tocsin.plan.box_ids.file import beside, read_ids
from tocsin.plan.checks.line_warnings import line_set_warnings, reached
from tocsin.plan.keys.declaration import Given, build
from tocsin.plan.keys.errors import KeyPath
from tocsin.plan.limits import MAX_HEADQUARTERS, MAX_LINE_SETS
from tocsin.plan.lists.boxes import BoxList
from tocsin.plan.loading.document import Document
from tocsin.plan.loading.headquarters import look_up_list
from tocsin.plan.loading.lists import LINE_SETS, boxes_of
from tocsin.plan.loading.trunks import build_concentrator
from tocsin.plan.model.boxes import BoxIds, KnownBox
from tocsin.plan.model.lines import Headquarters, LineSet
from tocsin.wording import quoted


def check_names(document: Document, file: Given) -> None:
    """Refuses too many headquarters or line sets, and two of either with one name."""
    for sections, most, kind in (
        (_sections(file, "headquarters"), MAX_HEADQUARTERS, "headquarters"),
        (_sections(file, *LINE_SETS), MAX_LINE_SETS, "concentrators and sets of direct lines"),
    ):
        # Names become file names, and some file systems ignore case.
        seen: dict[str, KeyPath] = {}
        for at, given in sections.items():
            name, key = given["name"], (*at, "name")
            if len(seen) == most:
                raise document.fault(at, f"a plan has at most {most} {kind}, not {len(sections):,}")
            if name.lower() in seen:
                first, second = sorted(document.line(k) for k in (seen[name.lower()], key))
                cause = f"the name {quoted(name)} is already used on line {first}"
                cause += "; names must differ by more than case"
                raise PlanError(document.path, second, cause)
            seen[name.lower()] = key


def build_line_sets(
    document: Document, file: Given, known: Mapping[str, Headquarters], ids: BoxIds | None
) -> tuple[tuple[LineSet, ...], BoxIds, list[str]]:
    """Returns the line sets, the record of their boxes' ids, and the warnings about them."""
    sections = _sections(file, *LINE_SETS)
    lists: dict[str, BoxList] = {}
    homes: dict[str, tuple[str, Path, int]] = {}
    for at, given in sections.items():
        source, lists[given["name"]] = boxes_of(document, at, given)
        _claim_boxes(homes, given["name"], source, lists[given["name"]])
    assigned = assign_ids(
        {name: each.boxes for name, each in lists.items()},
        ids or read_ids(beside(document.path)) or BoxIds(),
        lambda row: located(*homes[row.id.casefold()][1:]),
    )

    line_sets = []
    has_fire = any(hq.service == "fire" for hq in known.values())
    warnings = list(assigned.warnings)
    for at, given in sections.items():
        lines = _line_set(document, at, given, known, assigned.by_set[given["name"]])
        line_sets.append(lines)
        warnings += lists[lines.name].warnings
        warnings += (document.warning(at, cause) for cause in line_set_warnings(lines, has_fire))
    rung = reached(line_sets)
    for index, name in enumerate(known):
        if name not in rung:
            cause = f"no line reaches headquarters {quoted(name)}"
            warnings.append(document.warning(("headquarters", index), cause))
    return tuple(line_sets), assigned.ids, warnings


def _sections(file: Given, *kinds: str) -> dict[KeyPath, Given]:
    return {(kind, n): given for kind in kinds for n, given in enumerate(file.get(kind, ()))}


def _claim_boxes(
    homes: dict[str, tuple[str, Path, int]], name: str, source: Path, box_list: BoxList
) -> None:
    faults = FaultList()
    for box in box_list.boxes:
        line = box_list.lines[box.id]
        key = box.id.casefold()  # Ids are compared as they are within one list.
        if key in homes:
            other, first_source, first_line = homes[key]
            advice = "change one of the ids"
            if first_source == source:
                advice = "divide the list by prefix, or by a where that gives each box to one"
            there = f"{quoted(other)} ({located(first_source, first_line)})"
            cause = f"box {box.id} of {quoted(name)} is already in {there}; {advice}"
            faults.add(PlanError(source, line or None, cause))
        homes[key] = (name, source, line)
    faults.check()


def _line_set(
    document: Document,
    at: KeyPath,
    given: Given,
    known: Mapping[str, Headquarters],
    listed: Sequence[KnownBox],
) -> LineSet:
    if not known:
        cause = f"{quoted(given['name'])} has nobody to ring; add a [[headquarters]] section"
        raise document.fault(at, cause)
    boxes = tuple(each.box for each in listed)
    if at[0] == "concentrator":
        lines = build_concentrator(document, at, given, known, boxes)
    else:
        names = given.get("headquarters") or list(known)
        reach = look_up_list(document, known, (*at, "headquarters"), names)
        lines = build(LineSet, given, boxes=boxes, headquarters=reach)
    if not any(each.made for each in listed):
        return lines
    return replace(
        lines,
        kept_lines={each.box.id: each.line for each in listed if each.line is not None},
        kept_numbers={each.box.id: each.number for each in listed},
    )
