"""The general types of value that a key can take: numbers, text, choices, lists and tables.

All are strict, so that `"4"` is no number and `1` is not true.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import MISSING, replace
from typing import Any

from pydantic_core import CoreSchema, core_schema

from tocsin.plan.keys.declaration import Heading, PlanKey, ValueType, keys_of
from tocsin.wording import quoted, suggestion

FLAG = ValueType("`true` or `false`", core_schema.bool_schema(strict=True))


def whole(least: int | None = None, most: int | None = None) -> ValueType:
    words = "whole number" if most is None else f"{least:,} to {most:,}"
    return ValueType(words, core_schema.int_schema(ge=least, le=most, strict=True))


def quantity(least: float, most: float, unit: str = "") -> ValueType:
    schema = core_schema.float_schema(ge=least, le=most, allow_inf_nan=False, strict=True)
    return ValueType(f"{least:,} to {most:,} {unit}".strip(), schema)


def positive(most: float, unit: str = "") -> ValueType:
    schema = core_schema.float_schema(gt=0, le=most, allow_inf_nan=False, strict=True)
    return ValueType(f"over 0, up to {most:,} {unit}".strip(), schema)


def text(most: int | None = None) -> ValueType:
    words = f"text of up to {most:,} characters" if most else "text"
    return ValueType(words, core_schema.str_schema(max_length=most, strict=True))


def parsed(parse: Callable[[Any], Any], words: str, like: CoreSchema | None = None) -> ValueType:
    """Accepts what `parse` does not refuse. JSON Schema shows it as `like`, or else as text."""
    like = like or text().schema
    schema = core_schema.no_info_plain_validator_function(parse, json_schema_input_schema=like)
    return ValueType(words, schema)


def one_of(*choices: str) -> ValueType:
    def check(value: object) -> str:
        if not isinstance(value, str):
            raise ValueError(f"must be {' or '.join(map(quoted, choices))}")
        if value not in choices:
            raise ValueError(f"{quoted(value)} is unknown; {suggestion(value, choices)}")
        return value

    words = " or ".join(f'`"{choice}"`' for choice in choices)
    return parsed(check, words, core_schema.literal_schema(list(choices)))


def matching(pattern: str, words: str) -> ValueType:
    """Accepts text that matches, and also a whole number, since people seldom quote digits."""

    def check(value: object) -> str:
        if type(value) not in (int, str) or not re.fullmatch(pattern, str(value)):
            raise ValueError(f"must be {words}")
        return str(value)

    return parsed(check, words)


def list_of(item: ValueType, least: int = 0, most: int | None = None) -> ValueType:
    """Accepts a list, which the model holds as a tuple."""
    schema = core_schema.list_schema(item.schema, min_length=least, max_length=most, strict=True)
    count = _count(least, most)
    if item.keys:
        words = f"{count} tables".strip()
    else:
        words = f"list{count and f' of {count}'} (each: {item.words})"
    return ValueType(words, schema, item.keys, "repeated").then(tuple)


def _count(least: int, most: int | None) -> str:
    if most is None:
        return f"at least {least}" if least else ""
    if least == most:
        return str(most)
    return f"{least} to {most:,}" if least else f"up to {most:,}"


def one_or_more(item: ValueType, least: int = 0, most: int | None = None) -> ValueType:
    """Accepts a list, or one item without its brackets."""
    items = list_of(item, least, most)
    return items.first(
        lambda v: v if isinstance(v, list) else [v], f"one value, or a {items.words}"
    )


def distinct(items: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(dict.fromkeys(items))


def mapping(by: str, item: ValueType) -> ValueType:
    """Accepts a table whose keys the plan's writer chooses. `by` says what they are."""
    schema = core_schema.dict_schema(text().schema, item.schema, strict=True)
    return ValueType(f"table by {by} (each: {item.words})", schema, item.keys, "numbered")


def or_false(value: ValueType) -> ValueType:
    """Also accepts `false`, which the model holds as None."""
    words = f"{value.words}; or `false`"
    return value.or_none(False).first(lambda given: None if given is False else given, words)


def table(model: type, heading: Heading = "single") -> ValueType:
    """Accepts a table of a model's keys, and makes the model."""
    return given_keys(model, heading).then(lambda given: model(**given))


def given_keys(keys: type | Mapping[str, PlanKey], heading: Heading = "single") -> ValueType:
    """Accepts a table of these keys, or a model's, and returns `Given` for the loader to finish."""
    keys = keys_of(keys) if isinstance(keys, type) else keys
    keys = {name: replace(each, name=each.name or name) for name, each in keys.items()}
    schema = core_schema.typed_dict_schema(
        {name: _entry(each) for name, each in keys.items()}, extra_behavior="forbid", strict=True
    )
    return ValueType("table", schema, keys, heading)


def _entry(key: PlanKey) -> core_schema.TypedDictField:
    # TOML has no null, but JSON may give one for a key whose default is None.
    schema = (key.value.or_none() if key.default is None else key.value).schema
    if not key.kept and key.default is not MISSING:  # No field will supply this key's default.
        schema = core_schema.with_default_schema(schema, default=key.default)
    return core_schema.typed_dict_field(
        schema, required=key.required, validation_alias=key.name, metadata={"key": key}
    )
