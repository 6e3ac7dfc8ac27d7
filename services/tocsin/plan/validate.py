"""Holding a document to the schema, with pydantic's findings put in a plan writer's words."""

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from tocsin.plan.document import Document
from tocsin.plan.keylines import Key
from tocsin.plan.phrases import closest, quoted, suggestion
from tocsin.plan.schema import NOT_RUN, SECTIONS, PlanFile

# By pydantic's error type. `found` is the value given; the other fields are the error's context.
_CAUSES = {
    "string_type": "must be text in double quotes, not {found}",
    "bool_type": "must be true or false, without quotes, not {found}",
    "int_type": "must be a whole number, not {found}",
    "float_type": "must be a number of seconds, not {found}",
    "finite_number": "must be a number of seconds, not {found}",
    "list_type": "must be a list in [square brackets], not {found}",
    "dict_type": "must be a table such as {{ key = value }}, not {found}",
    "model_type": "must be a table such as {{ key = value }}, not {found}",
    "greater_than_equal": "must be at least {ge:g}, not {found}",
    "less_than_equal": "must be at most {le:g}, not {found}",
    "string_too_long": "must be at most {max_length} characters long",
    "too_short": "must not be empty",
    "too_long": "may have at most {max_length} entries, not {actual_length}",
    "value_error": "{error}",
}


def validate(document: Document) -> PlanFile:
    try:
        return PlanFile.model_validate(document.data)
    except ValidationError as invalid:
        # A missing key goes last: it is most often the other half of a misspelt one.
        first = min(
            invalid.errors(), key=lambda e: (e["type"] == "missing", document.line(e["loc"]))
        )
        raise document.fault(first["loc"], _cause(first)) from None


def _names(key: Key) -> tuple[str, ...]:
    return tuple(part for part in key if isinstance(part, str))


def _cause(error: ErrorDetails) -> str:
    kind, names = error["type"], _names(error["loc"])
    if kind == "extra_forbidden":
        return _unknown_key(names[:-1], names[-1])
    if kind == "missing":
        return f"{SECTIONS[names[:-1]][0]} needs the key {quoted(names[-1])}"
    header = SECTIONS[names][0] if names in SECTIONS else NOT_RUN.get(".".join(names), "")
    if kind in ("list_type", "dict_type", "model_type") and header.startswith("["):
        return f"{names[-1]} must be a section that starts with the line {header}"
    # A key that is the user's own word means little without its table: trunks.fire.
    subject = names[-1] if names[:-1] in SECTIONS else f"{quoted(names[-1])} in {names[-2]}"
    if kind not in _CAUSES:
        return f"{subject}: {error['msg']}"
    return f"{subject} " + _CAUSES[kind].format(
        found=_shown(error["input"]), **error.get("ctx", {})
    )


def _unknown_key(table: tuple[str, ...], key: str) -> str:
    title, section = SECTIONS[table]
    cause = f"unknown key {quoted(key)}" + (f" in {title}" if table else "")
    homes = list(dict.fromkeys(t for t, other in SECTIONS.values() if key in other.model_fields))
    # The usual slip: a top-level key added at the end of the file lands in the last section.
    if homes == [SECTIONS[()][0]]:
        return f"{cause}; move it to the top of the plan, above the first section"
    if homes and not closest(key, section.model_fields):
        return f"{cause}; it belongs in {' or '.join(homes)}"
    return f"{cause}; {suggestion(key, section.model_fields)}"


def _shown(value: object) -> str:
    match value:
        case str():
            return f"the text {quoted(value)}"
        case bool():
            return str(value).lower()
        case list():
            return "a list"
        case dict():
            return "a table"
        case _:
            return str(value)[:40]
