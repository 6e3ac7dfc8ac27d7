"""What the API shows of every entry of the radio database, whatever its kind."""

from typing import Any, Literal, NotRequired, TypedDict

from tocsin.console.api.history import TemporaryJson, temporary_json
from tocsin.console.api.times import moment
from tocsin.console.http.schemas import Time
from tocsin.plan.database import edits
from tocsin.plan.model.partitions import When
from tocsin.plan.model.plan import Plan
from tocsin.wire.manager_pb2 import Entry


class StandingJson(TypedDict):
    """Where an entry comes from. Only the answer to a change has the last two keys."""

    source: Literal["plan", "edit"]
    temporary: TemporaryJson | None
    conflict: str | None
    changed_at: Time | None
    changed_by: str | None
    stale: bool
    pending_sites: NotRequired[list[int]]
    warnings: NotRequired[list[str]]


class DeletedJson(TypedDict):
    id: int
    deleted: bool
    pending_sites: list[int]
    warnings: NotRequired[list[str]]


class BackupJson(TypedDict):
    """A partition to fall back on. Like the primary one, it is a number or "all"."""

    partition: Any
    when: When


class PartitionsJson(TypedDict):
    primary: Any
    backups: NotRequired[list[BackupJson | None]]


def standing_json(plan: Plan, entry: Entry, stale: bool) -> StandingJson:
    return {
        "source": "edit" if edits.has_value(entry.edit) else "plan",
        "temporary": temporary_json(entry),
        "conflict": edits.conflict(plan, entry) or None,
        "changed_at": moment(entry.at_ms),
        "changed_by": entry.by or None,
        "stale": stale,
    }
