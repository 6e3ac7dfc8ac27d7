"""Reads an uploaded list of members, as the plan would read it for that group."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from tocsin.importers.errors import PlanError
from tocsin.importers.formats.grid import remarked
from tocsin.importers.tables.columns import vocabulary
from tocsin.importers.tables.member_columns import FIELDS
from tocsin.plan.checks.members import with_usable_contacts
from tocsin.plan.checks.remote_urls import local_trouble
from tocsin.plan.lists.members import MemberList, read_members
from tocsin.plan.loading.alarms import usable_url
from tocsin.plan.model.addresses import is_number
from tocsin.plan.model.alerting import Alerting
from tocsin.plan.model.plan import Plan
from tocsin.plan.model.reachability import live_telephone_trouble

_GATEWAY_KEYS = ("mail_server", "sms_gateway", "mobile_country_code")
_ANY_NUMBER, _ANY_URI = "5550100", "sip:someone@example.org"


def town_facts(plan: Plan) -> dict[str, Any]:
    """Returns what the reader's process must know of the plan, as JSON. It holds secrets."""
    alerting = plan.alerting
    listed = (url for g in alerting.groups.values() for each in g.members for url in each.notify)
    reading = alerting.list_reading()
    return {
        "gateways": {key: getattr(alerting, key) for key in _GATEWAY_KEYS},
        "reading": reading | {"needs": sorted(reading["needs"])},
        "number_trouble": live_telephone_trouble(plan, _ANY_NUMBER),
        "other_trouble": live_telephone_trouble(plan, _ANY_URI),
        "listed_urls": list(listed),
    }


def member_rows(
    path: Path, options: Mapping[str, Any], town: Mapping[str, Any]
) -> tuple[list[dict[str, Any]], tuple[str, ...]]:
    """A member has only the fields that the list says something of."""
    found = _read(path, options, town)
    alerting, rows = Alerting(**town["gateways"]), []
    remarks: defaultdict[str, list[int]] = defaultdict(list)
    for listed in found.members:
        member, causes = with_usable_contacts(alerting, listed)
        rows.append(asdict(member))
        for cause in causes:
            remarks[cause].append(found.lines[member.name])
    given = {key for row in rows for key, value in row.items() if value and key != "on_duty"}
    if _gives_duty(found, options.get("columns") or {}):
        given.add("on_duty")
    rows = [{key: row[key] for key in given} for row in rows]
    return rows, (*found.warnings, *remarked(path, remarks))


def _read(path: Path, options: Mapping[str, Any], town: Mapping[str, Any]) -> MemberList:
    listed, refused = set(town["listed_urls"]), dict[str, None]()

    def usable(url: str) -> bool:
        if url not in listed and (cause := local_trouble(url)):
            refused[f"one of the URLs {cause}"] = None
            return False
        return usable_url(url)

    def trouble(address: str) -> str:
        return str(town["number_trouble" if is_number(address) else "other_trouble"])

    try:
        return read_members(path, usable, trouble=trouble, **town["reading"], **options)
    except PlanError as error:
        causes = (PlanError(path, None, cause) for cause in refused)
        raise PlanError(error.file, error.line, error.cause, [*error.others, *causes]) from None


def _gives_duty(found: MemberList, columns: Mapping[str, str]) -> bool:
    """A list in which everybody is on duty reads the same as one that does not say."""
    is_duty = vocabulary([FIELDS["on_duty"], FIELDS["off_duty"]], [])
    is_named = columns.get("on_duty") or columns.get("off_duty")
    is_anybody_off = not all(each.on_duty for each in found.members)
    return bool(is_named or is_anybody_off or any(map(is_duty, found.headings)))
