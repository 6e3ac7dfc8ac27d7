"""A site's control channel as the baseband signal that an FM discriminator would give."""

import io
import struct
import wave
from functools import lru_cache

from aiohttp import web

from tocsin.console import scanner
from tocsin.console.gateway import API, Gateway, read_number
from tocsin.console.routes import tables
from tocsin.console.routes.site_paths import find_site
from tocsin.wire import edacs

SAMPLE_RATE, LEVEL = 48_000, 12_000
_BITS = {
    bit: struct.pack("<h", level) * (SAMPLE_RATE // edacs.BIT_RATE)
    for bit, level in (("0", LEVEL), ("1", -LEVEL))
}


class ControlChannelRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway

    def routes(self) -> list[web.RouteDef]:
        return [web.get(f"{API}/sites/{{id}}/control-channel.wav", self.signal)]

    async def signal(self, request: web.Request) -> web.Response:
        tables.check_query(request, "seconds")
        site = find_site(self._gateway, request.match_info["id"])
        frames, left_out = site.scanner.frames(
            read_number(request, "seconds", 10, 1, scanner.KEPT_SECONDS)
        )
        with wave.open(file := io.BytesIO(), "wb") as signal:
            signal.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
            async for piece in tables.pieces(frames):
                signal.writeframes(b"".join(map(_samples, piece)))
        headers = {"Tocsin-Left-Out": str(left_out)}
        return web.Response(body=file.getvalue(), content_type="audio/wav", headers=headers)


@lru_cache(maxsize=256)
def _samples(frame: int) -> bytes:
    if frame == scanner.OFF_AIR:
        return bytes(len(_BITS["0"]) * edacs.FRAME_BITS)
    dotting = "01" * (edacs.FRAME_BITS // 2)
    bits = dotting if frame == scanner.DOTTING else f"{edacs.frame(frame):0{edacs.FRAME_BITS}b}"
    return b"".join(map(_BITS.__getitem__, bits))
