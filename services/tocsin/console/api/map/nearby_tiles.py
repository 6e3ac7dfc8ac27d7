"""The map around one scene, for those who may not have the whole map.

Hundreds of phones want the same few squares at once. Each is cut once and kept, and only one at a
time is asked of the map's process, so a dispatcher's square never waits behind more than that.
"""

import asyncio
import gzip
from collections import OrderedDict

from aiohttp import web

from tocsin.console.api.map.drawing import NO_TILE, TileJson, read_square
from tocsin.console.http.errors import ApiError, AtOnce
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.tables import Written
from tocsin.console.maps.client import MAP_ERRORS, TownMap
from tocsin.console.maps.geometry import project
from tocsin.wire.incidents_pb2 import Scene

NEARBY_TILE_ERRORS = MAP_ERRORS | NO_TILE
REACH = 2  # A phone's screen, or a desk's, shows no square further than this from the scene's.
MAX_KEPT_BYTES, MAX_KEPT, MAX_WAITING = 16_000_000, 4000, 1000


class NearbyTiles:
    def __init__(self, gateway: Gateway) -> None:
        self._map = gateway.shared(TownMap)
        self._kept: OrderedDict[tuple[str, int, int, int], bytes] = OrderedDict()
        self._kept_bytes = 0
        self._turn = asyncio.Lock()
        self._waiting = AtOnce(MAX_WAITING, "the map has too many requests open; try again")

    async def answer(
        self, request: web.Request, scene: Scene, reach: int = REACH
    ) -> Written[TileJson]:
        """Answers a route whose path has `{level}/{column}/{row}`."""
        path = request.match_info
        level, column, row = read_square(self._map, path["level"], path["column"], path["row"])
        x, y = (int(each * 2**level) for each in project(scene.latitude, scene.longitude))
        if not scene.HasField("latitude") or max(abs(column - x), abs(row - y)) > reach:
            raise ApiError(404, "no_such_tile", "that square is not near the scene")
        packed = await self._packed(request, level, column, row)
        is_packed = "gzip" in request.headers.get("Accept-Encoding", "")
        return Written(
            body=packed if is_packed else await asyncio.to_thread(gzip.decompress, packed),
            headers={"Content-Encoding": "gzip"} if is_packed else {},
            content_type="application/json",
            charset="utf-8",
        )

    async def _packed(self, request: web.Request, level: int, column: int, row: int) -> bytes:
        key = self._map.summary["version"], level, column, row
        if key not in self._kept:
            with self._waiting:
                async with self._turn:
                    if request.transport is None:  # Its client gave up while it waited.
                        raise ApiError(429, "busy", "the map has too many requests open")
                    if key not in self._kept:
                        body = await self._map.tile(level, column, row)
                        self._keep(key, await asyncio.to_thread(gzip.compress, body, 5))
        self._kept.move_to_end(key)
        return self._kept[key]

    def _keep(self, key: tuple[str, int, int, int], packed: bytes) -> None:
        self._kept_bytes += len(packed)
        while self._kept and (self._kept_bytes > MAX_KEPT_BYTES or len(self._kept) >= MAX_KEPT):
            self._kept_bytes -= len(self._kept.popitem(last=False)[1])
        self._kept[key] = packed
