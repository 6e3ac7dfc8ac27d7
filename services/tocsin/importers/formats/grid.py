"""Rows of text, as every format is first read, and the bounds on them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tocsin import wording
from tocsin.importers.errors import FaultList, PlanError, located

MAX_FILE_BYTES = 50_000_000
MAX_ROWS = 500_000
MAX_COLUMNS = 500
MAX_CELLS = 5_000_000
MAX_CELL_CHARS = 32_767  # This is Excel's own limit.
BETWEEN_VALUES = " ::: "  # Google Contacts writes this between a cell's values.
LONG_CELL = f"a cell has more than {MAX_CELL_CHARS:,} characters; shorten it"


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    def cell(self, column: int | None) -> str:
        """Returns a blank if the list has no such column."""
        return "" if column is None else self.cells[column]


@dataclass(frozen=True)
class Grid:
    rows: tuple[Row, ...]
    warnings: tuple[str, ...] = ()
    sheet: str = ""
    separator: str = ""  # Only delimited text has one, and a stray one shifts its cells.
    headed: bool = False  # The format itself says that the first row holds the names.
    faults: tuple[PlanError, ...] = ()  # These records could not be made into rows.
    opening: tuple[str, ...] = ()  # These are the first lines of delimited text, as typed.


def bounded_rows(
    path: Path, records: Iterable[tuple[int, Sequence[str]]], faults: FaultList
) -> tuple[Row, ...]:
    """Returns the records that are not blank, with their cells trimmed."""
    rows: list[Row] = []
    cell_count = 0
    for line, record in records:
        cells = tuple(map(str.strip, record))
        if not any(cells):
            continue
        if any(cells[MAX_COLUMNS:]):
            raise PlanError(path, line, f"more than {MAX_COLUMNS} columns; remove unused ones")
        if max(map(len, cells)) > MAX_CELL_CHARS:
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
    """Returns a user's text, quoted, short and safe to print."""
    return wording.quoted(text, limit)


def listed(texts: Iterable[str], limit: int = 20) -> str:
    return wording.listed([*map(shown, dict.fromkeys(texts))], limit)


def and_others(lines: Sequence[int]) -> str:
    """Returns the tail of a warning that is given once, at the first of these lines."""
    return f" (and on {wording.counted(len(lines) - 1, 'more line')})" if lines[1:] else ""


def remarked(path: Path, remarks: Mapping[str, Sequence[int]]) -> Iterator[str]:
    """Returns one warning for each remark, at the first of its lines."""
    for remark, lines in remarks.items():
        if lines:
            yield f"{located(path, lines[0])}: {remark}{and_others(lines)}"
