"""Alarm inputs, and where major alarms are sent."""

from dataclasses import replace
from typing import Any

from pydantic_core import core_schema

from tocsin.plan import limits
from tocsin.plan.keys.declaration import Given, key, loading_key, section
from tocsin.plan.keys.text import LABEL, NAME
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
    id = loading_key(NAME)
    """The input reports through the API under this name."""
    name: str = key(_TITLE, left_out="its `id`")
    """The alarm's text calls the input this."""
    kind: str = key(one_of("power", "fuse", "external"), default="external")
    """The input watches this kind of equipment."""
    major: bool = key(FLAG, default=True)
    """Its alarm is major. Otherwise it is minor."""
    expect: float = key(quantity(0, 7 * 86_400, "seconds"), default=0)
    """The input must report again within this time, or it raises `input_silent`. With 0, its last
    report stands for ever."""


@section
class AlarmSettings:
    # The loader checks each URL, so that no refusal repeats one.
    notify: tuple[Any, ...] = key(
        one_or_more(parsed(lambda url: url, "Apprise URL"), most=limits.MAX_NOTIFY),
        default=(),
        secret=True,
    )
    """A major alarm that is unacknowledged for `alarm_extension` is sent to each of these."""
    inputs: tuple[Given, ...] = key(
        list_of(given_keys(AlarmInput), most=limits.MAX_ALARM_INPUTS), default=(), name="input"
    )
    """Each is a contact, such as a power supply's or a fuse panel's, that reports through the
    API."""
