"""An OpenStreetMap extract, read by osmium."""

from array import array
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from tocsin.importers.maps import tags as osm_tags
from tocsin.importers.maps.features import (
    BUILDING,
    GROUNDS,
    SPOT,
    Geometry,
    MapFeature,
    MapFile,
    label,
)
from tocsin.wording import counted

ATTRIBUTION = "© OpenStreetMap contributors"
_OTHER_NAMES = ("alt_name", "short_name", "old_name", "official_name", "name_1", "name:en")
_LOCALITY = ("addr:city", "addr:state", "addr:postcode")


def read_osm(found: MapFile, data: bytes, form: str) -> None:
    """`form` is osmium's name for the format: "pbf" or "osm"."""
    try:
        import osmium
    except ImportError as error:
        cause = "reading an OpenStreetMap extract needs osmium; run pip install 'tocsin[osm]'"
        if not isinstance(error, ModuleNotFoundError):
            cause = f"osmium is installed, but cannot be loaded: {error}"
        raise found.fault(cause) from None
    found.attribution = ATTRIBUTION
    wanted = osmium.filter.KeyFilter(*osm_tags.KEYS)
    source = osmium.FileProcessor(osmium.io.FileBuffer(data, form))
    try:
        lost = sum(not _add(found, each) for each in source.with_areas(wanted).with_filter(wanted))
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        unsorted = "order" in str(error) or "twice" in str(error)
        fix = "put it in order with `osmium sort`" if unsorted else "download it again"
        raise found.fault(f"this extract cannot be read ({label(str(error))}); {fix}") from None
    if lost:
        found.warnings.append(
            f"{found.path}: {counted(lost, 'way')} cannot be drawn, for want of their nodes; "
            "cut the extract with whole ways, and give new objects ids with `osmium renumber`"
        )


def _add(found: MapFile, thing: Any) -> bool:
    """Returns False for a way that the file gives no place."""
    if thing.is_relation():
        return True
    tags = dict(thing.tags)
    geometry: Geometry = "point" if thing.is_node() else "line" if thing.is_way() else "area"
    kind = osm_tags.kind_of(tags, geometry)
    name, address = label(tags.get("name") or tags.get("addr:housename")), _address(tags)
    if geometry == "line" and not kind and (address or "building" in tags):
        return _add_cut_building(found, thing, name, address)
    if geometry == "line":
        name, address = name or label(tags.get("ref")), ""
    elif not kind and (address or (name and any(key in tags for key in osm_tags.LANDMARKS))):
        kind = SPOT if geometry == "point" else GROUNDS
    if not kind:
        return True
    if not (parts := tuple(_parts(thing, geometry))):
        return geometry != "line"
    others = (label(each) for key in _OTHER_NAMES for each in tags.get(key, "").split(";")[:4])
    locality = label(" ".join(tags.get(key, "") for key in _LOCALITY))
    names = tuple(each for each in others if each and each != name)
    on_ground = osm_tags.is_on_ground(tags)
    found.add(MapFeature(kind, geometry, parts, name, address, names, locality, on_ground))
    return True


def _add_cut_building(found: MapFile, way: Any, name: str, address: str) -> bool:
    """osmium makes no area of an outline that the extract's edge has cut, so this does."""
    ring = _coordinates(node for node in way.nodes if node.location.valid())
    if not ring or (way.is_closed() and len(ring) == 2 * len(way.nodes) >= 8):
        return bool(ring)
    if len(ring) >= 6 and way.tags.get("building", "no") != "no":
        found.add(MapFeature(BUILDING, "area", (ring,), name, address))
    elif name or address:
        found.add(MapFeature(SPOT, "point", (ring[:2],), name, address))
    return True


def _address(tags: dict[str, str]) -> str:
    number, street = tags.get("addr:housenumber"), tags.get("addr:street") or tags.get("addr:place")
    return label(f"{number} {street}" if number and street else tags.get("addr:full"))


def _parts(thing: Any, geometry: Geometry) -> "Iterator[array[float]]":
    if geometry == "point":
        if thing.location.valid():
            yield array("d", (thing.lon, thing.lat))
    elif geometry == "line":
        # A way that leaves the extract and comes back lacks the nodes between.
        for known, nodes in groupby(thing.nodes, lambda node: node.location.valid()):
            if known and len(stretch := _coordinates(nodes)) >= 4:
                yield stretch
    else:
        for outer in thing.outer_rings():
            yield _coordinates(outer)
            yield from map(_coordinates, thing.inner_rings(outer))


def _coordinates(nodes: Iterable[Any]) -> "array[float]":
    return array("d", [degrees for node in nodes for degrees in (node.lon, node.lat)])
