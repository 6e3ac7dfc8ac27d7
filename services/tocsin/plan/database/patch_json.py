"""Patches, simulselects and dynamic regroupings as the API writes them."""

from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, Field, ValidationError

from tocsin.plan import limits
from tocsin.plan.database.errors import SettingError, refusal
from tocsin.plan.database.messages import unpack_partitions
from tocsin.plan.database.subscriber_json import to_json
from tocsin.plan.keys.text import StrictModel, label
from tocsin.plan.model.subscribers import Group
from tocsin.wire import database_pb2 as pb

MAX_MEMBERS = 1000  # units, and again groups

_Name = Annotated[str, Field(max_length=limits.MAX_ALIAS_CHARS), AfterValidator(label)]
_Group = Annotated[int, Field(ge=1, le=limits.MAX_GROUP_ID)]
_Unit = Annotated[int, Field(ge=1, le=limits.MAX_UNIT_ID)]


class _Patch(StrictModel):
    name: _Name | None = None
    groups: Annotated[list[_Group], Field(max_length=MAX_MEMBERS)] = Field([])


class _Simulselect(_Patch):
    units: Annotated[list[_Unit], Field(max_length=MAX_MEMBERS)] = Field([])


class _Regrouping(StrictModel):
    name: _Name | None = None
    group: _Group
    units: Annotated[list[_Unit], Field(max_length=MAX_MEMBERS)]


_Form = TypeVar("_Form", bound=StrictModel)


def read_tie(noun: str, number: int, body: object) -> pb.Edit:
    """A patch, simulselect or regrouping, with no partitions yet."""
    name = f"{noun.capitalize()} {number}"
    if noun == "regrouping":
        moved = _read(_Regrouping, body)
        if not moved.units:
            raise SettingError("units must list at least one unit")
        regrouping = pb.Regrouping(
            id=number, name=moved.name or name, group=moved.group, units=sorted(set(moved.units))
        )
        return pb.Edit(regrouping=regrouping)
    form = _read(_Patch if noun == "patch" else _Simulselect, body)
    patch = pb.Patch(id=number, name=form.name or name, groups=sorted(set(form.groups)))
    if isinstance(form, _Simulselect):
        patch.simulselect = True
        patch.units.extend(sorted(set(form.units)))
    if len(patch.groups) + len(patch.units) < 2:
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


def _read(form: type[_Form], body: object) -> _Form:
    try:
        return form.model_validate(body)
    except ValidationError as invalid:
        raise refusal(invalid, lambda _: form.model_fields) from None
