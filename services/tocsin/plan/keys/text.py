"""Forms of value that several parts of a plan share."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import fields
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator

from tocsin.importers.cells.phone_numbers import user_part
from tocsin.plan.model.timers import Timers
from tocsin.wording import quoted, suggestion


class StrictModel(BaseModel):
    model_config = ConfigDict(
        defer_build=True, strict=True, extra="forbid", frozen=True, allow_inf_nan=False
    )


def has_controls(text: str) -> bool:
    return any(unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in text)


def one_line(text: str) -> str:
    if has_controls(text):
        raise ValueError(f"must be one line of printable text, not {quoted(text)}")
    return text.strip()


def label(text: str) -> str:
    if not text.strip():
        raise ValueError("must not be blank")
    return one_line(text)


def one_of(*choices: str) -> Callable[[object], str]:
    def check(value: object) -> str:
        if not isinstance(value, str):
            raise ValueError(f"must be {' or '.join(map(quoted, choices))}")
        if value not in choices:
            raise ValueError(f"{quoted(value)} is unknown; {suggestion(value, choices)}")
        return value

    return check


def matching(pattern: str, meaning: str) -> PlainValidator:
    def check(value: object) -> str:
        if type(value) not in (int, str) or not re.fullmatch(pattern, str(value)):
            raise ValueError(f"must be {meaning}")
        return str(value)

    return PlainValidator(check)


def as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


def timer_keys(names: Iterable[str]) -> dict[str, Any]:
    """These timers as the fields of a section."""
    timers = {timer.name: timer for timer in fields(Timers)}
    return {
        timer.name: (
            float,
            Field(timer.default, ge=timer.metadata["least"], le=timer.metadata["most"]),
        )
        for timer in map(timers.__getitem__, names)
    }


Label = Annotated[str, AfterValidator(label)]
Number = Annotated[
    str,
    matching(r"[A-Za-z0-9*#+._-]{1,40}", "a number or a SIP user name"),
    BeforeValidator(user_part),
]
