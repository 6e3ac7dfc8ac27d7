"""A headset's WebSocket. It carries 20 ms frames each way, and texts that say whom they are for."""

import asyncio
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field

from aiohttp import WSCloseCode, WSMessage, WSMsgType, web

from tocsin.console.api.alerting.fire_line import station_of
from tocsin.console.api.calls.events import PROTOCOL
from tocsin.console.core.handsets import Display, Handset, Tuning
from tocsin.console.http.access.headset_log import HeadsetLog
from tocsin.console.http.access.principals import PRINCIPAL, Principal, bearer
from tocsin.console.http.errors import ApiError, bad_request
from tocsin.console.http.gateway import Gateway, read_object
from tocsin.console.http.routing import DISPATCHER, Routes, route
from tocsin.console.http.schemas import EmptyJson
from tocsin.plan.limits import MAX_GROUP_ID, MAX_SITE_ID, MAX_UNIT_ID
from tocsin.plan.model.plan import Plan
from tocsin.runtime.support.rate_limits import Buckets
from tocsin.wire import names
from tocsin.wire import voice_pb2 as pb
from tocsin.wire.audio import FRAME_BYTES, FRAME_SECONDS

MAX_HEADSETS = 600
MAX_PER_DISPLAY = 4  # One more with the same display's token closes the oldest.
QUEUED_FRAMES = 5  # A slow page may be this far behind. Older frames are dropped.
UNSENT_BYTES = 16 * FRAME_BYTES
GATHER_SECONDS = 0.005  # Frames that come within this time share a bus message.
RECHECK_SECONDS = 1.0
PRESENCE_FRAMES = 10  # A headset that only listens sends one frame in this many.


@dataclass(eq=False)
class _Headset:
    mouth: pb.Mouth
    token: str = field(repr=False)
    log: HeadsetLog
    frames: deque[bytes] = field(default_factory=lambda: deque(maxlen=QUEUED_FRAMES))
    wake: asyncio.Event = field(default_factory=asyncio.Event)
    principal: Principal | None = None
    refusal: str = ""
    to: str = names.SIP
    talks: bool = False
    tuning: Tuning | None = None  # It has one while it acts as a radio.
    display: Display | None = None  # This is yet to be sent to the page.

    def play(self, pcm: bytes) -> None:
        self.frames.append(pcm)
        self.wake.set()

    def show(self, display: Display) -> None:
        self.display = display
        self.log.shown(display)
        self.wake.set()


class HeadsetRoutes(Routes):
    def __init__(self, gateway: Gateway) -> None:
        super().__init__(gateway)
        self._io = gateway.core.io
        self._headsets: dict[str, _Headset] = {}
        self._gathered: list[tuple[str, pb.Mouth]] = []
        self._pace = Buckets(50, FRAME_SECONDS / 2, time.monotonic)
        self._handsets = gateway.core.handsets
        gateway.core.on_ear = self._on_ear
        gateway.shell.after_turn.append(self._recheck_bearers)
        self._rechecked_at = 0.0

    @route(
        "GET /headset",
        DISPATCHER,
        "Open a WebSocket that carries speech both ways. "
        f"A binary message is a frame of 20 ms: {FRAME_BYTES} bytes of 16-bit mono PCM. "
        "A text message is a JSON object that says which call or radio the frames are for. "
        "A station display's token can only listen to its own station.",
        errors={"429 busy": f"This console already has {MAX_HEADSETS} headsets."},
        answers=EmptyJson,
        urgent=True,
        listens=True,
        for_display=True,
    )
    async def stream(self, request: web.Request) -> web.StreamResponse:
        socket = web.WebSocketResponse(
            protocols=[PROTOCOL], heartbeat=20, max_msg_size=2048, compress=False, timeout=1
        )
        if not socket.can_prepare(request):
            raise bad_request("this route is a WebSocket")
        if len(self._headsets) >= MAX_HEADSETS:
            raise ApiError(429, "busy", f"this console has {MAX_HEADSETS} headsets already")
        await socket.prepare(request)
        name = self._io.new_id()
        log = HeadsetLog(self.gateway, request)
        self._headsets[name] = headset = _Headset(pb.Mouth(headset=name), bearer(request), log)
        headset.principal = request[PRINCIPAL]
        if request[PRINCIPAL].station:
            own = [each for each in self._headsets.values() if each.principal == headset.principal]
            for oldest in own[:-MAX_PER_DISPLAY]:
                self._refuse(oldest, "this link is open on too many screens")
        writer = asyncio.create_task(self._write(request, socket, headset))
        try:
            async for message in socket:
                try:
                    self._hear(request, headset, message)
                except ApiError as error:
                    self._refuse(headset, str(error))
        finally:
            writer.cancel()
            del self._headsets[name]
            log.closed(headset.refusal)
            self.gateway.shell.call(self._handsets.switch_off, name)
        return socket

    def _recheck_bearers(self) -> None:
        """Checks each token by the clock, because a radio that only listens sends no frames."""
        if self._io.now - self._rechecked_at >= RECHECK_SECONDS:
            self._rechecked_at = self._io.now
            for headset in self._headsets.values():
                headset.log.review()
                try:
                    if self.gateway.bearers.identify(headset.token) != headset.principal:
                        self._refuse(headset, "your role has changed")
                except ApiError as error:
                    self._refuse(headset, str(error))

    def _refuse(self, headset: _Headset, cause: str) -> None:
        headset.refusal = headset.refusal or cause
        headset.wake.set()

    def _hear(self, request: web.Request, headset: _Headset, message: WSMessage) -> None:
        mouth, is_text = headset.mouth, message.type is WSMsgType.TEXT
        # Texts and frames are paced apart, so that a flood of frames cannot lose an unkey.
        pace = f"{mouth.headset} {is_text}"
        if headset.refusal or (self._pace.wait(pace) > 0 and not is_text):
            return
        if self._pace.wait(pace) > 0:
            raise bad_request("too many messages")
        self._pace.spend(pace)
        if is_text:
            said = read_object(message.data.encode())
            _check_display(request[PRINCIPAL].station, said)
            self._plug(request, headset, said)
            self._tune(headset, said)
        elif message.type is not WSMsgType.BINARY or len(message.data) != FRAME_BYTES:
            raise bad_request(f"a frame has {FRAME_BYTES} bytes")
        elif headset.tuning:
            self.gateway.shell.call(self._handsets.say, mouth.headset, message.data)
        elif mouth.call or mouth.echo:
            mouth.seq += 1
            if not headset.talks and mouth.seq % PRESENCE_FRAMES != 1:
                return
            frame = pb.Mouth(pcm=message.data if headset.talks else b"")
            frame.MergeFrom(mouth)
            if not self._gathered:
                asyncio.get_running_loop().call_later(
                    GATHER_SECONDS, self.gateway.shell.call, self._send
                )
            self._gathered.append((headset.to, frame))

    def _plug(self, request: web.Request, headset: _Headset, said: dict[str, object]) -> None:
        mouth, call, position = headset.mouth, said.get("call") or "", said.get("position") or ""
        if not (isinstance(call, str) and (not call or names.VALID.fullmatch(call))):
            raise bad_request("call must be a call's id")
        if not (
            isinstance(position, str) and (not position or position in self._io.plan.positions)
        ):
            raise bad_request("the plan has no such position")
        to, echo = said.get("service") or names.SIP, said.get("echo") is True
        if to not in (names.SIP, *names.ANNOUNCERS):
            raise bad_request(f"service must be one of {', '.join(names.ANNOUNCERS)}")
        talks = bool(position or echo) if to == names.SIP else said.get("talk") is True
        moved = call and (to, call, talks) != (headset.to, mouth.call, headset.talks)
        headset.to, headset.talks, mouth.call, mouth.echo = str(to), talks, call, echo
        mouth.position = position if to == names.SIP else station_of(request)
        if moved:
            headset.log.plugged(headset.to, mouth, talks)
        if isinstance(renewed := said.get("token"), str):
            headset.token = renewed

    def _tune(self, headset: _Headset, said: dict[str, object]) -> None:
        gateway, name = self.gateway, headset.mouth.headset
        tuning = _tuning(gateway.plan, said["radio"]) if said.get("radio") else None
        headset.log.tuned(tuning, said.get("keyed") is True)
        if tuning and tuning != headset.tuning:
            handset = Handset(name, tuning, headset.play, headset.show)
            gateway.shell.call(self._handsets.switch_on, handset)
        headset.tuning = tuning
        if tuning:
            gateway.shell.call(self._handsets.key, name, said.get("keyed") is True)
        else:
            gateway.shell.call(self._handsets.switch_off, name)

    def _send(self) -> None:
        frames, self._gathered = self._gathered, []
        for service, frame in frames:
            self._io.signal(service, frame)

    def _on_ear(self, ear: pb.Ear) -> None:
        if headset := self._headsets.get(ear.headset):
            headset.play(ear.pcm)

    async def _write(
        self, request: web.Request, socket: web.WebSocketResponse, headset: _Headset
    ) -> None:
        with suppress(ConnectionError):
            while (transport := request.transport) and not headset.refusal:
                display, headset.display = headset.display, None
                if display:
                    await socket.send_json(display)
                while headset.frames:
                    frame = headset.frames.popleft()
                    if transport.get_write_buffer_size() < UNSENT_BYTES:
                        await socket.send_bytes(frame)
                await headset.wake.wait()
                headset.wake.clear()
            cause = headset.refusal.encode()[:120]
            await socket.close(code=WSCloseCode.POLICY_VIOLATION, message=cause)


def _check_display(station: str, said: dict[str, object]) -> None:
    listening = {"service": names.PUBLIC_ADDRESS, "call": station}
    if station and {key: said[key] for key in said.keys() - {"token"}} not in ({}, listening):
        raise ApiError(403, "forbidden", "this token can only listen to its own station")


def _tuning(plan: Plan, given: object) -> Tuning:
    most = {"unit": MAX_UNIT_ID, "site": MAX_SITE_ID, "group": MAX_GROUP_ID, "callee": MAX_UNIT_ID}
    if not isinstance(given, dict):
        raise bad_request("radio must be an object")
    numbers = {key: given.get(key) or 0 for key in most}
    for key, number in numbers.items():
        if type(number) is not int or not 0 <= number <= most[key]:
            raise bad_request(f"{key} must be a whole number up to {most[key]}")
    tuning = Tuning(**numbers, emergency=given.get("emergency") is True)
    if tuning.site and tuning.site not in (site.id for site in plan.sites):
        raise bad_request("the plan has no such site")
    if not (tuning.site or any(site.downlinks for site in plan.sites)):
        raise bad_request("console radio needs a site with a downlink")
    if tuning.callee and (tuning.callee == tuning.unit or not tuning.site):
        raise bad_request("a private call is from a radio at a site to another")
    return tuning
