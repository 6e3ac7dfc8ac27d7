"""The telephones that register with the exchange, and giving a box one."""

import secrets
from collections.abc import Container, Iterator
from typing import Annotated, Literal, TypedDict

from aiohttp import web

from tocsin.console.api.history import read_pages
from tocsin.console.api.paths import find_box
from tocsin.console.api.times import moment
from tocsin.console.http import tables
from tocsin.console.http.access.principals import PRINCIPAL
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import ADMIN, DISPATCHER, VIEWER, Find, Routes, route
from tocsin.console.http.schemas import Time
from tocsin.console.http.validation import Body, field, only_if
from tocsin.importers.cells.box_id import box_id
from tocsin.wire import audio, names
from tocsin.wire import voice_pb2 as pb
from tocsin.wire.lines import SIP_UNAVAILABLE

_NO_BOX = {"404 no_such_box": "The id is neither a box's nor the name in a `phone:NAME`."}
_State = Literal["registered", "silent", "unregistered", "behind_pbx", "unknown"]


class PhoneJson(TypedDict):
    box: str
    location: str | None
    listed: bool
    state: _State
    address: str | None
    expires: Time | None
    wrong_password: bool
    auto_answer: bool


class PhoneLoginJson(TypedDict):
    user: str
    password: str
    realm: str


class PhoneBody(Body):
    password: Annotated[str, only_if(str.isprintable)] = field(
        "The telephone's password. If it is left out, a random one is made.",
        "",
        min_length=10,
        max_length=100,
        refusal="a password has 10 to 100 characters",
    )
    auto_answer: bool = field("Whether the telephone answers by itself when it is rung.", False)


def require_telephones(gateway: Gateway, _: object = None) -> None:
    if names.SIP not in gateway.core.io.roster:
        raise ApiError(404, "no_telephones", "the plan has no [sip]")


def _find_name(gateway: Gateway, request: web.Request, retired: bool = False) -> str:
    """The path has a box's id, or the NAME of a phone:NAME in the plan or the roster."""
    name, named = request.match_info["id"], gateway.core.alerting.roster.named_phones()
    return name if name in named else find_box(gateway, request, retired).box.id


_PhoneName = Annotated[str, Find(_find_name, _NO_BOX)]
TELEPHONES = Find(require_telephones, {"404 no_telephones": "The plan has no `[sip]`."})


async def read_phones(gateway: Gateway) -> Iterator[pb.Phone]:
    return map(pb.Phone.FromString, await read_pages(gateway, names.SIP, pb.PhoneQuery()))


class PhoneRoutes(Routes):
    @route(
        "GET /phones",
        VIEWER,
        "List the telephones, and whether each is registered. "
        "A viewer does not see the address of a person's telephone.",
        needs=[TELEPHONES],
    )
    async def phones(self, request: web.Request) -> tables.Written[list[PhoneJson]]:
        phones, alarms = await read_phones(self.gateway), self.core.alarms.standing()
        named, sees_all = (
            self.core.alerting.roster.named_phones(),
            request[PRINCIPAL].may(DISPATCHER),
        )
        return await tables.as_json(self._show(each, alarms, named, sees_all) for each in phones)

    @route(
        "PUT /phones/{id}",
        ADMIN,
        "Give a box a telephone. The answer has its SIP login, which is shown only this once.",
        needs=[TELEPHONES, Find(PhoneBody.values)],
    )
    async def put(self, box: _PhoneName, body: PhoneBody) -> PhoneLoginJson:
        password = body.password or secrets.token_hex(10)
        digest = audio.phone_digest(box, password)
        phone = pb.Phone(box=box, digest=digest, auto_answer=body.auto_answer)
        await self.gateway.ask([names.SIP], pb.PhoneChange(phone=phone))
        return {"user": box, "password": password, "realm": audio.REALM}

    @route(
        "DELETE /phones/{id}",
        ADMIN,
        "Take a box's telephone away. This also works after the box has left the plan's list.",
        needs=[TELEPHONES],
        errors=_NO_BOX,
    )
    async def remove(self, request: web.Request) -> None:
        try:
            box = _find_name(self.gateway, request, retired=True)
        except ApiError:
            typed = request.match_info["id"]
            known = {phone.box for phone in await read_phones(self.gateway)}
            if (box := typed if typed in known else box_id(typed)) not in known:
                raise
        await self.gateway.ask([names.SIP], pb.PhoneChange(phone=pb.Phone(box=box)))

    def _show(
        self, phone: pb.Phone, alarms: Container[str], named: Container[str], sees_all: bool
    ) -> PhoneJson:
        bound, listing = phone.HasField("binding"), self.core.plant.boxes.find(phone.box)
        address = f"{phone.binding.host}:{phone.binding.port}"
        # A telephone that no list has may be that of a member who has been removed.
        is_shown = sees_all or (phone.box not in named and bool(listing or phone.location))
        return {
            "box": phone.box,
            "location": (listing.box.location if listing else phone.location) or None,
            "listed": phone.box in named or bool(listing and not listing.retired),
            "state": _state(phone, f"{SIP_UNAVAILABLE}:{names.SIP}" in alarms),
            "address": address if bound and is_shown else None,
            "expires": moment(phone.expires_ms),
            "wrong_password": phone.wrong_password,
            "auto_answer": phone.auto_answer,
        }


def _state(phone: pb.Phone, sip_unavailable: bool) -> _State:
    if not phone.HasField("binding"):
        return "unregistered"
    if phone.silent:
        return "silent"
    if phone.unknown or sip_unavailable:
        return "unknown"
    return "behind_pbx" if phone.via else "registered"
