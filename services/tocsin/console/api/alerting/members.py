"""Adding, editing, removing and importing an alert group's members in a running town."""

import asyncio
import secrets
from collections.abc import Sequence
from typing import TypedDict

from aiohttp import web

from tocsin.clients.roster import member_key
from tocsin.console.api.alerting.groups import NO_GROUP, NO_MEMBER, NamedGroup, find_member
from tocsin.console.api.alerting.member_bodies import MemberBody, member_name
from tocsin.console.api.alerting.member_imports import MemberImportJson, compare_members
from tocsin.console.api.alerting.member_shapes import MemberJson, member_json, registering_phones
from tocsin.console.http.access.outcomes import of_preview
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway, read_user
from tocsin.console.http.routing import ADMIN, FILE, Find, Routes, route
from tocsin.console.http.uploads import IMPORT_ERRORS, ImportParams, Uploads
from tocsin.console.http.validation import field
from tocsin.plan.limits import MAX_MEMBERS
from tocsin.plan.lists.member_upload import town_facts
from tocsin.runtime.refusals import NOT_STORED
from tocsin.runtime.support.pages import one_page
from tocsin.wire import names
from tocsin.wire.roster import EDIT, IMPORT, REMOVE, REVERT
from tocsin.wire.roster_pb2 import MemberEdit, RosterChange, RosterEntry

LOOK_SECONDS = 0.02
_STATUS = {"no_such_group": 404, NOT_STORED: 503, "interrupted": 503}
_NOT_STORED = {"503 not_stored": "The disk of `alerting` fails, so the change may not be kept."}
_FULL = {"409 full": f"The group would have more than {MAX_MEMBERS:,} members."}
_CHANGED = {"409 changed": "The member is no longer at that `version`."}
_MEMBER = "/alert-groups/{name}/members/{member}"


class RevertedJson(TypedDict):
    reverted: int


class MemberImportParams(ImportParams):
    remove: bool = field("Whether to remove the members whom the list lacks.", False)
    name_column: str = field("The heading of the names.", "")
    sip_column: str = field("The heading of the telephones.", "")
    notify_column: str = field("The heading of the Apprise URLs.", "")
    email_column: str = field("The heading of the e-mail addresses.", "")
    mobile_column: str = field("The heading of the mobile numbers.", "")
    skills_column: str = field("The heading of the skills.", "")


async def _await_roster(gateway: Gateway, _: object = None) -> None:
    """A console that has just started would take an added member for one who is not there."""
    loop, roster = asyncio.get_running_loop(), gateway.core.alerting.roster
    give_up = loop.time() + gateway.plan.timers.confirm
    while gateway.plan.alerting.groups and roster.stale:
        if loop.time() > give_up:
            raise ApiError(503, "unavailable", f"no answer from {names.ALERTING}")
        await asyncio.sleep(LOOK_SECONDS)


_CURRENT = Find(_await_roster)


class MemberRoutes(Routes):
    def __init__(self, gateway: Gateway) -> None:
        super().__init__(gateway)
        self._roster, self._uploads = gateway.core.alerting.roster, Uploads()
        self._checking = asyncio.Lock()  # However many ask, Apprise gets one thread.

    @route(
        f"PUT {_MEMBER}",
        ADMIN,
        "Add or replace a member. No answer ever shows their URLs.",
        errors=_CHANGED | _FULL | _NOT_STORED,
    )
    async def put(
        self, request: web.Request, group: NamedGroup, member: str, body: MemberBody
    ) -> MemberJson:
        return await self._edit(request, group.name, member_name(member), body)

    @route(
        f"PATCH {_MEMBER}",
        ADMIN,
        "Edit a member. What the body leaves out stays as it is.",
        needs=[_CURRENT],
        errors=NO_MEMBER | _CHANGED | _NOT_STORED,
    )
    async def edit(
        self, request: web.Request, group: NamedGroup, member: str, body: MemberBody
    ) -> MemberJson:
        old = find_member(self.gateway, group.name, member)
        return await self._edit(request, group.name, old.name, body, old)

    @route(
        f"DELETE {_MEMBER}",
        ADMIN,
        "Remove a member. An alert that is under way sends them nothing more.",
        needs=[_CURRENT],
        errors=NO_MEMBER | _NOT_STORED,
    )
    async def remove(self, request: web.Request, group: NamedGroup, member: str) -> None:
        edit = MemberEdit(name=find_member(self.gateway, group.name, member).name, removed=True)
        await self._change(request, RosterChange(action=REMOVE, group=group.name), [edit])

    @route(
        f"POST {_MEMBER}/revert",
        ADMIN,
        "Drop a member's edit, so that the plan's list holds again.",
        needs=[_CURRENT],
        errors=NO_MEMBER | _FULL | _NOT_STORED,
    )
    async def revert(self, request: web.Request, group: NamedGroup, member: str) -> RevertedJson:
        edited = self._roster.edits(group.name).get(member_key(member))
        edit = MemberEdit(name=(edited or find_member(self.gateway, group.name, member)).name)
        await self._change(request, RosterChange(action=REVERT, group=group.name), [edit])
        return {"reverted": int(edited is not None)}

    @route(
        "POST /alert-groups/{name}/revert",
        ADMIN,
        "Drop every edit to a group's members, even if the group has left the plan.",
        needs=[_CURRENT],
        errors=NO_GROUP | _NOT_STORED,
    )
    async def revert_all(self, request: web.Request, name: str) -> RevertedJson:
        if not (self.plan.alerting.groups and names.VALID.fullmatch(name)):
            raise ApiError(404, "no_such_group", "the plan has no such alert group")
        edits = len(self._roster.edits(name))
        await self._change(request, RosterChange(action=REVERT, group=name), [])
        return {"reverted": edits}

    @route(
        "POST /alert-groups/{name}/import",
        ADMIN,
        "Import a list of members, sent as the body. The answer previews the differences; send the "
        "list again with the answer's `confirm` to apply them, whole or not at all.",
        takes=FILE,
        keys_first=True,
        outcome=of_preview,
        errors=IMPORT_ERRORS | _FULL | _NOT_STORED,
    )
    async def upload(
        self, request: web.Request, group: NamedGroup, query: MemberImportParams
    ) -> MemberImportJson:
        planned, town = self.plan.readings.get(f"member {group.name}"), town_facts(self.plan)
        async with self._uploads.read(request, query, "member", planned, town) as (rows, warnings):
            await _await_roster(self.gateway)
            found = await compare_members(self.plan, self._roster, group.name, rows, query.remove)
            answer = found.preview(warnings)
            if not query.confirms(answer["confirm"], bool(found.edits)):
                return answer
            change = RosterChange(action=IMPORT, group=group.name, base=found.base)
            await self._change(request, change, found.edits)
            return answer | {"applied": True}

    async def _edit(
        self,
        request: web.Request,
        group: str,
        name: str,
        body: MemberBody,
        old: RosterEntry | None = None,
    ) -> MemberJson:
        async with self._checking:
            edit = await asyncio.to_thread(body.as_edit, self.plan, name, old)
        version = old.edited_ms if old and body.version is None else body.version
        change = RosterChange(action=EDIT, group=group, version=version)
        change.sets_duty = body.has("on_duty")
        await self._change(request, change, [edit])
        member = find_member(self.gateway, group, name)
        return member_json(self.core, member, True, await registering_phones(self.gateway))

    async def _change(
        self, request: web.Request, change: RosterChange, edits: Sequence[MemberEdit]
    ) -> None:
        """Sends the edits in parts that fit a message, and waits until this console shows them."""
        change.by, change.batch = read_user(request), secrets.token_hex(8)
        while not change.last:
            part = one_page(edits[change.offset :], MemberEdit.ByteSize)
            change.last = change.offset + len(part) >= len(edits)
            message = RosterChange(edits=part)
            message.MergeFrom(change)
            if refusal := await self.gateway.command(names.ALERTING, message, self._roster.view):
                raise ApiError(_STATUS.get(refusal.code, 409), refusal.code, refusal.cause)
            change.offset += len(part)
