"""The places that a search can find: addresses, names, streets, intersections and boxes."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from tocsin.console.maps import geometry, streets
from tocsin.console.maps.geometry import XY
from tocsin.console.maps.words import JOINT, phrase
from tocsin.importers.maps.features import PATH, ROADS, MapFeature

ADDRESS, NAMED, STREET, INTERSECTION, BOX = "address", "place", "street", "intersection", "box"
_SAME_PLACE = 100 / geometry.EQUATOR_METRES
_MAX_ALIKE = 50

_phrase = lru_cache(maxsize=10_000)(phrase)  # Streets and towns are named again and again.


class KnownPlace(NamedTuple):
    kind: str
    name: str
    address: str
    x: float
    y: float
    phrases: tuple[tuple[str, ...], ...]  # It is found by any of these.
    locality: tuple[str, ...] = ()  # A search may have these words too.
    streets: int = 0  # This many of the first phrases are streets that meet there.
    box: str = ""
    outline: Sequence[float] = ()

    def as_json(self) -> dict[str, object]:
        latitude, longitude = geometry.degrees(self.x, self.y)
        return {
            "name": self.name,
            "address": self.address,
            "latitude": latitude,
            "longitude": longitude,
            "kind": self.kind,
            "box": self.box or None,
        }


def places_of(features: Sequence[MapFeature]) -> list[KnownPlace]:
    roads = [each for each in features if each.name and each.kind in ROADS]
    others = (each for each in features if each.geometry != "line" and (each.name or each.address))
    return [*_streets(roads), *_distinct(map(_place, others))]


def box_place(box: str, location: str, at: XY) -> KnownPlace:
    corners = tuple(filter(None, map(_phrase, JOINT.split(location))))
    phrases = *corners, phrase(f"box {box}")
    name = location or f"Box {box}"
    return KnownPlace(BOX, name, "", *at, phrases, streets=len(corners), box=box)


def _streets(roads: list[MapFeature]) -> Iterator[KnownPlace]:
    # Two files may spell one street in two ways.
    alike: dict[tuple[str, ...], list[MapFeature]] = defaultdict(list)
    for road in roads:
        alike[_phrase(road.name)].append(road)
    for words, stretches in alike.items():
        name, others = stretches[0].name, {n for each in stretches for n in each.other_names}
        phrases = words, *map(_phrase, sorted(others))
        for spot in streets.middles(stretches):
            yield KnownPlace(STREET, name, name, *spot, phrases)
    driven = [
        road._replace(name=stretches[0].name)
        for stretches in alike.values()
        for road in stretches
        if road.kind != PATH
    ]
    for one, other, spot in streets.crossings(driven):
        name, phrases = f"{one} & {other}", (_phrase(one), _phrase(other))
        yield KnownPlace(INTERSECTION, name, name, *spot, phrases, streets=2)


def _place(feature: MapFeature) -> KnownPlace:
    is_area = feature.geometry == "area"
    x, y = geometry.inner_point(feature.parts) if is_area else feature.parts[0]
    street_address, _, town = feature.address.partition(",")
    return KnownPlace(
        NAMED if feature.name else ADDRESS,
        feature.name or feature.address,
        feature.address,
        x,
        y,
        tuple(filter(None, map(phrase, (feature.name, street_address, *feature.other_names)))),
        _phrase(f"{town} {feature.locality}"),
        outline=geometry.largest(feature.parts) if is_area else (),
    )


def _distinct(places: Iterator[KnownPlace]) -> Iterator[KnownPlace]:
    """A building and the point at its door often have one address. The outline tells more."""
    seen: dict[object, list[XY]] = defaultdict(list)
    for place in sorted(places, key=lambda each: not each.outline):
        others = seen[place.phrases[:2]]
        if all(math.dist((place.x, place.y), each) > _SAME_PLACE for each in others[-_MAX_ALIKE:]):
            others.append((place.x, place.y))
            yield place
