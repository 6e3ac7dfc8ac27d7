"""What is wrong with a setting, in words that suit both a plan and a request."""

import re
from collections.abc import Sequence

from pydantic_core import ErrorDetails

from tocsin.wording import quoted

# A path into the parsed data, such as ("concentrator", 1, "trunks", "fire").
KeyPath = tuple[str | int, ...]

_ADDRESS = re.compile(r'(?<=://)[^"]+')
_WORD = re.compile(r"\w{1,40}", re.ASCII)

# The keys are pydantic's error types. `found` is the value given, and the rest are its context.
_COMPLAINTS = {
    "string_type": "must be text in double quotes, not {found}",
    "string_unicode": "must be printable text",
    "bool_type": "must be true or false, without quotes, not {found}",
    "int_type": "must be a whole number, not {found}",
    "float_type": "must be {number}, not {found}",
    "finite_number": "must be {number}, not {found}",
    "list_type": "must be a list in [square brackets], not {found}",
    "dict_type": "must be {table}, not {found}",
    "model_type": "must be {table}, not {found}",
    "greater_than_equal": "must be at least {ge:.10g}, not {found}",
    "less_than_equal": "must be at most {le:.10g}, not {found}",
    "string_too_long": "must be at most {max_length} characters long",
    "too_short": "must not be empty",
    "too_long": "may have at most {max_length} entries, not {actual_length}",
    "missing": "is missing",
    "value_error": "{error}",
}


class KeyConflictError(Exception):
    """A value is valid by itself, but does not fit with the others."""

    def __init__(self, key: KeyPath, cause: str) -> None:
        super().__init__(cause)
        self.key = key
        self.cause = cause


def names_in(key: KeyPath) -> tuple[str, ...]:
    return tuple(part for part in key if isinstance(part, str))


def dotted(names: Sequence[str]) -> str:
    return ".".join(name if _WORD.fullmatch(name) else quoted(name) for name in names)


def without_secrets(cause: str) -> str:
    """A webhook typed under the wrong key is still a secret."""
    return _ADDRESS.sub("...", cause)


def complaint(error: ErrorDetails, table: str) -> str:
    """Words pydantic's finding, to follow the key's name. `table` is the format's word for one."""
    if error["type"] not in _COMPLAINTS:
        return f"is not valid: {error['msg']}"
    timed = {"timers", "hang_time"} & set(error["loc"])
    return _COMPLAINTS[error["type"]].format(
        found=_shown(error["input"]),
        number="a number of seconds" if timed else "a number",
        table=table,
        **error.get("ctx", {}),
    )


def _shown(value: object) -> str:
    match value:
        case str():
            return f"the text {quoted(value)}"
        case bool():
            return str(value).lower()
        case None:
            return "null"
        case list():
            return "a list"
        case dict():
            return "a table"
        case _:
            return str(value)[:40]
