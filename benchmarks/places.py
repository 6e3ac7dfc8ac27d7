"""How often the address search puts the right place first, on the public maps.

The queries are made by the rules below from the maps' own names, and no person typed them.
"""

import os
import random
import re
import statistics
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from string import ascii_lowercase
from typing import Any

from tocsin.console.maps.atlas import Atlas
from tocsin.importers.maps.features import ROADS, MapFile
from tocsin.importers.maps.files import read_maps
from tocsin.plan.lists.boxes import read_boxes

TOWNS = {
    "map/nyc_lower_east_side.osm.pbf": "boxes_nyc_alarm_boxes.csv",
    "map/ucf_buildings.geojson": "boxes_ucf_blue_light_phones.geojson",
}
SHORT = {"Street": "St", "Avenue": "Ave", "East": "E", "West": "W", "Place": "Pl", "Square": "Sq"}
LONG = {"Dr": "Drive", "Blvd": "Boulevard", "Ln": "Lane", "St": "Street", "Ct": "Court"}
LONG |= {"N": "North", "S": "South", "Bldg": "Building", "Pkwy": "Parkway"}
LONG |= {"1st": "First", "2nd": "Second", "3rd": "Third", "4th": "Fourth"}

Test = Callable[[dict[str, Any]], bool]


def respelled(text: str, _: random.Random) -> str:
    return " ".join((SHORT | LONG).get(word.rstrip("."), word) for word in text.split()).lower()


def slipped(text: str, rng: random.Random) -> str:
    """One wrong, missing, extra or swapped letter, in any word of three or more."""
    places = [n for word in re.finditer("[A-Za-z]{3,}", text) for n in range(*word.span())]
    if not places:
        return text
    at, new = rng.choice(places), rng.choice(ascii_lowercase)
    start, old, end = text[:at], text[at], text[at + 1 :]
    return start + rng.choice((new + end, end, new + old + end, end[:1] + old + end[1:]))


def begun(text: str, _: random.Random) -> str:
    """The first three quarters."""
    return text[: -(len(text) // 4) or None].rstrip()


FORMS: dict[str, Callable[[str, random.Random], str]] = {
    "as written": lambda text, _: text,
    "respelled": respelled,
    "one slip": slipped,
    "both": lambda text, rng: slipped(respelled(text, rng), rng),
    "unfinished": begun,
}


def _has(key: str, text: str) -> Test:
    def plain(words: str) -> str:
        return re.sub(r"\W", "", words.partition(",")[0].casefold())

    return lambda place: plain(place[key]) == plain(text)


def _corner(names: set[str]) -> Test:
    return lambda place: set(place["name"].split(" & ")) == names


def targets(found: MapFile) -> Iterator[tuple[str, str, Test]]:
    """Each has a kind, a text, and a test of an answer. They come from the file, not the index."""
    roads = [each for each in found.features if each.name and each.kind in ROADS]
    others = [each for each in found.features if each.geometry != "line"]
    for address in sorted({each.address.partition(",")[0] for each in others} - {""}):
        yield "address", address, _has("address", address)
    for name in sorted({each.name for each in others} - {""}):
        yield "name", name, _has("name", name)
    for name in sorted({each.name for each in roads}):
        yield "street", name, _has("name", name)
    meeting = defaultdict(set)
    for road in (each for each in roads if each.kind != "path"):
        for part in road.parts:
            for point in zip(part[::2], part[1::2], strict=True):
                meeting[point].add(road.name)
    for one, other in sorted({(min(n), max(n)) for n in meeting.values() if len(n) == 2}):
        yield "corner", f"{other} and {one}", _corner({one, other})


def measure(
    map_file: Path, box_list: Path, most: int = 300
) -> tuple[dict[tuple[str, str], list[int]], list[float]]:
    """Gives the rank of the right place for each kind and form, from 1 to 6, and the seconds."""
    rng, atlas = random.Random(1), Atlas([map_file])
    boxes = read_boxes(box_list, most=100_000).boxes
    atlas.set_boxes(
        (b.id, b.location, b.latitude, b.longitude) for b in boxes if b.latitude and b.longitude
    )
    [found] = read_maps([map_file])
    assert isinstance(found, MapFile), found
    by_kind, ranks, seconds = defaultdict(list), defaultdict(list), []
    for kind, text, is_right in targets(found):
        by_kind[kind].append((text, is_right))
    for kind, every in by_kind.items():
        for text, is_right in rng.sample(every, min(most, len(every))):
            for form, write in FORMS.items():
                query, began = write(text, rng), time.perf_counter()
                listed = atlas.search(query, 5)
                seconds.append(time.perf_counter() - began)
                ranks[kind, form].append(
                    [*map(is_right, listed), *[False] * 5, True].index(True) + 1
                )
    return ranks, seconds


def share(ranks: list[int], within: int) -> float:
    return sum(rank <= within for rank in ranks) / len(ranks)


def main() -> None:
    folder = Path(os.environ.get("TOCSIN_PUBLIC_DATA", ""))
    for name, box_list in TOWNS.items():
        if not (folder / name).is_file():
            print(f"{name} is not in TOCSIN_PUBLIC_DATA, so its search was not measured.")
            continue
        ranks, seconds = measure(folder / name, folder / box_list)
        print(f"\n{name}: first / among five, in percent\n{'':16}", *(f"{f:>13}" for f in FORMS))
        for kind in dict.fromkeys(kind for kind, _ in ranks):
            rows = [ranks[kind, form] for form in FORMS]
            cells = (f"{100 * share(r, 1):7.0f} / {100 * share(r, 5):3.0f}" for r in rows)
            print(f"  {len(rows[0]):4} {kind:9}", *cells)
        p50, p99 = (1000 * statistics.quantiles(seconds, n=100)[n] for n in (49, 98))
        print(f"  A search takes {p50:.1f} ms at p50 and {p99:.0f} ms at p99.")


if __name__ == "__main__":
    main()
