"""Reads a log of calls, to be replayed."""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from tocsin.importers.cells.coordinates import split_point
from tocsin.importers.cells.ids import read_id
from tocsin.importers.cells.times import DAY_S, Stamp, read_clock, read_stamp
from tocsin.importers.errors import FaultList, PlanError
from tocsin.importers.formats.grid import Row, remarked, shown
from tocsin.importers.formats.text import one_line
from tocsin.importers.logs.call_lengths import read_lengths
from tocsin.importers.tables.box_columns import BOX_NAMES, LOCATION, has_places, other_list
from tocsin.importers.tables.columns import (
    ColumnSpec,
    by_name,
    describe,
    matching,
    mostly,
    named,
    only,
    vocabulary,
)
from tocsin.importers.tables.table import Table, read_list
from tocsin.importers.tables.totals import is_total

log = logging.getLogger(__name__)

_NAME_IT = "name the column of call times with --time-column"
_RECEIVED = "(?:call|received|callreceived|alarm|incident|event|created?|reported)"
_TIME = ColumnSpec(
    "time of the call",
    (
        f"{_RECEIVED}?(?:date(?:and)?)?time(?:stamp)?(?:utc|local)?|time(?:of)?{_RECEIVED}",
        f"{_RECEIVED}(?:at|on|dttm)|received|created|reported|when|at|ts|epoch|zeit|uhrzeit|heure|hora",
    ),
    _NAME_IT,
)
_DATE = ColumnSpec(
    "date of the call",
    (f"{_RECEIVED}?date|date(?:of)?{_RECEIVED}", "day|datum|fecha"),
    "rename or remove the others",
)
_BOX = ColumnSpec("box", (BOX_NAMES,), "rename or remove the others")
_SERVICE = ColumnSpec(
    "service",
    (
        "(?:call|incident|event)?(?:service|type|title|agency|category|class|nature|kind)"
        "|department|dept|discipline|police",
    ),
    "",
)
_POLICE = re.compile(r"(?:poli[cz]|traffic|sheriff|(?:law|pd)\b|p$)", re.IGNORECASE)
_YES = ("1", "true", "yes", "y", "x")

_Stamped = Sequence[tuple[Row, Stamp]]


@dataclass(frozen=True, slots=True)
class LoggedCall:
    line: int
    offset: float  # The call came this many seconds after the earliest.
    box: str | None
    place: str
    police: bool
    seconds: float | None = None
    group: int | None = None


def read_call_log(
    path: Path,
    *,
    time_column: str | None = None,
    day_first: bool | None = None,
    encoding: str | None = None,
    warn: Callable[[str], object] = log.warning,
    lengths: bool = False,
    most: int | None = None,
) -> list[LoggedCall]:
    """Returns a call for every row, in order of time. `warn` is told of anything assumed."""

    def read(table: Table, faults: FaultList) -> tuple[list[LoggedCall], list[str]]:
        table = _without_totals(table)
        when, day = _time_columns(table, time_column)
        if most and len(table.rows) > most:
            raise too_many_calls(path, most)
        stamped = _stamps(table, when, day, faults)
        boxes = _boxes(table, faults)
        spans, groups, assumed = read_lengths(table, faults) if lengths else ([], [], [])
        _check_comparable(table, stamped, when, faults)
        seconds = _seconds(table, stamped, day_first, when if day is None else day, faults)
        if faults.found:
            return [], []
        assumed += _settle_hour_24(table, stamped, seconds)
        calls = _calls(table, seconds, boxes)
        if lengths:
            known = zip(calls, spans, groups, strict=True)
            calls = [replace(call, seconds=span, group=group) for call, span, group in known]
        assumed += table.warnings
        if not table.header and table.width > 1:
            cause = "with no header, only times are read; add one naming box, address and type"
            assumed.append(f"{path}: {cause}")
        return calls, assumed

    names = vocabulary((_TIME, _DATE, _BOX, _SERVICE, LOCATION), filter(None, [time_column]))
    calls, warnings = read_list(path, names, read, encoding=encoding, most=most)
    for warning in warnings:
        warn(warning)
    return sorted(calls, key=lambda call: call.offset)


def too_many_calls(path: Path, most: int) -> PlanError:
    return PlanError(path, None, f"more than {most:,} calls; use a part of the log")


def _calls(table: Table, seconds: Sequence[float], boxes: Sequence[str | None]) -> list[LoggedCall]:
    services = matching(table, _SERVICE.names[0])
    place = _place_column(table, services)
    start = min(seconds)
    return [
        LoggedCall(
            row.line,
            round(float(second - start), 6),
            box,
            one_line(row.cell(place)),
            any(_says_police(table.keys[column], row.cells[column]) for column in services),
        )
        for row, second, box in zip(table.rows, seconds, boxes, strict=True)
    ]


def _boxes(table: Table, faults: FaultList) -> list[str | None]:
    boxes: list[str | None] = [None] * len(table.rows)
    if (column := by_name(table, _BOX)) is not None:
        for index, row in enumerate(table.rows):
            with faults:
                boxes[index] = read_id(table.path, row.line, row.cells[column])
    return boxes


def _without_totals(table: Table) -> Table:
    """A row that begins with a word such as "Total", and has no time, is no call."""
    lines = {
        row: row.line
        for row in table.rows
        if is_total(row.cells[0], "")
        and not any(read_stamp(cell) for cell in row.cells[1:] if not _is_count(cell))
    }
    if not lines or len(lines) == len(set(table.rows)):
        return table
    warnings = remarked(table.path, {"skipped a row that is a total": list(lines.values())})
    rows = tuple(row for row in table.rows if row not in lines)
    return replace(table, rows=rows, warnings=(*table.warnings, *warnings))


def _is_count(cell: str) -> bool:
    return re.fullmatch(r"[0-9]{1,8}(?:[.,][0-9]{1,3})?", cell) is not None


def _says_police(key: str, cell: str) -> bool:
    return bool(_POLICE.match(cell)) or (key == "police" and cell.casefold() in _YES)


def _place_column(table: Table, taken: Sequence[int]) -> int | None:
    # The place is only shown, so a tie between columns is not worth a refusal.
    columns = (column for names in LOCATION.names for column in matching(table, names))
    return next((c for c in columns if c not in taken and not mostly(table, c, split_point)), None)


def _time_columns(table: Table, name: str | None) -> tuple[int, int | None]:
    """Returns the column of times, and the column of dates if that is a separate one."""

    def holding(column: int, *, date: bool, clock: bool) -> bool:
        def test(cell: str) -> bool:
            # An unnamed column of numbers is as likely to be zip codes or telephones.
            if cell.isdigit() and not re.fullmatch(r"1\d{9}(?:\d{3})?", cell):
                return False
            stamp = read_stamp(cell) or Stamp()
            return (stamp.date is not None, stamp.clock_s is not None) == (date, clock)

        return mostly(table, column, test)

    def by_content(field: ColumnSpec, *, date: bool, clock: bool) -> int | None:
        found = [c for c in range(table.width) if holding(c, date=date, clock=clock)]
        return only(table, field, found)

    when = named(table, name) if name else by_name(table, _TIME)
    if when is None:
        when = by_name(table, _DATE, lambda column: holding(column, date=True, clock=True))
    if when is None:
        when = by_content(_TIME, date=True, clock=True)
    if when is None:
        when = by_content(_TIME, date=False, clock=True)
    if when is None:
        when = by_name(table, _DATE)
    if when is None:
        other = other_list(table) or (has_places(table) and "a list of boxes")
        raise table.error(
            "found no column of times, so this may not be a log of calls"
            f"{f' (it looks like {other})' if other else ''}; {describe(table)}. "
            f"If it is one, {_NAME_IT}"
        )
    if any(_has_date(cell) for cell in table.sample(when, 20)):
        return when, None
    day = by_name(table, _DATE, lambda column: column != when)
    return when, by_content(_DATE, date=True, clock=False) if day is None else day


def _has_date(cell: str) -> bool:
    if re.fullmatch(r"[0-9]{1,6}", cell):
        return False  # 73000 is half past seven.
    stamp = read_stamp(cell)
    # Spreadsheets and databases hang a bare time on their day zero.
    return bool(stamp and stamp.date and stamp.date[0] > 1900)


def _stamps(table: Table, when: int, day: int | None, faults: FaultList) -> _Stamped:
    stamped = []
    for row in table.rows:
        with faults:
            stamped.append((row, _stamp(table, row, when, day)))
    return stamped


def _stamp(table: Table, row: Row, when: int, day: int | None) -> Stamp:
    if day is None:
        stamp = read_stamp(row.cells[when])
    else:
        dated, stamp = read_stamp(row.cells[day]), read_clock(row.cells[when])
        if not dated or not dated.date:
            raise _unreadable(table, row, day, "a date such as 2024-01-31")
        stamp = stamp and replace(dated, clock_s=stamp.clock_s, zone_s=stamp.zone_s)
    if not stamp:
        raise _unreadable(table, row, when, "a time such as 2024-01-31 17:30:00")
    return stamp


def _unreadable(table: Table, row: Row, column: int, wanted: str) -> PlanError:
    found = f"has {shown(row.cells[column])}" if row.cells[column] else "is blank"
    return PlanError(
        table.path,
        row.line or None,
        f"column {shown(table.label(column))} {found}, not {wanted}; "
        f"correct or remove the row, or {_NAME_IT}",
    )


def _check_comparable(table: Table, stamped: _Stamped, when: int, faults: FaultList) -> None:
    if stamped and all(stamp.clock_s is None for _, stamp in stamped):
        raise table.lack(f"column {shown(table.label(when))} has no times of day; {_NAME_IT}")
    for (earlier, before), (row, stamp) in pairwise(stamped):
        if (before.date is None) != (stamp.date is None):
            cause = f"only one of this row and line {earlier.line} has a date; give every row one"
        elif (before.zone_s is None) != (stamp.zone_s is None):
            cause = f"only one of this row and line {earlier.line} has a time zone; "
            cause += "give every row one, or none"
        elif not stamp.date and abs(before.seconds(False) - stamp.seconds(False)) > DAY_S / 2:
            cause = "the log may pass midnight here, and has no dates; add a column of them"
        else:
            continue
        faults.add(PlanError(table.path, row.line or None, cause))


def _seconds(
    table: Table, stamped: _Stamped, day_first: bool | None, column: int, faults: FaultList
) -> list[float]:
    if day_first is None:
        day_first = _settle_order(table, stamped, column, faults)
    seconds = []
    for row, stamp in stamped:
        try:
            seconds.append(stamp.seconds(day_first))
        except ValueError:
            order = f" with the {'day' if day_first else 'month'} first" * stamp.either_order
            flags = ", or check --day-first and --month-first" * stamp.either_order
            cause = f"{shown(row.cells[column])} is not a real date{order}; correct it{flags}"
            faults.add(PlanError(table.path, row.line or None, cause))
    return seconds


def _settle_hour_24(table: Table, stamped: _Stamped, seconds: list[float]) -> Iterator[str]:
    """24:22 is 00:22, of the next day on some clocks and of the same on those that run 1 to 24.

    The reading that keeps more of the log in order is written into `seconds`.
    """
    late = {n for n, (_, stamp) in enumerate(stamped) if (stamp.clock_s or 0) >= DAY_S}
    if not any((stamped[n][1].clock_s or 0) > DAY_S for n in late):
        return  # 24:00 alone is ISO 8601's end of the day.
    same_day = [second - DAY_S * (n in late) for n, second in enumerate(seconds)]
    travels = [sum(abs(b - a) for a, b in pairwise(each)) for each in (same_day, seconds)]
    if travels[0] < travels[1]:
        seconds[:] = same_day
    day = "the same day" if travels[0] < travels[1] else "the next day"
    remark = f"read hour 24 as hour 0 of {day}, which fits the other rows best"
    yield from remarked(table.path, {remark: [stamped[n][0].line for n in sorted(late)]})


def _settle_order(table: Table, stamped: _Stamped, column: int, faults: FaultList) -> bool:
    """Says whether the day comes first, by the first date that can be read only one way."""
    doubtful = None
    for row, stamp in stamped:
        if stamp.date and stamp.either_order:
            _, first, second = stamp.date
            if max(first, second) > 12:
                return first > 12
            if first != second:
                doubtful = doubtful or row
    if doubtful:
        cause = (
            f"{shown(doubtful.cells[column])} could have the day or the month first, and no row "
            "settles it; give --day-first or --month-first"
        )
        faults.add(PlanError(table.path, doubtful.line or None, cause))
    return False
