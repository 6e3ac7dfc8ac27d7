"""An imported list is read as the plan reads its own, unless the import says otherwise."""

import json
import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic_core import ValidationError

from tocsin.importers.errors import PlanError
from tocsin.importers.tables import box_columns, member_columns
from tocsin.importers.tables.columns import vocabulary
from tocsin.importers.tables.table import name_key, read_headings
from tocsin.plan.keys.values import table
from tocsin.plan.lists import subscriber_columns
from tocsin.plan.lists.subscriber_kinds import GROUPS, UNITS
from tocsin.plan.model.list_files import BoxListOptions, MemberListFile, RadioListFile
from tocsin.wording import quoted

_EXAMPLE = 'columns = { id = "No" }, sheet = "Boxes"'
_MEMBER_EXAMPLE = 'columns = { name = "Who" }, sheet = "Crew"'
_FOR_ANY_FILE = ("keep_first_name", "mail_server")
_IN_THE_PLAN = re.compile(r" in the plan(?:, as in \w+ = \{ file = .*)?")


def import_keys(
    path: Path, data: bytes, noun: str, asked: dict[str, Any]
) -> tuple[dict[str, Any], dict[str, str]]:
    """Returns the reader's options, and a warning for each plan key that leaves rows out."""
    planned, typed = asked.pop("planned", None), _typed(noun, asked.pop("keys", ""))
    own = typed | asked | {"columns": typed.get("columns", {}) | asked.get("columns", {})}
    if not (planned and any(value for key, value in planned.items() if key != "headings")):
        return own, {}
    taken = _fitting(path, data, noun, planned, own)
    # A column that the import gives to one field is not also the plan's for another.
    used = {name_key(name) for name in own["columns"].values() if name}
    columns = {k: name for k, name in taken["columns"].items() if name_key(name) not in used}
    notes = {
        key: f"{path}: kept only the rows that the plan's {key} = {_toml(taken[key])} keeps; "
        f"to read all, give `{key} = {nothing}` in the import's keys"
        for key, nothing in (("prefix", '""'), ("where", "{}"))
        if taken.get(key) and key not in own
    }
    return taken | own | {"columns": columns | own["columns"]}, notes


def reworded(text: str) -> str:
    """Rewords a reader's advice for somebody who is importing a list, and not writing a plan."""
    text = text.replace("remove `sheet` from the plan", "leave out `sheet`")
    text = text.replace("`encoding` in a plan, --encoding for a log", "`encoding` in its keys")
    return _IN_THE_PLAN.sub(" in the import's keys", text)


def _fitting(
    path: Path, data: bytes, noun: str, planned: Mapping[str, Any], own: Mapping[str, Any]
) -> dict[str, Any]:
    """Returns those of the plan's keys that suit this file, whose layout may be different."""
    taken: dict[str, Any] = {key: planned[key] for key in _FOR_ANY_FILE if key in planned}
    if (encoding := planned.get("encoding")) and "utf" not in encoding.lower():
        try:
            data.decode()
        except UnicodeDecodeError:
            taken["encoding"] = encoding
    kind: Any = UNITS if noun == "unit" else GROUPS
    fields = {"box": box_columns.FIELDS, "member": member_columns.FIELDS}.get(noun)
    ticked = planned.get("skill_columns", ())
    named = [*planned["columns"].values(), *planned["where"], *ticked]
    known = vocabulary((fields or subscriber_columns.fields(kind)).values(), named)
    headings: Sequence[str] = ()
    for sheet in dict.fromkeys([own["sheet"]] if "sheet" in own else [planned.get("sheet"), None]):
        with suppress(PlanError):  # The reading itself reports it.
            headings = read_headings(path, data, known, sheet, {**taken, **own}.get("encoding"))
            taken["sheet"] = sheet
            break
    theirs = planned["headings"]
    alike = list(theirs) == list(headings[: len(theirs)]) or (
        any(theirs) and {*theirs} <= {*headings}
    )

    def fits(name: str) -> bool:
        if name.isdigit() and name not in theirs:  # The name is a column's number.
            return list(theirs[: int(name)]) == list(headings[: int(name)])
        return name_key(name) in headings if name else alike

    taken["columns"] = {key: name for key, name in planned["columns"].items() if fits(name)}
    taken["where"] = {name: values for name, values in planned["where"].items() if fits(name)}
    if ticked:
        taken["skill_columns"] = list(filter(fits, ticked))
    return taken | ({"prefix": planned["prefix"]} if alike and "prefix" in planned else {})


def _typed(noun: str, text: str) -> dict[str, Any]:
    """Reads keys that are written as in a plan, with commas between them."""
    if not text.strip():
        return {}
    # An import has no file to name, so any that it gives is ignored.
    ignored = ("name", "boxes") if noun == "box" else ("file",)
    model = {"box": BoxListOptions, "member": MemberListFile}.get(noun, RadioListFile)
    rest = {} if noun == "box" else {"file": "a"}
    example = _MEMBER_EXAMPLE if noun == "member" else _EXAMPLE
    try:
        keys = tomllib.loads(f"keys = {{ {text} }}")["keys"]
        if "mail_server" in keys:
            raise PlanError("keys", None, "mail_server is a secret, so only the plan may give it")
        keys = {
            key: None if value == "" else value for key, value in keys.items() if key not in ignored
        }
        read = table(model).validate(keys | rest).reading()
    except ValidationError as invalid:
        names = (quoted(".".join(map(str, each["loc"]))) for each in invalid.errors()[:10])
        cause = f"{', '.join(names)} is no key of such a list, or has the wrong value"
        raise PlanError("keys", None, f"{cause}; write them as in {example}") from None
    except (ValueError, RecursionError):
        raise PlanError("keys", None, f"not valid TOML; write them as in {example}") from None
    return {key: read.get(key) for key in keys}


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(", ", " = "))
