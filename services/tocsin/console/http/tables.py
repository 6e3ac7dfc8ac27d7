"""Long answers, as JSON or as CSV, written in pieces so that calls are not kept waiting."""

import asyncio
import csv
import io
import json
from collections.abc import AsyncIterator, Iterable, Mapping, Sequence
from itertools import islice
from typing import Any, Generic, TypeVar

from aiohttp import web

T = TypeVar("T")
Row = Mapping[str, object]

PIECE = 100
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
