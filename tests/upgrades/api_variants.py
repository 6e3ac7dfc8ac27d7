"""Wrong requests, made from a good one by changing one part at a time.

No value is a URL or a host's name, so none can make the town contact anything.
"""

import json
import re
from urllib.parse import quote

MISSING = object()
ANY_FIELD = (MISSING, None, True, False, 0, 1, -1, 1.5, "", "x", "1", [], [1], ["x"], {}, {"x": 1})
# Each limit that the API has is here, with the first value beyond it.
_LIMITS = (7, 500, 8784, 10_000, 65_535, 16_777_215, 2**31 - 1)
_NUMBERS = (1.0, float("nan"), 10**30, *(limit + over for limit in _LIMITS for over in (0, 1)))
_LENGTHS = (9, 10, 32, 33, 40, 41, 100, 101, 201, 500, 501, 1001)
_TEXTS = (" ", "é", "a\0", "a\nb", "\ud800", *("1" * length for length in _LENGTHS), "x" * 41)
BY_TYPE = {"integer": _NUMBERS, "number": _NUMBERS, "string": _TEXTS}
ANY_PARAMETER = ("", "x", "0", "1", "true", "é", "\0")
PARAMETERS_BY_TYPE = {
    "integer": (
        *("-1", "01", "+1", " 1", "1.0", "1_0", "٣", "60", "61", "10000", "10001", "65536"),
        *map(str, (2**24, 2**53, 2**53 + 1, 2**63 - 1, 2**63, 10**20)),
    ),
    "boolean": ("false", "yes", "no", "True", "on"),
    "string": ("2020-01-01", "2020-01-01T08:00:00 02:00", "9999-12-31", "2024-02-30", "a " * 21),
}
UNKNOWN_IDS = ("0", "01", "9876", "-1", "nobody", "north-x", "%00", "%C3%A9", "9" * 30)
BODIES = (b"", b"{", b"[]", b"null", b'{"x": ' + b"[" * 9 + b"]" * 9 + b"}", b" " * 20_000)
UNKNOWN_KEY = {"nonsense": 1}
HEADERS = ({"Tocsin-User": "Ann"}, {"Tocsin-User": "x" * 101}, {"Idempotency-Key": "k" * 256})


def variants(shapes, route, operation, path, body):
    """Each is a target, a body and headers. `route` is the path as the document writes it."""
    takes_body = "requestBody" in operation
    for target in _wrong_paths(route, path):
        yield target, body, {}
        # Two mistakes at once show which of them the route reports.
        if target.count("9876"):
            yield f"{target}?nonsense=1", body, {}
            yield from [(target, UNKNOWN_KEY, {})] * takes_body
            for key in body if isinstance(body, dict) else ():
                yield target, body | {key: [[]]}, {}
    for query in _wrong_queries(operation):
        yield f"{path}?{query}", body, {}
    if takes_body:
        content = operation["requestBody"]["content"]
        yield from ((path, raw, {}) for raw in BODIES)
        yield from ((path, body, headers) for headers in HEADERS)
        if described := content.get("application/json"):
            for wrong in _wrong_objects(shapes, described["schema"], body or {}):
                yield path, wrong, {}
    else:
        yield path, UNKNOWN_KEY, {}


def _wrong_paths(route, path):
    steps = path.split("/")
    for at, step in enumerate(route.split("/")):
        for name in UNKNOWN_IDS if "{" in step else ():
            yield "/".join([*steps[:at], re.sub(r"{\w+}", name, step), *steps[at + 1 :]])


def _wrong_queries(operation):
    yield "nonsense=1"
    query = {p["name"]: p["schema"] for p in operation["parameters"] if p["in"] == "query"}
    for name, schema in query.items():
        usual = schema.get("enum") or PARAMETERS_BY_TYPE.get(schema.get("type"), ())
        # Each import starts a process, so its parameters get few values.
        values = ("x", "\0") if "confirm" in query else (*ANY_PARAMETER, *usual)
        if name == "q":  # A short word would match times and random ids by chance.
            values = [value for value in values if value not in ("x", "0", "1")] + ["ALDER ave"]
        yield from (f"{name}={quote(value)}" for value in values)
        yield f"{name}=1&{name}=1"
    if "from" in query:
        yield "from=2021-01-01&to=2020-01-01"


def _wrong_objects(shapes, schema, good):
    yield good | UNKNOWN_KEY
    fields = {key: {} for key in good} | schema.get("properties", {})
    for key, field in fields.items():
        field = _resolved(shapes, field)
        values = [*ANY_FIELD, *(field.get("enum") or BY_TYPE.get(field.get("type"), ()))]
        if isinstance(good.get(key), dict):
            values += _wrong_objects(shapes, field, good[key])
        others = {name: value for name, value in good.items() if name != key}
        for value in values:
            yield others if value is MISSING else good | {key: value}


def _resolved(shapes, schema):
    if "anyOf" in schema:
        return _resolved(shapes, schema["anyOf"][0])
    return shapes[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema


def label(method, target, body, headers):
    """A request's name in a recording. It is short, and the same in every run."""
    text = "" if body is None else json.dumps(body) if isinstance(body, dict) else repr(body)
    whole = " ".join(filter(None, (method, target, text, headers and json.dumps(headers))))
    return re.sub(r"(\\x00|.)\1{19,}", lambda run: f"<{len(run[0])} of {run[1]}>", whole)
