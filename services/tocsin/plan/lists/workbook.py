"""Excel workbooks (xlsx)."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, time
from pathlib import Path

from tocsin.plan.errors import PlanError
from tocsin.plan.lists.grid import MAX_CELLS, Grid, bounded_rows, check_size, listed, shown

MAX_EXPANDED_BYTES = 50_000_000
MAX_EXPANSION = 200  # times the size of the file
MAX_PARTS = 2_000
_LAST_EXCEL_ROW = 1_048_576


def read_workbook(path: Path, data: bytes, sheet: str | None) -> tuple[Grid, ...]:
    """The sheet named, or else every visible one."""
    try:
        _check_archive(path, data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            return _read_sheets(path, data, sheet)
    except PlanError:
        raise
    except Exception as error:  # a damaged part can make openpyxl raise anything at all
        raise PlanError(
            path, None, "this workbook is damaged or cut short; save it again as xlsx or CSV"
        ) from error


def _check_archive(path: Path, data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
    # zipfile stops at the declared size, but only bounds its work for these two methods.
    usual = all(part.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts)
    limit = min(MAX_EXPANDED_BYTES, MAX_EXPANSION * len(data))
    if len(parts) > MAX_PARTS or sum(part.file_size for part in parts) > limit:
        raise PlanError(
            path,
            None,
            f"this workbook expands to more than {MAX_EXPANDED_BYTES // 10**6} MB, "
            f"{MAX_EXPANSION} times its size or {MAX_PARTS:,} parts; save the one sheet as CSV",
        )
    if not usual or not any(part.filename == "xl/workbook.xml" for part in parts):
        raise PlanError(
            path,
            None,
            "this is a zip archive or another kind of document, not an xlsx workbook; "
            "unpack it, or save the list as xlsx or CSV",
        )


def _read_sheets(path: Path, data: bytes, name: str | None) -> tuple[Grid, ...]:
    from openpyxl import load_workbook  # slow to import, and seldom needed

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    try:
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
        cell_count = 0
        for sheet in sheets:
            # The size that a sheet declares is often wrong, and would cut rows off.
            sheet.reset_dimensions()
            rows = bounded_rows(path, _records(path, sheet.iter_rows(values_only=True)))
            cell_count += sum(len(row.cells) for row in rows)
            check_size(path, 0, cell_count)
            grids.append(Grid(rows, sheet=sheet.title))
        return tuple(grids)
    finally:
        book.close()


def _records(path: Path, rows: Iterable[Sequence[object]]) -> Iterator[tuple[int, list[str]]]:
    cell_count = 0
    for line, values in enumerate(rows, 1):
        cell_count += len(values)  # blank ones too: a few bytes can stand for thousands
        if line > _LAST_EXCEL_ROW or cell_count > 2 * MAX_CELLS:
            raise PlanError(path, None, "this sheet has too many cells; save it as CSV")
        yield line, [_text(value) for value in values]


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return str(value)
