"""What the staff do for one member: give or revoke their personal link, and test their paths."""

from typing import Annotated, TypedDict

from tocsin.console.api.alerting.orders import ORDER_ERRORS, order
from tocsin.console.http.errors import ApiError
from tocsin.console.http.routing import DISPATCHER, SUPERVISOR, Routes, UserName, route
from tocsin.wire import names
from tocsin.wire.personal import MAKE_LINK, REVOKE_LINK, SEND_LINK, TEST_PATHS
from tocsin.wire.personal_pb2 import LinkQuery, PersonalOrder

_MEMBER = "/alert-groups/{name}/members/{member}"
_ERRORS = ORDER_ERRORS | {
    "404 no_such_group": "The plan has no such alert group.",
    "404 no_such_member": "The group has no such member.",
}
TEST_ERRORS = {
    "409 no_path": "The member has no telephone or address.",
    "409 real_alert": "A real alert or a call on the fire line is under way.",
    "409 too_many": "Too many members are being tested.",
}


class PersonalLinkJson(TypedDict):
    url: Annotated[str | None, "It is null if the town knows no address for links."]
    token: Annotated[str, "This follows `member.html#` in the link."]


class MemberSupportRoutes(Routes):
    @route(
        f"POST {_MEMBER}/link",
        SUPERVISOR,
        "Get a member's personal link, and make one if they have none.",
        errors=_ERRORS | {"409 revoked": "Somebody revoked the link at the same moment."},
    )
    async def link(self, name: str, member: str, user: UserName) -> PersonalLinkJson:
        await self._give(MAKE_LINK, name, member, user)
        report = await self.gateway.ask([names.ALERTING], LinkQuery(group=name, name=member))
        if not report.token:
            raise ApiError(409, "revoked", "the link has just been revoked")
        return {"url": report.url or None, "token": report.token}

    @route(
        f"POST {_MEMBER}/link/send",
        SUPERVISOR,
        "Send a member their personal link by each of their notification paths, and make one if "
        "they have none. `GET /alert-groups` shows how it went.",
        errors=_ERRORS
        | {
            "409 no_path": "The member gets no notifications.",
            "409 no_address": "The town knows no address for links.",
            "409 too_many": "Too many links are waiting to be sent.",
        },
    )
    async def send_link(self, name: str, member: str, user: UserName) -> None:
        await self._give(SEND_LINK, name, member, user)

    @route(
        f"DELETE {_MEMBER}/link",
        SUPERVISOR,
        "Revoke a member's personal link, and every link to an alert that they have been sent.",
        errors=_ERRORS,
    )
    async def revoke_link(self, name: str, member: str, user: UserName) -> None:
        await self._give(REVOKE_LINK, name, member, user)

    @route(
        f"POST {_MEMBER}/test",
        DISPATCHER,
        "Test each of one member's paths. `GET /alert-groups` shows the results.",
        errors=_ERRORS | TEST_ERRORS,
    )
    async def test(self, name: str, member: str, user: UserName) -> None:
        await self._give(TEST_PATHS, name, member, user)

    async def _give(self, action: str, group: str, member: str, user: str) -> None:
        if group not in self.plan.alerting.groups:
            raise ApiError(404, "no_such_group", "the plan has no such alert group")
        message = PersonalOrder(action=action, group=group, name=member, by=user)
        await order(self.gateway, self.core.alerting.members.statuses, message)
