"""Importing a list of units or groups, as one edit for each that differs."""

import asyncio
import hashlib
import json

from aiohttp import web

from tocsin.console.errors import ApiError
from tocsin.console.gateway import API, read_user
from tocsin.console.mirror import Mirror, unavailable
from tocsin.console.routes import tables
from tocsin.console.uploads import Uploads, confirmed
from tocsin.plan import edits
from tocsin.plan.edits import Json
from tocsin.plan.subscriber_json import to_json
from tocsin.wire.manager_pb2 import Change

_COLUMNS = ("id", "name")


class SubscriberImportRoutes:
    def __init__(self, mirror: Mirror, noun: str, planned: Json | None = None) -> None:
        self._mirror, self._noun, self._planned = mirror, noun, planned
        self._uploads = Uploads()

    def routes(self) -> list[web.RouteDef]:
        return [web.post(f"{API}/{self._noun}s/import", self.upload)]

    async def upload(self, request: web.Request) -> web.Response:
        tables.check_query(
            request, "confirm", "keys", "sheet", "encoding", "id_column", "name_column"
        )
        async with self._uploads.read(request, self._noun, _COLUMNS, self._planned) as (
            rows,
            warnings,
        ):
            if await self._mirror.look():
                raise unavailable()
            pairs = [self._compare(row) async for piece in tables.pieces(rows) for row in piece]
            pairs = [(before, after) for before, after in pairs if before != after]
            self._check_room([after["id"] for _, after in pairs])
            digest = hashlib.sha256(repr(pairs).encode()).hexdigest()[:20]
            answer = {
                "added": [after for before, after in pairs if not before],
                "changed": [{"before": old, "after": new} for old, new in pairs if old],
                "unchanged": len(rows) - len(pairs),
                "warnings": warnings,
                "confirm": digest,
                "applied": confirmed(request, digest, bool(pairs)),
            }
            if answer["applied"]:
                await self._apply(pairs, read_user(request))
                answer["pending_sites"] = await self._mirror.spread()
            return web.json_response(answer)

    def _compare(self, row: Json) -> tuple[Json, Json]:
        """Before and after, each with its id, its name and the keys that differ."""
        if (known := self._mirror.subscriber(self._noun, row["id"])) is None:
            return {}, row
        old = to_json(known)
        if row["name"] == str(row["id"]):  # the list gave it none
            row["name"] = old["name"]
        keys = [key for key in row if key in _COLUMNS or row[key] != old[key]]
        return {key: old[key] for key in keys}, {key: row[key] for key in keys}

    def _check_room(self, numbers: list[int]) -> None:
        standing = {key for key, entry in self._mirror.entries.items() if edits.is_edited(entry)}
        if len(standing | {edits.key_of(self._noun, n) for n in numbers}) > edits.MAX_EDITS:
            cause = (
                f"at most {edits.MAX_EDITS:,} edits can stand; make this the plan's list instead"
            )
            raise ApiError(409, "full", cause)

    async def _apply(self, pairs: list[tuple[Json, Json]], user: str) -> None:
        async for piece in tables.pieces(pairs):
            changes = (
                Change(
                    by=user,
                    noun=self._noun,
                    id=after["id"],
                    action="edit" if before else "replace",
                    body=json.dumps(after),
                )
                for before, after in piece
            )
            made = await asyncio.gather(*map(self._mirror.command, changes), return_exceptions=True)
            for failure in filter(None, made):
                raise failure
