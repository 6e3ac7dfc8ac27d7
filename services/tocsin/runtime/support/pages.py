"""How much goes in one answer."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import TypeVar

T = TypeVar("T")

PAGE_ENTRIES = 500
PAGE_BYTES = 200_000  # A page of this size, with one entry more, still fits in a bus message.


def one_page(items: Iterable[T], size: Callable[[T], int]) -> list[T]:
    page, total = [], 0
    for item in islice(items, PAGE_ENTRIES):
        page.append(item)
        if (total := total + size(item)) >= PAGE_BYTES:
            break
    return page
