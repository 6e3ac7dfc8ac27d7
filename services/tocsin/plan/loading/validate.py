"""Validates a plan file's keys, and words the first fault for the person who wrote the file."""

from pydantic_core import ErrorDetails, ValidationError

from tocsin.plan.keys.declaration import Given
from tocsin.plan.keys.errors import complaint, names_in, without_secrets
from tocsin.plan.keys.tables import TablePath, table_path, tables_in
from tocsin.plan.loading.document import Document
from tocsin.plan.model.plan import PLAN_FILE
from tocsin.wording import closest, quoted, suggestion

TABLES = tables_in(PLAN_FILE)


def validate(document: Document) -> Given:
    """Returns the keys at the top of the plan. Each value is valid taken by itself."""
    try:
        file: Given = PLAN_FILE.validate(document.data)
    except ValidationError as invalid:
        # A missing key goes last: it is most often the other half of a misspelt one.
        first = min(
            invalid.errors(include_url=False),
            key=lambda e: (e["type"] == "missing", document.line(e["loc"])),
        )
        raise document.fault(first["loc"], without_secrets(_cause(first))) from None
    return file


def _cause(error: ErrorDetails) -> str:
    kind, names = error["type"], names_in(error["loc"])
    table = table_path(TABLES, names[:-1])
    if kind == "extra_forbidden":
        return _unknown_key(table, names[-1])
    if kind == "missing":
        return f"{TABLES[table].title} needs the key {quoted(names[-1])}"
    header = TABLES[names].title if names in TABLES else ""
    if kind in ("list_type", "dict_type") and header.startswith("["):
        return f"{names[-1]} must be a section that starts with the line {header}"
    # A key that the writer chose, such as fire in trunks, means little without its table.
    subject = names[-1] if table in TABLES else f"{quoted(names[-1])} in {names[-2]}"
    return f"{subject} {complaint(error, 'a table such as { key = value }')}"


def _unknown_key(table: TablePath, key: str) -> str:
    title, keys = TABLES[table]
    cause = f"unknown key {quoted(key)}" + (f" in {title}" if table else "")
    homes = list(dict.fromkeys(other.title for other in TABLES.values() if key in other.keys))
    # A top-level key that is added at the end of the file lands in the last section.
    if homes == [TABLES[()].title]:
        return f"{cause}; move it to the top of the plan, above the first section"
    if homes and not closest(key, keys):
        return f"{cause}; it belongs in {' or '.join(homes)}"
    return f"{cause}; {suggestion(key, keys)}"
