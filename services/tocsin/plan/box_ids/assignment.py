"""Gives the rows of a plan's lists the ids, numbers and lines that their boxes already have."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

from tocsin.plan.box_ids.matching import Matches, first_id, has_no_id, match
from tocsin.plan.box_ids.search import earlier_rows
from tocsin.plan.limits import MAX_LINES
from tocsin.plan.model.box_numbers import assign_numbers, own_digits
from tocsin.plan.model.boxes import Box, BoxIds, KnownBox
from tocsin.wording import quoted

MAX_GONE = 20_000  # Past this, those that left longest ago are forgotten.
MAX_WARNINGS = 20  # Only this many warnings of each sort are shown.


@dataclass(frozen=True)
class AssignedIds:
    ids: BoxIds
    by_set: Mapping[str, Sequence[KnownBox]]  # Each set's boxes are in the order of their rows.
    warnings: Sequence[str]


def assign_ids(
    lists: Mapping[str, Sequence[Box]], before: BoxIds, where: Callable[[Box], str]
) -> AssignedIds:
    """`lists` has each line set's rows as they were read, and `where` gives a row's place."""
    rows = [row for each in lists.values() for row in each]
    unnamed = {row.id for row in rows if has_no_id(row)}
    known = {each.box.id: each for each in _recalled(before, rows, unnamed)}
    found = _match(rows, unnamed, known)
    matched = found.same | found.edited
    taken = {each.casefold() for box in known.values() for each in (box.box.id, *box.formerly)}
    taken |= {row.id.casefold() for row in rows if row.id not in unnamed}
    stated = {row.id for row in rows} - unnamed

    now: dict[str, KnownBox] = {}  # The key is the id that each row was read with.
    for row in rows:
        old = known.pop(matched[row.id].id, None) if row.id in matched else None
        if row.id in unnamed:
            box = replace(row, id=old.box.id if old else new_id(row, taken))
            taken.add(box.id.casefold())
            now[row.id] = replace(old or KnownBox(box), box=box, made=True)
        elif old:
            now[row.id] = KnownBox(row, formerly=(*old.formerly, old.box.id))
        else:
            now[row.id] = replace(known.pop(row.id, KnownBox(row)), box=row, made=False)
    gone = sorted(known.values(), key=lambda each: each.listed)[-MAX_GONE:]
    by_set = {
        name: _placed(name, [now[row.id] for row in each], gone, stated)
        for name, each in lists.items()
    }
    boxes = (
        *(box for each in by_set.values() for box in each),
        *(replace(each, listed=False) for each in gone),
    )
    notices = _Warnings(found, {row.id: row for row in rows}, now, where)
    # Such a warning is repeated until the next edit, since nobody may have watched the start.
    missed = {box for box, each in known.items() if each.made or each.line_set in lists}
    doubts = (
        before.doubts if boxes == before.boxes else capped(list(notices.unsure(missed, unnamed)))
    )
    changed = (boxes, doubts) != (before.boxes, before.doubts)
    ids = BoxIds(boxes, doubts, before.revision + changed)
    return AssignedIds(ids, by_set, (*capped(list(notices.changes(gone))), *doubts))


def new_id(row: Box, taken: Container[str]) -> str:
    """Returns the row's own id, unless another box has had that. `taken` is case-folded."""
    salted = (first_id(replace(row, location=f"{row.location} {n}")) for n in count())
    box = row.id
    while box.casefold() in taken:
        box = next(salted)
    return box


def _recalled(before: BoxIds, rows: Sequence[Box], unnamed: set[str]) -> Sequence[KnownBox]:
    """Returns the known boxes. Those found in journals get their places where a row shows them."""
    if before.revision:
        return before.boxes
    ids = {each.box.id for each in before.boxes}
    places = {row.id: row for row in rows}
    lost = [each.box for each in before.boxes if each.made and each.box.id not in places]
    places |= earlier_rows(lost, [row for row in rows if row.id in unnamed and row.id not in ids])
    return [replace(each, box=places.get(each.box.id, each.box)) for each in before.boxes]


def _match(rows: Sequence[Box], unnamed: set[str], known: Mapping[str, KnownBox]) -> Matches:
    """A row with an unknown id can match only a box whose id had been made up."""
    claimed = {row.id: row for row in rows if row.id in known and row.id not in unnamed}
    free = [each for box, each in known.items() if box not in claimed]
    if not (unnamed or any(each.made for each in free)):
        return Matches()
    found = match(
        [row for row in rows if row.id not in claimed],
        [each.box for each in free if each.listed],
        [each.box for each in free if not each.listed],
        list(claimed.values()),
    )
    return Matches(
        *(
            {row: box for row, box in pairs.items() if row in unnamed or known[box.id].made}
            for pairs in (found.same, found.edited, found.doubtful)
        )
    )


def _placed(
    name: str, boxes: Sequence[KnownBox], gone: Sequence[KnownBox], stated: set[str]
) -> list[KnownBox]:
    left = [each for each in gone if each.made and each.line_set == name]
    numbers, lines = _numbers(name, boxes, left), _lines(name, boxes, left)
    return [
        KnownBox(
            each.box,
            name,
            line,
            numbers[each.box.id],
            each.made,
            formerly=tuple(box for box in each.formerly if box not in stated),
        )
        for each, line in zip(boxes, lines, strict=True)
    ]


def _numbers(name: str, boxes: Sequence[KnownBox], left: Sequence[KnownBox]) -> dict[str, str]:
    """A box that has left keeps its number, while there is room and no list gives it away."""
    own = {own_digits(each.box.id) for each in boxes if not each.made}
    waiting = [each for each in left if each.number not in own][: MAX_LINES - len(boxes)]
    stayed_first = sorted(boxes, key=lambda each: not (each.listed and each.line_set == name))
    holders = {each.number: each.box.id for each in reversed([*stayed_first, *waiting])}
    kept = {box: number for number, box in holders.items() if number}
    return assign_numbers([each.box.id for each in (*boxes, *waiting)], kept)


def _lines(name: str, boxes: Sequence[KnownBox], left: Sequence[KnownBox]) -> list[int]:
    """In a list that has every id, the order of the rows decides the lines."""
    if not any(each.made for each in boxes):
        return list(range(len(boxes)))
    own = sorted((each for each in boxes if each.line_set == name), key=lambda e: not e.listed)
    holders = {e.line: e.box.id for e in reversed([*own, *left]) if e.line is not None}
    kept = {box: line for line, box in holders.items()}
    spare = count(max(len(boxes), max(holders, default=0) + 1))
    return [
        kept[each.box.id] if each.box.id in kept else next(spare) if row in holders else row
        for row, each in enumerate(boxes)
    ]


@dataclass(frozen=True)
class _Warnings:
    found: Matches
    rows: Mapping[str, Box]
    now: Mapping[str, KnownBox]
    where: Callable[[Box], str]

    def changes(self, gone: Sequence[KnownBox]) -> Iterator[str]:
        for row, old in (self.found.edited | self.found.same).items():
            if not self.now[row].made:
                yield (
                    f"{self.where(self.rows[row])}: box {old.id} takes the list's id, {row}; "
                    f"its telephone may go on signing in as {old.id}"
                )
            elif row in self.found.edited:
                yield f"{self.where(self.rows[row])}: {kept_warning(self.rows[row], old)}"
        doubted = {box.id for box in self.found.doubtful.values()}
        for each in gone:
            if each.made and each.listed and each.box.id not in doubted:
                yield (
                    f"{_shown(each.box)} is in no list, and its id waits for it; if a row is "
                    f'that box, write {each.box.id} in that row, in a column headed "id"'
                )

    def unsure(self, gone: Container[str], unnamed: Container[str]) -> Iterator[str]:
        for row, old in self.found.doubtful.items():
            if row in unnamed and old.id in gone:
                yield f"{self.where(self.rows[row])}: {unsure_warning(self.now[row].box, old)}"


def kept_warning(row: Box, old: Box) -> str:
    return (
        f"{quoted(row.location)} is taken to be {_shown(old)}, edited, and keeps its id and "
        "telephone; if it is another box, give it an id of its own, and remove that telephone"
    )


def unsure_warning(new: Box, old: Box) -> str:
    return (
        f"cannot tell whether {quoted(new.location)} is {_shown(old)}, so it is a new box, "
        f'{new.id}; if it is the same, write {old.id} in its row, in a column headed "id" '
        "(other rows may leave that blank)"
    )


def _shown(box: Box) -> str:
    return f"box {box.id} ({quoted(box.location)})" if box.location else f"box {box.id}"


def capped(warnings: Sequence[str]) -> tuple[str, ...]:
    more = len(warnings) - MAX_WARNINGS
    return (*warnings[:MAX_WARNINGS], *([f"and so for {more:,} more boxes"] if more > 0 else []))
