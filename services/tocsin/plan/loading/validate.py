"""Holding a document to the schema, with pydantic's findings put in a plan writer's words."""

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from tocsin.plan.keys.errors import complaint, names_in, without_secrets
from tocsin.plan.loading.document import Document
from tocsin.plan.schema import SECTIONS, PlanFile
from tocsin.plan.site_schema import general
from tocsin.wording import closest, quoted, suggestion


def validate(document: Document) -> PlanFile:
    try:
        return PlanFile.model_validate(document.data)
    except ValidationError as invalid:
        # A missing key goes last: it is most often the other half of a misspelt one.
        first = min(
            invalid.errors(include_url=False),
            key=lambda e: (e["type"] == "missing", document.line(e["loc"])),
        )
        raise document.fault(first["loc"], without_secrets(_cause(first))) from None


def _cause(error: ErrorDetails) -> str:
    kind, names = error["type"], names_in(error["loc"])
    table = general(names[:-1])
    if kind == "extra_forbidden":
        return _unknown_key(table, names[-1])
    if kind == "missing":
        return f"{SECTIONS[table][0]} needs the key {quoted(names[-1])}"
    header = SECTIONS[names][0] if names in SECTIONS else ""
    if kind in ("list_type", "dict_type", "model_type") and header.startswith("["):
        return f"{names[-1]} must be a section that starts with the line {header}"
    # A key that is the user's own word means little without its table: trunks.fire.
    subject = names[-1] if table in SECTIONS else f"{quoted(names[-1])} in {names[-2]}"
    return f"{subject} {complaint(error, 'a table such as { key = value }')}"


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
