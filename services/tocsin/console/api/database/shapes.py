"""What the API shows of every entry of the radio database, whatever its kind."""

from collections.abc import Mapping
from typing import Any, Literal, NotRequired, TypedDict, get_type_hints

from tocsin.console.api.history import TemporaryJson, temporary_json
from tocsin.console.api.times import moment
from tocsin.console.http.schemas import DocumentedAs, Time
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


STANDING = get_type_hints(StandingJson, include_extras=True)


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


def shape(name: str, *parts: Mapping[str, Any]) -> DocumentedAs:
    """Documents an answer whose keys a model of the plan declares, so they are not listed twice."""
    fields = {key: kind for part in parts for key, kind in part.items()}
    return DocumentedAs(TypedDict(name, fields))  # type: ignore[operator]


def standing_json(plan: Plan, entry: Entry, stale: bool) -> StandingJson:
    return {
        "source": "edit" if edits.has_value(entry.edit) else "plan",
        "temporary": temporary_json(entry),
        "conflict": edits.conflict(plan, entry) or None,
        "changed_at": moment(entry.at_ms),
        "changed_by": entry.by or None,
        "stale": stale,
    }
