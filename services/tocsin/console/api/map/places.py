"""Finding a place by its name or address, and the addresses near a point."""

from typing import Annotated, Literal, TypedDict

from tocsin.console.http.routing import VIEWER, Routes, route
from tocsin.console.http.validation import Params, field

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
    @route("GET /places", VIEWER, "Find places, best first. With no map, the list is empty.")
    async def search(self, query: PlaceParams) -> list[MapPlaceJson]:
        return []

    @route("GET /places/nearest", VIEWER, "List the addresses near a point, nearest first.")
    async def nearest(self, query: NearestParams) -> list[NearbyPlaceJson]:
        return []
