"""Patches, simulselects and dynamic regroupings."""

from itertools import islice

from aiohttp import web

from tocsin.console.gateway import API, Gateway
from tocsin.console.mirror import Mirror
from tocsin.console.routes import shapes, tables
from tocsin.console.routes.changing import found, make_change, read_id
from tocsin.console.routes.history import read_range
from tocsin.plan import edits
from tocsin.plan.partitions import ALL
from tocsin.plan.patch_json import tie_json
from tocsin.plan.radio_wire import unpack_partitions


class PatchRoutes:
    def __init__(self, gateway: Gateway, mirror: Mirror, noun: str) -> None:
        self._plan, self._mirror, self._noun = gateway.plan, mirror, noun

    def routes(self) -> list[web.RouteDef]:
        every = f"{API}/{'patches' if self._noun == 'patch' else self._noun + 's'}"
        return [
            web.get(every, self.page),
            web.get(f"{every}/{{id}}", self.one),
            web.put(f"{every}/{{id}}", self.activate),
            web.delete(f"{every}/{{id}}", self.deactivate),
        ]

    async def page(self, request: web.Request) -> web.Response:
        tables.check_query(request, "after", "limit")
        (after, limit), stale = read_range(request), await self._mirror.look()
        rows = (self._shown(n, stale) for n in self._mirror.numbers(self._noun) if n > after)
        return await tables.as_json(islice(filter(None, rows), limit))

    async def one(self, request: web.Request) -> web.Response:
        number, stale = read_id(request, self._noun), await self._mirror.look()
        cause = f"{self._noun} {number} is not active"
        return found(self._shown(number, stale), stale, self._noun, cause)

    async def activate(self, request: web.Request) -> web.Response:
        number, pending = await make_change(self._mirror, request, self._noun, "replace")
        answer = self._shown(number, False) or {"id": number, "deleted": True}
        more = {"pending_sites": pending, "warnings": self._warnings(number)}
        return web.json_response(answer | more)

    async def deactivate(self, request: web.Request) -> web.Response:
        number, pending = await make_change(self._mirror, request, self._noun, "delete")
        return web.json_response({"id": number, "deleted": True, "pending_sites": pending})

    def _shown(self, number: int, stale: bool) -> edits.Json | None:
        entry = self._mirror.entry(self._noun, number)
        if not edits.has_value(entry.edit) or edits.subject(entry)[0] != self._noun:
            return None
        return {"id": number} | tie_json(entry.edit) | shapes.standing(self._plan, entry, stale)

    def _warnings(self, number: int) -> list[str]:
        own = unpack_partitions(self._mirror.entry(self._noun, number).edit.patch.partitions)
        sites = (self._mirror.site(site.id) for site in self._plan.sites)
        return [
            f"site {site.id}: no channel is in partition {own.primary}, the primary of every "
            f"member, so this {self._noun}'s calls will be refused there"
            for site in sites
            if own and site.partitions and own.primary not in (ALL, *site.partitions.values())
        ]
