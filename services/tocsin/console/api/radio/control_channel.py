"""A site's control channel as the baseband signal that an FM discriminator would give."""

import io
import struct
import wave
from functools import lru_cache

from aiohttp import web

from tocsin.console.api.radio.paths import NamedSite
from tocsin.console.core import scanner
from tocsin.console.http import tables
from tocsin.console.http.routing import VIEWER, WAV, Routes, route
from tocsin.console.http.validation import Params, field
from tocsin.wire import edacs

SAMPLE_RATE, LEVEL = 48_000, 12_000
_BITS = {
    bit: struct.pack("<h", level) * (SAMPLE_RATE // edacs.BIT_RATE)
    for bit, level in (("0", LEVEL), ("1", -LEVEL))
}


class SignalParams(Params):
    seconds: int = field(
        "How many of the last seconds to give. The default is 10.",
        10,
        ge=1,
        le=scanner.KEPT_SECONDS,
    )


class ControlChannelRoutes(Routes):
    @route(
        "GET /sites/{id}/control-channel.wav",
        VIEWER,
        "Get the last seconds of a site's control channel, as a decoder can read it. "
        "The 9600 bit/s EDACS signal is two-level baseband: 48 kHz, mono and 16 bits, with a 1 "
        "negative. The header `Tocsin-Left-Out` counts the messages whose ids did not fit.",
        answers=WAV,
        keys_first=True,
    )
    async def signal(self, site: NamedSite, query: SignalParams) -> web.Response:
        frames, left_out = site.scanner.frames(query.seconds)
        with wave.open(file := io.BytesIO(), "wb") as signal:
            signal.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
            async for piece in tables.pieces(frames):
                signal.writeframes(b"".join(map(_samples, piece)))
        headers = {"Tocsin-Left-Out": str(left_out)}
        return web.Response(body=file.getvalue(), content_type=WAV, headers=headers)


@lru_cache(maxsize=256)
def _samples(frame: int) -> bytes:
    if frame == scanner.OFF_AIR:
        return bytes(len(_BITS["0"]) * edacs.FRAME_BITS)
    dotting = "01" * (edacs.FRAME_BITS // 2)
    bits = dotting if frame == scanner.DOTTING else f"{edacs.frame(frame):0{edacs.FRAME_BITS}b}"
    return b"".join(map(_BITS.__getitem__, bits))
