"""Reads a query in each way that a hurried dispatcher may have meant it."""

import re
from collections.abc import Iterator, Sequence
from heapq import nsmallest
from string import ascii_lowercase

from tocsin.console.maps.index import SLIP, PlaceIndex
from tocsin.console.maps.places import ADDRESS, STREET, KnownPlace
from tocsin.console.maps.words import (
    DIRECTIONS,
    FILLERS,
    JOINT,
    STREET_TYPES,
    slips,
    typed_words,
    usual,
)

MAX_QUERY_WORDS = 12
_WORD_DROPPED = 1.4
_FLAT = re.compile(
    r"(?:\b(?:apt|apartment|unit|suite|ste|floor|room|rm)\b\.?|#)\s*#?\w?\d\w*", re.I
)
_MISTYPED_FILLERS = slips("and", ascii_lowercase) | slips("the", ascii_lowercase)

_Found = dict[int, tuple[float, KnownPlace]]


def find_places(indexes: Sequence[PlaceIndex], query: str, limit: int) -> list[KnownPlace]:
    """Returns the best first. It never answers with another street than the one that was named."""
    typed = typed_words(_FLAT.sub(" ", query) if query.lstrip()[:1].isdigit() else query)
    words = [word for word in typed if word not in FILLERS][:MAX_QUERY_WORDS]
    is_open, at_corner = query[-1:].isalnum(), bool(JOINT.search(query))
    found: _Found = {}

    def read(as_words: list[str], extra: float) -> None:
        ends_so = is_open and as_words[-1:] == typed[-1:]
        for index in indexes:
            for cost, place in index.find(as_words, ends_so, at_corner):
                if id(place) not in found or cost + extra < found[id(place)][0]:
                    found[id(place)] = cost + extra, place

    read(words, 0)
    if is_open and typed and typed[-1] in FILLERS:  # "At" is also how Attorney Street begins.
        read([*words, typed[-1]], 0)
    if all(cost >= SLIP for cost, _ in found.values()):
        for other, extra in _other_readings(indexes, words, query):
            read(other, extra)
    if not found and len(words) > 1 and words[0].isdecimal():
        read(words[1:], 0)
        found = _by_house_number(found, int(words[0]))
    best = nsmallest(limit, found.values(), key=lambda each: (round(each[0], 3), *_order(each[1])))
    return [place for _, place in best]


def _order(place: KnownPlace) -> tuple[int, str, str, float]:
    return len(place.name), place.name, place.box, place.x


def _other_readings(
    indexes: Sequence[PlaceIndex], words: list[str], query: str
) -> Iterator[tuple[list[str], float]]:
    def known(word: str) -> bool:
        return word in FILLERS or any(index.knows(word) for index in indexes)

    for at, word in enumerate(words):
        before, after = words[:at], words[at + 1 :]
        if after and known(whole := word + after[0]) and not whole.isdigit():
            yield [*before, whole, *after[1:]], SLIP
        for pair in _with_space_moved(word, after[0]) if after and not known(word) else ():
            if all(map(known, pair)):
                yield [*before, *pair, *after[1:]], SLIP
        cuts = () if known(word) else range(1, len(word))
        halves = [(word[:n], word[n:]) for n in cuts if not word[n - 1 : n + 1].isdigit()]
        for pair in [each for each in halves if all(map(known, each))][:2]:
            yield [*before, *(half for half in pair if half not in FILLERS), *after], SLIP
        is_minor = (
            usual(word) in STREET_TYPES or usual(word) in DIRECTIONS or word in _MISTYPED_FILLERS
        )
        is_scrap = len(word) < 4 and word.isalpha() and not known(word)
        if (is_minor or is_scrap) and _names_something([*before, *after]):
            yield [*before, *after], _WORD_DROPPED
        # The town and the state often follow the street, and few maps have them.
        ends_street = usual(word) in STREET_TYPES and _names_something(before)
        if ends_street and after and not JOINT.search(query):
            yield [*before, word], 2 * _WORD_DROPPED
    first = [word for word in typed_words(query.partition(",")[0]) if word not in FILLERS]
    if first != words and _names_something(first):
        yield first[:MAX_QUERY_WORDS], _WORD_DROPPED


def _with_space_moved(one: str, other: str) -> list[tuple[str, str]]:
    pairs = (one[:-1], one[-1] + other), (one + other[0], other[1:])
    return [pair for pair in pairs if all(pair) and (one[-1] + other[0]).isalpha()]


def _names_something(words: list[str]) -> bool:
    """A house number and a word such as "Street" would match a house on every street."""
    rest = words[1:] if words and words[0].isdigit() else words
    return any(word not in STREET_TYPES and word not in DIRECTIONS for word in map(usual, rest))


def _by_house_number(found: _Found, wanted: int) -> _Found:
    """A house that the map lacks is answered with its street, and then its nearest numbers."""
    ranked: _Found = {}
    for key, (cost, place) in found.items():
        if place.kind == STREET:
            ranked[key] = cost, place
        elif place.kind == ADDRESS and place.phrases[0][0].isdecimal():
            apart = abs(int(place.phrases[0][0]) - wanted)
            ranked[key] = cost + 0.5 * apart / (apart + 50), place
    return ranked
