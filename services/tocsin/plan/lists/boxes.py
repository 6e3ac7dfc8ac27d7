"""Reads a list of boxes."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from tocsin.importers.cells.coordinates import Point, point, split_point
from tocsin.importers.cells.ids import NOTHING, generated_id, read_id
from tocsin.importers.errors import FaultList, NothingYetError, PlanError
from tocsin.importers.formats.grid import Row, listed, remarked, shown
from tocsin.importers.formats.text import folded, one_line
from tocsin.importers.tables.box_columns import FIELDS, BoxColumns, find_columns
from tocsin.importers.tables.columns import select, vocabulary
from tocsin.importers.tables.table import Table, read_list
from tocsin.importers.tables.totals import is_total
from tocsin.plan.checks.box_warnings import box_warnings
from tocsin.plan.limits import MAX_LINES, MAX_LOCATION_CHARS
from tocsin.plan.model.boxes import Box

_SAME_SPOT_DEGREES = 0.001  # Two surveys of one box, or a rounded one, can differ by about 100 m.

_GENERATED = "no box id, so one is made up, which the town then keeps"
_MERGED = "same place as an earlier row, so taken as the same box; if it is another, number them"
_NO_LOCATION = "no location, so a dispatcher will see only the box's number"
_NO_POINT = "coordinates left out: they are not a latitude and longitude in degrees"
_NOT_A_BOX = "skipped a row that is a note or total, or has no id, location or coordinates"
_DOTTED = "an id with a point in it is kept as typed; if that marks thousands, remove it"


@dataclass(frozen=True)
class BoxList:
    boxes: tuple[Box, ...]
    lines: Mapping[str, int]  # Each box first stands on this line of the file.
    warnings: tuple[str, ...]
    content_warnings: tuple[str, ...] = ()  # `warnings` are only of how it was read.
    headings: tuple[str, ...] = ()  # These are the table's `keys`.


def read_boxes(
    path: Path,
    *,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Sequence[str]] | None = None,
    prefix: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    most: int | None = None,
    data: bytes | None = None,
) -> BoxList:
    """Returns the distinct boxes of a list, in its order, or raises its faults as one PlanError.

    Reading stops with a fault once there are more than `most`.
    """
    given, filters = columns or {}, where or {}

    def read(table: Table, faults: FaultList) -> BoxList:
        found = find_columns(table, given)
        reader = _BoxReader(path, found, table.rows, prefix or "")
        for row in select(table, filters):
            reader.add(row, faults)
            if most and len(reader.boxes) > most:
                raise table.error(
                    f"this has more than {most:,} boxes, and the limit is {MAX_LINES:,}; if it is "
                    "the right file, share it among several sections with where or prefix"
                )
        return replace(reader.finish((*table.warnings, *found.warnings)), headings=table.keys)

    known = vocabulary(FIELDS.values(), [*given.values(), *filters])
    return read_list(path, known, read, sheet=sheet, encoding=encoding, most=most, data=data)


class _BoxReader:
    def __init__(self, path: Path, columns: BoxColumns, rows: Sequence[Row], prefix: str) -> None:
        self.path = path
        self.columns = columns
        self.prefix = prefix
        self.boxes: dict[str, tuple[Box, int]] = {}  # Each box and its line, by case-folded id.
        self.generated: set[str] = set()
        self.passed_over: list[str] = []
        self.remarks: defaultdict[str, list[int]] = defaultdict(list)
        # Where ids are single words, a sentence alone in their column is a footnote.
        ids = [row.cell(columns.id) for row in rows[:500] if row.filled > 1]
        self.one_word_ids = bool(ids) and not any(" " in text for text in ids)

    def add(self, row: Row, faults: FaultList) -> None:
        if self._is_note(row):
            self.remarks[_NOT_A_BOX].append(row.line)
            return
        before, given, location = len(faults.found), None, ""
        with faults:
            given = read_id(self.path, row.line, row.cell(self.columns.id))
        if given and not self._wanted(given):
            return
        with faults:
            location = self._location(row)
        if len(faults.found) == before:
            with faults:
                self._add(row, given, location)

    def _add(self, row: Row, given: str | None, location: str) -> None:
        spot = self._point(row)
        if not (given or location or spot):
            self.remarks[_NOT_A_BOX].append(row.line)
            return
        box = Box(given or generated_id(location, spot), location, *(spot or (None, None)))
        if not given:
            if not self._wanted(box.id):
                return
            self.generated.add(box.id)
            self.remarks[_GENERATED].append(row.line)
        elif re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}", given):
            self.remarks[_DOTTED].append(row.line)
        key = box.id.casefold()
        if key in self.boxes:
            first, line = self.boxes[key]
            self.boxes[key] = self._merge(first, line, box, row.line), line
        else:
            self.boxes[key] = box, row.line

    def finish(self, warnings: tuple[str, ...]) -> BoxList:
        if not self.boxes and self.passed_over:
            starts = sorted({box[: len(self.prefix)] for box in self.passed_over})
            raise NothingYetError(
                self.path,
                None,
                f"`prefix` leaves no boxes: no id begins with {shown(self.prefix)}; "
                f"they begin with {listed(starts)}",
            )
        if not self.boxes:
            cause = "no row has a box id or a location; add at least one"
            raise NothingYetError(self.path, None, cause)
        self.remarks[_NO_LOCATION] = [line for box, line in self.boxes.values() if not box.location]
        boxes = tuple(box for box, _ in self.boxes.values())
        lines = {box.id: line for box, line in self.boxes.values()}
        warnings += (*remarked(self.path, self.remarks),)
        return BoxList(boxes, lines, warnings, (*box_warnings(self.path, boxes, lines),))

    def _wanted(self, box: str) -> bool:
        if box.casefold().startswith(self.prefix.casefold()):
            return True
        self.passed_over.append(box)
        return False

    def _is_note(self, row: Row) -> bool:
        text, location = row.cell(self.columns.id), row.cell(self.columns.location)
        if is_total(text, location):
            return True
        return self.one_word_ids and row.filled == 1 and (text.count(" ") > 1 or ": " in text)

    def _location(self, row: Row) -> str:
        location = one_line(row.cell(self.columns.location))
        if len(location) > MAX_LOCATION_CHARS:
            raise PlanError(
                self.path,
                row.line or None,
                f"the location {shown(location)} is longer than {MAX_LOCATION_CHARS} characters; "
                "shorten it, or name another column with `columns` in the plan",
            )
        return location

    def _point(self, row: Row) -> Point | None:
        pair = row.cell(self.columns.latitude), row.cell(self.columns.longitude)
        if spot := point(*pair):
            return spot
        both = row.cell(self.columns.point)
        if spot := point(*split_point(both) or ("", "")):
            return spot
        if any(cell.casefold() not in NOTHING for cell in (*pair, both)):
            self.remarks[_NO_POINT].append(row.line)
        return None

    def _merge(self, first: Box, first_line: int, again: Box, line: int) -> Box:
        """Makes one box of two of its rows. The later may fill a blank, but not disagree."""
        there = f"on line {first_line}" if first_line not in (0, line) else "earlier"
        clash = _clash(first, again)
        if clash and first.id in self.generated:
            cause = f"by chance this row and one {there} both get the id {first.id}; "
            cause += "give either an id of its own"
        elif first.id != again.id:
            cause = f"box {shown(again.id)} differs only in letter case from {shown(first.id)} "
            cause += f"{there}; spell them alike if they are one box, or else change one"
        elif clash:
            cause = f"box {shown(first.id)} is at {clash[1]} here but at {clash[0]} {there}; "
            cause += "correct one, or give each box its own id"
        else:
            if first.id in self.generated:
                self.remarks[_MERGED].append(line)
            placed = again if first.latitude is None else first
            return replace(placed, location=first.location or again.location)
        raise PlanError(self.path, line or None, cause)


def _clash(first: Box, again: Box) -> tuple[str, str] | None:
    """Returns the two places, if these rows cannot be one box."""
    if first.location and again.location and folded(first.location) != folded(again.location):
        return shown(first.location, MAX_LOCATION_CHARS), shown(again.location, MAX_LOCATION_CHARS)
    for one, other in ((first.latitude, again.latitude), (first.longitude, again.longitude)):
        if one is not None and other is not None and abs(one - other) > _SAME_SPOT_DEGREES:
            return f"{first.latitude}, {first.longitude}", f"{again.latitude}, {again.longitude}"
    return None
