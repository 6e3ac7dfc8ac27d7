"""Excel workbooks (xlsx)."""

import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime, time
from pathlib import Path

from tocsin.importers.errors import FaultList, PlanError
from tocsin.importers.formats.grid import (
    MAX_CELLS,
    MAX_FILE_BYTES,
    Grid,
    bounded_rows,
    check_size,
    listed,
    shown,
)
from tocsin.importers.formats.workbook_archive import MAX_SHEET_ROWS, Parts, too_much

MAX_SPANNED_CELLS = 2 * MAX_CELLS  # Blank cells count, since a few bytes can stand for thousands.
MAX_TEXT_CHARS = MAX_FILE_BYTES  # Any number of cells can share one long string.


def read_workbook(
    path: Path, data: bytes, sheet: str | None, cut: int | None = None
) -> tuple[Grid, ...]:
    """Reads the sheet named, or else every visible one. With `cut`, it reads that many bytes."""
    try:
        with Parts(path, data, cut) as parts, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles, which are not read.
            return _read_sheets(path, data, parts, sheet)
    except (PlanError, MemoryError):
        raise
    except Exception as error:  # A damaged part can make openpyxl raise anything at all.
        raise PlanError(
            path, None, "this workbook is damaged or cut short; save it again as xlsx or CSV"
        ) from error


def unpacked_size(path: Path, data: bytes) -> int:
    """Returns 0 for a workbook that will be refused at once."""
    with suppress(Exception), Parts(path, data) as parts:
        return parts.size
    return 0


def _read_sheets(path: Path, data: bytes, parts: Parts, name: str | None) -> tuple[Grid, ...]:
    from openpyxl.reader.excel import ExcelReader  # It is slow to import, and seldom needed.

    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.archive = parts
    reader.read()
    book = reader.wb
    if name is None:
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    else:
        wanted = name.strip().casefold()
        sheets = [s for s in book.worksheets if s.title.strip().casefold() == wanted]
        if not sheets:
            raise PlanError(
                path, None, f"no sheet is named {shown(name)}; it has {listed(book.sheetnames)}"
            )
    grids: list[Grid] = []
    cells, cell_count = _Cells(path), 0
    for sheet in sheets:
        # The size that a sheet declares is often wrong, and would cut rows off.
        sheet.reset_dimensions()
        faults = FaultList()
        rows = bounded_rows(path, cells.records(sheet.iter_rows(values_only=True)), faults)
        cell_count += sum(len(row.cells) for row in rows)
        check_size(path, 0, cell_count)
        grids.append(Grid(rows, sheet=sheet.title, faults=(*faults.found,)))
    return tuple(grids)


class _Cells:
    """Turns values into text, within bounds that all the sheets share."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._spanned = self._chars = 0

    def records(self, rows: Iterable[Sequence[object]]) -> Iterator[tuple[int, list[str]]]:
        for line, values in enumerate(rows, 1):
            self._spanned += len(values) or 1
            if line > MAX_SHEET_ROWS:
                raise too_much(self._path, MAX_SHEET_ROWS, "rows in a sheet")
            if self._spanned > MAX_SPANNED_CELLS:
                raise too_much(self._path, MAX_SPANNED_CELLS, "cells, counting blank ones")
            if values.count(None) < len(values):
                record = [_text(value) for value in values]
                self._chars += sum(map(len, record))
                if self._chars > MAX_TEXT_CHARS:
                    raise too_much(self._path, MAX_TEXT_CHARS, "characters in its cells")
                yield line, record


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return str(value)
