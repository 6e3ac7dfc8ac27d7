"""A short notation for JSON Schema, so that a route fits on a line or two.

An object is its fields, parted by spaces: `name:type`, or `name` for text. `+name` may be absent,
and `*Shape` has all the fields of that shape. A type is a scalar, a `Shape`, `one|of|these`, a
`[list]` or a `{map}`, and ends in `?` if it may be null.
"""

from collections.abc import Mapping
from typing import Any

Schema = dict[str, Any]

_SCALARS: dict[str, Schema] = {
    "text": {"type": "string"},
    "time": {"type": "string", "format": "date-time"},
    "int": {"type": "integer"},
    "number": {"type": "number"},
    "bool": {"type": "boolean"},
    "any": {},
}


def fields(text: str, shapes: Mapping[str, str]) -> Schema:
    properties: Schema = {}
    required: list[str] = []
    for field in text.split():
        if field.startswith("*"):
            spread = fields(shapes[field[1:]], shapes)
            properties |= spread["properties"]
            required += spread["required"]
            continue
        name, _, kind = field.lstrip("+").partition(":")
        properties[name] = value(kind or "text")
        required += [] if field.startswith("+") else [name]
    return {"type": "object", "properties": properties, "required": required}


def value(text: str) -> Schema:
    if text.endswith("?"):
        return {"anyOf": [value(text[:-1]), {"type": "null"}]}
    if text.startswith("["):
        return {"type": "array", "items": value(text[1:-1])}
    if text.startswith("{"):
        return {"type": "object", "additionalProperties": value(text[1:-1])}
    if "|" in text:
        return {"type": "string", "enum": text.split("|")}
    if text[0].isupper():
        return {"$ref": f"#/components/schemas/{text}"}
    return dict(_SCALARS[text])
