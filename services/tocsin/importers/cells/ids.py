"""Ids from cells: undoing what spreadsheets do to them, and making up missing box ids."""

import hashlib
import re
import unicodedata
from pathlib import Path
from string import ascii_uppercase

from tocsin.importers.cells.box_id import MAX_BOX_ID_CHARS, box_id
from tocsin.importers.cells.coordinates import Point
from tocsin.importers.errors import PlanError
from tocsin.importers.formats.grid import shown
from tocsin.importers.formats.text import folded

# Databases and people write these for "nothing".
NOTHING = frozenset({"", "-", "--", "\u2014", "?", "n/a", "na", "nan", "null", "none", "\\n"})

_FULL_WIDTH_DIGITS = {0xFF10 + digit: str(digit) for digit in range(10)}
_GENERATED = re.compile(r"[A-Z]{3}[0-9]{4}")
_GUARDED = re.compile(r"""="(.*)"|'([0-9]+)""")  # These are two ways to make Excel keep zeros.
_WHOLE = re.compile(r"([0-9]+|[1-9][0-9]{0,2}(?:[,'\u00a0\u202f][0-9]{3})+)(?:[.,]00?)?")
_MANGLED = re.compile(
    r"\d(?:[.,]\d+)?E\+\d+|\d{4}-\d\d-\d\d(?: [\d:]+)?|#(?:N/A|[A-Z/0]+[!?]|##+)", re.IGNORECASE
)


def as_typed(cell: str) -> str:
    """Strips a spreadsheet's guards and number format. A word for "nothing" becomes blank."""
    if guarded := _GUARDED.fullmatch(cell):
        cell = guarded[1] or guarded[2] or ""
    cell = cell.strip(" \u200b\u200e\u200f\ufeff")
    if cell.casefold() in NOTHING:
        return ""
    cell = cell.translate(_FULL_WIDTH_DIGITS)
    whole = _WHOLE.fullmatch(cell)
    return re.sub(r"\D", "", whole[1]) if whole else cell


def read_id(path: Path, line: int, cell: str) -> str | None:
    """Returns the box id in a cell, in its one spelling; None if the cell has none."""
    cell = as_typed(cell)
    if not cell:
        return None
    if not cell.isascii():
        spaced = "".join(" " if unicodedata.category(c) == "Zs" else c for c in cell)
        cell = unicodedata.normalize("NFC", spaced)
    text = box_id(re.sub(" +", " ", cell))
    if not cell.isprintable():
        fault = "has a control or invisible character in it; type it again"
    elif text in ("", ".", ".."):
        fault = "cannot be part of a web address; give the box another"
    elif len(text) > MAX_BOX_ID_CHARS:
        fault = f"is longer than {MAX_BOX_ID_CHARS} characters; shorten it, or name the id column"
    elif _MANGLED.fullmatch(text):
        fault = "looks changed by a spreadsheet; format the column as text and type it again"
    else:
        return text
    raise PlanError(path, line or None, f"the box id {shown(cell)} {fault}")


def is_generated(box: str) -> bool:
    """Says whether the id has the form of one that was made up."""
    return bool(_GENERATED.fullmatch(box))


def generated_id(location: str, point: Point | None) -> str:
    """Makes an id such as KQT4821. A change here would rename every box that has no record."""
    # Six decimals (0.1 m) survive any format. Adding zero makes -0.0 the same as 0.0.
    place = ",".join(f"{round(value, 6) + 0.0:.6f}" for value in point or ())
    digest = hashlib.sha256(f"{folded(location)}\n{place}".encode()).digest()
    rest, number = divmod(int.from_bytes(digest), 10_000)
    return "".join(ascii_uppercase[rest // 26**n % 26] for n in range(3)) + f"{number:04d}"
