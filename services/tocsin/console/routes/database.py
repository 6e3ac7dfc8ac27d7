"""The radio database: its routes put together, and those for site settings and standing edits."""

from collections.abc import Callable
from functools import partial

from aiohttp import web

from tocsin.console.gateway import API, Gateway
from tocsin.console.mirror import Mirror
from tocsin.console.routes import shapes, tables
from tocsin.console.routes.backup import BackupRoutes
from tocsin.console.routes.changing import make_change
from tocsin.console.routes.history import read_range
from tocsin.console.routes.patches import PatchRoutes
from tocsin.console.routes.site_paths import find_site
from tocsin.console.routes.subscriber_import import SubscriberImportRoutes
from tocsin.console.routes.subscribers import SubscriberRoutes
from tocsin.plan import edits
from tocsin.plan.partition_mistakes import partition_mistakes
from tocsin.wire.manager_pb2 import Entry


class DatabaseRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._plan = gateway, gateway.plan
        self._mirror = Mirror(gateway)

    def routes(self) -> list[web.RouteDef]:
        gateway, mirror, settings = self._gateway, self._mirror, f"{API}/sites/{{id}}/settings"
        readings = self._plan.readings
        imports = [SubscriberImportRoutes(mirror, noun, readings.get(noun)) for noun in edits.KINDS]
        return [
            *(r for noun in edits.KINDS for r in SubscriberRoutes(gateway, mirror, noun).routes()),
            *(r for noun in edits.TIES for r in PatchRoutes(gateway, mirror, noun).routes()),
            *(r for each in imports for r in each.routes()),
            *BackupRoutes(gateway, mirror).routes(),
            web.get(settings, self.settings),
            web.patch(settings, partial(self.change_settings, "edit")),
            *(
                web.post(f"{settings}/{action}", partial(self.change_settings, action))
                for action in ("revert", "keep", "cancel")
            ),
            web.get(f"{API}/database", self.database),
            web.get(f"{API}/edits", partial(self.standing, "edits")),
            web.get(f"{API}/temporary-changes", partial(self.standing, "temporary")),
            web.get(f"{API}/conflicts", partial(self.standing, "conflicts")),
        ]

    async def settings(self, request: web.Request) -> web.Response:
        number = find_site(self._gateway, request.match_info["id"]).site.id
        return web.json_response(self._settings(number, await self._mirror.look()))

    async def change_settings(self, action: str, request: web.Request) -> web.Response:
        mirror = self._mirror
        number, pending = await make_change(mirror, request, "site", action)
        answer: edits.Json = {"id": number, "warnings": []}
        if number in self._gateway.desk.sites:  # an edit may outlive its site
            units = [u async for piece in tables.pieces(mirror.subscribers("unit")) for u in piece]
            groups = list(mirror.subscribers("group"))
            warnings = partition_mistakes([mirror.site(number)], units, groups)  # type: ignore[arg-type]
            answer = self._settings(number, False) | {"warnings": warnings}
        return web.json_response(answer | {"pending_sites": pending})

    async def database(self, _: web.Request) -> web.Response:
        stale, state = await self._mirror.look(), self._mirror.state
        sites = [
            {
                "id": number,
                "generation": view.status.generation or None,
                "version": view.status.version,
                "current": self._mirror.has(number, state),
                "stale": view.stale,
            }
            for number, view in self._gateway.desk.sites.items()
        ]
        head = {"generation": state.generation, "version": state.version}
        return web.json_response(head | {"sites": sites, "stale": stale})

    async def standing(self, which: str, request: web.Request) -> web.Response:
        tables.check_query(request, "after", "limit")
        (after, limit), stale = read_range(request), await self._mirror.look()
        tests: dict[str, Callable[[Entry], object]] = {
            "edits": edits.is_edited,
            "temporary": lambda entry: entry.HasField("temporary"),
            "conflicts": partial(edits.conflict, self._plan),
        }
        later = [entry for entry in self._mirror.entries.values() if entry.edit.version > after]
        found = [e async for piece in tables.pieces(later) for e in filter(tests[which], piece)]
        rows = (shapes.edit_row(self._plan, entry, stale) for entry in found[:limit])
        return await tables.as_json(rows)

    def _settings(self, number: int, stale: bool) -> edits.Json:
        entry = self._mirror.entry("site", number)
        return (
            edits.site_json(self._plan, self._mirror.site(number))
            | {"changes": edits.loads(entry.edit.settings)}
            | shapes.standing(self._plan, entry, stale)
        )
