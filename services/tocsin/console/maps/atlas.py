"""The plan's map files, read and made ready to be drawn and searched."""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from tocsin.console.maps import geometry
from tocsin.console.maps.index import PlaceIndex
from tocsin.console.maps.nearest import NearbyAddresses, pack_addresses
from tocsin.console.maps.places import BOX, KnownPlace, box_place, places_of
from tocsin.console.maps.search import find_places
from tocsin.console.maps.tiles import TileCutter
from tocsin.importers.errors import PlanError, located
from tocsin.importers.maps.features import MapFeature
from tocsin.importers.maps.files import read_maps


class Atlas:
    def __init__(self, paths: Iterable[Path]) -> None:
        self._features: list[MapFeature] = []
        self._faults: list[str] = []
        self._credits: dict[str, None] = {}
        self._digest = hashlib.sha256()
        for found in read_maps(paths):
            if isinstance(found, PlanError):  # Any viewer sees this, so it names no folder.
                self._faults.append(f"{located(Path(found.file).name, found.line)}: {found.cause}")
            else:
                self._features += map(_projected, found.features)
                self._credits[found.attribution] = None
                self._digest.update(found.digest.encode())
        places = places_of(self._features)
        self.packed_addresses = pack_addresses(places)
        self.addresses = NearbyAddresses(self.packed_addresses)
        self.tiles = TileCutter(self._features)
        self._places, self._boxes = PlaceIndex(places), PlaceIndex(())

    def summary(self) -> dict[str, Any]:
        return {
            "state": "ready" if self._features else "failed",
            "faults": self._faults,
            "attribution": list(filter(None, self._credits)),
            "version": self._digest.hexdigest()[:16],
            "bounds": self._bounds() if self._features else None,
        }

    def set_boxes(self, boxes: Iterable[tuple[str, str, float, float]]) -> None:
        """Each has an id, a location, a latitude and a longitude."""
        self._boxes = PlaceIndex(
            box_place(box, location, geometry.project(*point)) for box, location, *point in boxes
        )

    def search(self, query: str, limit: int = 10) -> list[dict[str, Any]]:
        return list(map(self._json, find_places((self._places, self._boxes), query, limit)))

    def _json(self, place: KnownPlace) -> dict[str, Any]:
        if place.kind == BOX:
            address = self.addresses.address_at(*geometry.degrees(place.x, place.y))
            place = place._replace(address=address)
        return place.as_json()

    def _bounds(self) -> dict[str, float]:
        """A few strays are left out, such as the far end of a railway."""
        some = self._features[:: len(self._features) // 5000 + 1]
        ends = [
            part[at : at + 2]
            for each in some
            for part in each.parts[:1]
            for at in (0, len(part) - 2)
        ]
        xs, ys = (sorted(end[axis] for end in ends) for axis in (0, 1))
        strays = len(ends) // 100
        north, west = geometry.degrees(xs[strays], ys[strays])
        south, east = geometry.degrees(xs[-1 - strays], ys[-1 - strays])
        return {"south": south, "west": west, "north": north, "east": east}


def _projected(feature: MapFeature) -> MapFeature:
    """This changes the coordinates in place, since a copy would double a city's memory."""
    for part in feature.parts:
        for at in range(0, len(part), 2):
            part[at], part[at + 1] = geometry.project(part[at + 1], part[at])
    return feature
