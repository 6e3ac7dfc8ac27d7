"""Long answers, as JSON or as CSV, written in pieces so that calls are not kept waiting."""

import asyncio
import csv
import io
import json
import re
from collections.abc import AsyncIterator, Callable, Iterable, Mapping, Sequence
from datetime import datetime
from itertools import islice
from typing import Any, Generic, TypeVar
from zoneinfo import ZoneInfo

from aiohttp import web

from tocsin.console.http.errors import bad_request
from tocsin.plan.activity.periods import LATEST_MS

T = TypeVar("T")
Row = Mapping[str, object]

PIECE = 100
MAX_WORDS = 20
# The list reader drops this mark wherever it stands, and a spreadsheet takes the cell for text.
LIST_GUARD = "\ufeff"
# A spreadsheet runs a cell that begins with one of these.
_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n", "\uff1d", "\uff0b", "\uff0d", "\uff20")


class Written(web.Response, Generic[T]):
    """An answer that is already written out. As JSON, it has the type `T`."""


async def pieces(items: Iterable[T]) -> AsyncIterator[list[T]]:
    rest = iter(items)
    while piece := list(islice(rest, PIECE)):
        yield piece
        await asyncio.sleep(0)


def check_query(request: web.Request, *keys: str) -> None:
    """A misspelt filter must not pass for no filter."""
    for key in request.query:
        if key not in keys:
            takes = ", ".join(keys) or "none"
            raise bad_request(f"unknown parameter {key[:40]!r}: this route takes {takes}")
        if len(request.query.getall(key)) > 1:
            raise bad_request(f"{key} is given more than once")


def read_choice(request: web.Request, name: str, default: str, choices: Iterable[str]) -> str:
    if name in request.query and request.query[name] not in choices:
        raise bad_request(f"{name} must be one of {', '.join(choices)}")
    return request.query.get(name, default)


def read_time(request: web.Request, name: str, timezone: str) -> int:
    """Unix milliseconds, or 0 if it is not given."""
    if name not in request.query:
        return 0
    try:
        # An offset's + that was not escaped arrives as a space.
        text = re.sub(r"(:[\d.]+) (\d\d:?\d\d)$", r"\1+\2", request.query[name].upper())
        at = datetime.fromisoformat(text)
        at = at if at.tzinfo else at.replace(tzinfo=ZoneInfo(timezone))
        return min(max(round(at.timestamp() * 1000), 1), LATEST_MS)
    except (ValueError, OverflowError):
        raise bad_request(f"{name} must be like 2026-05-01 or 2026-05-01T08:00:00Z") from None


def read_words(request: web.Request) -> Callable[..., bool]:
    """A test of whether some texts have every word of `q` between them, in any letter case."""
    words = request.query.get("q", "").casefold().split()
    if len(words) > MAX_WORDS:
        raise bad_request(f"q may have at most {MAX_WORDS} words")

    def matches(*texts: str) -> bool:
        whole = " ".join(texts).casefold() if words else ""
        return all(word in whole for word in words)

    return matches


def wants_csv(request: web.Request) -> bool:
    return read_choice(request, "format", "json", ("json", "csv")) == "csv"


async def json_array(rows: Iterable[object]) -> str:
    return f"[{', '.join([json.dumps(piece)[1:-1] async for piece in pieces(rows)])}]"


async def as_json(rows: Iterable[T], headers: Mapping[str, str] | None = None) -> Written[list[T]]:
    return Written(text=await json_array(rows), content_type="application/json", headers=headers)


async def as_csv(
    name: str, columns: Sequence[str], rows: Iterable[Row], guard: str = "'"
) -> Written[Any]:
    """Writes `guard` before any text that a spreadsheet would take for a formula."""
    text = io.StringIO()
    text.write("\ufeff")  # Without this mark, Excel reads the file in a legacy code page.
    writer = csv.writer(text)
    writer.writerow(columns)
    async for piece in pieces(rows):
        writer.writerows([_cell(row[column], guard) for column in columns] for row in piece)
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return Written(text=text.getvalue(), content_type="text/csv", headers=headers)


def _cell(value: object, guard: str) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return " ".join(map(str, value))
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA):
        return guard + value
    return value
