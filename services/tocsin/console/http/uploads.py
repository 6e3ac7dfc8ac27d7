"""Reading an uploaded list, one at a time."""

import asyncio
import json
import sys
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager
from typing import Annotated, Any

from aiohttp import web
from pydantic import model_validator

from tocsin.console.http.errors import ApiError, bad_request
from tocsin.console.http.gateway import read_upload
from tocsin.console.http.validation import Params, field, only_if
from tocsin.importers.formats.grid import MAX_FILE_BYTES
from tocsin.plan.keys.text import has_controls

READ_SECONDS = 120.0
MAX_KEYS_CHARS = 2000
IMPORT_ERRORS = {
    "400 bad_list": "The list cannot be read.",
    "409 changed": "The differences are not those that were previewed.",
    "429 busy": "This console is already importing such a list.",
}
READING = ("prefix", "sheet", "encoding", "keys")


def _is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        return False
    return True


class ImportParams(Params):
    """How to read an uploaded list. A route adds a `NAME_column` field for each of its columns."""

    confirm: str = field("The `confirm` of a preview's answer. With it, the changes are made.", "")
    keys: str = field(
        "Any of a list's plan keys, with commas between. They override the plan's.",
        "",
        max_length=MAX_KEYS_CHARS,
        refusal=f"keys has at most {MAX_KEYS_CHARS:,} characters",
    )
    sheet: str = field("The sheet of a workbook.", "")
    encoding: Annotated[str, only_if(_is_encoding)] = field(
        "The encoding of a text file.", "", refusal="encoding is unknown; try utf-8 or windows-1252"
    )

    @model_validator(mode="before")
    @classmethod
    def _check_characters(cls, values: dict[str, object]) -> dict[str, object]:
        if any(has_controls(str(value)) for value in values.values()):
            raise ValueError("an option has a control character in it")
        return values


class Uploads:
    def __init__(self) -> None:
        self._importing = False

    @asynccontextmanager
    async def read(
        self,
        request: web.Request,
        noun: str,
        columns: Sequence[str],
        planned: Mapping[str, Any] | None = None,
    ) -> AsyncIterator[tuple[list[Any], list[str]]]:
        """Gives the rows and any warnings. `planned` is how the plan reads its own list."""
        options = json.dumps({**_options(request, columns), "planned": planned})
        if self._importing:
            raise ApiError(429, "busy", "this console is already importing a list")
        self._importing = True
        try:
            yield await _read(await read_upload(request, MAX_FILE_BYTES, "list"), noun, options)
        finally:
            self._importing = False


def confirmed(request: web.Request, digest: str, has_changes: bool) -> bool:
    """Whether to apply the changes, which must be those that were previewed."""
    if has_changes and request.query.get("confirm", digest) != digest:
        cause = "these are not the changes that were previewed; look at them again"
        raise ApiError(409, "changed", cause)
    return "confirm" in request.query


async def _read(data: bytes, noun: str, options: str) -> tuple[list[Any], list[str]]:
    pipe = asyncio.subprocess.PIPE
    command = sys.executable, "-P", "-m", "tocsin.plan.lists.upload", noun, options
    reader = await asyncio.create_subprocess_exec(*command, stdin=pipe, stdout=pipe)
    try:
        said = json.loads((await asyncio.wait_for(reader.communicate(data), READ_SECONDS))[0])
    except (TimeoutError, ValueError):
        cause = "the list could not be read in the time and memory allowed; save it as CSV"
        said = {"error": cause}
    finally:
        if reader.returncode is None:
            reader.kill()
    if "error" in said:
        raise ApiError(400, "bad_list", said["error"])
    return said["rows"], said["warnings"]


def _options(request: web.Request, columns: Sequence[str]) -> dict[str, Any]:
    query = request.query
    if any(has_controls(value) for value in query.values()):
        raise bad_request("an option has a control character in it")
    if len(query.get("keys", "")) > MAX_KEYS_CHARS:
        raise bad_request(f"keys has at most {MAX_KEYS_CHARS:,} characters")
    try:
        "a".encode(query.get("encoding", "utf-8"))
    except (LookupError, ValueError):
        raise bad_request("encoding is unknown; try utf-8 or windows-1252") from None
    named = {each: query[f"{each}_column"] for each in columns if f"{each}_column" in query}
    return {"columns": named, **{key: query[key] for key in READING if key in query}}
