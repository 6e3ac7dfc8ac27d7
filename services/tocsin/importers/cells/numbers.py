"""Whole numbers, in decimal or hexadecimal, as people and spreadsheets write them."""

import re
from contextlib import suppress

from tocsin.importers.cells.ids import as_typed

_DECIMAL = re.compile(r"0*([0-9]{1,12})")
_EXPONENT = re.compile(r"([0-9])(?:[.,]([0-9]{1,12}))?E\+0([0-9])", re.IGNORECASE)
_HEX = re.compile(r"(?:0x|\$)?0*([0-9a-f]{1,12})h?", re.IGNORECASE)


def whole(cell: str) -> int | None:
    """Reads a number in decimal, or in hexadecimal after 0x."""
    text = as_typed(cell)
    if match := _DECIMAL.fullmatch(text):
        return int(match[1])
    if match := _EXPONENT.fullmatch(text):
        # 1.001E+03 shows every digit, but 1.00E+03 may have been rounded.
        digits, places = match[1] + (match[2] or ""), int(match[3]) + 1
        exact = len(digits) >= places and not digits[places:].strip("0")
        return int(digits[:places]) if exact else None
    return hexadecimal(text) if text[:2].lower() == "0x" else None


def hexadecimal(cell: str) -> int | None:
    match = _HEX.fullmatch(as_typed(cell))
    return int(match[1], 16) if match else None


def spells_in_hex(cell: str, number: int) -> bool:
    # For Motorola Type II systems, RadioReference leaves off the last digit, which is status.
    meant = (number,) if number % 16 else (number, number // 16)
    if hexadecimal(cell) in meant:
        return True
    return any(_is_misreading(as_typed(cell).lower(), f"{spelling:x}") for spelling in meant)


def _is_misreading(cell: str, digits: str) -> bool:
    """Says whether a spreadsheet could make the cell of these digits and any leading zeros."""
    if re.fullmatch(r"[0-9]*(?:dec|feb)[0-9]*", digits) and re.fullmatch(r"\w+[- ]\w+", cell):
        month = digits.strip("0123456789")  # 1dec becomes 01-Dec.
        return {each.lstrip("0") for each in re.split("[- ]", cell)} == {
            *digits.split(month),
            month,
        } - {""}
    # A spreadsheet takes 3e9 for three thousand million and 0e1 for 0, and may show three digits.
    with suppress(ValueError):
        value = float(f"0{digits}")
        return float(cell.replace(",", ".")) in (
            value,
            float(f"{value:.2e}") if "e" in cell else value,
        )
    return False
