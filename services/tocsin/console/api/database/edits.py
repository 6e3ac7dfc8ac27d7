"""The database's version, and the edits that stand between it and the plan."""

from collections.abc import Callable
from typing import Any, TypedDict

from tocsin.console.api.database.changes import DatabaseRoutes
from tocsin.console.api.database.shapes import StandingJson, standing_json
from tocsin.console.http import tables
from tocsin.console.http.params import RangeParams
from tocsin.console.http.routing import VIEWER, route, route_each
from tocsin.plan.database import edits
from tocsin.plan.model.plan import Plan
from tocsin.wire.manager_pb2 import Entry

_LISTS = {
    "edits": "List everything that differs from the plan, oldest first. "
    "Each edit is shown beside the plan's value, as that is now and as it was when it was edited.",
    "temporary-changes": "List the edits that have a temporary change.",
    "conflicts": "List the edits that are in conflict with the plan.",
}
_TESTS: dict[str, Callable[[Plan, Entry], object]] = {
    "edits": lambda _, entry: edits.is_edited(entry),
    "temporary-changes": lambda _, entry: entry.HasField("temporary"),
    "conflicts": edits.conflict,
}


class SiteCopyJson(TypedDict):
    id: int
    generation: str | None
    version: int
    current: bool
    stale: bool


class DatabaseJson(TypedDict):
    generation: str
    version: int
    sites: list[SiteCopyJson]
    stale: bool


class EditJson(StandingJson):
    seq: int
    kind: str
    id: int
    edit: dict[str, Any] | None
    deleted: bool
    plan: dict[str, Any] | None
    plan_when_edited: dict[str, Any] | None


class EditRoutes(DatabaseRoutes):
    @route(
        "GET /database",
        VIEWER,
        "Get the database's generation and version, and whether each site's copy is current.",
    )
    async def version(self) -> DatabaseJson:
        stale, state = await self.database.look(), self.database.state
        return {
            "generation": state.generation,
            "version": state.version,
            "sites": [
                {
                    "id": number,
                    "generation": view.status.generation or None,
                    "version": view.status.version,
                    "current": self.database.has(number, state),
                    "stale": view.stale,
                }
                for number, view in self.core.sites.items()
            ],
            "stale": stale,
        }

    @route_each("GET /<which>", VIEWER, _LISTS)
    async def standing(self, which: str, query: RangeParams) -> tables.Written[list[EditJson]]:
        stale, test = await self.database.look(), _TESTS[which]
        later = [each for each in self.database.entries.values() if each.edit.version > query.after]
        found = [e async for piece in tables.pieces(later) for e in piece if test(self.plan, e)]
        return await tables.as_json(edit_json(self.plan, e, stale) for e in found[: query.limit])


def edit_json(plan: Plan, entry: Entry, stale: bool) -> EditJson:
    noun, number = edits.subject(entry)
    return {
        "seq": entry.edit.version,
        "kind": noun,
        "id": number,
        "edit": edits.edit_json(noun, entry.lasting),
        "deleted": entry.lasting.deleted,
        "plan": edits.edit_json(noun, edits.plans_value(plan, entry)),
        "plan_when_edited": edits.edit_json(noun, entry.base),
        **standing_json(plan, entry, stale),
    }
