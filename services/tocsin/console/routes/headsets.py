"""A headset's WebSocket: 20 ms frames each way, and a text that says which call they are for."""

import asyncio
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count

from aiohttp import WSCloseCode, WSMessage, WSMsgType, web

from tocsin.console.access.principals import PRINCIPAL, bearer
from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import API, Gateway, read_object
from tocsin.console.routes.cords import require_telephones
from tocsin.console.routes.events import PROTOCOL
from tocsin.runtime.buckets import Buckets
from tocsin.wire import names
from tocsin.wire import voice_pb2 as pb
from tocsin.wire.audio import FRAME_BYTES, FRAME_SECONDS

MAX_HEADSETS = 600
QUEUED_FRAMES = 5  # for a slow page; older ones are dropped
UNSENT_BYTES = 16 * FRAME_BYTES
GATHER_SECONDS = 0.005  # frames that come within this share a bus message
VET_SECONDS = 1.0


@dataclass(eq=False)
class _Headset:
    mouth: pb.Mouth
    token: str = field(repr=False)
    frames: deque[bytes] = field(default_factory=lambda: deque(maxlen=QUEUED_FRAMES))
    wake: asyncio.Event = field(default_factory=asyncio.Event)
    vetted_at: float = 0


class HeadsetRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._io = gateway, gateway.desk.io
        self._headsets: dict[str, _Headset] = {}
        self._names = (f"{self._io.name}.{self._io.epoch:x}.{n:x}" for n in count())
        self._gathered: list[pb.Mouth] = []
        self._pace = Buckets(50, FRAME_SECONDS / 2, time.monotonic)
        gateway.desk.on_ear = self._on_ear

    def routes(self) -> list[web.RouteDef]:
        return [web.get(f"{API}/headset", self.stream)]

    async def stream(self, request: web.Request) -> web.StreamResponse:
        require_telephones(self._gateway)
        socket = web.WebSocketResponse(
            protocols=[PROTOCOL], heartbeat=20, max_msg_size=2048, compress=False, timeout=1
        )
        if not socket.can_prepare(request):
            raise bad_request("this route is a WebSocket")
        if len(self._headsets) >= MAX_HEADSETS:
            raise ApiError(429, "busy", f"this console has {MAX_HEADSETS} headsets already")
        await socket.prepare(request)
        name = next(self._names)
        self._headsets[name] = headset = _Headset(pb.Mouth(headset=name), bearer(request))
        writer = asyncio.create_task(self._write(request, socket, headset))
        try:
            async for message in socket:
                try:
                    self._hear(request, headset, message)
                except ApiError as error:
                    await socket.close(
                        code=WSCloseCode.POLICY_VIOLATION, message=str(error).encode()[:120]
                    )
        finally:
            writer.cancel()
            del self._headsets[name]
        return socket

    def _hear(self, request: web.Request, headset: _Headset, message: WSMessage) -> None:
        mouth = headset.mouth
        if self._pace.wait(mouth.headset) > 0:
            return
        self._pace.spend(mouth.headset)
        if message.type is WSMsgType.TEXT:
            self._plug(request, headset, read_object(message.data.encode()))
        elif message.type is not WSMsgType.BINARY or len(message.data) != FRAME_BYTES:
            raise bad_request(f"a frame has {FRAME_BYTES} bytes")
        elif mouth.call or mouth.echo:
            if time.monotonic() - headset.vetted_at > VET_SECONDS:
                headset.vetted_at = time.monotonic()
                if self._gateway.bearers.identify(headset.token) != request[PRINCIPAL]:
                    raise bad_request("your role has changed")
            mouth.seq += 1
            frame = pb.Mouth(pcm=message.data if mouth.position or mouth.echo else b"")
            frame.MergeFrom(mouth)
            if not self._gathered:
                asyncio.get_running_loop().call_later(
                    GATHER_SECONDS, self._gateway.shell.call, self._send
                )
            self._gathered.append(frame)

    def _plug(self, request: web.Request, headset: _Headset, said: dict[str, object]) -> None:
        mouth, call, position = headset.mouth, said.get("call") or "", said.get("position") or ""
        if not (isinstance(call, str) and (not call or names.VALID.fullmatch(call))):
            raise bad_request("call must be a call's id")
        if not (
            isinstance(position, str) and (not position or position in self._io.plan.positions)
        ):
            raise bad_request("the plan has no such position")
        if call and (call, position) != (mouth.call, mouth.position):
            listening = f"/calls/{call}/{'talk' if position else 'monitor'}"
            self._gateway.log_access(request, self._gateway.user(request), 200, listening)
        mouth.call, mouth.position, mouth.echo = call, position, said.get("echo") is True
        if isinstance(renewed := said.get("token"), str):
            headset.token = renewed

    def _send(self) -> None:
        frames, self._gathered = self._gathered, []
        for frame in frames:
            self._io.signal(names.SIP, frame)

    def _on_ear(self, ear: pb.Ear) -> None:
        if headset := self._headsets.get(ear.headset):
            headset.frames.append(ear.pcm)
            headset.wake.set()

    async def _write(
        self, request: web.Request, socket: web.WebSocketResponse, headset: _Headset
    ) -> None:
        with suppress(ConnectionError):
            while transport := request.transport:
                await headset.wake.wait()
                headset.wake.clear()
                while headset.frames:
                    frame = headset.frames.popleft()
                    if transport.get_write_buffer_size() < UNSENT_BYTES:
                        await socket.send_bytes(frame)
