"""What importing a list of members would change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, TypedDict

from tocsin import wording
from tocsin.clients.roster import (
    RosterView,
    changed_fields,
    digest_of,
    edit_of,
    entry_of,
    member_key,
    roster_digest,
)
from tocsin.console.api.alerting.member_shapes import MemberDetailsJson, details_json
from tocsin.console.http import tables
from tocsin.console.http.errors import ApiError
from tocsin.plan.limits import MAX_MEMBERS
from tocsin.plan.model.alerting import Member
from tocsin.plan.model.plan import Plan
from tocsin.plan.model.reachability import live_telephone_trouble
from tocsin.wire.roster_pb2 import MemberEdit, RosterEntry

MAX_NAMED = 10


class MemberChangeJson(TypedDict):
    before: MemberDetailsJson
    after: MemberDetailsJson
    fields: Annotated[list[str], "Which differ. `notify` is here if any of their URLs does."]


class MemberImportJson(TypedDict):
    added: list[MemberDetailsJson]
    changed: list[MemberChangeJson]
    removed: list[MemberDetailsJson]
    unchanged: int
    missing: Annotated[int, "The members who are not in the list, and who stay."]
    warnings: list[str]
    confirm: str
    applied: bool


@dataclass
class MemberDifferences:
    base: bytes  # This is the digest of the group that the list was compared with.
    edits: list[MemberEdit] = field(default_factory=list)
    # Each pair is a member before and after.
    pairs: list[tuple[RosterEntry | None, RosterEntry | None]] = field(default_factory=list)
    unchanged: int = 0
    missing: int = 0

    def preview(self, warnings: Sequence[str]) -> MemberImportJson:
        if silent := [new.name for _, new in self.pairs if new and not (new.sip or new.labels)]:
            cause = "no telephone or message would reach"
            warnings = [*warnings, f"{cause} {wording.listed(silent, MAX_NAMED)}"]
        return {
            "added": [details_json(new) for old, new in self.pairs if new and not old],
            "changed": [
                {
                    "before": details_json(a),
                    "after": details_json(b),
                    "fields": changed_fields(a, b),
                }
                for a, b in self.pairs
                if a and b
            ],
            "removed": [details_json(old) for old, new in self.pairs if old and not new],
            "unchanged": self.unchanged,
            "missing": self.missing,
            "warnings": list(warnings),
            "confirm": self._digest(),
            "applied": False,
        }

    def _digest(self) -> str:
        """Names exactly these changes. No URL that the importer has not sent goes into it."""
        olds = [old and (details_json(old), old.edited_ms) for old, _ in self.pairs]
        return digest_of((olds, [each.SerializeToString() for each in self.edits])).hex()


async def compare_members(
    plan: Plan, roster: RosterView, group: str, rows: Sequence[Mapping[str, Any]], remove: bool
) -> MemberDifferences:
    """A field that the list says nothing of stays as it is."""
    absent = {member_key(each.name): each for each in roster.members(group)}
    found = MemberDifferences(roster_digest(absent.values()))
    async for piece in tables.pieces(rows):
        for row in piece:
            if trouble := live_telephone_trouble(plan, row.get("sip", "")):
                raise ApiError(400, "bad_list", f"the sip of {row['name']} {trouble}")
            old = absent.pop(member_key(row["name"]), None)
            edit, new = _edited(plan, group, row, old)
            if old and not changed_fields(old, new):
                found.unchanged += 1
            else:
                found.edits.append(edit)
                found.pairs.append((old, new))
    if remove:
        found.edits += [MemberEdit(name=each.name, removed=True) for each in absent.values()]
        found.pairs += [(each, None) for each in absent.values()]
    else:
        found.missing = len(absent)
    if (after := len(rows) + found.missing) > MAX_MEMBERS:
        raise ApiError(409, "full", f"{group} would have {after:,} members, of {MAX_MEMBERS:,}")
    return found


def _edited(
    plan: Plan, group: str, row: Mapping[str, Any], old: RosterEntry | None
) -> tuple[MemberEdit, RosterEntry]:
    """Returns the edit that a row makes, and the member as they would then be."""
    had = old or RosterEntry(name=row["name"])
    member = Member(
        name=had.name,
        sip=row.get("sip", had.sip),
        notify=tuple(row.get("notify", ())),
        on_duty=row.get("on_duty", not had.off_duty),
        skills=tuple(row.get("skills", had.skills)),
        email=row.get("email", had.email),
        mobile=row.get("mobile", had.mobile),
    )
    edit, new = edit_of(group, member.name, member), entry_of(plan.alerting, group, member)
    if old and "notify" not in row:
        edit.keep[:] = range(len(old.notify))
        new.notify[:], new.notify_digest = old.notify, old.notify_digest
        new.labels[:] = [*old.notify, *new.labels]
    return edit, new
