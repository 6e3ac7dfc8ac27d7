"""Makes docs/reference/routes.md from the routes' declarations."""

import json
import re
from collections import defaultdict

from tests.docs.service_reference import page as titled_page
from tests.docs.service_reference import paragraph, table
from tocsin.console.http.openapi import document_text
from tocsin.console.http.routing import FILE, PUBLIC, all_routes
from tocsin.console.http.schemas import in_words

OPENING = """Every route of the HTTP API is listed here, under `/api/v1`, with the least role that
may use it. `GET /openapi.json` gives the same in OpenAPI form. A body is a JSON object, and a key
that is not listed is refused. The [shapes](#shapes) of the answers are at the end."""
ERRORS = """\
An error is `{"error": {"code", "message"}}`. Any route may give these, and each lists its own too.

| Status | Code | Meaning |
|---|---|---|
| 400 | `bad_request` | A value is wrong, a key is unknown, or the body is nested over eight deep. |
| 401 | `unauthorized` | The request has no valid token. |
| 403 | `forbidden` | Your role is too low. |
| 403 | `foreign_origin` | The request comes from a page that is not a console's. |
| 404 | `no_such_route` | No route has this method and path. |
| 413 | `too_large` | The body is over 16 KiB, or over an upload's own limit. |
| 429 | `busy` | This console has 4,000 requests open. |
| 429 | `throttled` | You have sent too many requests. `Retry-After` says how long to wait. |
| 503 | `unavailable` | A service did not answer. A command may have taken effect, so repeat it. |
| 503 | `unconfirmed`, `not_stored` | A command is not confirmed, or not on disk. Repeat it. |
| 503 | `expired` | The command lay unread in a frozen console. Repeat it. |
"""


def page() -> str:
    routes, areas = all_routes(), defaultdict(list)
    described = json.loads(document_text())
    for route in routes:
        areas[route.area].append(route)
    contents = [(f"[{area}](#{_anchor(area)})", str(len(areas[area]))) for area in sorted(areas)]
    sections = [("Areas", table(("Area", "Routes"), contents)), ("Errors", ERRORS)]
    for area, listed in sorted(areas.items()):
        listed.sort(key=lambda each: each.path)
        parts = (
            _route(each, described["paths"][each.path][each.method.lower()]) for each in listed
        )
        sections.append((area, "\n".join(parts)))
    shapes = sorted(described["components"]["schemas"].items())
    sections.append(("Shapes", "\n".join(_shape(*each) for each in shapes)))
    return titled_page("Routes", OPENING, sections)


def _shape(name, shape):
    rows = [
        (f"`{field}`", "always" if field in shape["required"] else "sometimes", *_meaning(kind))
        for field, kind in shape["properties"].items()
    ]
    fields = _table(("Field", "Present", "Type", "Meaning"), rows) or "It has no fields.\n"
    return f"### {name} object\n\n{fields}"


def _route(route, operation):
    role = "It needs no token" if route.role == PUBLIC else f"Role: `{route.role}`"
    role += ", or the token of that station's display" * ("for_display" in route.options)
    answers = operation["responses"]["200"]["content"].items()
    answer = " or ".join(_type(each["schema"]) if each else f"`{kind}`" for kind, each in answers)
    content = operation.get("requestBody", {}).get("content", {})
    upload = " The body is a file." if FILE in content else ""
    body = content.get("application/json", {}).get("schema", {"properties": {}})
    query = [each for each in operation["parameters"] if each["in"] == "query"]
    rows = [_field(each["name"], "query", each["schema"]) for each in query]
    rows += [
        _field(name, "body, required" if name in body["required"] else "body", kind)
        for name, kind in body["properties"].items()
    ]
    errors = [
        (error.split()[0], f"`{error.split()[1]}`", meaning)
        for error, meaning in sorted(route.errors.items())
    ]
    parts = (
        f"### `{route.method} {route.path}`\n",
        paragraph(route.summary),
        paragraph(f"{role}.{upload} Answer: {answer}."),
        _table(("Field", "In", "Type", "Meaning"), rows),
        _table(("Status", "Code", "Meaning"), errors),
    )
    return "\n".join(filter(None, parts))


def _field(name, place, schema):
    return f"`{name}`", place, *_meaning(schema)


def _meaning(schema):
    return _type(schema), schema.get("description", "")


def _type(schema):
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return f"[{name}](#{_anchor(name)}-object)"
    if "anyOf" in schema:
        return " or ".join(map(_type, schema["anyOf"]))
    if "enum" in schema:
        return ", ".join(f"`{each}`" for each in schema["enum"])
    if "const" in schema:
        return f"`{schema['const']}`"
    if "items" in schema:
        return f"a list ({_type(schema['items'])})"
    if schema.get("additionalProperties"):
        return f"an object ({_type(schema['additionalProperties'])} under each key)"
    if schema.get("format") == "date-time":
        return "a time"
    if schema.get("maximum", 0) >= 2**53:  # Such a limit is only that of the number's type.
        schema = {key: value for key, value in schema.items() if key != "maximum"}
    return re.sub(r"\d{4,}", lambda digits: f"{int(digits[0]):,}", in_words(schema))


def _table(headings, rows):
    return table(headings, rows) if rows else ""


def _anchor(heading):
    return re.sub(r"[^a-z-]", "", heading.lower().replace(" ", "-"))
