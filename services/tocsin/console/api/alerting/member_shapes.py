"""How the API shows a member of an alert group. It never shows their URLs."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, TypedDict

from tocsin.console.api.alerting.personal.shapes import MemberReadinessJson, member_readiness_json
from tocsin.console.api.alerting.shapes import Reach
from tocsin.console.api.times import moment
from tocsin.console.api.voice.phones import read_phones
from tocsin.console.core.console import Console
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.schemas import OneOf, Time
from tocsin.plan.model.addresses import PHONE
from tocsin.wire import names
from tocsin.wire.alerts import REACHABLE, UNKNOWN, UNREACHABLE
from tocsin.wire.roster import ADDED, EDITED, LISTED
from tocsin.wire.roster_pb2 import RosterEntry
from tocsin.wire.voice_pb2 import Phone


class MemberDetailsJson(TypedDict):
    name: str
    on_duty: bool
    sip: str | None
    urls: Annotated[list[str], "The kind of each of their own Apprise URLs, such as `Pushover`."]
    email: str | None
    mobile: str | None
    skills: list[str]


class MemberJson(MemberDetailsJson, MemberReadinessJson):
    until: Time | None
    paths: list[str]
    messages: Annotated[list[str], "The kind of each notification that an alert sends them."]
    telephone: Reach | None
    unreachable: bool
    source: Annotated[str, OneOf((LISTED, EDITED, ADDED)), "How they differ from the plan's list."]
    version: Annotated[int, "It changes with each edit, and is 0 while they are as listed."]
    edited: Time | None
    edited_by: str | None
    list_changed: Annotated[bool, "The list has changed under their edit, which still holds."]


def details_json(member: RosterEntry, with_numbers: bool = True) -> MemberDetailsJson:
    def private(address: str) -> str | None:
        return address if with_numbers and address else None

    return {
        "name": member.name,
        "on_duty": not member.off_duty,
        "sip": private(member.sip),
        "urls": list(member.notify),
        "email": private(member.email),
        "mobile": private(member.mobile),
        "skills": list(member.skills),
    }


def member_json(
    core: Console, member: RosterEntry, with_numbers: bool, phones: Mapping[str, Phone] | None
) -> MemberJson:
    duty = core.alerting.duties.items.get(member.name)
    telephone = _telephone(member.sip, phones) if member.sip else None
    return {
        **details_json(member, with_numbers),
        **member_readiness_json(core, member.group, member.name),
        "on_duty": duty.on if duty else not member.off_duty,
        "until": moment(duty.until_ms) if duty else None,
        "paths": ["sip"] * bool(member.sip) + ["notify"] * len(member.labels),
        "messages": list(member.labels),
        "telephone": telephone,
        "unreachable": telephone == UNREACHABLE and not member.labels,
        "source": member.source,
        "version": member.edited_ms,
        "edited": moment(member.edited_ms),
        "edited_by": member.edited_by or None,
        "list_changed": member.list_changed,
    }


async def registering_phones(gateway: Gateway) -> dict[str, Phone] | None:
    """The telephones that register, or None if the exchange cannot say or need not be asked."""
    io, everyone = gateway.core.io, gateway.core.alerting.roster.everyone()
    wanted = any(each.sip.startswith(PHONE) for each in everyone)
    if wanted and names.SIP in io.roster and not io.is_down(names.SIP):
        with suppress(ApiError):
            return {each.box: each for each in await read_phones(gateway) if not each.via}
    return None


def _telephone(address: str, phones: Mapping[str, Phone] | None) -> str:
    """Only a telephone that registers is supervised between alerts."""
    if phones is None or not address.startswith(PHONE):
        return UNKNOWN
    phone = phones.get(address.removeprefix(PHONE))
    return REACHABLE if phone and phone.HasField("binding") and not phone.silent else UNREACHABLE
