"""Which line sets and which times a report covers."""

import time
from typing import Annotated, NamedTuple, Self

from pydantic import model_validator

from tocsin.console.http.gateway import Gateway
from tocsin.console.http.params import DateParams, FormatParams
from tocsin.console.http.schemas import OneOf
from tocsin.console.http.validation import field
from tocsin.plan.activity.periods import HOUR_MS

DEFAULT_MS = 30 * 24 * HOUR_MS


class Scope(NamedTuple):
    line_sets: list[str]
    start: int  # Both times are in Unix milliseconds.
    end: int


class OrderedDateParams(DateParams):
    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if 0 < self.end < self.start:
            raise ValueError("from is later than to")
        return self


class LineSetParams(FormatParams):
    line_set: Annotated[str, OneOf(lambda gateway: gateway.core.views)] = field(
        "Report on this line set alone.", ""
    )

    def line_sets(self, gateway: Gateway) -> list[str]:
        return [self.line_set] if self.line_set else list(gateway.core.views)


class ScopeParams(OrderedDateParams, LineSetParams):
    def scope(self, gateway: Gateway) -> Scope:
        now = int(time.time() * 1000) + 1
        end = min(self.end or now, now)
        return Scope(self.line_sets(gateway), self.start or max(end - DEFAULT_MS, 0), end)
