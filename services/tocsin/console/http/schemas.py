"""The words in which a request or an answer is typed, and the JSON Schema of such a type.

An answer is a `TypedDict`, which mypy checks and which costs nothing at run time. One whose name
ends in `Json` is a component of the OpenAPI document, under the rest of its name. A field that
is `Annotated` with a sentence has that as its meaning in the document and the reference.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    Literal,
    NotRequired,
    Required,
    TypedDict,
    Union,
    get_args,
    get_origin,
    get_type_hints,
    is_typeddict,
)

from pydantic import BaseModel, GetCoreSchemaHandler, ValidationInfo
from pydantic.fields import FieldInfo
from pydantic_core import core_schema

from tocsin.console.http.gateway import Gateway

Schema = dict[str, Any]

_TYPES = {str: "string", int: "integer", float: "number", bool: "boolean", NoneType: "null"}
_LIMITS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_LENGTHS = {
    "string": {"min_length": "minLength", "max_length": "maxLength"},
    "array": {"min_length": "minItems", "max_length": "maxItems"},
}


@dataclass(frozen=True, eq=False)
class OneOf:
    """Limits text to some choices. A function gives choices that depend on the town's plan."""

    choices: Collection[str] | Callable[[Gateway], Collection[str]]

    def __get_pydantic_core_schema__(
        self, source: type, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        return core_schema.with_info_after_validator_function(self._check, handler(source))

    def _check(self, value: str, info: ValidationInfo[Gateway]) -> str:
        if value not in (self.choices(info.context) if callable(self.choices) else self.choices):
            raise ValueError
        return value


@dataclass(frozen=True, eq=False)
class DocumentedAs:
    """Gives the type or the schema that a client sees, where the Python type does not say it."""

    kind: Any


Time = Annotated[str, DocumentedAs({"type": "string", "format": "date-time"})]


class EmptyJson(TypedDict):
    pass


class Schemas:
    """Makes schemas, and collects the components that they refer to."""

    def __init__(self, gateway: Gateway | None = None) -> None:
        self.components: dict[str, Schema] = {}
        self._named: dict[str, type] = {}
        self._gateway = gateway  # With it, the choices that depend on the plan are listed too.

    def of(self, kind: Any) -> Schema:
        origin, arguments = get_origin(kind), get_args(kind)
        if origin is Annotated:
            return self._annotated(arguments[0], arguments[1:])
        if origin in (Required, NotRequired):
            return self.of(arguments[0])
        if origin in (Union, UnionType):
            return self._either(arguments)
        if origin is Literal:
            return {"type": _TYPES[type(arguments[0])], "enum": list(arguments)}
        if origin and issubclass(origin, Mapping):
            return {"type": "object", "additionalProperties": self.of(arguments[1])}
        if origin and issubclass(origin, Iterable):
            return {"type": "array", "items": self.of(arguments[0])}
        if kind in (Any, object):
            return {}
        return {"type": _TYPES[kind]} if kind in _TYPES else self._component(kind)

    def of_field(self, field: FieldInfo) -> Schema:
        schema = self._annotated(field.annotation, field.metadata)
        return schema | ({"description": field.description} if field.description else {})

    def of_object(self, kind: Any) -> Schema:
        if is_typeddict(kind):
            hints = get_type_hints(kind, include_extras=True)
            properties = {name: self.of(hint) for name, hint in hints.items()}
            required = [name for name in hints if name in kind.__required_keys__]
        else:
            fields = fields_of(kind)
            properties = {name: self.of_field(field) for name, field in fields.items()}
            required = [name for name, field in fields.items() if field.is_required()]
        return {"type": "object", "properties": properties, "required": required}

    def _component(self, kind: type) -> Schema:
        name = kind.__name__.removesuffix("Json")
        if name == kind.__name__:
            return self.of_object(kind)
        if name not in self._named:
            self._named[name] = kind
            self.components[name] = self.of_object(kind)
        assert self._named[name] is kind, f"two shapes are named {name}"
        return {"$ref": f"#/components/schemas/{name}"}

    def _either(self, kinds: Iterable[Any]) -> Schema:
        either = list(map(self.of, kinds))
        return {"anyOf": either} if either[1:] else either[0]

    def _annotated(self, kind: Any, notes: Collection[Any]) -> Schema:
        if stated := [note.kind for note in notes if isinstance(note, DocumentedAs)]:
            return dict(stated[-1]) if isinstance(stated[-1], dict) else self.of(stated[-1])
        schema = self.of(kind)
        value = schema.get("anyOf", [schema])[0]  # A limit is on the value, and not on its null.
        keywords = _LIMITS | _LENGTHS.get(value.get("type"), {})
        for note in notes:
            if isinstance(note, str):
                schema["description"] = note
            elif not isinstance(note, OneOf):
                for limit in note.metadata if isinstance(note, FieldInfo) else [note]:
                    value |= {
                        to: getattr(limit, k) for k, to in keywords.items() if hasattr(limit, k)
                    }
            elif not callable(note.choices):
                value["enum"] = list(note.choices)
            elif self._gateway:
                value["enum"] = list(note.choices(self._gateway))
        return schema


def fields_of(model: type[BaseModel]) -> dict[str, FieldInfo]:
    """A request's fields, under the names that a client sends."""
    return {field.alias or name: field for name, field in model.model_fields.items()}


def in_words(schema: Schema) -> str:
    """What a schema allows, as the end of a sentence that begins "it must be"."""
    if either := schema.get("anyOf"):
        return " or ".join(in_words(each).removeprefix("one of ") for each in either)
    if "enum" in schema:
        return f"one of {', '.join(map(str, schema['enum']))}"
    match schema.get("type", "object" if "$ref" in schema else None):
        case "integer":
            return f"a whole number{_range(schema)}"
        case "number":
            return f"a number{_range(schema)}"
        case "string" if "maxLength" in schema:
            return f"text of at most {schema['maxLength']} characters"
        case "array":
            return f"a list, each item {in_words(schema['items'])}" if schema["items"] else "a list"
        case kind:
            words = {"string": "text", "boolean": "true or false", "object": "an object"}
            return words.get(str(kind), kind or "any value")


def _range(schema: Schema) -> str:
    if "minimum" in schema and "maximum" in schema:
        return f" from {schema['minimum']} to {schema['maximum']}"
    words = ("of at least", "above", "of at most", "below")
    limits = zip(words, _LIMITS.values(), strict=True)
    return " and".join(f" {word} {schema[key]}" for word, key in limits if key in schema)
