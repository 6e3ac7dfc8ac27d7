"""Listing and playing the recordings of calls."""

import time
from typing import TypedDict

from aiohttp import web

from tocsin.console.api.times import timestamp
from tocsin.console.http.access.outcomes import DONE
from tocsin.console.http.access.principals import PRINCIPAL
from tocsin.console.http.errors import ApiError, AtOnce
from tocsin.console.http.gateway import API, Gateway
from tocsin.console.http.routing import DISPATCHER, SUPERVISOR, WAV, Routes, route
from tocsin.console.http.schemas import Time
from tocsin.wire import audio, names
from tocsin.wire import voice_pb2 as pb

MAX_PLAYING = 8
_NO_RECORDER = {"404 no_recorder": "The plan records no calls."}


class RecordingJson(TypedDict):
    call: str
    ended: Time
    seconds: float


class RecordingRoutes(Routes):
    def __init__(self, gateway: Gateway) -> None:
        super().__init__(gateway)
        cause = "this console is playing too many recordings; try again"
        self._playing = AtOnce(MAX_PLAYING, cause)

    @route(
        "GET /recordings",
        DISPATCHER,
        "List the latest recordings that you may play.",
        errors=_NO_RECORDER,
    )
    async def recordings(self, request: web.Request) -> list[RecordingJson]:
        found = (await self._ask(pb.RecordingQuery())).found
        return [_recording_json(each) for each in found if self._may_play(request, each)]

    @route(
        "GET /recordings/{call}.wav",
        DISPATCHER,
        "Get a call's recording. Each playing is entered in the access log.",
        errors=_NO_RECORDER
        | {
            "404 no_such_recording": "The call was not recorded, or the recording is deleted.",
            "403 forbidden": "Only a supervisor may play one that is older than `playback`.",
            "429 busy": f"This console is already sending {MAX_PLAYING} recordings.",
        },
        answers=WAV,
        listens=True,
    )
    async def play(self, call: str, request: web.Request) -> web.Response:
        part = names.VALID.fullmatch(call) and await self._ask(pb.RecordingQuery(call=call))
        if not (part and part.found):
            cause = "that call was not recorded, or is no longer kept"
            raise ApiError(404, "no_such_recording", cause)
        if not self._may_play(request, part.found[0]):
            raise ApiError(403, "forbidden", "a recording this old needs the role of supervisor")
        # The file may grow while it is read, and the answer must be as long as its header says.
        data, size = bytearray(part.data), part.found[0].size
        with self._playing:
            while part.data and len(data) < size:
                part = await self._ask(pb.RecordingQuery(call=call, offset=len(data)))
                data += part.data
        self.gateway.log_outcome(request, DONE)
        return web.Response(body=memoryview(data)[:size], content_type=WAV)

    async def _ask(self, query: pb.RecordingQuery) -> pb.Recordings:
        if names.RECORDER not in self.core.io.roster:
            raise ApiError(404, "no_recorder", "the plan records no calls")
        found: pb.Recordings = await self.gateway.ask([names.RECORDER], query)
        return found

    def _may_play(self, request: web.Request, recording: pb.Recording) -> bool:
        age = time.time() - recording.ended_ms / 1000
        return request[PRINCIPAL].may(SUPERVISOR) or age <= self.plan.timers.playback


def recording_path(call: str) -> str:
    return f"{API}/recordings/{call}.wav"


def _recording_json(recording: pb.Recording) -> RecordingJson:
    seconds = max(recording.size - audio.WAV_HEADER_BYTES, 0) / (2 * audio.SAMPLE_RATE)
    return {"call": recording.call, "ended": timestamp(recording.ended_ms), "seconds": seconds}
