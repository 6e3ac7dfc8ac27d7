"""Importing a list of units or groups, as one edit for each that differs."""

import asyncio
import hashlib
import json
from typing import Annotated, NotRequired, TypedDict

from aiohttp import web

from tocsin.console.api.database.changes import DatabaseRoutes
from tocsin.console.api.database.shapes import shape
from tocsin.console.api.database.subscribers import KEYS, subscriber_route
from tocsin.console.api.database_client import unavailable
from tocsin.console.http import tables
from tocsin.console.http.access.outcomes import of_preview
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway, read_user
from tocsin.console.http.routing import ADMIN, FILE
from tocsin.console.http.uploads import IMPORT_ERRORS, ImportParams, Uploads
from tocsin.console.http.validation import field
from tocsin.plan.database import edits
from tocsin.plan.database.edits import Json
from tocsin.plan.database.subscriber_json import to_json
from tocsin.wire.manager_pb2 import Change

_COLUMNS = ("id", "name")
_SOME_KEYS = {key: kind if key in _COLUMNS else NotRequired[kind] for key, kind in KEYS.items()}
ListedJson = Annotated[Json, shape("ListedJson", _SOME_KEYS)]


class ListedChangeJson(TypedDict):
    before: ListedJson
    after: ListedJson


class ListImportJson(TypedDict):
    added: list[ListedJson]
    changed: list[ListedChangeJson]
    unchanged: int
    warnings: list[str]
    confirm: str
    applied: bool
    pending_sites: NotRequired[list[int]]


class SubscriberImportParams(ImportParams):
    id_column: str = field("The heading of the ids.", "")
    name_column: str = field("The heading of the names.", "")


# This is an entry before and after the import. One that is added is empty before.
_Pair = tuple[ListedJson, ListedJson]


class SubscriberImportRoutes(DatabaseRoutes):
    def __init__(self, gateway: Gateway) -> None:
        super().__init__(gateway)
        self._uploads = {noun: Uploads() for noun in edits.KINDS}

    @subscriber_route(
        "POST /NOUNS/import",
        ADMIN,
        "Import a list of NOUNS. Without `confirm` the changes are only previewed. Only the "
        "list's columns change, and nothing is removed. Each row is its own edit, so repeat an "
        "import that was interrupted.",
        takes=FILE,
        errors=IMPORT_ERRORS | {"409 full": f"Over {edits.MAX_EDITS:,} edits would stand."},
        outcome=of_preview,
    )
    async def upload(
        self, noun: str, query: SubscriberImportParams, request: web.Request
    ) -> ListImportJson:
        reading = self._uploads[noun].read(request, query, noun, self.plan.readings.get(noun))
        async with reading as (rows, warnings):
            if await self.database.look():
                raise unavailable()
            pairs = [self._compare(noun, row) async for each in tables.pieces(rows) for row in each]
            pairs = [(before, after) for before, after in pairs if before != after]
            self._check_room(noun, [after["id"] for _, after in pairs])
            digest = hashlib.sha256(repr(pairs).encode()).hexdigest()[:20]
            answer: ListImportJson = {
                "added": [after for before, after in pairs if not before],
                "changed": [{"before": old, "after": new} for old, new in pairs if old],
                "unchanged": len(rows) - len(pairs),
                "warnings": warnings,
                "confirm": digest,
                "applied": query.confirms(digest, bool(pairs)),
            }
            if answer["applied"]:
                await self._apply(noun, pairs, read_user(request))
                answer["pending_sites"] = await self.database.spread()
            return answer

    def _compare(self, noun: str, row: Json) -> _Pair:
        """Each of the pair has the id, the name, and the keys that differ."""
        if (known := self.database.subscriber(noun, row["id"])) is None:
            return {}, row
        old = to_json(known)
        if row["name"] == str(row["id"]):  # The list gave it no name.
            row["name"] = old["name"]
        keys = [key for key in row if key in _COLUMNS or row[key] != old[key]]
        return {key: old[key] for key in keys}, {key: row[key] for key in keys}

    def _check_room(self, noun: str, numbers: list[int]) -> None:
        standing = {key for key, entry in self.database.entries.items() if edits.is_edited(entry)}
        if len(standing | {edits.key_of(noun, n) for n in numbers}) > edits.MAX_EDITS:
            most = f"at most {edits.MAX_EDITS:,} edits can stand"
            raise ApiError(409, "full", f"{most}; make this the plan's list instead")

    async def _apply(self, noun: str, pairs: list[_Pair], user: str) -> None:
        async for piece in tables.pieces(pairs):
            changes = (
                Change(
                    by=user,
                    noun=noun,
                    id=after["id"],
                    action="edit" if before else "replace",
                    body=json.dumps(after),
                )
                for before, after in piece
            )
            commands = map(self.database.command, changes)
            for failure in filter(None, await asyncio.gather(*commands, return_exceptions=True)):
                raise failure
