"""Reads any list as a table, and tells its header from its title and its rows."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TypeVar

from tocsin.importers.errors import MAX_FAULTS, FaultList, NothingYetError, PlanError, located
from tocsin.importers.formats.delimited import shape
from tocsin.importers.formats.detect import beginnings, read_grids
from tocsin.importers.formats.grid import Grid, Row, and_others, check_size, listed, shown
from tocsin.importers.formats.text import read_bytes
from tocsin.importers.tables.headings import mended_header

_HEADER_ROWS = 30  # The header is looked for in this many rows.
_SAMPLE_ROWS = 500

_List = TypeVar("_List")
Known = Callable[[str], bool]


@dataclass(frozen=True)
class Table:
    path: Path
    header: Row | None
    rows: tuple[Row, ...]  # There is at least one, and all are as wide as the header.
    warnings: tuple[str, ...]
    faults: tuple[PlanError, ...] = ()  # These are the faults of the rows that are left out.
    sparse: bool = False  # As in GeoJSON, any row may bring a column of its own.

    @property
    def width(self) -> int:
        return len(self.rows[0].cells)

    @cached_property
    def keys(self) -> tuple[str, ...]:
        return tuple(map(name_key, self.header.cells)) if self.header else ("",) * self.width

    def label(self, column: int) -> str:
        """Returns what a user would call the column: its name, or else its number."""
        return (self.header and self.header.cells[column]) or str(column + 1)

    def sample(self, column: int, size: int = _SAMPLE_ROWS) -> list[str]:
        """Returns the column's first values that are not blank."""
        if (column, size) not in self._samples:
            filled = filter(None, (row.cells[column] for row in self.rows))
            self._samples[column, size] = list(islice(filled, size))
        return self._samples[column, size]

    @cached_property
    def _samples(self) -> dict[tuple[int, int], list[str]]:
        return {}

    def error(self, cause: str) -> PlanError:
        """Makes a fault of the table's columns, placed at its top."""
        return PlanError(self.path, (self.header or self.rows[0]).line or None, cause)

    def lack(self, cause: str) -> NothingYetError:
        """Makes such a fault, of a kind that further rows could mend."""
        return NothingYetError(self.path, self.error(cause).line, cause)


def name_key(name: str) -> str:
    """Strips a name of case, accents, units or punctuation: `Box #` is `boxnumber`."""
    name = unicodedata.normalize("NFKD", name[:200].casefold())
    name = re.sub(r"(?<=.)[(\[][^)\]]*[)\]]|^#\s*(?=\w)", "", name)
    return "".join(filter(str.isalnum, name.replace("#", "number")))


def read_table(
    path: Path, known: Known, *, sheet: str | None = None, encoding: str | None = None
) -> Table:
    """Reads a list's rows as they are, for a program that interprets them itself."""
    return read_list(path, known, lambda table, _: table, sheet=sheet, encoding=encoding)


def read_list(
    path: Path,
    known: Known,
    read: Callable[[Table, FaultList], _List],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    most: int | None = None,
    data: bytes | None = None,
) -> _List:
    """Returns what `read` makes of a list. That notes the faults of rows, and raises the rest.

    A large file's beginning is read first, so that the wrong file is refused at little cost. `most`
    is how many entries `read` takes. With `data`, the path only names the list in messages.
    """
    data = read_bytes(path) if data is None else data
    for grids, last in beginnings(path, data, sheet, encoding, most):
        try:
            table = _choose(path, grids, known, sheet)
        except PlanError as error:
            if len(error.others) + 1 >= MAX_FAULTS:
                raise
            continue
        blank = (known(key) and not table.sample(c, 1) for c, key in enumerate(table.keys) if key)
        # Until then, later rows may change which column is taken for what.
        if last or (len(table.rows) >= _SAMPLE_ROWS and not any(blank)):
            faults = FaultList(table.faults)
            with suppress(NothingYetError):
                read(table, faults)
            if faults.full:
                faults.check()
    table = _choose(path, read_grids(path, data, sheet, encoding), known, sheet)
    faults = FaultList(table.faults)
    try:
        found = read(table, faults)
    except PlanError as error:
        if faults.full or not faults.found:
            raise
        if not isinstance(error, NothingYetError):  # The faulty rows would explain that one.
            faults.add(error)
    faults.check()
    return found


def read_headings(
    path: Path, data: bytes, known: Known, sheet: str | None, encoding: str | None
) -> tuple[str, ...]:
    """Returns a list's `Table.keys`, from no more than its beginning if it is large."""
    first = next(beginnings(path, data, sheet, encoding), None)
    grids = first[0] if first else read_grids(path, data, sheet, encoding)
    return _choose(path, grids, known, sheet).keys


def _choose(path: Path, grids: Sequence[Grid], known: Known, sheet: str | None) -> Table:
    grids = [grid for grid in grids if grid.rows or grid.faults]
    if not grids:
        what = "file" if sheet is None else "sheet"
        raise PlanError(path, None, f"the {what} is empty; add a header and at least one row")
    if len(grids) == 1:
        return _table(path, grids[0], known, [])
    lists = [g for g in grids if any(_hits(row, known) > 1 for row in g.rows[:_HEADER_ROWS])]
    if len(lists) != 1:
        raise PlanError(
            path,
            None,
            f"several sheets could be the list: {listed(g.sheet for g in lists or grids)}; "
            "name one with `sheet` in the plan, or save it as a file of its own",
        )
    others = listed(grid.sheet for grid in grids if grid is not lists[0])
    return _table(
        path, lists[0], known, [f"{path}: read sheet {shown(lists[0].sheet)}, and not {others}"]
    )


def _hits(row: Row, known: Known) -> int:
    return sum(known(key) for key in set(map(name_key, row.cells)) if key)


def _numbers(row: Row) -> set[tuple[int, str]]:
    return {pair for pair in enumerate(shape(cell[:100]) for cell in row.cells) if "9" in pair[1]}


def _find_top(rows: Sequence[Row], known: Known) -> tuple[int, bool]:
    """Returns the index of the table's first row, below any title, and whether it is a header."""
    top = rows[:_HEADER_ROWS]
    hits = [_hits(row, known) for row in top]
    best = hits.index(max(hits))
    # A row such as `12,Box,Corner` has names in it, but its number is like its neighbours'.
    among_rows = best and _numbers(top[best]) & _numbers(top[best - 1])
    if hits[best] > 1 and not among_rows:
        return best, True
    usual = Counter(row.filled for row in reversed(rows[:200])).most_common(1)[0][0]
    for index, row in enumerate(top):
        below = rows[index + 1 : index + 1 + _HEADER_ROWS]
        if not hits[index] and any(_numbers(row) & _numbers(other) for other in below):
            return index, False
        sparse = row.filled * 2 <= usual and not (hits[index] and usual <= 2)
        if sparse or _is_comment(row) or (row.filled == 1 and any(hits[index + 1 : index + 3])):
            continue
        if hits[index]:
            return index, not any(cell.isdigit() for cell in row.cells)
        return index, _words_over_numbers(row, below)
    return 0, False


def _words_over_numbers(row: Row, below: Sequence[Row]) -> bool:
    """A row of words above columns of numbers is a header, even if its names are unknown."""
    words = {column for column, cell in enumerate(row.cells) if cell and "9" not in shape(cell)}
    counts = Counter(
        column
        for other in below
        for column, form in _numbers(other)
        if column in words and form.count("a") < 2
    )
    return max(counts.values(), default=0) > 0.8 * len(below)


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("# ") and not re.fullmatch(r"# +\w*\d\w*", row.cells[0][:50])


def _table(path: Path, grid: Grid, known: Known, warnings: list[str]) -> Table:
    if not grid.rows:
        FaultList(grid.faults).check()
    top, headed = (0, True) if grid.headed else _find_top(grid.rows, known)
    first = grid.rows[top]
    rows = list(grid.rows[top + headed :])
    if headed and not grid.headed:
        rows = [row for row in rows if row.cells != first.cells]  # A header repeats on each page.
        if not _hits(first, known):
            warnings.append(f"{located(path, first.line)}: taken as the header")
    if top and not headed:
        warnings.append(f"{located(path, first.line)}: the lines above are taken as a title")
    if grid.separator and (comments := [row.line for row in rows if _is_comment(row)]):
        warnings.append(f"{located(path, comments[0])}: skipped a comment{and_others(comments)}")
        rows = [row for row in rows if not _is_comment(row)]
    faults = list(grid.faults)
    if grid.separator and rows:
        if headed:
            first, causes = mended_header(grid, first, rows)
            warnings += (f"{located(path, first.line)}: {cause}" for cause in causes)
        rows = _without_long_rows(path, grid.separator, first if headed else None, rows, faults)
    if not rows:
        FaultList(faults).check()
        raise PlanError(path, first.line or None, "the list has no rows; add at least one")
    width = max(len(row.cells) for row in (first, *rows))
    check_size(path, len(rows), len(rows) * width)

    def padded(row: Row) -> Row:
        short = width - len(row.cells)
        return Row(row.line, row.cells + ("",) * short) if short else row

    header = padded(first) if headed else None
    said = (*grid.warnings, *warnings)
    return Table(path, header, tuple(map(padded, rows)), said, tuple(faults), grid.headed)


def _without_long_rows(
    path: Path, separator: str, header: Row | None, rows: Sequence[Row], faults: list[PlanError]
) -> list[Row]:
    """An unquoted separator shifts every later cell into the wrong column."""
    if header:
        width = len(header.cells)
    else:
        widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
        width = max(widths, key=widths.__getitem__, default=1)
    others = "the header has" if header else "most have"
    sound = []
    for row in rows:
        if not any(row.cells[width:]):
            sound.append(row)
        elif len(faults) < MAX_FAULTS:
            cause = (
                f"this row has {len(row.cells)} cells, but {others} {width}; put quotes around "
                f"any cell that contains {shown(separator)}, or give every column a name"
            )
            faults.append(PlanError(path, row.line, cause))
    return sound
