"""Giving a box a telephone, and playing a call's recording."""

import secrets
import time
from collections.abc import Container

from aiohttp import web

from tocsin.console import present
from tocsin.console.access.principals import PRINCIPAL
from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import API, Gateway, read_body
from tocsin.console.routes import tables
from tocsin.console.routes.cords import require_telephones
from tocsin.console.routes.frames import pages
from tocsin.console.routes.plant_paths import find_box
from tocsin.plan.numbers import box_id
from tocsin.wire import audio, names
from tocsin.wire import voice_pb2 as pb
from tocsin.wire.lines import SIP_UNAVAILABLE

MAX_PLAYING = 8  # downloads at once, on one console


class PhoneRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._playing = 0

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(f"{API}/phones", self.phones),
            web.put(f"{API}/phones/{{id}}", self.put),
            web.delete(f"{API}/phones/{{id}}", self.remove),
            web.get(f"{API}/recordings", self.recordings),
            web.get(f"{API}/recordings/{{call}}.wav", self.play),
        ]

    async def phones(self, request: web.Request) -> web.Response:
        require_telephones(self._gateway)
        found = await pages(self._gateway, names.SIP, pb.PhoneQuery())
        hidden = () if request[PRINCIPAL].may("dispatcher") else self._gateway.plan.named_phones
        alarms = self._gateway.desk.watch.standing()
        shown = (self._phone(pb.Phone.FromString(each), alarms) for each in found)
        return await tables.as_json(
            p | {"address": None} if p["box"] in hidden else p for p in shown
        )

    async def put(self, request: web.Request) -> web.Response:
        require_telephones(self._gateway)
        body = await read_body(request, "password", "auto_answer")
        box = self._name(request)
        password, auto = body.get("password", secrets.token_hex(10)), body.get("auto_answer", False)
        if not (
            isinstance(password, str) and password.isprintable() and 10 <= len(password) <= 100
        ):
            raise bad_request("a password has 10 to 100 characters")
        if not isinstance(auto, bool):
            raise bad_request("auto_answer must be true or false")
        phone = pb.Phone(box=box, digest=audio.phone_digest(box, password), auto_answer=auto)
        await self._gateway.ask([names.SIP], pb.PhoneChange(phone=phone))
        return web.json_response({"user": box, "password": password, "realm": audio.REALM})

    async def remove(self, request: web.Request) -> web.Response:
        require_telephones(self._gateway)
        try:
            phone = pb.Phone(box=self._name(request, retired=True))
        except ApiError:  # its box may have left the list
            phone = pb.Phone(box=box_id(request.match_info["id"]))
            found = await pages(self._gateway, names.SIP, pb.PhoneQuery())
            if all(pb.Phone.FromString(each).box != phone.box for each in found):
                raise
        await self._gateway.ask([names.SIP], pb.PhoneChange(phone=phone))
        return web.json_response({})

    async def recordings(self, request: web.Request) -> web.Response:
        found = (await self._ask(pb.RecordingQuery())).found
        return web.json_response([_recording(e) for e in found if self._may_play(request, e)])

    async def play(self, request: web.Request) -> web.Response:
        call = request.match_info["call"]
        part = (
            await self._ask(pb.RecordingQuery(call=call)) if names.VALID.fullmatch(call) else None
        )
        if not (part and part.found):
            raise ApiError(
                404, "no_such_recording", "that call was not recorded, or is no longer kept"
            )
        if not self._may_play(request, part.found[0]):
            raise ApiError(403, "forbidden", "a recording this old needs the role of supervisor")
        if self._playing >= MAX_PLAYING:
            raise ApiError(429, "busy", "this console is playing too many recordings; try again")
        self._playing += 1
        try:
            data, size = bytearray(part.data), part.found[0].size  # as long as its header says
            while part.data and len(data) < size:
                part = await self._ask(pb.RecordingQuery(call=call, offset=len(data)))
                data += part.data
        finally:
            self._playing -= 1
        self._gateway.log_access(request, self._gateway.user(request), 200)
        return web.Response(body=memoryview(data)[:size], content_type="audio/wav")

    def _name(self, request: web.Request, retired: bool = False) -> str:
        """A box's id, or the NAME of a phone:NAME in the plan."""
        name = request.match_info["id"]
        if name in self._gateway.plan.named_phones:
            return name
        return find_box(self._gateway, request, retired=retired).box.id

    def _phone(self, phone: pb.Phone, alarms: Container[str]) -> present.Json:
        bound, listing = phone.HasField("binding"), self._gateway.desk.plant.boxes.find(phone.box)
        unknown = phone.unknown or f"{SIP_UNAVAILABLE}:{names.SIP}" in alarms
        answering = "unknown" if unknown else "behind_pbx" if phone.via else "registered"
        is_named = phone.box in self._gateway.plan.named_phones
        return {
            "box": phone.box,
            "location": (listing.box.location if listing else phone.location) or None,
            "listed": is_named or bool(listing and not listing.retired),
            "state": "unregistered" if not bound else "silent" if phone.silent else answering,
            "address": f"{phone.binding.host}:{phone.binding.port}" if bound else None,
            "expires": present.moment(phone.expires_ms),
            "wrong_password": phone.wrong_password,
            "auto_answer": phone.auto_answer,
        }

    async def _ask(self, query: pb.RecordingQuery) -> pb.Recordings:
        if names.RECORDER not in self._gateway.desk.io.roster:
            raise ApiError(404, "no_recorder", "the plan records no calls")
        found: pb.Recordings = await self._gateway.ask([names.RECORDER], query)
        return found

    def _may_play(self, request: web.Request, recording: pb.Recording) -> bool:
        age = time.time() - recording.ended_ms / 1000
        return request[PRINCIPAL].may("supervisor") or age <= self._gateway.plan.timers.playback


def _recording(recording: pb.Recording) -> present.Json:
    seconds = max(recording.size - audio.WAV_HEADER_BYTES, 0) / (2 * audio.SAMPLE_RATE)
    return {"call": recording.call, "ended": present.moment(recording.ended_ms), "seconds": seconds}
