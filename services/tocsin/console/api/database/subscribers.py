"""Units and groups, which together are called subscribers."""

from bisect import bisect_right
from functools import partial
from itertools import islice
from typing import Annotated, Literal, get_type_hints

from aiohttp import web

from tocsin.console.api.database.changes import (
    CANNOT_KEEP,
    DatabaseRoutes,
    EntryId,
    RequestedChange,
    change_schema,
    entry_route,
    found,
)
from tocsin.console.api.database.shapes import (
    STANDING,
    DeletedJson,
    PartitionsJson,
    shape,
    standing_json,
)
from tocsin.console.api.database_client import unavailable
from tocsin.console.http import tables
from tocsin.console.http.params import RangeParams, WordParams
from tocsin.console.http.routing import ADMIN, CSV, VIEWER
from tocsin.console.http.validation import Params, field
from tocsin.plan.checks.partition_warnings import partition_warnings
from tocsin.plan.database import edits
from tocsin.plan.database.subscriber_json import BODY, to_json
from tocsin.plan.keys.json_schema import json_schema
from tocsin.plan.limits import MAX_BACKUPS
from tocsin.plan.model.subscribers import Group, RadioSubscriber, Unit
from tocsin.wording import spans

subscriber_route = partial(entry_route, edits.KINDS)
_FULL = {"409 full": f"{edits.MAX_EDITS:,} edits already stand."}
_SCHEMA = json_schema(BODY)
KEYS = get_type_hints(RadioSubscriber) | {"partitions": PartitionsJson | None}
SubscriberJson = Annotated[edits.Json, shape("SubscriberJson", KEYS, STANDING)]


class SubscriberParams(WordParams, RangeParams):
    pass


class ExportParams(Params):
    temporary: Literal["yes", "no"] = field(
        "Whether the list has the temporary changes. The default is yes.", "yes"
    )


class SubscriberRoutes(DatabaseRoutes):
    @subscriber_route("GET /NOUNS", VIEWER, "List the NOUNS, by id, with the settings in force.")
    async def page(
        self, noun: str, query: SubscriberParams
    ) -> tables.Written[list[SubscriberJson]]:
        stale, numbers = await self.database.look(), self.database.numbers(noun)
        numbers = numbers[bisect_right(numbers, query.after) :]
        if query.q:
            find = partial(self.database.subscriber, noun)
            known = [each async for piece in tables.pieces(numbers) for each in map(find, piece)]
            numbers = [each.id for each in known if each and query.matches(str(each.id), each.name)]
        rows = (self._show(noun, number, stale) for number in numbers)
        return await tables.as_json(islice(filter(None, rows), query.limit))

    @subscriber_route(
        "GET /NOUNS.csv", VIEWER, "Get the NOUNS as a list that a plan can load.", answers=CSV
    )
    async def export(self, noun: str, query: ExportParams) -> web.Response:
        if await self.database.look():  # A file cannot say that it is stale.
            raise unavailable()
        entries, lasting = dict(self.database.entries), query.temporary == "no"

        def find(number: int) -> RadioSubscriber | None:
            entry = entries.get(edits.key_of(noun, number))
            edit = None if entry is None else entry.lasting if lasting else entry.edit
            return edits.subscriber(self.plan, noun, number, edit)

        rows = map(list_row, filter(None, map(find, self.database.numbers(noun))))
        return await tables.as_csv(f"{noun}s", LIST_COLUMNS, rows, tables.LIST_GUARD)

    @subscriber_route(
        "GET /NOUNS/{id}",
        VIEWER,
        "Get a NOUN's settings in force. `source` says whether they are the plan's or an edit's.",
    )
    async def one(self, noun: str, number: EntryId) -> SubscriberJson:
        stale = await self.database.look()
        return found(self._show(noun, number, stale), stale, noun, f"there is no {noun} {number}")

    @subscriber_route(
        "PUT /NOUNS/{id}",
        ADMIN,
        "Add a NOUN, or replace one. This sets `name`, `priority` and `partitions`, and any other "
        "keys that are given. An answer may be sent back as the body.",
        takes=change_schema(_SCHEMA),
        answers=SubscriberJson,
        errors=_FULL,
    )
    @subscriber_route(
        "PATCH /NOUNS/{id}",
        ADMIN,
        "Edit a NOUN. Only the keys that are given change.",
        takes=change_schema(_SCHEMA, whole=False),
        answers=SubscriberJson,
        errors=_FULL,
    )
    @subscriber_route(
        "DELETE /NOUNS/{id}",
        ADMIN,
        "Remove a NOUN, even if the plan lists it.",
        answers=DeletedJson,
    )
    @subscriber_route(
        "POST /NOUNS/{id}/revert",
        ADMIN,
        "Return a NOUN to the plan. This drops its edit, its deletion and its temporary change.",
    )
    @subscriber_route(
        "POST /NOUNS/{id}/keep",
        ADMIN,
        "Resolve a NOUN's conflict with the plan in favour of its edit.",
        errors=CANNOT_KEEP,
    )
    @subscriber_route("POST /NOUNS/{id}/cancel", ADMIN, "End a NOUN's temporary change.")
    async def change(self, change: RequestedChange) -> SubscriberJson | DeletedJson:
        pending = await self.make(change)
        known = self.database.subscriber(change.noun, change.id)
        if known and (shown := self._show(change.noun, change.id, False)):
            return {**shown, "pending_sites": pending, "warnings": self._warnings(known)}
        return {"id": change.id, "deleted": True, "pending_sites": pending, "warnings": []}

    def _show(self, noun: str, number: int, stale: bool) -> SubscriberJson | None:
        if (known := self.database.subscriber(noun, number)) is None:
            return None
        standing = standing_json(self.plan, self.database.entry(noun, number), stale)
        return {**to_json(known), **standing}

    def _warnings(self, known: RadioSubscriber) -> list[str]:
        """Lists the warnings that this entry brings about, and not those that stand without it."""
        sites = [self.database.site(site.id) for site in self.plan.sites]
        units = [known] if isinstance(known, Unit) else []
        groups = [known] if isinstance(known, Group) else []
        anyway = partition_warnings(sites, [], [])
        warnings = [each for each in partition_warnings(sites, units, groups) if each not in anyway]
        if absent := sorted((known.sites or frozenset()) - {site.id for site in sites}):
            warnings.append(f"the plan has no site {spans(absent)}")
        return warnings


def list_row(entry: RadioSubscriber) -> edits.Json:
    """Gives a unit or a group under the headings that the plan's list reader knows."""
    row = to_json(entry)
    row["sites"] = "all" if entry.sites is None else row["sites"] or "none"
    row["hang_time"] = f"{round(entry.hang_time, 2):g}"
    partitions = row.pop("partitions") or {"primary": None, "backups": []}
    row["partition"] = partitions["primary"]
    for level, backup in enumerate((partitions["backups"] + [None] * MAX_BACKUPS)[:MAX_BACKUPS], 1):
        row[f"backup_{level}"] = backup and backup["partition"]
        row[f"when_{level}"] = backup and backup["when"]
    return row


LIST_COLUMNS = tuple(list_row(Unit(1, "")))
