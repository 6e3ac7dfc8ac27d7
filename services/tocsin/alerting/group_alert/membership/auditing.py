"""Enters changes to the members in the System Manager's audit trail, without their secrets."""

import json
from collections.abc import Sequence

from tocsin.alerting.group_alert.membership.overlay import MemberChange
from tocsin.clients.roster import changed_fields, entry_of
from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire.manager_pb2 import AuditEvent
from tocsin.wire.roster import EDIT, IMPORT
from tocsin.wire.roster_pb2 import RosterChange, RosterEntry

MEMBERS_PER_EVENT = 25  # A change to more has several events, so that each fits in a message.


def audit_changes(
    io: Io, console: str, change: RosterChange, changes: Sequence[MemberChange]
) -> None:
    """The events are stored in the same commit as the change, and wait in the outbox."""

    def post(action: str, subject: str, before: object, after: object) -> None:
        event = AuditEvent(at_ms=io.wall_ms, console=console, by=change.by, action=action)
        event.subject, event.before, event.after = subject, json.dumps(before), json.dumps(after)
        io.post(names.SYSTEM_MANAGER, io.new_id(), event)
        io.log(f"{subject}: {action}", by=change.by or console)

    sides = [(each.name, *_sides(io, change.group, each)) for each in changes]
    if len(sides) == 1 and change.action != IMPORT:
        ((name, before, after),) = sides
        action = "add" if change.action == EDIT and before is None else change.action
        post(action, f"member/{change.group}/{name}", before, after)
        return
    for start in range(0, len(sides), MEMBERS_PER_EVENT):
        part = sides[start : start + MEMBERS_PER_EVENT]
        were = {"members": {name: before for name, before, _ in part}}
        are = {"members": {name: after for name, _, after in part}, "changed": len(sides)}
        post(change.action, f"members/{change.group}", were, are)


def _sides(io: Io, group: str, change: MemberChange) -> tuple[object, object]:
    """One URL may replace another of its kind, so the fields that differ are also named."""
    old, new = (e and entry_of(io.plan.alerting, group, e) for e in (change.old, change.new))
    if old and new:
        return _shown(old), _shown(new) | {"changed": changed_fields(old, new)}
    return old and _shown(old), new and _shown(new)


def _shown(entry: RosterEntry) -> dict[str, object]:
    return {
        "sip": entry.sip or None,
        "notify": list(entry.notify),
        "email": entry.email or None,
        "mobile": entry.mobile or None,
        "skills": list(entry.skills),
        "on_duty": not entry.off_duty,
    }
