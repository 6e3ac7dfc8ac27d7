"""The errors by which an edit to a site, unit or group is refused."""

from collections.abc import Callable, Iterable
from typing import Any

from pydantic_core import ValidationError

from tocsin.plan.keys.declaration import ValueType
from tocsin.plan.keys.errors import complaint, dotted, names_in, without_secrets
from tocsin.plan.keys.tables import table_path, tables_in
from tocsin.wording import suggestion


class SettingError(ValueError):
    """Its text names the key and the cause."""


class PersonalityError(SettingError):
    """The key is one that only the plan sets."""


def validated(table: ValueType, body: object) -> Any:
    """Validates a request's JSON against a table of keys, or raises SettingError."""
    try:
        return table.validate(body)
    except ValidationError as invalid:
        tables = tables_in(table)
        raise refusal(invalid, lambda names: tables[table_path(tables, names)].keys) from None


def refusal(
    invalid: ValidationError, keys_of: Callable[[tuple[str, ...]], Iterable[str]]
) -> SettingError:
    """Words pydantic's first finding. `keys_of` gives the keys of the table at a path."""
    # A missing key goes last: it is most often the other half of a misspelt one.
    error = min(invalid.errors(), key=lambda each: each["type"] == "missing")
    names = names_in(error["loc"])
    if error["type"] == "extra_forbidden":
        cause = f"unknown key {dotted(names)}; {suggestion(names[-1], keys_of(names[:-1]))}"
    else:
        cause = f"{dotted(names) or 'the body'} {complaint(error, 'an object')}"
    return SettingError(without_secrets(cause))
