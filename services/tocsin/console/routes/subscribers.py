"""Units and groups."""

from bisect import bisect_right
from functools import partial
from itertools import islice
from typing import Any

from aiohttp import web

from tocsin.console.gateway import API, Gateway
from tocsin.console.mirror import Mirror, unavailable
from tocsin.console.routes import shapes, tables
from tocsin.console.routes.changing import found, make_change, read_id
from tocsin.console.routes.history import read_range
from tocsin.plan import edits
from tocsin.plan.partition_mistakes import partition_mistakes
from tocsin.plan.phrases import spans
from tocsin.plan.radio import Group, Subscriber, Unit
from tocsin.plan.subscriber_json import to_json


class SubscriberRoutes:
    def __init__(self, gateway: Gateway, mirror: Mirror, noun: str) -> None:
        self._plan, self._mirror, self._noun = gateway.plan, mirror, noun

    def routes(self) -> list[web.RouteDef]:
        every = f"{API}/{self._noun}s"
        one = f"{every}/{{id}}"
        return [
            web.get(every, self.page),
            web.get(f"{every}.csv", self.export),
            web.get(one, self.one),
            web.put(one, partial(self.change, "replace")),
            web.patch(one, partial(self.change, "edit")),
            web.delete(one, partial(self.change, "delete")),
            *(
                web.post(f"{one}/{action}", partial(self.change, action))
                for action in ("revert", "keep", "cancel")
            ),
        ]

    async def page(self, request: web.Request) -> web.Response:
        tables.check_query(request, "after", "limit", "q")
        (after, limit), stale = read_range(request), await self._mirror.look()
        numbers = self._mirror.numbers(self._noun)
        numbers = numbers[bisect_right(numbers, after) :]
        if "q" in request.query:
            matches, find = tables.read_words(request), partial(self._mirror.subscriber, self._noun)
            known = [each async for piece in tables.pieces(numbers) for each in map(find, piece)]
            numbers = [each.id for each in known if each and matches(str(each.id), each.name)]
        rows = (self._shown(n, stale) for n in numbers)
        return await tables.as_json(islice(filter(None, rows), limit))

    async def export(self, request: web.Request) -> web.Response:
        tables.check_query(request, "temporary")
        lasting = tables.read_choice(request, "temporary", "yes", ("yes", "no")) == "no"
        if await self._mirror.look():  # a file cannot say that it is stale
            raise unavailable()
        noun, entries = self._noun, dict(self._mirror.entries)

        def find(number: int) -> Subscriber | None:
            entry = entries.get(edits.key_of(noun, number))
            edit = None if entry is None else entry.lasting if lasting else entry.edit
            return edits.subscriber(self._plan, noun, number, edit)

        rows = map(shapes.list_row, filter(None, map(find, self._mirror.numbers(noun))))
        return await tables.as_csv(f"{noun}s", shapes.LIST_COLUMNS, rows, shapes.LIST_GUARD)

    async def one(self, request: web.Request) -> web.Response:
        number, stale = read_id(request, self._noun), await self._mirror.look()
        cause = f"there is no {self._noun} {number}"
        return found(self._shown(number, stale), stale, self._noun, cause)

    async def change(self, action: str, request: web.Request) -> web.Response:
        number, pending = await make_change(self._mirror, request, self._noun, action)
        answer = self._shown(number, False) or {"id": number, "deleted": True}
        known = self._mirror.subscriber(self._noun, number)
        warnings = self._warnings(known) if known else []
        return web.json_response(answer | {"pending_sites": pending, "warnings": warnings})

    def _shown(self, number: int, stale: bool) -> dict[str, Any] | None:
        if (known := self._mirror.subscriber(self._noun, number)) is None:
            return None
        entry = self._mirror.entry(self._noun, number)
        return to_json(known) | shapes.standing(self._plan, entry, stale)

    def _warnings(self, known: Subscriber) -> list[str]:
        """Those that this entry brings about, and not those that the sites have anyway."""
        sites = [self._mirror.site(site.id) for site in self._plan.sites]
        units = [known] if isinstance(known, Unit) else []
        groups = [known] if isinstance(known, Group) else []
        anyway = partition_mistakes(sites, [], [])
        warnings = [each for each in partition_mistakes(sites, units, groups) if each not in anyway]
        if absent := sorted((known.sites or frozenset()) - {site.id for site in sites}):
            warnings.append(f"the plan has no site {spans(absent)}")
        return warnings
