"""CSV and its kin: finding the separator, and refusing quotes that swallow rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from tocsin.plan.errors import PlanError
from tocsin.plan.lists.grid import MAX_CELL_CHARS, Grid, bounded_rows, check_size

# In order of preference: commas also turn up inside addresses and decimals.
_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'"?sep=([^\w"])"?[,;\t ]*', re.IGNORECASE)
# The dashes under a database's header, and the fence round text pasted from a chat.
_RULE = re.compile(r"(?:---[-+|,;\t ]*|```\w*)\n")
_SAMPLE_LINES = 200
_MAX_LINE_CHARS = 1_000_000
_UNCLOSED = (
    'a quote (") opens on this row and is not closed on it; close it, or remove it. '
    'Inside a quoted cell, write a quote twice ("")'
)


def read_delimited(path: Path, text: str, warnings: tuple[str, ...]) -> Grid:
    check_size(path, text.count("\n") // 2, 0)  # halved: some programs double-space their rows
    lines = [line + "\n" for line in text.split("\n")]
    longest = max(lines, key=len)
    if len(longest) > _MAX_LINE_CHARS:
        cause = f"this line is too long, at over {_MAX_LINE_CHARS:,} characters"
        raise PlanError(path, lines.index(longest) + 1, f"{cause}; put each row on its own line")
    lines = ["\n" if _RULE.fullmatch(line) else line for line in lines]
    if declared := _DECLARED.fullmatch(lines[0][:-1]):
        separator, lines[0] = declared[1], "\n"
    else:
        separator = _find_separator(lines[:_SAMPLE_LINES])
    return Grid(bounded_rows(path, _records(path, lines, separator)), warnings, separator=separator)


def shape(cell: str) -> str:
    """What the cells of one column tend to share: `B2653` and `Q12` are both `a9`."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", cell.strip()))


def _find_separator(lines: Sequence[str]) -> str:
    def fit(separator: str) -> tuple[int, int]:
        widths: Counter[int] = Counter()
        with suppress(csv.Error):  # the real reading reports it, with its line
            for line in lines:
                # Line by line, so that one stray quote does not hide the rest.
                record = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                if len(record) > 1 and not line.startswith("# "):
                    widths[len(record)] += 1
        return widths.total(), max(widths.values(), default=0)

    best = max(_SEPARATORS, key=fit)
    return best if fit(best)[0] else ","


def _records(path: Path, lines: Sequence[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = 0
    previous: list[str] = []
    try:
        for record in reader:
            span = lines[start : reader.line_num]
            runs_on = len(span) > 1 or (record and record[-1].endswith("\n"))
            if runs_on and _swallows(span, separator, record, previous):
                raise PlanError(path, start + 1, _UNCLOSED)
            yield start + 1, record
            start, previous = reader.line_num, record
    except csv.Error:
        too_long = f"a cell has more than {MAX_CELL_CHARS:,} characters; shorten it"
        cause = _UNCLOSED if reader.line_num > start + 1 else too_long
        raise PlanError(path, start + 1, cause) from None


def _swallows(span: Sequence[str], separator: str, record: list[str], previous: list[str]) -> bool:
    """Whether a record that runs over several lines is a slip, not a cell with line breaks."""
    padding = re.compile(f'" +(?=[{re.escape(separator)}\n])')
    unpadded = (padding.sub('"', line) for line in span)
    try:
        list(csv.reader(unpadded, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return True
    if not any(separator in cell for cell in record if "\n" in cell):
        return False  # a swallowed row would have brought its separators
    # Two stray quotes make valid CSV, so look for lines inside that are built like rows.
    numbered = {
        (column, shape(cell))
        for cells in (record, previous)
        for column, cell in enumerate(cells)
        if "9" in shape(cell) and " " not in cell.strip()
    }
    for line in span[1:]:
        cells = line.split(separator)
        if len(cells) >= max(2, len(record)) and numbered & set(enumerate(map(shape, cells))):
            return True
    return False
