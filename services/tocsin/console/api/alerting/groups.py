"""The alert groups, their members, and who is on duty."""

import time
from collections.abc import Mapping
from typing import Annotated

from aiohttp import web
from pydantic import BeforeValidator

from tocsin.console.api.alerting.member_shapes import MemberJson, member_json, registering_phones
from tocsin.console.api.alerting.orders import ORDER_ERRORS, AlertOrders
from tocsin.console.api.alerting.personal.shapes import GroupReadinessJson, group_readiness_json
from tocsin.console.core.console import Console
from tocsin.console.http import tables
from tocsin.console.http.access.principals import PRINCIPAL
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import DISPATCHER, VIEWER, Find, Routes, route
from tocsin.console.http.validation import Body, field
from tocsin.plan.model.alerting import AlertGroup
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.roster import REMOVED
from tocsin.wire.roster_pb2 import RosterEntry
from tocsin.wire.voice_pb2 import Phone

MAX_DUTY_HOURS = 24 * 366
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
NO_GROUP = {"404 no_such_group": "The plan has no such alert group."}
NO_MEMBER = {"404 no_such_member": "The group has no such member."}


class AlertGroupJson(GroupReadinessJson):
    name: str
    code: str | None
    needed: int
    needs: Annotated[dict[str, int], "How many of those who come must have each skill."]
    escalate_to: str | None
    radio_group: int | None
    stations: list[str]
    test: str | None
    members: list[MemberJson]
    removed: Annotated[list[str], "Those in the plan's list who have been removed."]
    can_email: Annotated[bool, "Whether the plan has a `mail_server`, which `email` needs."]
    can_text: Annotated[bool, "Whether the plan has an `sms_gateway`, which `mobile` needs."]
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


def find_member(gateway: Gateway, group: str, name: str) -> RosterEntry:
    roster = gateway.core.alerting.roster
    if member := roster.find(group, name):
        return member
    if roster.stale:  # They may have been added since this console last heard.
        raise ApiError(503, "unavailable", f"no answer from {names.ALERTING}")
    raise ApiError(404, "no_such_member", f"{group} has no such member")


NamedGroup = Annotated[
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
        with_numbers, phones = (
            request[PRINCIPAL].may(DISPATCHER),
            await registering_phones(self.gateway),
        )
        groups = self.plan.alerting.groups.values()
        return await tables.as_json(group_json(self.core, g, with_numbers, phones) for g in groups)

    @route(
        "POST /alert-groups/{name}/duty",
        DISPATCHER,
        "Put a member on duty or off duty.",
        errors=NO_MEMBER | ORDER_ERRORS,
    )
    async def duty(self, group: NamedGroup, body: DutyBody) -> None:
        member = find_member(self.gateway, group.name, body.member)
        duty = pb.Duty(member=member.name, on=body.on_duty)
        duty.until_ms = int((time.time() + body.hours * 3600) * 1000) if body.hours else 0
        await self.gateway.shared(AlertOrders).give(pb.AlertOrder(action="duty", duty=duty))


def group_json(
    core: Console, group: AlertGroup, with_numbers: bool, phones: Mapping[str, Phone] | None = None
) -> AlertGroupJson:
    roster, test = core.alerting.roster, group.test
    members = [member_json(core, each, with_numbers, phones) for each in roster.members(group.name)]
    removed = (each for each in roster.edits(group.name).values() if each.source == REMOVED)
    on_duty = [each for each in members if each["on_duty"]]
    day = "" if test is None or test.weekday is None else f"{DAYS[test.weekday]} "
    return {
        "name": group.name,
        "code": group.code or None,
        "needed": group.needed,
        "needs": dict(group.needs),
        "escalate_to": group.escalate_to or None,
        "radio_group": group.radio_group or None,
        "stations": list(group.stations),
        "test": f"{day}{test.hour:02}:{test.minute:02}" if test else None,
        "members": members,
        "removed": sorted(each.name for each in removed),
        "can_email": bool(core.io.plan.alerting.mail_server),
        "can_text": bool(core.io.plan.alerting.sms_gateway),
        "on_duty": len(on_duty),
        "unreachable": sum(each["unreachable"] for each in on_duty),
        **group_readiness_json(core, group.name),
        "stale": core.alerting.duties.stale or roster.stale or core.alerting.members.stale,
    }
