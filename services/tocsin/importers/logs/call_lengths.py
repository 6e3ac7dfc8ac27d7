"""How long each call of a log lasted, and which talkgroup it was to."""

import hashlib
import re
import unicodedata

from tocsin.importers.cells.ids import NOTHING, as_typed
from tocsin.importers.cells.numbers import whole
from tocsin.importers.errors import FaultList, PlanError, located
from tocsin.importers.formats.grid import Row, shown
from tocsin.importers.formats.text import folded
from tocsin.importers.tables.columns import matching
from tocsin.importers.tables.table import Table

MAX_SECONDS = 86_400
_UNITS = {
    "ms(?:ecs?)?|millis(?:ec(?:ond)?s?)?": 0.001,
    "m|min(?:ute)?s?": 60,
    "h|hrs?|hours?": 3600,
    "s|sec(?:ond)?s?": 1,
}
_NAME = "(?:call)?(?:duration|length|talk(?:time)?|held)(?:in)?"
_LENGTH = f"{_NAME}(?:{'|'.join(_UNITS)}|(?:hh?)?mm(?:ss)?)?|seconds|minutes"
_GROUP = "(?:talk)?group(?:id|number|num)?|tg(?:id)?|callee"
_CLOCK = re.compile(r"(?:(\d\d?):)?(\d{1,3}):([0-5]\d(?:[.,]\d{1,7})?)", re.ASCII)
_NUMBER = re.compile(r"(?:\d{1,9}(?:\.\d{0,20})?|\.\d{1,20})(?:E[-+]?\d\d?)?", re.ASCII | re.I)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_DECIMAL = re.compile(r"\d*([.,])\d+(?:E[-+]?\d+)?", re.ASCII | re.I)


def read_lengths(
    table: Table, faults: FaultList
) -> tuple[list[float | None], list[int | None], list[str]]:
    """Returns each row's seconds and group, where it has them, and what was assumed."""
    assumed: list[str] = []
    length, group = (_column(table, names, assumed) for names in (_LENGTH, _GROUP))
    groups = [_group(row.cell(group)) for row in table.rows]
    if dotted := next(
        (r for r in table.rows if re.fullmatch(r"\d{1,2}\.\d{3}", r.cell(group))), None
    ):
        cause = (
            "a talkgroup with a point in it is taken as a name; if that marks thousands, remove it"
        )
        assumed.append(f"{located(table.path, dotted.line)}: {cause}")
    if length is None:
        cause = "no column gives the calls' lengths, such as duration, so they are drawn at random"
        return [None] * len(groups), groups, [*assumed, f"{located(table.path, None)}: {cause}"]
    lengths = _Lengths(table, length)
    spans: list[float | None] = [None] * len(groups)
    for index, row in enumerate(table.rows):
        with faults:
            spans[index] = lengths.seconds(row)
    return spans, groups, assumed


def _column(table: Table, names: str, assumed: list[str]) -> int | None:
    found = [column for column in matching(table, names) if table.sample(column, 1)]
    if len(found) > 1:
        first, second = (shown(table.label(column)) for column in found[:2])
        assumed.append(f"{table.path}: read column {first}, and not {second}")
    return found[0] if found else None


def _group(cell: str) -> int | None:
    """A talkgroup that has only a name gets a number from it, which keeps its calls together."""
    number = whole(cell)
    if number is not None or not as_typed(cell):
        return number
    return 2**48 + int.from_bytes(hashlib.sha256(folded(cell).encode()).digest()[:6])


class _Lengths:
    def __init__(self, table: Table, column: int) -> None:
        self._table, self._column = table, column
        label = table.label(column)[:200].casefold()
        words = re.findall("[a-z]+", re.sub(_NAME, " ", label))
        units = (n for word in words for names, n in _UNITS.items() if re.fullmatch(names, word))
        self._unit = next(units, 1)
        self._hours_first = bool(re.search(r"(?<![a-z])h(?:h|ours?|rs?)?\W?m[a-z]*\W*$", label))
        self._hours_first &= not label.rstrip(")] ").endswith("ss")
        # Cells that can be read only one way show which decimal mark the column uses.
        plain = (cell for row in table.rows if not _THOUSANDS.fullmatch(cell := row.cells[column]))
        self._marks = {match[1] for cell in plain if (match := _DECIMAL.fullmatch(cell))}

    def seconds(self, row: Row) -> float | None:
        cell = unicodedata.normalize("NFKC", row.cells[self._column]).removeprefix("'")
        if cell.casefold() in NOTHING:
            return None
        seconds = -1.0
        if clock := _CLOCK.fullmatch(cell):
            seconds = int(clock[1] or 0) * 3600 + int(clock[2]) * 60
            seconds += float(clock[3].replace(",", "."))
            seconds *= 60 if self._hours_first and not clock[1] else 1
        elif _NUMBER.fullmatch(number := self._ungrouped(row, cell).replace(",", ".")):
            seconds = float(number) * self._unit
        if not 0 <= seconds <= MAX_SECONDS:
            raise self._fault(row, "not a length of up to a day such as 95.5 or 1:35")
        return seconds

    def _ungrouped(self, row: Row, cell: str) -> str:
        """Strips the marks between thousands. The column's other cells say what 1,200 is."""
        if not (match := _THOUSANDS.fullmatch(cell)):
            return cell
        mark = match[1]
        if mark in ".," and len(re.findall("[.,]", cell)) == 1:
            if mark in self._marks or (mark == "." and not self._marks):
                return cell
            if not self._marks:
                raise self._fault(row, "whose comma may mark thousands; write 1200 or 1.2")
        return cell.replace(mark, "")

    def _fault(self, row: Row, cause: str) -> PlanError:
        label, cell = self._table.label(self._column), row.cells[self._column]
        cause = f"column {shown(label)} has {shown(cell)}, {cause}"
        return PlanError(self._table.path, row.line or None, cause)
