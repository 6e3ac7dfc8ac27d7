"""Rows of text, as every format is first read, and the bounds on them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tocsin.importers.errors import FaultList, PlanError, located

MAX_FILE_BYTES = 50_000_000
MAX_ROWS = 500_000
MAX_COLUMNS = 500
MAX_CELLS = 5_000_000
MAX_CELL_CHARS = 32_767  # Excel's own limit
BETWEEN_VALUES = " ::: "  # in a cell that has several, as Google Contacts writes it
LONG_CELL = f"a cell has more than {MAX_CELL_CHARS:,} characters; shorten it"


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    def cell(self, column: int | None) -> str:
        """Blank if the list has no such column."""
        return "" if column is None else self.cells[column]


@dataclass(frozen=True)
class Grid:
    rows: tuple[Row, ...]
    warnings: tuple[str, ...] = ()
    sheet: str = ""
    separator: str = ""  # of delimited text, where a stray one shifts cells
    headed: bool = False  # the format itself says that the first row holds the names
    faults: tuple[PlanError, ...] = ()  # of records that could not be made rows
    opening: tuple[str, ...] = ()  # the first lines of delimited text, as they were typed


def bounded_rows(
    path: Path, records: Iterable[tuple[int, Sequence[str]]], faults: FaultList | None = None
) -> tuple[Row, ...]:
    """The records that are not blank, with their cells trimmed."""
    rows: list[Row] = []
    cell_count = 0
    for line, record in records:
        cells = tuple(map(str.strip, record))
        if not any(cells):
            continue
        if any(cells[MAX_COLUMNS:]):
            raise PlanError(path, line, f"more than {MAX_COLUMNS} columns; remove unused ones")
        if max(map(len, cells)) > MAX_CELL_CHARS:
            if faults is None:
                raise PlanError(path, line, LONG_CELL)
            faults.add(PlanError(path, line, LONG_CELL))
            continue
        rows.append(Row(line, cells[:MAX_COLUMNS]))
        cell_count += len(rows[-1].cells)
        check_size(path, len(rows), cell_count)
    return tuple(rows)


def check_size(path: Path, row_count: int, cell_count: int) -> None:
    if row_count > MAX_ROWS:
        raise PlanError(path, None, f"more than {MAX_ROWS:,} rows; split the file")
    if cell_count > MAX_CELLS:
        raise PlanError(
            path, None, f"more than {MAX_CELLS:,} cells; remove unused columns or split the file"
        )


def shown(text: str, limit: int = 60) -> str:
    """A user's text, quoted, short and safe to print."""
    short = text if len(text) <= limit else text[:limit] + "..."
    return '"' + "".join(c if c.isprintable() else repr(c)[1:-1] for c in short) + '"'


def listed(texts: Iterable[str], limit: int = 20) -> str:
    distinct = list(dict.fromkeys(texts))
    more = f" and {len(distinct) - limit:,} more" if len(distinct) > limit else ""
    return ", ".join(map(shown, distinct[:limit])) + more


def and_others(lines: Sequence[int]) -> str:
    """The tail of a warning that is given once, at the first of these lines."""
    others = len(lines) - 1
    return f" (and on {others:,} more line{'s' if others > 1 else ''})" if others else ""


def remarked(path: Path, remarks: Mapping[str, Sequence[int]]) -> Iterator[str]:
    """One warning for each remark, at the first of its lines."""
    for remark, lines in remarks.items():
        if lines:
            yield f"{located(path, lines[0])}: {remark}{and_others(lines)}"
