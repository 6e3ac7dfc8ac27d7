"""Finding the row that an id was made from, for a town whose release kept only its ids.

An id is a hash of a location and coordinates. So small corrections of each new row are undone in
turn, and one that gives a lost id shows what the row was.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, product
from string import ascii_lowercase, digits

from tocsin.importers.formats.text import folded
from tocsin.plan.box_ids.matching import first_id
from tocsin.plan.model.boxes import Box

# This bounds the guesses times the lost ids. With 176 million ids, that limits false matches as
# well as time.
MAX_CHANCES = 400_000
_LETTERS = ascii_lowercase + digits + " .,-'&#"
_SHORT = (
    *("st street", "ave avenue", "rd road", "dr drive", "ln lane", "blvd boulevard"),
    *("bldg building", "ctr center", "n north", "s south", "e east", "w west", "& and"),
)


def earlier_rows(lost: Sequence[Box], rows: Sequence[Box]) -> dict[str, Box]:
    """Returns each lost id's row. A lost box has a location if it ever called or had a fault."""
    ids, found = {box.id for box in lost}, dict[str, Box]()
    named = (replace(row, location=box.location) for box in lost if box.location for row in rows)
    tries = chain(named, *(chain.from_iterable(map(undo, rows)) for undo in (_respelt, _moved)))
    for guess in islice(tries, MAX_CHANCES // len(ids) if ids else 0):
        if (made := first_id(guess)) in ids:
            found.setdefault(made, replace(guess, id=made))
            if len(found) == len(ids):
                break
    return found


def _respelt(row: Box) -> Iterator[Box]:
    name = folded(row.location)
    parts = name.split()
    for at, word in enumerate(parts):
        others = (each for pair in _SHORT if word in pair.split() for each in pair.split())
        for other in ("", *others):
            yield replace(row, location=" ".join([*parts[:at], other, *parts[at + 1 :]]))
    for at in range(len(name) + 1):
        head, tail = name[:at], name[at:]
        ends = [tail[1:], tail[1:2] + tail[:1] + tail[2:]]
        ends += (letter + rest for letter in _LETTERS for rest in (tail, tail[1:]))
        yield from (Box("", head + end, row.latitude, row.longitude) for end in ends)


def _moved(row: Box) -> Iterator[Box]:
    if (north := row.latitude) is None or (east := row.longitude) is None:
        return
    yield Box("", row.location)
    spots = [(east, north), (-north, east), (north, -east)]
    spots += ((round(north, places), round(east, places)) for places in range(2, 6))
    for step, most in ((1e-4, 30), (1e-3, 10), (1e-5, 30), (1e-2, 5)):
        steps = [n * step for n in range(-most, most + 1)]
        spots += ((north + n, east + e) for n, e in product(steps, repeat=2))
    yield from (Box("", row.location, *spot) for spot in spots)
