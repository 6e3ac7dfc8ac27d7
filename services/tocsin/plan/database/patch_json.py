"""Patches, simulselects and dynamic regroupings as the API writes them."""

from typing import Any

from tocsin.plan.database.errors import SettingError, validated
from tocsin.plan.database.messages import unpack_partitions
from tocsin.plan.database.subscriber_json import to_json
from tocsin.plan.keys.declaration import PlanKey
from tocsin.plan.keys.values import given_keys, list_of
from tocsin.plan.model.subscribers import ALIAS, GROUP_ID, UNIT_ID, Group
from tocsin.wire import database_pb2 as pb

MAX_MEMBERS = 1000  # There may be this many units, and as many groups.

_GROUPS, _UNITS = (list_of(each, most=MAX_MEMBERS) for each in (GROUP_ID, UNIT_ID))
_NAME = {"name": PlanKey(ALIAS, default=None, says="Pages call it this, or else by its id.")}
_PATCH = _NAME | {"groups": PlanKey(_GROUPS, default=(), says="These talkgroups are joined.")}
_SIMULSELECT = _PATCH | {"units": PlanKey(_UNITS, default=(), says="These radios are called too.")}
_REGROUPING = _NAME | {
    "group": PlanKey(GROUP_ID, says="The radios are moved to this talkgroup."),
    "units": PlanKey(_UNITS, says="These radios are moved."),
}
BODIES = {
    "patch": given_keys(_PATCH),
    "simulselect": given_keys(_SIMULSELECT),
    "regrouping": given_keys(_REGROUPING),
}


def read_tie(noun: str, number: int, body: object) -> pb.Edit:
    """Returns a patch, simulselect or regrouping, with no partitions yet."""
    given = validated(BODIES[noun], body)
    name = given.get("name") or f"{noun.capitalize()} {number}"
    groups, units = (sorted(set(given.get(key, ()))) for key in ("groups", "units"))
    if noun == "regrouping":
        if not units:
            raise SettingError("units must list at least one unit")
        moved = pb.Regrouping(id=number, name=name, group=given["group"], units=units)
        return pb.Edit(regrouping=moved)
    patch = pb.Patch(
        id=number, name=name, groups=groups, units=units, simulselect=noun == "simulselect"
    )
    if len(groups) + len(units) < 2:
        members = "groups or units" if patch.simulselect else "groups"
        raise SettingError(f"a {noun} needs at least two {members}")
    return pb.Edit(patch=patch)


def tie_json(edit: pb.Edit) -> dict[str, Any]:
    if edit.HasField("regrouping"):
        moved = edit.regrouping
        return {"name": moved.name, "group": moved.group, "units": list(moved.units)}
    patch = edit.patch
    as_group = Group(patch.id, patch.name, partitions=unpack_partitions(patch.partitions))
    return {
        "name": patch.name,
        "groups": list(patch.groups),
        **({"units": list(patch.units)} if patch.simulselect else {}),
        "partitions": to_json(as_group)["partitions"],
    }


def claims(edit: pb.Edit) -> set[str]:
    """Returns what no other patch or regrouping may share, or a call would have two ways to go."""
    groups = () if edit.patch.simulselect else edit.patch.groups
    return {f"group {n}" for n in groups} | {f"unit {n}" for n in edit.regrouping.units}
