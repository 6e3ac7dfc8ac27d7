"""Patches, simulselects and dynamic regroupings, which together are called ties."""

from itertools import islice
from typing import NotRequired, cast

from tocsin.console.api.database.changes import (
    DatabaseRoutes,
    EntryId,
    RequestedChange,
    change_schema,
    entry_route,
    found,
)
from tocsin.console.api.database.shapes import (
    DeletedJson,
    PartitionsJson,
    StandingJson,
    standing_json,
)
from tocsin.console.http import tables
from tocsin.console.http.params import RangeParams
from tocsin.console.http.routing import DISPATCHER, VIEWER, H
from tocsin.plan.database import edits
from tocsin.plan.database.messages import unpack_partitions
from tocsin.plan.database.patch_json import BODIES, tie_json
from tocsin.plan.keys.json_schema import json_schema
from tocsin.plan.model.partitions import ALL

_EFFECTS = {
    "patch": "A call to any of its two or more groups is then one call to them all. "
    "A group is in one patch at most. Patches and simulselects share their ids.",
    "simulselect": "A call to it reaches all of its groups and units, of which there are two or "
    "more. Patches and simulselects share their ids.",
    "regrouping": "The group calls of its units then go to its group. "
    "A unit is in one regrouping at most.",
}
_ERRORS = {
    "409 in_use": "The id or a member is already in use.",
    "409 full": f"{edits.MAX_TIES} patches, simulselects and regroupings are already active.",
}


class TieJson(StandingJson):
    id: int
    name: str
    groups: NotRequired[list[int]]
    units: NotRequired[list[int]]
    group: NotRequired[int]
    partitions: NotRequired[PartitionsJson | None]


def _activation_routes(handler: H) -> H:
    for noun, effect in _EFFECTS.items():
        line, summary = "PUT /NOUNS/{id}", f"Activate a NOUN. {effect}"
        takes = change_schema(json_schema(BODIES[noun]))
        takes["required"] += ["groups"] * (noun == "patch")  # It needs at least two.
        entry_route(
            [noun], line, DISPATCHER, summary, takes=takes, answers=TieJson, errors=_ERRORS
        )(handler)
    return handler


class PatchRoutes(DatabaseRoutes):
    @entry_route(edits.TIES, "GET /NOUNS", VIEWER, "List the active NOUNS, by id.")
    async def page(self, noun: str, query: RangeParams) -> tables.Written[list[TieJson]]:
        stale = await self.database.look()
        rows = (self._show(noun, n, stale) for n in self.database.numbers(noun) if n > query.after)
        return await tables.as_json(islice(filter(None, rows), query.limit))

    @entry_route(edits.TIES, "GET /NOUNS/{id}", VIEWER, "Get an active NOUN.")
    async def one(self, noun: str, number: EntryId) -> TieJson:
        stale = await self.database.look()
        return found(self._show(noun, number, stale), stale, noun, f"{noun} {number} is not active")

    @_activation_routes
    async def activate(self, change: RequestedChange) -> TieJson | DeletedJson:
        """A tie that lasts only a moment may have ended by the time that the change has spread."""
        noun, number, pending = change.noun, change.id, await self.make(change)
        warnings = self._warnings(noun, number)
        if shown := self._show(noun, number, False):
            return {**shown, "pending_sites": pending, "warnings": warnings}
        return {"id": number, "deleted": True, "pending_sites": pending, "warnings": warnings}

    @entry_route(edits.TIES, "DELETE /NOUNS/{id}", DISPATCHER, "Deactivate a NOUN.")
    async def deactivate(self, change: RequestedChange) -> DeletedJson:
        return {"id": change.id, "deleted": True, "pending_sites": await self.make(change)}

    def _show(self, noun: str, number: int, stale: bool) -> TieJson | None:
        entry = self.database.entry(noun, number)
        if not edits.has_value(entry.edit) or edits.subject(entry)[0] != noun:
            return None
        standing = standing_json(self.plan, entry, stale)
        return cast(TieJson, {"id": number, **tie_json(entry.edit), **standing})

    def _warnings(self, noun: str, number: int) -> list[str]:
        own = unpack_partitions(self.database.entry(noun, number).edit.patch.partitions)
        sites = (self.database.site(site.id) for site in self.plan.sites)
        return [
            f"site {site.id}: no channel is in partition {own.primary}, the primary of every "
            f"member, so this {noun}'s calls will be refused there"
            for site in sites
            if own and site.partitions and own.primary not in (ALL, *site.partitions.values())
        ]
