"""The JSON and CSV shapes of the radio database."""

from tocsin.console import present
from tocsin.plan import edits
from tocsin.plan.edits import Json
from tocsin.plan.limits import MAX_BACKUPS
from tocsin.plan.model import Plan
from tocsin.plan.radio import Subscriber, Unit
from tocsin.plan.subscriber_json import to_json
from tocsin.wire.manager_pb2 import AuditEvent, Entry

# An answer has these beside the settings, and may be sent back with them.
ANSWER_KEYS = (
    "source",
    "temporary",
    "conflict",
    "changed_at",
    "changed_by",
    "stale",
    "pending_sites",
    "warnings",
)
# The list reader drops this mark wherever it stands, and a spreadsheet takes the cell for text.
LIST_GUARD = "\ufeff"


def standing(plan: Plan, entry: Entry, stale: bool) -> Json:
    """Where an entry comes from."""
    return {
        "source": "edit" if edits.has_value(entry.edit) else "plan",
        "temporary": temporary_json(entry),
        "conflict": edits.conflict(plan, entry) or None,
        "changed_at": present.time(entry.at_ms / 1000) if entry.at_ms else None,
        "changed_by": entry.by or None,
        "stale": stale,
    }


def temporary_json(holder: Entry | AuditEvent) -> Json | None:
    if not holder.HasField("temporary"):
        return None
    temporary = holder.temporary
    return {
        "changes": edits.loads(temporary.changes),
        "for_seconds": temporary.seconds or None,
        "until": present.time(temporary.until_ms / 1000) if temporary.until_ms else None,
    }


def edit_row(plan: Plan, entry: Entry, stale: bool) -> Json:
    """An edit beside the plan's value, as that is now and as it was."""
    noun, number = edits.subject(entry)
    return {
        "seq": entry.edit.version,
        "kind": noun,
        "id": number,
        "edit": edits.edit_json(noun, entry.lasting),
        "deleted": entry.lasting.deleted,
        "plan": edits.edit_json(noun, edits.plans_value(plan, entry)),
        "plan_when_edited": edits.edit_json(noun, entry.base),
    } | standing(plan, entry, stale)


def list_row(entry: Subscriber) -> Json:
    """Under the names that the plan's list reader knows."""
    row = to_json(entry)
    row["sites"] = "all" if entry.sites is None else row["sites"] or "none"
    row["hang_time"] = f"{round(entry.hang_time, 2):g}"
    partitions = row.pop("partitions") or {"primary": None, "backups": []}
    row["partition"] = partitions["primary"]
    for level, backup in enumerate((partitions["backups"] + [None] * MAX_BACKUPS)[:MAX_BACKUPS], 1):
        row[f"backup_{level}"] = backup and backup["partition"]
        row[f"when_{level}"] = backup and backup["when"]
    return row


LIST_COLUMNS = tuple(list_row(Unit(1, "")))
