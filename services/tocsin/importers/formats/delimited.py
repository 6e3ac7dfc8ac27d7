"""Reads CSV and its kin. It finds the separator, and refuses quotes that swallow rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

from tocsin.importers.errors import FaultList, PlanError
from tocsin.importers.formats.grid import LONG_CELL, Grid, bounded_rows, check_size
from tocsin.importers.formats.text import numbered_lines

# The first is preferred, since commas also turn up inside addresses and decimals.
_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'"?sep=([^\w"])"?[,;\t ]*', re.IGNORECASE)
# This matches the dashes under a database's header, and the fence around text from a chat.
_RULE = re.compile(r"(?:---[-+|,;\t ]*|```\w*)")
_SAMPLE_LINES = 200
_MAX_LINE_CHARS = 1_000_000
_UNCLOSED = (
    'a quote (") opens on this row and is not closed on it; close it, or remove it. '
    'Inside a quoted cell, write a quote twice ("")'
)


def read_delimited(path: Path, text: str, warnings: tuple[str, ...]) -> Grid:
    check_size(path, text.count("\n") // 2, 0)  # Some programs double-space their rows.
    lines = _lines(path, text)
    opening = list(islice(lines, _SAMPLE_LINES))
    if declared := _DECLARED.fullmatch(opening[0][:-1]):
        separator, opening[0] = declared[1], "\n"
    else:
        separator = _find_separator(opening)
    faults = FaultList()
    rows = bounded_rows(path, _records(path, chain(opening, lines), separator, faults), faults)
    return Grid(rows, warnings, "", separator, faults=(*faults.found,), opening=(*opening,))


def _lines(path: Path, text: str) -> Iterator[str]:
    for number, line in numbered_lines(text, _MAX_LINE_CHARS + 1):
        if len(line) > _MAX_LINE_CHARS:
            cause = f"this line is too long, at over {_MAX_LINE_CHARS:,} characters"
            raise PlanError(path, number, f"{cause}; put each row on its own line")
        yield "\n" if _RULE.fullmatch(line) else line + "\n"


def shape(cell: str) -> str:
    """Returns what the cells of one column tend to share: `B2653` and `Q12` are both `a9`."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", cell.strip()))


def _find_separator(lines: Sequence[str]) -> str:
    def fit(separator: str) -> tuple[int, int]:
        widths: Counter[int] = Counter()
        with suppress(csv.Error):  # The real reading reports it, with its line.
            for line in lines:
                # Each line is read alone, so that one stray quote does not hide the rest.
                record = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                if len(record) > 1 and not line.startswith("# "):
                    widths[len(record)] += 1
        return widths.total(), max(widths.values(), default=0)

    best = max(_SEPARATORS, key=fit)
    return best if fit(best)[0] else ","


def _records(
    path: Path, lines: Iterator[str], separator: str, faults: FaultList
) -> Iterator[tuple[int, list[str]]]:
    """After a faulty record, reading goes on from its second line."""
    span: list[str] = []  # These are the lines of the record that is being read.
    again: list[str] = []  # These lines are to be read again, starting from the end.

    def feed() -> Iterator[str]:
        while line := again.pop() if again else next(lines, ""):
            span.append(line)
            yield line

    reader = csv.reader(feed(), delimiter=separator, skipinitialspace=True)
    number, previous = 1, list[str]()
    while True:
        span.clear()
        try:
            record = next(reader)
            runs_on = len(span) > 1 or (record and record[-1].endswith("\n"))
            cause = _UNCLOSED if runs_on and _swallows(span, separator, record, previous) else ""
        except StopIteration:
            return
        except csv.Error:
            cause = _UNCLOSED if len(span) > 1 else LONG_CELL
        if not cause:
            yield number, record
            number, previous = number + len(span), record or previous
            continue
        faults.add(PlanError(path, number, cause))
        if not previous:  # It may be the header, without which the rest would be misjudged.
            faults.check()
        again += span[:0:-1]
        reader = csv.reader(feed(), delimiter=separator, skipinitialspace=True)
        number += 1


def _swallows(span: Sequence[str], separator: str, record: list[str], previous: list[str]) -> bool:
    """Says whether a record that runs over several lines is a slip, not a cell with line breaks."""
    padding = re.compile(f'" +(?=[{re.escape(separator)}\n])')
    unpadded = (padding.sub('"', line) for line in span)
    try:
        list(csv.reader(unpadded, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return True
    if not any(separator in cell for cell in record if "\n" in cell):
        return False  # A swallowed row would have brought its separators.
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
