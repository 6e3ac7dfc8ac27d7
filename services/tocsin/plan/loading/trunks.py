"""A concentrator's trunks, and which of them each line group reaches."""

from collections.abc import Mapping, Sequence

from tocsin.plan.keys.declaration import Given, build
from tocsin.plan.keys.errors import KeyPath
from tocsin.plan.limits import LINES_PER_GROUP, MAX_TRUNKS, SWITCH_TRUNKS
from tocsin.plan.loading.document import Document
from tocsin.plan.loading.headquarters import look_up, look_up_list
from tocsin.plan.model.box_numbers import own_digits
from tocsin.plan.model.boxes import Box
from tocsin.plan.model.lines import DEFAULT_TRUNKS, Headquarters, LineRoute, LineSet
from tocsin.wording import counted, quoted


def build_concentrator(
    document: Document,
    at: KeyPath,
    given: Given,
    known: Mapping[str, Headquarters],
    boxes: tuple[Box, ...],
) -> LineSet:
    trunks = _trunks(document, at, given.get("trunks"), known)
    listed: Sequence[LineRoute] = given.get("routes", ())
    routed_by = _routed_by(document, at, listed, len(boxes))
    routes = {}
    for index, route in enumerate(listed):
        key = (*at, "route", index, "headquarters")
        reach = look_up_list(document, known, key, route.headquarters)
        for place, hq in enumerate(reach):
            if hq.name not in trunks:
                cause = f"this concentrator has no trunks to {quoted(hq.name)}; add some to trunks"
                raise document.fault((*key, place), cause)
        routes.update({group: reach for groups in route.line_groups for group in groups})
    reached = tuple(known[name] for name in trunks)
    lines = build(LineSet, given, boxes=boxes, headquarters=reached, trunks=trunks, routes=routes)
    number = lines.routine.number
    if clash := next((box for box in boxes if own_digits(box.id) == number), None):
        cause = f"box {clash.id} has the number {number}; give test calls another"
        raise document.fault((*at, "tests", "number"), cause)
    if switch := given["switch"]:
        for group in range(group_count(len(boxes))):
            blamed = (*at, "switch")
            if group in routed_by:
                blamed = (*at, "route", routed_by[group], "headquarters")
            _check_switch(document, blamed, switch, lines, group)
    return lines


def group_count(lines: int) -> int:
    return -(-lines // LINES_PER_GROUP)


def _trunks(
    document: Document,
    at: KeyPath,
    asked: Mapping[str, int] | None,
    known: Mapping[str, Headquarters],
) -> dict[str, int]:
    key = (*at, "trunks")
    if asked is None:
        asked = dict.fromkeys(known, DEFAULT_TRUNKS)
    look_up(document, known, (((*key, name), name) for name in asked))
    total = sum(asked.values())
    if not total:
        raise document.fault(key, "a concentrator needs at least one trunk")
    if total > MAX_TRUNKS:
        raise document.fault(key, f"a concentrator has at most {MAX_TRUNKS} trunks, not {total:,}")
    return {name: count for name, count in asked.items() if count}


def _routed_by(
    document: Document, at: KeyPath, routes: Sequence[LineRoute], lines: int
) -> dict[int, int]:
    """Returns the index of the one route that names each line group."""
    last = group_count(lines) - 1
    keys: dict[int, KeyPath] = {}
    routed_by = {}
    for index, route in enumerate(routes):
        for place, groups in enumerate(route.line_groups):
            key = (*at, "route", index, "line_groups", place)
            if groups[-1] > last:
                raise document.fault(
                    key,
                    f"there is no line group {groups[-1]}: with {counted(lines, 'box', 'boxes')}, "
                    f"{LINES_PER_GROUP} to a group and counting from 0, the last is {last}",
                )
            for group in groups:
                if group in keys:
                    first = document.line(keys[group])
                    cause = f"line group {group} is already routed on line {first}"
                    raise document.fault(key, cause)
                keys[group], routed_by[group] = key, index
    return routed_by


def _check_switch(
    document: Document, key: KeyPath, switch: str, lines: LineSet, group: int
) -> None:
    reached = sum(lines.trunks[hq.name] for hq in lines.reach(group * LINES_PER_GROUP))
    if reached > SWITCH_TRUNKS[switch]:
        raise document.fault(
            key,
            f"line group {group} reaches {reached} trunks, but a {switch} switch takes "
            f"{SWITCH_TRUNKS[switch]}; use fewer trunks, route the group to fewer headquarters, "
            "or leave out switch",
        )
