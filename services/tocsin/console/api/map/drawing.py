"""What a page draws the map from."""

from typing import Annotated, Literal, TypedDict, cast

from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import VIEWER, Routes, route
from tocsin.console.http.tables import Written
from tocsin.console.maps.client import MAP_ERRORS, TownMap
from tocsin.console.maps.tiles import MAX_LEVEL, TILE_UNITS

NO_TILE = {"404 no_such_tile": "There is no such square, or no map."}


class MapBoundsJson(TypedDict):
    south: float
    west: float
    north: float
    east: float


class MapStatusJson(TypedDict):
    state: Annotated[Literal["none", "loading", "ready", "failed"], "`none` means no `[map]`."]
    faults: Annotated[list[str], "Why files were left out. A map that is `ready` may have some."]
    attribution: Annotated[list[str], "The credits that must be shown with the map."]
    version: Annotated[str, "It changes when the files have."]
    bounds: MapBoundsJson | None


class TileLineJson(TypedDict):
    name: str
    path: Annotated[list[int], "An x and then a y for each point."]


class TileLabelJson(TypedDict):
    kind: str
    text: str
    x: int
    y: int
    width: Annotated[int, "The width of what it names."]


class TileJson(TypedDict):
    areas: Annotated[dict[str, list[list[list[int]]]], "By kind. Each area is a list of rings."]
    lines: Annotated[dict[str, list[TileLineJson]], "By kind."]
    labels: list[TileLabelJson]


def map_status_json(gateway: Gateway) -> MapStatusJson:
    summary = gateway.shared(TownMap).summary
    credits = dict.fromkeys(filter(None, (*summary["attribution"], gateway.plan.map.attribution)))
    return cast(MapStatusJson, summary | {"attribution": list(credits)})


def read_square(town_map: TownMap, level: str, column: str, row: str) -> tuple[int, int, int]:
    z, x, y = (int(n) if n.isdecimal() and len(n) < 7 else -1 for n in (level, column, row))
    if not town_map.is_planned:
        raise ApiError(404, "no_such_tile", "the plan has no map")
    if not (0 <= z <= MAX_LEVEL and 0 <= x < 2**z and 0 <= y < 2**z):
        raise ApiError(404, "no_such_tile", "there is no such square")
    return z, x, y


class DrawingRoutes(Routes):
    @route("GET /map/status", VIEWER, "Say whether this console has read the town's map.")
    async def status(self) -> MapStatusJson:
        return map_status_json(self.gateway)

    @route(
        "GET /map/tiles/{level}/{column}/{row}",
        VIEWER,
        f"Get one square of the map in Web Mercator, at a level from 0 to {MAX_LEVEL}. Its own "
        f"coordinates run from 0 to {TILE_UNITS}, east and south.",
        errors=MAP_ERRORS | NO_TILE,
    )
    async def tile(self, level: str, column: str, row: str) -> Written[TileJson]:
        town_map = self.gateway.shared(TownMap)
        body = await town_map.tile(*read_square(town_map, level, column, row))
        return Written(body=body, content_type="application/json", charset="utf-8")
