"""What OpenStreetMap's tags say that a thing is. GeoJSON that was made from it has them too."""

from collections.abc import Mapping

from tocsin.importers.maps import features as kinds
from tocsin.importers.maps.features import Geometry

ROAD_CLASSES = {
    **dict.fromkeys(("motorway", "trunk", "primary", "secondary"), kinds.MAIN_ROAD),
    **dict.fromkeys(("service", "track", "pedestrian", "busway", "alley"), kinds.SERVICE_ROAD),
    **dict.fromkeys(("footway", "path", "cycleway", "steps", "bridleway"), kinds.PATH),
}
_NO_ROADS = {"proposed", "construction", "abandoned", "platform", "corridor", "elevator"}
_GREENS = {
    "leisure": {"park", "garden", "playground", "pitch", "golf_course", "nature_reserve"},
    "landuse": {"grass", "forest", "meadow", "cemetery", "recreation_ground", "village_green"},
    "natural": {"wood", "scrub", "grassland", "wetland"},
}
# A caller may name anything that has one of these.
LANDMARKS = (
    *("amenity", "shop", "tourism", "leisure", "office", "craft", "healthcare", "historic"),
    *("emergency", "man_made", "aeroway", "place", "natural", "landuse", "railway"),
)
KEYS = ("building", "highway", "waterway", "addr:housenumber", "addr:full", *LANDMARKS)


def kind_of(tags: Mapping[str, str], geometry: Geometry) -> str | None:
    """Returns None for what is not drawn, though its name or address may still be wanted."""
    if geometry == "line":
        return _line_kind(tags)
    if geometry == "point":
        return None
    if tags.get("building", "no") != "no":
        return kinds.BUILDING
    if tags.get("natural") == "water" or tags.get("waterway") in ("riverbank", "dock"):
        return kinds.WATER
    if tags.get("landuse") in ("reservoir", "basin"):
        return kinds.WATER
    return kinds.PARK if any(tags.get(key) in _GREENS[key] for key in _GREENS) else None


def is_on_ground(tags: Mapping[str, str]) -> bool:
    return all(tags.get(key, "no") in ("no", "0") for key in ("bridge", "tunnel", "layer"))


def _line_kind(tags: Mapping[str, str]) -> str | None:
    if road := tags.get("highway"):
        # Pavements would draw every street three times.
        if road in _NO_ROADS or tags.get("footway") in ("sidewalk", "crossing"):
            return None
        return ROAD_CLASSES.get(road, kinds.STREET)
    if tags.get("tunnel", "no") != "no":
        return None
    if tags.get("railway") in ("rail", "light_rail", "tram", "subway", "narrow_gauge"):
        return kinds.RAILWAY
    is_shore = tags.get("natural") == "coastline"
    return (
        kinds.STREAM if is_shore or tags.get("waterway") in ("river", "stream", "canal") else None
    )
