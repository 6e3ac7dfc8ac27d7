"""Finding a place by its name or address, and the addresses near a point."""

from itertools import islice
from typing import Annotated, Literal, TypedDict, cast

from tocsin.console.api.paths import ActiveBox
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import VIEWER, Routes, route
from tocsin.console.http.tables import Written
from tocsin.console.http.validation import Params, field
from tocsin.console.maps.client import MAP_ERRORS, TownMap
from tocsin.console.maps.nearest import NEAR_METRES
from tocsin.wire.incidents_pb2 import Scene

MAX_QUERY_CHARS = 200
MAX_PLACES = 50


class MapPlaceJson(TypedDict):
    name: Annotated[str, "A place that has no name has its address here."]
    address: Annotated[str, "It is empty if the map has none."]
    latitude: float
    longitude: float
    kind: Literal["address", "place", "street", "intersection", "box"]
    box: Annotated[str | None, "The id, if it is a box."]


class NearbyPlaceJson(MapPlaceJson):
    metres: Annotated[int, "How far it is. Within a building's outline, this is 0."]


class PlaceParams(Params):
    q: str = field("What has been typed so far.", "", max_length=MAX_QUERY_CHARS)
    limit: int = field("The most to list. The default is 10.", 10, ge=1, le=MAX_PLACES)


class NearestParams(Params):
    latitude: float = field("In degrees north.", ge=-90, le=90, allow_inf_nan=False)
    longitude: float = field("In degrees east.", ge=-180, le=180, allow_inf_nan=False)
    limit: int = field("The most to list. The default is 5.", 5, ge=1, le=MAX_PLACES)


class PlaceRoutes(Routes):
    def __init__(self, gateway: Gateway) -> None:
        super().__init__(gateway)
        self._map = gateway.shared(TownMap)

    @route(
        "GET /places",
        VIEWER,
        "Find addresses, named places, streets, intersections and boxes, best first. It forgives "
        "abbreviations, an unfinished last word and one slip in each word. With no map, the list "
        "is empty.",
        errors=MAP_ERRORS,
    )
    async def search(self, query: PlaceParams) -> Written[list[MapPlaceJson]]:
        is_asked = self._map.is_planned and query.q.strip()
        found = await self._map.search(query.q, query.limit) if is_asked else b"[]"
        return Written(body=found, content_type="application/json", charset="utf-8")

    @route(
        "GET /places/nearest",
        VIEWER,
        f"List the addresses within {NEAR_METRES} m of a point, nearest first.",
        errors=MAP_ERRORS,
    )
    async def nearest(self, query: NearestParams) -> list[NearbyPlaceJson]:
        return await self._near(query.latitude, query.longitude, query.limit)

    @route(
        "GET /boxes/{id}/nearest",
        VIEWER,
        f"List the five nearest addresses within {NEAR_METRES} m of a box. A box that has no "
        "coordinates has none.",
        errors=MAP_ERRORS,
    )
    async def nearest_to_box(self, listing: ActiveBox) -> list[NearbyPlaceJson]:
        box = listing.box
        if box.latitude is None or box.longitude is None:
            return []
        return await self._near(box.latitude, box.longitude, 5)

    async def _near(self, latitude: float, longitude: float, limit: int) -> list[NearbyPlaceJson]:
        if self._map.is_planned:
            await self._map.wait_until_read()
        found = islice(self._map.addresses.near(latitude, longitude), limit)
        return cast(list[NearbyPlaceJson], list(found))


def fill_address(gateway: Gateway, scene: Scene) -> None:
    """Gives a scene that has only a point the nearest address. It never waits for the map."""
    if scene.HasField("latitude") and not scene.address:
        addresses = gateway.shared(TownMap).addresses
        scene.address = addresses.address_at(scene.latitude, scene.longitude)
        scene.address_is_nearest = bool(scene.address)
