"""Any list as a table: its format told from its bytes, and its header from its title and rows."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

from tocsin.plan.errors import PlanError, located
from tocsin.plan.lists.delimited import read_delimited, shape
from tocsin.plan.lists.geojson import looks_like_json, read_geojson
from tocsin.plan.lists.grid import Grid, Row, and_others, check_size, listed, shown
from tocsin.plan.lists.text import decode, read_bytes
from tocsin.plan.lists.workbook import read_workbook

_HEADER_ROWS = 30  # how far down a header is looked for
_CACHED_BYTES = 8_000_000
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel file (.xls), or one with a password",
    b"%PDF-": "a PDF",
    b"\x1f\x8b": "a compressed file",
    b"{\\rtf": "a rich text document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
_RECORDER_LOG = re.compile(r"\[\d{4}-\d\d-\d\d [\d:.]+\] \([a-z]+\) ")
_SAVE_AS = "save the list as CSV, xlsx or GeoJSON"

Known = Callable[[str], bool]


@dataclass(frozen=True)
class Table:
    path: Path
    header: Row | None
    rows: tuple[Row, ...]  # at least one, and all as wide as the header
    warnings: tuple[str, ...]

    @property
    def width(self) -> int:
        return len(self.rows[0].cells)

    @cached_property
    def keys(self) -> tuple[str, ...]:
        return tuple(map(name_key, self.header.cells)) if self.header else ("",) * self.width

    def label(self, column: int) -> str:
        """What a user would call the column: its name, or else its number."""
        return (self.header and self.header.cells[column]) or str(column + 1)

    def sample(self, column: int, size: int = 500) -> list[str]:
        """The column's first values that are not blank."""
        values = []
        for row in self.rows:
            if row.cells[column]:
                values.append(row.cells[column])
                if len(values) == size:
                    break
        return values

    def error(self, cause: str) -> PlanError:
        """A fault in the table's columns, placed at its top."""
        return PlanError(self.path, (self.header or self.rows[0]).line or None, cause)


def name_key(name: str) -> str:
    """A column's name without case, accents, units or punctuation: `Box #` is `boxnumber`."""
    name = unicodedata.normalize("NFKD", name[:200].casefold())
    name = re.sub(r"(?<=.)[(\[][^)\]]*[)\]]|^#\s*(?=\w)", "", name)
    return "".join(filter(str.isalnum, name.replace("#", "number")))


def read_table(
    path: Path, known: Known, *, sheet: str | None = None, encoding: str | None = None
) -> Table:
    """Reads a list. `known` says whether a `name_key` is one that its header might hold."""
    data = read_bytes(path)
    parse = _cached_grids if len(data) <= _CACHED_BYTES else _grids
    grids = [grid for grid in parse(path, data, sheet, encoding) if grid.rows]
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


def _grids(path: Path, data: bytes, sheet: str | None, encoding: str | None) -> tuple[Grid, ...]:
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return read_workbook(path, data, sheet)
    for magic, kind in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise PlanError(path, None, f"this is {kind}; {_SAVE_AS}")
    if sheet is not None:
        raise PlanError(path, None, "this is not an xlsx workbook; remove `sheet` from the plan")
    text, warnings = decode(path, data, encoding)
    if re.match(r"\s*<(?:[?!]|html|table|kml)", text, re.IGNORECASE):
        raise PlanError(path, None, f"this is a web page or XML; {_SAVE_AS}")
    if _RECORDER_LOG.match(text):
        cause = "this looks like a log of calls as trunk-recorder prints it, which is no table"
        raise PlanError(path, 1, f"{cause}; name a CSV, xlsx or GeoJSON file")
    if looks_like_json(text) or path.suffix.lower() in (".json", ".geojson"):
        return (read_geojson(path, text, warnings),) if text.strip() else ()
    return (read_delimited(path, text, warnings),)


# One plan may cut several line sets from one file. The key holds the bytes, not the time of
# writing, which two quick saves can share.
_cached_grids = lru_cache(maxsize=4)(_grids)


def _hits(row: Row, known: Known) -> int:
    return sum(known(key) for key in set(map(name_key, row.cells)) if key)


def _numbers(row: Row) -> set[tuple[int, str]]:
    return {pair for pair in enumerate(shape(cell[:100]) for cell in row.cells) if "9" in pair[1]}


def _find_top(rows: Sequence[Row], known: Known) -> tuple[int, bool]:
    """The index of the table's first row, below any title, and whether it is a header."""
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
    """The mark of a header whose names we do not know."""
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
    top, headed = (0, True) if grid.headed else _find_top(grid.rows, known)
    first = grid.rows[top]
    rows = list(grid.rows[top + headed :])
    if headed and not grid.headed:
        rows = [row for row in rows if row.cells != first.cells]  # pages, or files joined
        if not _hits(first, known):
            warnings.append(f"{located(path, first.line)}: taken as the header")
    if top and not headed:
        warnings.append(f"{located(path, first.line)}: the lines above are taken as a title")
    if grid.separator and (comments := [row.line for row in rows if _is_comment(row)]):
        warnings.append(f"{located(path, comments[0])}: skipped a comment{and_others(comments)}")
        rows = [row for row in rows if not _is_comment(row)]
    if not rows:
        raise PlanError(path, first.line or None, "the list has no rows; add at least one")
    if grid.separator:
        _refuse_long_rows(path, grid.separator, first if headed else None, rows)
    width = max(len(row.cells) for row in (first, *rows))
    check_size(path, len(rows), len(rows) * width)

    def padded(row: Row) -> Row:
        short = width - len(row.cells)
        return Row(row.line, row.cells + ("",) * short) if short else row

    header = padded(first) if headed else None
    return Table(path, header, tuple(map(padded, rows)), (*grid.warnings, *warnings))


def _refuse_long_rows(path: Path, separator: str, header: Row | None, rows: Sequence[Row]) -> None:
    """An unquoted separator shifts every later cell into the wrong column."""
    if header:
        width = len(header.cells)
    else:
        widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
        width = max(widths, key=widths.__getitem__, default=1)
    others = "the header has" if header else "most have"
    for row in rows:
        if any(row.cells[width:]):
            raise PlanError(
                path,
                row.line,
                f"this row has {len(row.cells)} cells, but {others} {width}; put quotes around "
                f"any cell that contains {shown(separator)}, or give every column a name",
            )
