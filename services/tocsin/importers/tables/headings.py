"""Mends a header in which an unquoted separator has shifted every later heading."""

import re
from collections.abc import Iterator, Sequence

from tocsin.importers.formats.grid import Grid, Row, shown


def mended_header(grid: Grid, header: Row, rows: Sequence[Row]) -> tuple[Row, list[str]]:
    """Returns the header with its split headings joined, and what is left to warn of."""
    widest = max(len(row.cells) for row in rows)
    joined = tuple(_by_brackets(header.cells, grid.separator))
    if joined != header.cells and not any(any(row.cells[len(joined) :]) for row in rows):
        return Row(header.line, joined), []
    advice = f"put quotes around any heading that contains {shown(grid.separator)}"
    if not any(header.cells[widest:]):
        return header, [f"a bracket spans two headings; {advice}"] * (joined != header.cells)
    # Within a phrase a space follows the comma, and between columns none does.
    typed = "".join(grid.opening[header.line - 1 : header.line]).strip()
    phrases = re.split(f"{re.escape(grid.separator)}(?! )", typed)
    if len(phrases) == widest > 1 and '"' not in typed:
        whole = next((each for each in phrases if grid.separator in each), typed)
        cause = f"took {shown(whole)} as one heading, to fit the rows; {advice}"
        return Row(header.line, tuple(map(str.strip, phrases))), [cause]
    count = len(header.cells)
    return header, [f"the header has {count} cells, but no row has more than {widest}; {advice}"]


def _by_brackets(cells: Sequence[str], separator: str) -> Iterator[str]:
    """A bracket that one cell opens and a later one closes makes them one heading."""
    held: list[str] = []
    depth = 0
    for cell in cells:
        held.append(cell)
        depth += sum(map(cell.count, "([")) - sum(map(cell.count, ")]"))
        if depth <= 0:
            yield f"{separator} ".join(held)
            held, depth = [], 0
    yield from held
