"""What a GeoJSON feature is and what it is called, from properties that each office names anew."""

import re
from collections.abc import Mapping
from functools import lru_cache

from tocsin.importers.maps import features as kinds
from tocsin.importers.maps import tags as osm_tags
from tocsin.importers.maps.features import Geometry, label

# Each is in lower case with only its letters and digits, and the best comes first.
_NAME = "name buildingname bldgname facilityname placename landmkname parkname gnisname title label"
_ROAD_NAME = "name fullname fullstname fullstreetname stnamelabel stlabel"
_OTHER_NAMES = "altname shortname oldname alias abbrev abbreviation abbr bldgnum buildingnumber"
_ADDRESS = "address addrfull fulladdress fulladdr streetaddress siteaddress siteaddr situs addr"
_NUMBER = "addrhousenumber housenumber housenum houseno addnumber addrnum addnum streetnumber "
_NUMBER += "stnum number"
_STREET = "addrstreet fullstreetname fullstname street streetname stname roadname road rdname"
_BEFORE, _AFTER = (
    "stpredir predir",
    ("stpostyp streettype sttype suftype", "stposdir postdir sufdir"),
)
_LOCALITY = ("addrcity city town postcomm", "addrstate state region", "addrpostcode postcode zip")
_KIND = "kind type class fclass category featuretype ftype layer roadclass"
_UNDRAWN = ("barrier", "boundary", "power", "route", "building:part", *osm_tags.KEYS)


def _words(**by_kind: str) -> dict[str, str]:
    return {word: kind for kind, words in by_kind.items() for word in words.split()}


# A property such as "type" has one of these words, or the file's name does.
_SORTS: dict[Geometry, dict[str, str]] = {
    "area": _words(
        building="building buildings footprint footprints",
        water="water river rivers lake lakes pond ponds reservoir hydro hydrography waterbodies",
        park="park parks forest wood woods grass cemetery playground greenspace",
        grounds="parcel parcels lot lots parking boundary boundaries district districts limits",
    ),
    "line": _words(
        street="street streets road roads centerline centerlines centreline",
        main="main major highway arterial motorway trunk primary secondary",
        service="service alley driveway",
        path="path paths trail trails footway sidewalk sidewalks walkway",
        railway="rail railway railways railroad railroads",
        stream="river rivers stream streams creek canal hydro hydrography waterways",
    ),
}
# These are also parts of towns' names, as in "oak-park.geojson".
_NOT_IN_FILE_NAMES = {"park", "river", "lake", "forest", "wood", "woods", "creek", "pond", "main"}


@lru_cache(maxsize=1000)
def _plain(key: str) -> str:
    return re.sub("[^a-z0-9]", "", key.lower())


class FeatureProperties:
    def __init__(self, given: Mapping[str, object]) -> None:
        self._tags = {key: text for key, value in given.items() if (text := label(value))}
        self._values = {_plain(key): text for key, text in self._tags.items()}

    def kind(self, geometry: Geometry, file_name: str) -> str | None:
        if geometry == "point":
            return kinds.SPOT
        if tagged := osm_tags.kind_of(self._tags, geometry):
            return tagged
        if any(key in self._tags for key in _UNDRAWN if not key.startswith("addr:")):
            return kinds.GROUNDS if geometry == "area" else None
        sorts = _SORTS[geometry]
        for key in _KIND.split():
            if said := sorts.get(self._values.get(key, "").lower()):
                return said
        return _kind_of_file(file_name, geometry)

    def name(self, geometry: Geometry) -> str:
        if geometry == "line":
            return self._first(_ROAD_NAME) or self._street() or self._first(_NAME)
        return self._first(_NAME)

    def other_names(self) -> tuple[str, ...]:
        return tuple(self._values[key] for key in _OTHER_NAMES.split() if key in self._values)

    def address(self) -> str:
        number, street, whole = self._first(_NUMBER), self._street(), self._first(_ADDRESS)
        if whole.isdigit():  # Some lists call the house number the address.
            number, whole = whole, ""
        return whole or (label(f"{number} {street}") if number and street else "")

    def locality(self) -> str:
        return label(" ".join(map(self._first, _LOCALITY)))

    def is_on_ground(self) -> bool:
        return osm_tags.is_on_ground(self._tags | {"layer": "0"})

    def _street(self) -> str:
        if not (street := self._first(_STREET)):
            return ""
        has = street.lower().split()
        before, *after = (
            "" if (part := self._first(keys)).lower() in has else part
            for keys in (_BEFORE, *_AFTER)
        )
        return label(" ".join([before, street, *after]))

    def _first(self, keys: str) -> str:
        return next((self._values[key] for key in keys.split() if key in self._values), "")


@lru_cache(maxsize=100)
def _kind_of_file(name: str, geometry: Geometry) -> str:
    words = set(re.findall("[a-z]+", name.lower())) - _NOT_IN_FILE_NAMES
    usual = kinds.BUILDING if geometry == "area" else kinds.STREET
    return next((kind for word, kind in _SORTS[geometry].items() if word in words), usual)
