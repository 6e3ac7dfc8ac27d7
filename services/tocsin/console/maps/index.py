"""Finds the places that have every word of a query, and says how well each fits."""

import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from heapq import nsmallest
from itertools import islice, takewhile

from tocsin.console.maps import places as kinds
from tocsin.console.maps.places import KnownPlace
from tocsin.console.maps.words import DIRECTIONS, SPELLINGS, STREET_TYPES, ordinal, slips, usual

# A place's cost is the sum of these, and the cheapest is listed first.
AS_ORDINAL, BEGUN, SHORTENED, SLIP, BEGUN_WITH_SLIP = 0.15, 0.45, 0.7, 1.0, 1.6
OUT_OF_ORDER, OTHER_PHRASE, IN_LOCALITY, STREET_LEFT_OUT = 0.7, 0.4, 0.3, 0.8
WORD_LEFT_OUT = 0.35
_LEFT_OUT = dict.fromkeys((*STREET_TYPES, "box", "bldg"), 0.05) | dict.fromkeys(DIRECTIONS, 0.15)
_KINDS = {kinds.STREET: 0, kinds.INTERSECTION: 0.02, kinds.ADDRESS: 0.1, kinds.NAMED: 0.12}
_BOX_COST = 0.25

_MAX_WEIGHED, _MAX_COMPLETIONS, _MAX_SLIP_CHARS, _MAX_LETTERS = 400, 2000, 24, 60
_NUMBER = re.compile(r"([0-9]+)([a-z]{0,3})")

Meanings = dict[str, float]  # A typed word may stand for each of these words, at this cost.


class PlaceIndex:
    def __init__(self, places: Iterable[KnownPlace]) -> None:
        # When too many places have the words, only the first are weighed.
        self._places = sorted(
            (each for each in places if each.phrases),
            key=lambda each: (_KINDS.get(each.kind, _BOX_COST), len(each.phrases[0])),
        )
        having: dict[str, list[int]] = defaultdict(list)
        for number, place in enumerate(self._places):
            for word in set(place.locality).union(*place.phrases):
                having[word].append(number)
        self._having = dict(having)
        self._spellings = {word: word for word in having}
        self._spellings |= {long: word for long, word in SPELLINGS.items() if word in having}
        self._in_order = sorted(self._spellings)
        letters = Counter(c for word in self._spellings for c in word if c.isalpha())
        self._letters = "".join(letter for letter, _ in letters.most_common(_MAX_LETTERS))

    def knows(self, word: str) -> bool:
        return usual(word) in self._having

    def find(
        self, words: list[str], is_open: bool, at_corner: bool
    ) -> Iterator[tuple[float, KnownPlace]]:
        """If the query `is_open`, its last word may be unfinished."""
        last = len(words) - 1
        meant = [self._meanings(word, is_open and n == last) for n, word in enumerate(words)]
        if not (meant and all(meant)):
            return
        found = self._with_all(meant)
        if len(found) > _MAX_WEIGHED:
            likely = self._with_all([_cheapest(each) for each in meant])
            found = {*nsmallest(_MAX_WEIGHED, likely), *nsmallest(_MAX_WEIGHED, found)}
        for place in map(self._places.__getitem__, found):
            costs = (_cost(place, meant, first, at_corner) for first in range(len(place.phrases)))
            if (cost := min(costs)) < float("inf"):
                yield cost + _KINDS.get(place.kind, _BOX_COST), place

    def _with_all(self, meant: list[Meanings]) -> set[int]:
        each = [set[int]().union(*map(self._having.__getitem__, words)) for words in meant]
        return set.intersection(*sorted(each, key=len))

    def _meanings(self, word: str, is_open: bool) -> Meanings:
        found: Meanings = {}
        # The dearer come first, so that a cheaper way to the same word replaces them.
        if number := _NUMBER.fullmatch(word):
            # A wrong digit is another house, so none is forgiven.
            digits, letters = number.groups()
            found |= dict.fromkeys(self._completions(word) if is_open else (), SHORTENED)
            if not letters:
                found |= {digits + letter: BEGUN for letter in "abcdef"}
            found[ordinal(digits)] = SLIP if letters else AS_ORDINAL
        else:
            is_long = len(word) > (2 if self.knows(word) else 1)
            near = slips(word, self._letters) if is_long and len(word) <= _MAX_SLIP_CHARS else set()
            found |= {self._spellings[each]: SLIP for each in near & self._spellings.keys()}
            if is_open or len(word) > 2:
                found |= dict.fromkeys(self._completions(word), BEGUN if is_open else SHORTENED)
            if is_open and len(word) > 3 and not self.knows(word):
                begun = (
                    each for start in near if len(start) > 3 for each in self._completions(start)
                )
                found = dict.fromkeys(begun, BEGUN_WITH_SLIP) | found
        found[usual(word)] = 0
        return {each: cost for each, cost in found.items() if each in self._having}

    def _completions(self, start: str) -> Iterator[str]:
        at = bisect_left(self._in_order, start)
        later = map(self._in_order.__getitem__, range(at, len(self._in_order)))
        begun = takewhile(lambda each: each.startswith(start), later)
        return map(self._spellings.__getitem__, islice(begun, _MAX_COMPLETIONS))


def _cheapest(meanings: Meanings) -> Meanings:
    least = min(meanings.values())
    return {word: cost for word, cost in meanings.items() if cost <= least + AS_ORDINAL}


def _cost(place: KnownPlace, meant: list[Meanings], current: int, at_corner: bool) -> float:
    """Gives each typed word a word of the place's, beginning in the phrase `current`."""
    total = 0.0
    used: dict[int, list[int]] = {}
    for meanings in meant:
        choices = [
            (meanings[word] + _step(place, used, current, number, at), number, at)
            for number, words in enumerate(place.phrases)
            for at, word in enumerate(words)
            if word in meanings and at not in used.get(number, ())
        ]
        # A town's name alone finds nothing, or it would find every house in the town.
        in_town = [meanings[word] for word in place.locality if word in meanings and used]
        choices += [(cost + IN_LOCALITY, -1, 0) for cost in in_town]
        if not choices:
            return float("inf")
        cost, number, at = min(choices)
        total += cost
        if number >= 0:
            used.setdefault(current := number, []).append(at)
    for number, taken in used.items():
        left_out = (word for at, word in enumerate(place.phrases[number]) if at not in taken)
        total += sum(_LEFT_OUT.get(word, WORD_LEFT_OUT) for word in left_out)
    if at_corner:
        return total + (0 if place.streets > 1 else OTHER_PHRASE)
    is_by_street = min(used) < place.streets
    return total + STREET_LEFT_OUT * (
        is_by_street and any(n not in used for n in range(place.streets))
    )


def _step(
    place: KnownPlace, used: dict[int, list[int]], current: int, number: int, at: int
) -> float:
    """The cost of taking a word next, after those that have been `used`."""
    if number in used:
        return OUT_OF_ORDER * (at < used[number][-1] or number != current)
    if number == current:
        return 0
    return 0.01 if number < place.streets and current < place.streets else OTHER_PHRASE
