"""Every table that can stand within a plan or a request, found from the declarations."""

from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

from tocsin.plan.keys.declaration import PlanKey, ValueType

# The names of the keys that lead to a table, with N in place of a numbered table's number.
TablePath = tuple[str, ...]


class KeyTable(NamedTuple):
    title: str  # A message calls the table this, as in "[[site]]".
    keys: Mapping[str, PlanKey]  # They are indexed as a plan spells them.


def tables_in(value: ValueType, at: TablePath = ()) -> dict[TablePath, KeyTable]:
    """Returns the table itself, and then every table below it that has fixed keys."""
    if value.heading == "numbered":
        at = (*at, "N")
    keys = {key.name: key for key in value.keys.values()}
    found = {at: KeyTable(_title(value, at), keys)}
    for name, key in keys.items():
        if key.value.keys:
            found |= tables_in(key.value, (*at, name))
    return found


def table_path(tables: Container[TablePath], names: Sequence[str]) -> TablePath:
    """Returns these names with N in place of each numbered table's number."""
    path: TablePath = ()
    for name in names:
        path = (*path, "N" if (*path, "N") in tables else name)
    return path


def _title(value: ValueType, at: TablePath) -> str:
    if not at:
        return "the top of the plan"
    if value.heading == "inline":
        return at[-1]
    return f"[[{'.'.join(at)}]]" if value.heading == "repeated" else f"[{'.'.join(at)}]"
