"""Alarm inputs, and where major alarms are sent."""

from dataclasses import replace
from typing import Any

from pydantic_core import core_schema

from tocsin.plan import limits
from tocsin.plan.keys.declaration import Given, key, keys_of, loading_key, section
from tocsin.plan.keys.text import (
    LABEL,
    NAME,
)
from tocsin.plan.keys.values import (
    FLAG,
    given_keys,
    list_of,
    one_of,
    one_or_more,
    parsed,
    quantity,
    text,
)

# Spaces around the name do not count towards its length.
_TITLE = text(limits.MAX_ALIAS_CHARS)
_TITLE = replace(_TITLE, schema=core_schema.chain_schema([LABEL.schema, _TITLE.schema]))


@section
class AlarmInput:
    id = loading_key("The input reports through the API under this name.", NAME)
    name: str = key("The alarm's text calls the input this.", _TITLE, left_out="its `id`")
    kind: str = key(
        "The input watches this kind of equipment.",
        one_of("power", "fuse", "external"),
        default="external",
    )
    major: bool = key("Its alarm is major. Otherwise it is minor.", FLAG, default=True)
    expect: float = key(
        "The input must report again within this time, or it raises `input_silent`. With 0, its "
        "last report stands for ever.",
        quantity(0, 7 * 86_400, "seconds"),
        default=0,
    )


@section
class AlarmSettings:
    # The loader checks each URL, so that no refusal repeats one.
    notify: tuple[Any, ...] = key(
        "A major alarm that is unacknowledged for `alarm_extension` is sent to each of these.",
        one_or_more(parsed(lambda url: url, "Apprise URL"), most=limits.MAX_NOTIFY),
        default=(),
        secret=True,
    )
    inputs: tuple[Given, ...] = key(
        "Each is a contact, such as a power supply's or a fuse panel's, that reports through the "
        "API.",
        list_of(given_keys(keys_of(AlarmInput)), most=limits.MAX_ALARM_INPUTS),
        default=(),
        name="input",
    )
