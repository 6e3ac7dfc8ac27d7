"""Tests that tell one kind of list from another."""

import re

from tocsin.importers.cells.numbers import spells_in_hex, whole
from tocsin.importers.tables.columns import matching, mostly
from tocsin.importers.tables.table import Table

_WIDEST_GUESS = 20  # Pairing up columns takes the square of their number.

_CALL_TIME = (
    "time|timestamp|datetime|call(?:date)?time|received(?:at)?|timereceived|start(?:time|ed)"
)
_INSTANT = re.compile(r"\W?[\d/.-]{8,10}[ T]\d\d?:\d\d")
# These are RadioReference's codes for analogue, digital, TDMA or mixed, and for encrypted.
_MODE = re.compile(r"[ADTM] ?(?:[Ee]|Enc)?|E")
_STREET = re.compile(
    r"\w (?:st|street|ave?|avenue|rd|road|blvd|dr|drive|ln|lane|pl|sq|ct|pkwy|hwy)\.?(?: *[&/,]|$)"
    r"| (?:st|street|ave?|avenue|rd|road) (?:and|at) ",
    re.IGNORECASE,
)
_RADIO_SETTINGS = "(?:primary)?partition|hangtime|widearea|(?:queue|voice|data|digital)priority"


def has_call_times(table: Table) -> bool:
    if not table.header:
        return mostly(table, 0, _INSTANT.match)
    return any(
        mostly(table, column, re.compile(r"\d:\d\d|^\d{9}").search)
        for column in matching(table, _CALL_TIME)
    )


def has_streets(table: Table) -> bool:
    return any(mostly(table, c, _STREET.search) for c in range(min(table.width, _WIDEST_GUESS)))


def holds_modes(table: Table, column: int) -> bool:
    return mostly(table, column, _MODE.fullmatch)


def holds_numbers(table: Table, column: int) -> bool:
    # A bare majority is enough, so that a short list's one bad id is reported on its own line.
    values = table.sample(column)
    return bool(values) and 2 * sum(whole(value) is not None for value in values) >= len(values)


def decimal_and_hex(table: Table) -> tuple[int, int] | None:
    """Returns two columns that give the same numbers, as radio exports have."""
    # A row with the id 0 is a placeholder.
    rows = [row for row in table.rows[:50] if whole(row.cells[0]) != 0]
    columns = range(min(table.width, _WIDEST_GUESS))
    for decimal in columns:
        numbers = [(row, number) for row in rows if (number := whole(row.cells[decimal]))]
        for other in columns:
            agree = sum(spells_in_hex(row.cells[other], number) for row, number in numbers)
            if other != decimal and agree > len(rows) / 2:
                return decimal, other
    return None


def radio_list(table: Table) -> str | None:
    """Names the kind of a list that has nothing of boxes, if it seems to be of radio ids."""
    if not table.header:
        moded = any(holds_modes(table, column) for column in range(table.width))
        return "a list of talkgroups" if moded and decimal_and_hex(table) else None
    if matching(table, "dec|decimal") and matching(table, "hex|mode"):
        return "a list of talkgroups"
    if not matching(table, "id|number"):
        for names, what in (
            ("(?:group|tg)(?:id|number)?", "a list of talkgroups"),
            ("(?:radio|unit|subscriber)(?:id|number)?|[rlu]id|suid", "a list of radios"),
        ):
            if any(holds_numbers(table, column) for column in matching(table, names)):
                return what
    return "a list of radios or talkgroups" if matching(table, _RADIO_SETTINGS) else None
