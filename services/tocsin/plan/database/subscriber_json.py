"""A unit or group as the API writes it."""

from dataclasses import asdict, replace
from typing import Any, TypeVar

from tocsin.plan import limits
from tocsin.plan.database.errors import SettingError, validated
from tocsin.plan.keys.declaration import PlanKey, keys_of
from tocsin.plan.keys.values import given_keys, whole
from tocsin.plan.model.subscribers import DEFAULT_PRIORITY, Group, RadioSubscriber

S = TypeVar("S", bound=RadioSubscriber)


_ID = PlanKey(whole(), default=None, says="An answer that is sent back may repeat its id here.")
BODY = given_keys(keys_of(RadioSubscriber) | {"id": _ID})


def from_json(kind: type[S], id: int, body: object, earlier: S | None = None) -> S:
    """Name, priority and partitions are replaced. The rest stay as `earlier` unless given."""
    largest = limits.MAX_GROUP_ID if kind is Group else limits.MAX_UNIT_ID
    if not 1 <= id <= largest:
        cause = f"must be from 1 to {largest} for a {kind.__name__.lower()}"
        raise SettingError(f"id {cause}, not {str(id)[:40]}")
    given = validated(BODY, body)
    if given.pop("id", None) not in (None, id):
        raise SettingError(f"id must be {id}, as in the address, or be left out")
    replaced = {"id": id, "priority": DEFAULT_PRIORITY, "partitions": None} | given
    return replace(earlier or kind(id, given["name"]), **replaced)


def to_json(entry: RadioSubscriber) -> dict[str, Any]:
    body = asdict(entry)
    if entry.partitions:
        body["partitions"]["backups"] = list(body["partitions"]["backups"])
    if entry.sites is not None:
        body["sites"] = sorted(entry.sites)
    return body
