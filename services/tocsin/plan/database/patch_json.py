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

_NAME = PlanKey("Pages call it this. By default it is named by its id.", ALIAS, default=None)
_GROUPS = PlanKey("These talkgroups are joined.", list_of(GROUP_ID, most=MAX_MEMBERS), default=())
_UNITS = list_of(UNIT_ID, most=MAX_MEMBERS)
BODIES = {
    "patch": given_keys({"name": _NAME, "groups": _GROUPS}),
    "simulselect": given_keys(
        {
            "name": _NAME,
            "groups": _GROUPS,
            "units": PlanKey("These radios are called too.", _UNITS, default=()),
        }
    ),
    "regrouping": given_keys(
        {
            "name": _NAME,
            "group": PlanKey("The radios are moved to this talkgroup.", GROUP_ID),
            "units": PlanKey("These radios are moved.", _UNITS),
        }
    ),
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
    """What no other patch or regrouping may have too, or a call would have two places to go."""
    groups = () if edit.patch.simulselect else edit.patch.groups
    return {f"group {n}" for n in groups} | {f"unit {n}" for n in edit.regrouping.units}
