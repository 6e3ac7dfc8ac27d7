"""How long each call of a log lasted, and which talkgroup it was to."""

import re

from tocsin.plan.errors import PlanError, located
from tocsin.plan.lists.columns import matching
from tocsin.plan.lists.grid import Row, shown
from tocsin.plan.lists.subscriber_cells import whole
from tocsin.plan.lists.table import Table

MAX_SECONDS = 86_400
_UNITS = {"ms|millis(?:econds)?": 0.001, "min(?:ute)?s?": 60, "s|sec(?:ond)?s?": 1}
_LENGTH = (
    f"(?:call)?(?:duration|length|talk(?:time)?|held)(?:in)?(?:{'|'.join(_UNITS)})?|seconds|minutes"
)
_GROUP = "(?:talk)?group(?:id|number|num)?|tg(?:id)?|callee"


def read_lengths(table: Table) -> tuple[list[float | None], list[int | None], list[str]]:
    """Each row's seconds and group, where it has them, and what was assumed."""
    length, group = (next(iter(matching(table, names)), None) for names in (_LENGTH, _GROUP))
    groups = [None if group is None else _group(row.cells[group]) for row in table.rows]
    if length is None:
        cause = "no column gives the calls' lengths, such as duration, so they are drawn at random"
        return [None] * len(groups), groups, [f"{located(table.path, None)}: {cause}"]
    label = table.label(length).casefold()
    unit = next((n for words, n in _UNITS.items() if re.search(rf"(?:{words})\W*$", label)), 1)
    return [_seconds(table, row, length, unit) for row in table.rows], groups, []


def _group(cell: str) -> int | None:
    """One that is named, and not numbered, still keeps its calls together."""
    number = whole(cell)
    return number if number is not None or not cell else 2**32 + int.from_bytes(cell.encode())


def _seconds(table: Table, row: Row, column: int, unit: float) -> float | None:
    cell, seconds = row.cells[column], -1.0
    if not cell:
        return None
    if clock := re.fullmatch(r"(?:(\d\d?):)?(\d{1,3}):([0-5]\d(?:\.\d{1,6})?)", cell, re.ASCII):
        seconds = int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + float(clock[3])
    elif re.fullmatch(r"[0-9]{1,9}(?:\.[0-9]{1,20}|,[0-9]{1,2})?", cell):
        seconds = float(cell.replace(",", ".")) * unit
    if not 0 <= seconds <= MAX_SECONDS:
        raise PlanError(
            table.path,
            row.line or None,
            f"column {shown(table.label(column))} has {shown(cell)}, not a length of up to a day "
            "such as 95.5 or 1:35",
        )
    return seconds
