"""Which rows of an edited list are which of the boxes that a town knows.

A row that is not exactly a known box's is weighed against each box that has lost its row. The
location and the coordinates each give up to three points, and three make a match, so either is
enough where it is unchanged and no other box shares it. A tie matches nobody, since a telephone
that rang from the wrong place would be worse than one that raises an alarm.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from statistics import median
from typing import NamedTuple

from tocsin.importers.cells.ids import generated_id, is_generated
from tocsin.plan.box_ids.locations import Likeness, initials, likeness, words
from tocsin.plan.model.boxes import Box

SAME_SPOT_METRES, CLOSE_METRES, NEAR_METRES = 3, 30, 150
FARTHER = 4  # The nearest box of a name wins only if the next is this many times as far.
ENOUGH = 3
MIN_SURVEYED = 2  # This many boxes must have moved alike to show that all did.
ALL_PAIRS = 10_000  # Past this, only boxes with like initials or coordinates are compared.
MAX_COMPARED = 400_000  # The rows share this budget of comparisons.
MAX_ROUNDS = 20
_METRES_IN_DEGREE = 111_200


@dataclass
class Matches:
    """Each table gives the known box for the id that a row was read with."""

    same: dict[str, Box] = field(default_factory=dict)
    edited: dict[str, Box] = field(default_factory=dict)
    # The row is unmatched, but may be this box.
    doubtful: dict[str, Box] = field(default_factory=dict)


class _Pair(NamedTuple):
    points: int
    name_points: int
    metres: float
    row: Box
    known: Box


def match(
    rows: Sequence[Box], known: Sequence[Box], gone: Sequence[Box] = (), others: Sequence[Box] = ()
) -> Matches:
    """`gone` boxes left in an earlier edit. `others` are matched, but may share a name or spot."""
    found = Matches()
    free = {box.id: box for box in (*known, *gone)}
    # A box's first id stands for its first row, so that undoing every edit finds it again.
    for boxes, by_id in ((known, False), (gone, False), ((*known, *gone), True)):
        unmatched = [row for row in rows if row.id not in found.same]
        if unmatched and free:
            for row, box in _exact(unmatched, [b for b in boxes if b.id in free], by_id):
                found.same[row.id] = free.pop(box.id)
    left = [row for row in rows if row.id not in found.same]
    if not (left and free):
        return found
    scorer = _Scorer((*rows, *others), (*known, *others), {box.id for box in gone})
    pairs = sorted(
        scorer.weigh(left, list(free.values())), key=lambda pair: (-pair.points, pair.metres)
    )
    for _ in range(MAX_ROUNDS):
        if not (clear := list(_clear_winners(pairs))):
            break
        for pair in clear:
            found.edited[pair.row.id] = free.pop(pair.known.id)
        pairs = [p for p in pairs if p.row.id not in found.edited and p.known.id in free]
    for pair in pairs:
        if pair.row.id not in found.doubtful and pair.known.id in free:
            found.doubtful[pair.row.id] = free.pop(pair.known.id)
    for pair in pairs:
        found.doubtful.setdefault(pair.row.id, pair.known)
    return found


def first_id(box: Box) -> str:
    """Returns the id that its location and coordinates alone would give it."""
    if box.latitude is None or box.longitude is None:
        return generated_id(box.location, None)
    return generated_id(box.location, (box.latitude, box.longitude))


def has_no_id(row: Box) -> bool:
    """Says whether the row's id is the one that would be made up for it."""
    return is_generated(row.id) and row.id == first_id(row)


def _exact(rows: Sequence[Box], boxes: Sequence[Box], by_id: bool) -> Iterator[tuple[Box, Box]]:
    places: defaultdict[str, tuple[list[Box], list[Box]]] = defaultdict(lambda: ([], []))
    for row in rows:
        places[first_id(row)][0].append(row)
    for box in boxes:
        places[box.id if by_id else first_id(box)][1].append(box)
    return ((a[0], b[0]) for a, b in places.values() if len(a) == len(b) == 1)


def _clear_winners(pairs: Sequence[_Pair]) -> Iterator[_Pair]:
    """Yields the pairs that beat every other with their row or box. `pairs` is best first."""
    by_row: defaultdict[str, list[_Pair]] = defaultdict(list)
    by_box: defaultdict[str, list[_Pair]] = defaultdict(list)
    for pair in pairs:
        by_row[pair.row.id].append(pair)
        by_box[pair.known.id].append(pair)
    for best, *rivals in by_row.values():
        first, *more = by_box[best.known.id]
        if first is best and best.points >= ENOUGH and all(_beats(best, r) for r in rivals + more):
            yield best


def _beats(pair: _Pair, rival: _Pair) -> bool:
    alike = pair.name_points == rival.name_points and rival.points >= ENOUGH
    if alike and rival.metres < math.inf:
        return FARTHER * pair.metres + 1 < rival.metres
    return pair.points > rival.points


class _Scorer:
    """A name or a spot that several boxes share, before the edit or after, counts for less."""

    def __init__(self, after: Sequence[Box], before: Sequence[Box], gone: set[str]) -> None:
        self._gone = gone
        self._words: dict[str, tuple[str, ...]] = {}
        self._shared: set[Hashable] = set()
        for boxes in (after, before):
            marks = Counter(mark for box in boxes for mark in (self._name(box), _spot(box)))
            self._shared |= {mark for mark, count in marks.items() if count > 1}

    def weigh(self, rows: Sequence[Box], boxes: Sequence[Box]) -> Iterator[_Pair]:
        """Returns each pair that could be one box."""
        drift = self._drift(rows, boxes)
        for row, box in self._candidates(rows, boxes):
            name = self._name(row)
            like = likeness(name, self._name(box))
            name_points = like - (like is Likeness.SAME and name in self._shared)
            offset = _offset(row, box)
            metres = (
                min(math.dist(offset, each) for each in ((0, 0), drift)) if offset else math.inf
            )
            points = name_points + self._place_points(row, box, metres) - (box.id in self._gone)
            # With no coordinates, any new name may be a new name for the box that just left.
            if points >= ENOUGH - 1 or (metres == math.inf and box.id not in self._gone):
                yield _Pair(points, name_points, metres, row, box)

    def _drift(self, rows: Sequence[Box], boxes: Sequence[Box]) -> tuple[float, float]:
        """Returns how far a new survey has moved most of the boxes that have unique names."""
        named = {name: box for box in boxes if (name := self._name(box)) not in self._shared}
        pairs = ((row, named.get(self._name(row))) for row in rows)
        offsets = [offset for row, box in pairs if box and (offset := _offset(row, box))]
        if len(offsets) < MIN_SURVEYED:
            return 0, 0
        north, east = map(median, zip(*offsets, strict=True))
        agreed = sum(math.dist(each, (north, east)) <= SAME_SPOT_METRES for each in offsets)
        return (north, east) if 2 * agreed > len(offsets) else (0, 0)

    def _place_points(self, row: Box, box: Box, metres: float) -> int:
        if metres <= SAME_SPOT_METRES and not {_spot(row), _spot(box)} & self._shared:
            return 3
        return 2 if metres <= CLOSE_METRES else int(metres <= NEAR_METRES or metres == math.inf)

    def _name(self, box: Box) -> tuple[str, ...]:
        if box.location not in self._words:
            self._words[box.location] = words(box.location)
        return self._words[box.location]

    def _candidates(self, rows: Sequence[Box], boxes: Sequence[Box]) -> Iterator[tuple[Box, Box]]:
        if len(rows) * len(boxes) <= ALL_PAIRS:
            yield from product(rows, boxes)
            return
        index: defaultdict[Hashable, list[Box]] = defaultdict(list)
        for box in boxes:
            for key in self._keys(box, (0,)):
                index[key].append(box)
        for row in rows:
            found: dict[str, Box] = {}
            for group in sorted((index.get(k, []) for k in self._keys(row, (-1, 0, 1))), key=len):
                if len(found) + len(group) <= MAX_COMPARED // len(rows):
                    found |= {box.id: box for box in group}
            yield from ((row, box) for box in found.values())

    def _keys(self, box: Box, around: Iterable[int]) -> Iterator[Hashable]:
        yield "name", self._name(box)
        yield "initials", initials(self._name(box))
        if box.latitude is not None and box.longitude is not None:
            # Cells are twice as wide as need be, since a degree of longitude shrinks with latitude.
            size = CLOSE_METRES / _METRES_IN_DEGREE
            north, east = int(box.latitude // size), int(box.longitude // (2 * size))
            yield from ((north + n, east + e) for n, e in product(around, repeat=2))


def _spot(box: Box) -> tuple[float, float] | None:
    if box.latitude is None or box.longitude is None:
        return None
    return round(box.latitude, 5), round(box.longitude, 5)


def _offset(one: Box, other: Box) -> tuple[float, float] | None:
    """Returns the offset in metres north and east, if both boxes have coordinates."""
    if not ((a := _spot(one)) and (b := _spot(other))):
        return None
    east = (a[1] - b[1]) * math.cos(math.radians(a[0]))
    return _METRES_IN_DEGREE * (a[0] - b[0]), _METRES_IN_DEGREE * east
