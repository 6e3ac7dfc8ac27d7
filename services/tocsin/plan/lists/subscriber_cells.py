"""Readers of the cells of a unit or group list. A ValueError says what is wrong with a cell."""

import re
import unicodedata
from collections.abc import Callable
from functools import partial
from typing import get_args

from tocsin.importers.cells.ids import as_typed
from tocsin.importers.cells.numbers import whole
from tocsin.importers.cells.yes_no import valid, yes_or_no
from tocsin.importers.tables.table import name_key
from tocsin.plan import limits
from tocsin.plan.keys.declaration import PlanKey
from tocsin.plan.keys.values import FLAG
from tocsin.plan.model.partitions import ALL, Partition, When
from tocsin.plan.model.subscribers import DEFAULT_PRIORITY, PRIORITY
from tocsin.wording import suggestion

_SITES = re.compile(r"([0-9]{1,9})(?:[-\u2013]([0-9]{1,9}))?")
# Three decimals are refused, as they may mark thousands.
_SECONDS = re.compile(
    r"([0-9]*[.,][0-9]{1,2}|[0-9]+|[0-9](?:[.,][0-9]+)?E[-+][0-9]+) ?(?:s|secs?|seconds?)?", re.I
)
_UNUSED = ("unused", "notused", "off")
_WHEN: dict[str, When] = {
    "failedorbusy": "failed_or_busy",
    "failedbusy": "failed_or_busy",
    "emergency": "emergency",
    "emergencyonly": "emergency",
    "failed": "failed",
    "failedonly": "failed",
}


def parser(name: str, key: PlanKey) -> Callable[[str], object]:
    """Returns the reader of a setting's cells. It gives None for a cell that takes the default."""
    if own := {"sites": sites, "valid": valid, "hang_time": hang_time}.get(name):
        return own
    if key.value is PRIORITY:
        return own_priority
    if key.value is FLAG:
        return yes_or_no
    assert key.value.schema["type"] == "int", f"{name} needs a reader for its cells"
    return partial(up_to, key.value.schema["le"])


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


def hang_time(cell: str) -> float:
    if _unused(cell):
        return 0
    match = _SECONDS.fullmatch(unicodedata.normalize("NFKC", as_typed(cell)))
    if not match or (seconds := float(match[1].replace(",", "."))) > limits.MAX_HANG_TIME:
        raise ValueError(f"is not a number of seconds from 0 to {limits.MAX_HANG_TIME}")
    return seconds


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
