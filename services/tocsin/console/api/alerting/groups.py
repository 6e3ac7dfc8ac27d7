"""The alert groups, their members, and who is on duty."""

import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, TypedDict

from aiohttp import web
from pydantic import BeforeValidator

from tocsin.console.api.alerting.orders import ORDER_ERRORS, AlertOrders
from tocsin.console.api.alerting.shapes import Reach
from tocsin.console.api.times import moment
from tocsin.console.api.voice.phones import read_phones
from tocsin.console.core.console import Console
from tocsin.console.http import tables
from tocsin.console.http.access.principals import PRINCIPAL
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import DISPATCHER, VIEWER, Find, Routes, route
from tocsin.console.http.schemas import Time
from tocsin.console.http.validation import Body, field
from tocsin.plan.model.addresses import PHONE
from tocsin.plan.model.alerting import AlertGroup, Member
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.alerts import REACHABLE, UNKNOWN, UNREACHABLE
from tocsin.wire.voice_pb2 import Phone

MAX_DUTY_HOURS = 24 * 366
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
NO_GROUP = {"404 no_such_group": "The plan has no such alert group."}


class MemberJson(TypedDict):
    name: str
    on_duty: bool
    until: Time | None
    paths: list[str]
    sip: str | None
    telephone: Reach | None
    unreachable: bool


class AlertGroupJson(TypedDict):
    name: str
    code: str | None
    needed: int
    escalate_to: str | None
    radio_group: int | None
    stations: list[str]
    test: str | None
    members: list[MemberJson]
    on_duty: int
    unreachable: int
    stale: bool


def _as_hours(value: object) -> object:
    """Any empty value means no limit, and true counts as one hour."""
    return 1 if value is True else value or None


class DutyBody(Body):
    member: str = field("The member's name.", refusal="give the member's name, and on_duty")
    on_duty: bool = field("Whether the member is on duty.")
    hours: Annotated[float | None, BeforeValidator(_as_hours)] = field(
        "How long this lasts. Without it, it lasts until it is changed.",
        None,
        ge=0,
        le=MAX_DUTY_HOURS,
        must_be=f"a number up to {MAX_DUTY_HOURS}",
    )


def find_group(gateway: Gateway, name: str) -> AlertGroup:
    if group := gateway.plan.alerting.groups.get(name):
        return group
    raise ApiError(404, "no_such_group", "the plan has no such alert group")


_NamedGroup = Annotated[
    AlertGroup,
    Find(lambda gateway, request: find_group(gateway, request.match_info["name"]), NO_GROUP),
]


class AlertGroupRoutes(Routes):
    @route(
        "GET /alert-groups",
        VIEWER,
        "List the alert groups and their members. A viewer does not see the members' addresses.",
    )
    async def groups(self, request: web.Request) -> tables.Written[list[AlertGroupJson]]:
        with_numbers, phones = request[PRINCIPAL].may(DISPATCHER), await self._phones()
        groups = self.plan.alerting.groups.values()
        return await tables.as_json(group_json(self.core, g, with_numbers, phones) for g in groups)

    @route(
        "POST /alert-groups/{name}/duty",
        DISPATCHER,
        "Put a member on duty or off duty.",
        errors={"404 no_such_member": "The group has no such member."} | ORDER_ERRORS,
    )
    async def duty(self, group: _NamedGroup, body: DutyBody) -> None:
        if all(member.name != body.member for member in group.members):
            raise ApiError(404, "no_such_member", f"{group.name} has no such member")
        duty = pb.Duty(member=body.member, on=body.on_duty)
        duty.until_ms = int((time.time() + body.hours * 3600) * 1000) if body.hours else 0
        await self.gateway.shared(AlertOrders).give(pb.AlertOrder(action="duty", duty=duty))

    async def _phones(self) -> dict[str, Phone] | None:
        """The telephones that register, or None if the exchange cannot say or need not be asked."""
        io, groups = self.core.io, self.plan.alerting.groups.values()
        wanted = any(each.sip.startswith(PHONE) for group in groups for each in group.members)
        if wanted and names.SIP in io.roster and not io.is_down(names.SIP):
            with suppress(ApiError):
                return {each.box: each for each in await read_phones(self.gateway) if not each.via}
        return None


def group_json(
    core: Console, group: AlertGroup, with_numbers: bool, phones: Mapping[str, Phone] | None = None
) -> AlertGroupJson:
    def member_json(member: Member) -> MemberJson:
        duty = core.alerting.duties.items.get(member.name)
        telephone = _telephone(member.sip, phones) if member.sip else None
        return {
            "name": member.name,
            "on_duty": duty.on if duty else member.on_duty,
            "until": moment(duty.until_ms) if duty else None,
            "paths": ["sip"] * bool(member.sip) + ["notify"] * len(member.notify),
            "sip": member.sip if with_numbers and member.sip else None,
            "telephone": telephone,
            "unreachable": telephone == UNREACHABLE and not member.notify,
        }

    test, members = group.test, list(map(member_json, group.members))
    on_duty = [each for each in members if each["on_duty"]]
    day = "" if test is None or test.weekday is None else f"{DAYS[test.weekday]} "
    return {
        "name": group.name,
        "code": group.code or None,
        "needed": group.needed,
        "escalate_to": group.escalate_to or None,
        "radio_group": group.radio_group or None,
        "stations": list(group.stations),
        "test": f"{day}{test.hour:02}:{test.minute:02}" if test else None,
        "members": members,
        "on_duty": len(on_duty),
        "unreachable": sum(each["unreachable"] for each in on_duty),
        "stale": core.alerting.duties.stale,
    }


def _telephone(address: str, phones: Mapping[str, Phone] | None) -> str:
    """Only a telephone that registers is supervised between alerts."""
    if phones is None or not address.startswith(PHONE):
        return UNKNOWN
    phone = phones.get(address.removeprefix(PHONE))
    return REACHABLE if phone and phone.HasField("binding") and not phone.silent else UNREACHABLE
