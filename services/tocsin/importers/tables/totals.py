"""Recognises the row that sums up a list."""

import re

_TOTAL = re.compile(
    r"(?:grand |sub)?total\W*(?:\d+(?: \w+s)?)?|\(?\d+ rows?(?: \w+ed)?\)?", re.IGNORECASE
)


def is_total(id_cell: str, label: str) -> bool:
    """Says whether a row with these cells for its id and its name or location sums up the list."""
    if not _TOTAL.fullmatch(id_cell or label):
        return False
    return not id_cell or not any(map(str.isalpha, label))
