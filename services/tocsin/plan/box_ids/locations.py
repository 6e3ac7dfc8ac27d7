"""Judges whether two locations could be one place, spelt differently."""

import re
import unicodedata
from difflib import SequenceMatcher
from enum import IntEnum

Words = tuple[str, ...]

_WORD = re.compile(r"\d+|[^\W\d_]+")
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b")
_ROMAN = re.compile(r"x{0,3}(?:ix|iv|v?i{0,3})")
_FILLERS = frozenset({"and", "at", "of", "the"})
_DIRECTION = re.compile(r"north|south|east|west")
_COMPASS = {
    **{word[0]: word for word in ("north", "south", "east", "west")},
    **{a[0] + b[0]: a + b for a in ("north", "south") for b in ("east", "west")},
}
_LONG_WORD = 8  # In a word of this many letters, two slips are still a misspelling.
_RELATED_RATIO = 0.8


class Likeness(IntEnum):
    NONE = 0
    RELATED = 1  # Words were added or dropped, or the name is badly misspelt.
    RESPELT = 2
    SAME = 3


def words(location: str) -> Words:
    """Returns the words, without case, accents, punctuation or words that only join others."""
    plain = unicodedata.normalize("NFKD", location.casefold())
    plain = "".join(c for c in plain if not unicodedata.combining(c) and c not in "'\u2019")
    found = _WORD.findall(_ORDINAL.sub("", plain))
    kept = (word for word in found if word not in _FILLERS)
    return tuple(word.lstrip("0") or "0" if word.isdigit() else word for word in kept)


def initials(name: Words) -> Words:
    """Nearly every spelling shares these, so a long list need not be compared in full."""
    return tuple(sorted(word if word.isdigit() else word[0] for word in name))


def likeness(one: Words, other: Words) -> Likeness:
    if not (one and other):
        return Likeness.NONE
    if one == other:
        return Likeness.SAME
    shorter, longer = sorted((one, other), key=len)
    joined = "".join(one), "".join(other)
    if joined[0] == joined[1] and _numbers(one) == _numbers(other):
        return Likeness.RESPELT
    if _all_pair(shorter, longer):
        if len(shorter) < len(longer):
            return Likeness.RELATED
        # "Lot 1, level 2" is not "Lot 2, level 1".
        return Likeness.RESPELT if _numbers(one) == _numbers(other) else Likeness.NONE
    if sorted(filter(_is_marker, one)) != sorted(filter(_is_marker, other)):
        return Likeness.NONE
    close = SequenceMatcher(None, *joined).ratio() >= _RELATED_RATIO
    return Likeness.RELATED if close else Likeness.NONE


def _numbers(name: Words) -> list[str]:
    return [word for word in name if word.isdigit()]


def _is_marker(word: str) -> bool:
    """A number, letter or direction is what tells a place from its neighbour."""
    return bool(
        word.isdigit()
        or len(word) == 1
        or word in _COMPASS
        or _ROMAN.fullmatch(word)
        or _DIRECTION.match(word)
    )


def _all_pair(shorter: Words, longer: Words) -> bool:
    free, changed = list(longer), []
    for word in shorter:
        if word in free:
            free.remove(word)
        else:
            changed.append(word)
    for word in changed:
        partner = next((each for each in free if _respelt(word, each)), None)
        if partner is None:
            return False
        free.remove(partner)
    return True


def _respelt(one: str, other: str) -> bool:
    short, long = sorted((one, other), key=len)
    if _COMPASS.get(short) == long:
        return True
    if len(short) == 1 or short.isdigit() or (_is_marker(short) and _is_marker(long)):
        return False
    if len(long) >= _LONG_WORD and _edit_distance(short, long) <= 2:
        return True
    if short[0] != long[0]:  # Pine and Vine are two streets.
        return len(long) > 5 and _edit_distance(short, long) == 1
    letters = iter(long)
    abbreviated = len(short) <= 4 and all(letter in letters for letter in short)
    return abbreviated or (len(long) > 2 and _edit_distance(short, long) == 1)


def _edit_distance(one: str, other: str) -> int:
    """Counts the letters to add, drop, change or swap, but no further than three."""
    if abs(len(one) - len(other)) > 2:
        return 3
    before: list[int] = []
    last = list(range(len(other) + 1))
    for i, a in enumerate(one):
        row = [i + 1]
        for j, b in enumerate(other):
            cost = min(last[j + 1] + 1, row[j] + 1, last[j] + (a != b))
            if i and j and a == other[j - 1] and b == one[i - 1]:
                cost = min(cost, before[j - 1] + 1)
            row.append(cost)
        if min(row) > 3:
            return 3
        before, last = last, row
    return min(last[-1], 3)
