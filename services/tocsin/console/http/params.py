"""The query parameters that many routes share."""

import re
from collections.abc import Iterable
from datetime import datetime
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import PlainValidator, ValidationInfo

from tocsin.console.http import tables
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.schemas import DocumentedAs
from tocsin.console.http.validation import Params, field, only_if
from tocsin.plan.activity.periods import LATEST_MS

MAX_LIMIT = 10_000
MAX_SEQ = 2**63 - 1
MAX_WORDS = 20


def _milliseconds(text: object, info: ValidationInfo[Gateway]) -> int:
    if not isinstance(text, str):
        raise ValueError
    # If the + of an offset was not escaped, it arrives as a space.
    at = datetime.fromisoformat(re.sub(r"(:[\d.]+) (\d\d:?\d\d)$", r"\1+\2", text.upper()))
    at = at if at.tzinfo else at.replace(tzinfo=ZoneInfo(info.context.plan.timezone))
    try:
        return min(max(round(at.timestamp() * 1000), 1), LATEST_MS)
    except OverflowError:
        raise ValueError from None


# A client sends a date or a time, and the handler gets Unix milliseconds.
Moment = Annotated[int, PlainValidator(_milliseconds), DocumentedAs(str)]
_LIKE = "like 2026-05-01 or 2026-05-01T08:00:00Z"


class DateParams(Params):
    """Each time is in Unix milliseconds, or 0 if it was not given."""

    start: Moment = field(
        f"The start of the period, {_LIKE}. With no offset it is in the plan's time zone.",
        0,
        alias="from",
        must_be=_LIKE,
    )
    end: Moment = field("The end of the period, which is left out.", 0, alias="to", must_be=_LIKE)


class FormatParams(Params):
    format: Literal["json", "csv"] = field("The answer's format. The default is JSON.", "json")

    async def write(
        self, name: str, columns: Iterable[str], rows: Iterable[tables.Row], guard: str = "'"
    ) -> tables.Written[Any]:
        """Writes a list in this format. A CSV file has this name and these columns."""
        if self.format == "csv":
            return await tables.as_csv(name, list(columns), rows, guard)
        return await tables.as_json(rows)


class WordParams(Params):
    q: Annotated[str, only_if(lambda words: len(words.split()) <= MAX_WORDS)] = field(
        f"Up to {MAX_WORDS} words, all of which must be found, in any letter case.",
        "",
        refusal=f"q may have at most {MAX_WORDS} words",
    )

    def matches(self, *texts: str) -> bool:
        """Whether these texts have every word of `q` between them."""
        whole = " ".join(texts).casefold() if self.q else ""
        return all(word in whole for word in self.q.casefold().split())


class RangeParams(Params):
    after: int = field("List only what comes after this `seq` or id.", 0, ge=0, le=MAX_SEQ)
    limit: int = field("The most to list. The default is 10,000.", MAX_LIMIT, ge=1, le=MAX_LIMIT)


class HistoryParams(RangeParams):
    last: int = field("List only this many of the newest.", 0, ge=1, le=MAX_LIMIT)
