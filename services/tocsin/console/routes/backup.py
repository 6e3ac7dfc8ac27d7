"""Backing up the radio database, and restoring it."""

import json
import secrets
import time
from collections.abc import Iterable, Iterator

from aiohttp import web

from tocsin.console import backup_file, present
from tocsin.console.errors import ApiError
from tocsin.console.gateway import API, Gateway, check_depth, read_object, read_upload, read_user
from tocsin.console.mirror import Mirror, command, unavailable
from tocsin.console.routes import tables
from tocsin.plan import edits
from tocsin.plan.setting_errors import SettingError
from tocsin.wire.manager_pb2 import Entry, RestorePart

MAX_BACKUP_BYTES = 64_000_000
PART_BYTES = 50_000


class BackupRoutes:
    def __init__(self, gateway: Gateway, mirror: Mirror) -> None:
        self._gateway, self._plan, self._mirror = gateway, gateway.plan, mirror
        self._restoring = False

    def routes(self) -> list[web.RouteDef]:
        return [web.get(f"{API}/backup", self.backup), web.post(f"{API}/restore", self.restore)]

    async def backup(self, _: web.Request) -> web.Response:
        if await self._mirror.look():
            raise unavailable()
        head = {
            "format": backup_file.FORMAT,
            "version": backup_file.VERSION,
            "town": self._plan.name,
            "at": present.time(time.time()),
        }
        entries = filter(edits.is_edited, list(self._mirror.entries.values()))
        rows = await tables.json_array(map(backup_file.write_entry, entries))
        return web.json_response(text=f'{json.dumps(head)[:-1]}, "entries": {rows}}}\n')

    async def restore(self, request: web.Request) -> web.Response:
        tables.check_query(request)  # no option, such as a dry run, may seem to be obeyed
        if self._restoring:
            raise ApiError(429, "busy", "this console is already restoring a backup")
        self._restoring = True
        try:
            user, entries = read_user(request), await self._read(request)
            for part in _parts(entries, RestorePart(by=user, restore=secrets.token_hex(8))):
                await command(self._gateway, part)
        finally:
            self._restoring = False
        pending = await self._mirror.spread()
        standing = list(filter(edits.is_edited, self._mirror.entries.values()))
        conflicts = 0
        async for piece in tables.pieces(standing):
            conflicts += sum(bool(edits.conflict(self._plan, entry)) for entry in piece)
        return web.json_response(
            {
                "generation": self._mirror.state.generation,
                "edits": len(standing),
                "conflicts": conflicts,
                "pending_sites": pending,
            }
        )

    async def _read(self, request: web.Request) -> Iterable[Entry]:
        body = await read_upload(request, MAX_BACKUP_BYTES, "backup")
        reader = backup_file.Reader(self._plan)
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
