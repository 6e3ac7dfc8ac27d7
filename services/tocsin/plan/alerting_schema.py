"""The keys of alert groups, the fire line, sirens and stations."""
# ruff: noqa: RUF012  (pydantic copies a mutable default for each instance)

import re
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

from tocsin.plan import limits
from tocsin.plan.keys.text import Number, StrictModel, as_list, matching
from tocsin.plan.list_schema import Column, ListPath, ListSection, MailServer, Name, file_or_table
from tocsin.plan.model.addresses import address
from tocsin.plan.model.alerting import Schedule
from tocsin.plan.model.site_units import ACU_INPUTS, ACU_RELAYS
from tocsin.plan.site_schema import Webhook

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def _schedule(value: object) -> Schedule:
    found = re.fullmatch(r"(?:([a-z]{3,9}) )?([01]?[0-9]|2[0-3]):([0-5][0-9])", str(value).lower())
    days = [n for n, day in enumerate(_DAYS) if found and found[1] and day.startswith(found[1])]
    if not found or (found[1] and not days):
        raise ValueError('must be a time such as "19:00", or "Mon 19:00" for once a week')
    return Schedule(days[0] if days else None, int(found[2]), int(found[3]))


Address = Annotated[str, Field(max_length=400), AfterValidator(address)]
Code = Annotated[str, matching(r"[0-9*#]{1,8}", "up to 8 of 0 to 9, * and #")]
Blasts = Annotated[str, matching(r"[1-9](-[1-9]){0,5}", 'blasts in groups, such as "3-2"')]


class MemberColumnsSection(StrictModel):
    name: Column | None = None
    first_name: Column | None = None
    last_name: Column | None = None
    sip: Column | None = None
    notify: Column | None = None
    email: Column | None = None
    on_duty: Column | None = None
    off_duty: Column | None = None


class MemberListSection(ListSection):
    file: ListPath
    columns: MemberColumnsSection = MemberColumnsSection()
    mail_server: MailServer | None = None


Members = Annotated[MemberListSection, BeforeValidator(file_or_table)]


class AlertGroupSection(StrictModel):
    name: Name
    code: Code = ""
    members: Members | None = None
    needed: Annotated[int, Field(ge=0, le=limits.MAX_MEMBERS)] | None = None
    escalate_to: str = ""
    radio_group: Annotated[int, Field(ge=1, le=limits.MAX_GROUP_ID)] = 0
    stations: Annotated[list[str], BeforeValidator(as_list)] = []
    test: Annotated[Schedule, PlainValidator(_schedule)] | None = None


class AlertingSection(StrictModel):
    regular_line: Address = ""
    alternate_line: Address = ""
    monitor: Address = ""
    end_code: Code = "00"
    call_back: Number = ""
    link: Webhook = ""
    radio_unit: Annotated[int, Field(ge=1, le=limits.MAX_UNIT_ID)] = 0


class FireLineSection(StrictModel):
    number: Number = ""
    representatives: Members | None = None
    cadence: Annotated[str, matching(r"[ -~]{0,200}", "one line of ASCII")] | None = None
    roll_over: Annotated[float, Field(gt=0, le=3600)] = 0
    preset: Annotated[float, Field(ge=30, le=300)] = 0
    codes: dict[str, Blasts] = {}


class SirenSection(StrictModel):
    name: Name
    url: Webhook = ""
    site: int = 0
    relay: Annotated[int, Field(ge=1, le=ACU_RELAYS[-1])] = 0
    input: Annotated[int, Field(ge=1, le=ACU_INPUTS[-1])] = 0


class StationSection(StrictModel):
    name: Name
    sip: Address = ""
    answer_verifies: bool = False


# Their part of `schema.SECTIONS`.
ALERTING_SECTIONS: dict[tuple[str, ...], tuple[str, type[StrictModel]]] = {
    ("alert_group",): ("[[alert_group]]", AlertGroupSection),
    ("alert_group", "members"): ("members", MemberListSection),
    ("alert_group", "members", "columns"): ("columns", MemberColumnsSection),
    ("alerting",): ("[alerting]", AlertingSection),
    ("fire_line",): ("[fire_line]", FireLineSection),
    ("fire_line", "representatives"): ("representatives", MemberListSection),
    ("fire_line", "representatives", "columns"): ("columns", MemberColumnsSection),
    ("siren",): ("[[siren]]", SirenSection),
    ("station",): ("[[station]]", StationSection),
}
