"""Rows that are no entry of a list, and remarks that many rows may share."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from tocsin.plan.errors import located
from tocsin.plan.lists.grid import and_others

_TOTAL = re.compile(
    r"(?:grand |sub)?total\W*(?:\d+(?: \w+s)?)?|\(?\d+ rows?(?: \w+ed)?\)?", re.IGNORECASE
)


def is_total(id_cell: str, label: str) -> bool:
    """Whether a row with these cells for its id and its name or location sums up the list."""
    if not _TOTAL.fullmatch(id_cell or label):
        return False
    return not id_cell or not any(map(str.isalpha, label))


def remarked(path: Path, remarks: Mapping[str, Sequence[int]]) -> Iterator[str]:
    """One warning for each remark, at the first of its lines."""
    for remark, lines in remarks.items():
        if lines:
            yield f"{located(path, lines[0])}: {remark}{and_others(lines)}"
