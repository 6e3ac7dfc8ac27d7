"""What the cells of a unit or group list may say. A ValueError says what is wrong with one."""

import re
import unicodedata
from contextlib import suppress
from typing import get_args

from tocsin.plan import limits
from tocsin.plan.lists.ids import as_typed
from tocsin.plan.lists.table import name_key
from tocsin.plan.partitions import ALL, Partition, When
from tocsin.plan.phrases import suggestion
from tocsin.plan.radio import DEFAULT_PRIORITY

_DECIMAL = re.compile(r"0*([0-9]{1,12})")
_EXPONENT = re.compile(r"([0-9])(?:[.,]([0-9]{1,12}))?E\+0([0-9])", re.IGNORECASE)
_HEX = re.compile(r"(?:0x|\$)?0*([0-9a-f]{1,12})h?", re.IGNORECASE)
_SITES = re.compile(r"([0-9]{1,9})(?:[-\u2013]([0-9]{1,9}))?")
# Three decimals are refused, as they may mark thousands.
_SECONDS = re.compile(
    r"([0-9]*[.,][0-9]{1,2}|[0-9]+|[0-9](?:[.,][0-9]+)?E[-+][0-9]+) ?(?:s|secs?|seconds?)?", re.I
)
_TICKS = ("x", "\u2713", "\u2714")
_UNUSED = ("unused", "notused", "off")
_YES = ("yes", "y", "true", "t", "1", "on", "valid", "enabled", "active")
_NO = ("no", "n", "false", "f", "0", "off", "invalid", "disabled", "inactive")
_WHEN: dict[str, When] = {
    "failedorbusy": "failed_or_busy",
    "failedbusy": "failed_or_busy",
    "emergency": "emergency",
    "emergencyonly": "emergency",
    "failed": "failed",
    "failedonly": "failed",
}


def whole(cell: str) -> int | None:
    """A number in decimal, or in hexadecimal after 0x."""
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
    """Whether a spreadsheet could have made the cell of these digits, with any leading zeros."""
    if re.fullmatch(r"[0-9]*(?:dec|feb)[0-9]*", digits) and re.fullmatch(r"\w+[- ]\w+", cell):
        month = digits.strip("0123456789")  # 1dec becomes 01-Dec
        return {each.lstrip("0") for each in re.split("[- ]", cell)} == {
            *digits.split(month),
            month,
        } - {""}
    # It takes 3e9 for three thousand million, and 0e1 for nought, and may show three digits.
    with suppress(ValueError):
        value = float(f"0{digits}")
        return float(cell.replace(",", ".")) in (
            value,
            float(f"{value:.2e}") if "e" in cell else value,
        )
    return False


def priority(cell: str) -> int:
    level = own_priority(cell)
    return DEFAULT_PRIORITY if level is None else level


def own_priority(cell: str) -> int | None:
    if not as_typed(cell):
        return None
    level = whole(cell)
    if level is None or level > limits.MAX_PRIORITY:
        raise ValueError(f"is not a level from 0 (lowest) to {limits.MAX_PRIORITY} (highest)")
    return level


def up_to(most: int, cell: str) -> int | None:
    if not as_typed(cell):
        return None
    number = whole(cell)
    if number is None or number > most:
        raise ValueError(f"is not a whole number from 0 to {most}")
    return number


def yes_or_no(cell: str) -> bool | None:
    return ticked(cell) if as_typed(cell) else None


def hang_time(cell: str) -> float:
    if _unused(cell):
        return 0
    match = _SECONDS.fullmatch(unicodedata.normalize("NFKC", as_typed(cell)))
    if not match or (seconds := float(match[1].replace(",", "."))) > limits.MAX_HANG_TIME:
        raise ValueError(f"is not a number of seconds from 0 to {limits.MAX_HANG_TIME}")
    return seconds


def valid(cell: str) -> bool:
    # Only a blank takes the default: "none" or "-" may well mean no.
    word = as_typed(cell).casefold()
    if cell and word not in _YES + _NO:
        raise ValueError("is neither yes nor no")
    return word not in _NO


def ticked(cell: str) -> bool:
    """For a setting that is off unless the cell says otherwise."""
    word = as_typed(cell).casefold()
    return word in _TICKS or (bool(word) and valid(cell))


def sites(cell: str) -> frozenset[int] | None:
    if cell.casefold() in ("", "all", "any", "*"):
        return None
    if cell.casefold() == "none":
        return frozenset()
    # Here a comma parts two sites, so 1,200 is not read as one number.
    text = " ".join((cell if "," in cell else as_typed(cell)).split())
    found: set[int] = set()
    for part in re.split(r"[ ,;|/+&]+", re.sub(" ?([-\u2013]) ?", r"\1", text).rstrip(",;")):
        match = _SITES.fullmatch(part)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= limits.MAX_SITE_ID:
            raise ValueError('is not "all", "none", or site ids and ranges such as "1 3 5-7"')
        found.update(range(first, last + 1)[: limits.MAX_SITES + 1])
        if len(found) > limits.MAX_SITES:
            raise ValueError(f'names more than {limits.MAX_SITES} sites; write "all"')
    return frozenset(found)


def partition(cell: str) -> Partition | None:
    if _unused(cell):
        return None
    if cell.casefold() == ALL:
        return ALL
    number = whole(cell)
    if number is None or not 1 <= number <= limits.MAX_PARTITION:
        raise ValueError(f'is not a partition from 1 to {limits.MAX_PARTITION}, or "all"')
    return number


def when(cell: str) -> When | None:
    if _unused(cell):
        return None
    if name_key(cell) not in _WHEN:
        raise ValueError(f"is not a backup's condition; {suggestion(cell, get_args(When))}")
    return _WHEN[name_key(cell)]


def _unused(cell: str) -> bool:
    return not as_typed(cell) or name_key(cell) in _UNUSED
