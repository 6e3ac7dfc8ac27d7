"""Reading an uploaded list, one at a time."""

import asyncio
import json
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Annotated, Any

from aiohttp import web
from pydantic import model_validator

from tocsin.console.http.errors import ApiError, AtOnce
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

    def confirms(self, digest: str, has_changes: bool) -> bool:
        """Whether to apply the changes, which must be those that were previewed."""
        if has_changes and self.has("confirm") and self.confirm != digest:
            cause = "these are not the changes that were previewed; look at them again"
            raise ApiError(409, "changed", cause)
        return self.has("confirm")


class Uploads:
    def __init__(self) -> None:
        self._one_at_once = AtOnce(1, "this console is already importing a list")

    @asynccontextmanager
    async def read(
        self,
        request: web.Request,
        query: ImportParams,
        noun: str,
        planned: object,
        town: object = None,
    ) -> AsyncIterator[tuple[list[Any], list[str]]]:
        """Gives the rows and any warnings. `planned` is how the plan reads its own list.

        `town` is whatever else this kind of list's reader must know of the plan.
        """
        sent = query.model_dump(exclude_unset=True)
        options = {key: sent[key] for key in READING if key in sent}
        columns = {k.removesuffix("_column"): v for k, v in sent.items() if k.endswith("_column")}
        with self._one_at_once:
            data = await read_upload(request, MAX_FILE_BYTES, "list")
            options |= {"columns": columns, "planned": planned, "town": town}
            yield await _read(f"{json.dumps(options)}\n".encode() + data, noun)


async def _read(data: bytes, noun: str) -> tuple[list[Any], list[str]]:
    pipe = asyncio.subprocess.PIPE
    command = sys.executable, "-P", "-m", "tocsin.plan.lists.upload", noun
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
