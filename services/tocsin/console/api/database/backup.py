"""Backing up the radio database, and restoring it."""

import json
import secrets
import time
from collections.abc import Iterable, Iterator
from typing import Any, NotRequired, TypedDict

from aiohttp import web

from tocsin.console.api import times
from tocsin.console.api.database import backup_file
from tocsin.console.api.database.changes import DatabaseRoutes
from tocsin.console.api.database_client import command, unavailable
from tocsin.console.http import tables
from tocsin.console.http.errors import ApiError, AtOnce
from tocsin.console.http.gateway import Gateway, check_depth, read_object, read_upload, read_user
from tocsin.console.http.routing import ADMIN, route
from tocsin.console.http.schemas import Time
from tocsin.console.http.validation import Params
from tocsin.plan.database import edits
from tocsin.plan.database.errors import SettingError
from tocsin.wire.manager_pb2 import Entry, RestorePart

MAX_BACKUP_BYTES = 64_000_000
PART_BYTES = 50_000


class BackupFileJson(TypedDict):
    format: str
    version: int
    town: NotRequired[str]
    at: NotRequired[Time]
    entries: list[dict[str, Any]]


class RestoredJson(TypedDict):
    generation: str
    edits: int
    conflicts: int
    pending_sites: list[int]


class BackupRoutes(DatabaseRoutes):
    def __init__(self, gateway: Gateway) -> None:
        super().__init__(gateway)
        self._restoring = AtOnce(1, "this console is already restoring a backup")

    @route(
        "GET /backup",
        ADMIN,
        "Back up every edit, deletion, temporary change, patch, simulselect and regrouping.",
        answers=BackupFileJson,
    )
    async def backup(self) -> web.Response:
        if await self.database.look():
            raise unavailable()
        head = {
            "format": backup_file.FORMAT,
            "version": backup_file.VERSION,
            "town": self.plan.name,
            "at": times.time(time.time()),
        }
        entries = filter(edits.is_edited, list(self.database.entries.values()))
        rows = await tables.json_array(map(backup_file.write_entry, entries))
        return web.json_response(text=f'{json.dumps(head)[:-1]}, "entries": {rows}}}\n')

    @route(
        "POST /restore",
        ADMIN,
        "Replace all that a backup holds with the contents of this one.",
        takes=BackupFileJson,
        errors={
            "400 bad_backup": "The backup is faulty, and the message says where.",
            "429 busy": "This console is already restoring a backup.",
            "503 interrupted": "The restore was interrupted, and changed nothing.",
        },
    )
    async def restore(self, _: Params, request: web.Request) -> RestoredJson:
        """Any query is refused, so that no option such as a dry run seems to be obeyed."""
        with self._restoring:
            user, entries = read_user(request), await self._read(request)
            for part in _parts(entries, RestorePart(by=user, restore=secrets.token_hex(8))):
                await command(self.gateway, part)
        pending = await self.database.spread()
        standing = list(filter(edits.is_edited, self.database.entries.values()))
        conflicts = 0
        async for piece in tables.pieces(standing):
            conflicts += sum(bool(edits.conflict(self.plan, entry)) for entry in piece)
        return {
            "generation": self.database.state.generation,
            "edits": len(standing),
            "conflicts": conflicts,
            "pending_sites": pending,
        }

    async def _read(self, request: web.Request) -> Iterable[Entry]:
        body = await read_upload(request, MAX_BACKUP_BYTES, "backup")
        reader = backup_file.BackupReader(self.plan)
        try:
            async for piece in tables.pieces(backup_file.rows_of(read_object(body))):
                for row in piece:
                    check_depth(row)
                    reader.add(row)
        except SettingError as error:
            raise ApiError(400, "bad_backup", str(error)) from None
        return reader.entries.values()


def _parts(entries: Iterable[Entry], part: RestorePart) -> Iterator[RestorePart]:
    size = 0
    for entry in entries:
        if size >= PART_BYTES:
            yield part
            offset, size = part.offset + len(part.entries), 0
            part = RestorePart(by=part.by, restore=part.restore, offset=offset)
        part.entries.append(entry)
        size += entry.ByteSize()
    part.last = True
    yield part
