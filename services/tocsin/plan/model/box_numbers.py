"""The four digits that are pulsed and printed for each box."""

import re
from collections.abc import Container, Iterator, Mapping, Sequence

_DIGITS = re.compile(r"[0-9]+")


def own_digits(box: str) -> str | None:
    """Returns the number in an id, if its last run of digits fits in four: `B2653` gives 2653."""
    runs = _DIGITS.findall(box)
    digits = runs[-1].lstrip("0").zfill(4) if runs else ""
    return digits if len(digits) == 4 else None


def assign_numbers(boxes: Sequence[str], kept: Mapping[str, str]) -> dict[str, str]:
    """Returns a distinct number for each box of one line set.

    A number in `kept` stays, so editing a list renumbers nobody. Spare numbers are taken from 9999
    down, where a box added later is least likely to want its own.
    """
    numbers = {box: kept[box] for box in boxes if box in kept}
    taken = set(numbers.values())
    # An id that is nothing but its number has the first claim to it.
    for box in sorted(boxes, key=lambda box: own_digits(box) != box):
        own = own_digits(box)
        if box not in numbers and own and own not in taken:
            numbers[box] = own
            taken.add(own)
    spare = spare_numbers(taken)
    return {box: numbers.get(box) or next(spare) for box in boxes}


def spare_numbers(taken: Container[str]) -> Iterator[str]:
    return (number for n in range(9999, -1, -1) if (number := f"{n:04d}") not in taken)
