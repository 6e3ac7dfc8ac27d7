"""A site's settings, which are the keys that the plan has for it."""

from functools import partial
from types import NoneType
from typing import Annotated, Any, get_args, get_type_hints

from tocsin.console.api.database.changes import (
    CANNOT_KEEP,
    ChangeBody,
    DatabaseRoutes,
    RequestedChange,
    entry_route,
)
from tocsin.console.api.database.shapes import STANDING, shape, standing_json
from tocsin.console.api.radio.paths import NamedSite
from tocsin.console.http import tables
from tocsin.console.http.routing import ADMIN, VIEWER
from tocsin.plan.checks.partition_warnings import partition_warnings
from tocsin.plan.database import edits
from tocsin.plan.keys.declaration import keys_of
from tocsin.plan.model.site import Site

_site_route = partial(entry_route, ["site"])
# A key that a site may lack is shown as the plan writes it, which is not as its field holds it.
_KEYS = {
    key: Any if NoneType in get_args(kind) else kind
    for key, kind in get_type_hints(Site).items()
    if key in keys_of(Site)
}
_CHANGES = {"changes": dict[str, Any]}
SiteSettingsJson = Annotated[edits.Json, shape("SiteSettingsJson", _KEYS, _CHANGES, STANDING)]


class SiteSettingsRoutes(DatabaseRoutes):
    @_site_route(
        "GET /sites/{id}/settings",
        VIEWER,
        "Get every setting of a site but its webhooks, under the plan's keys. "
        "`changes` has those that differ from the plan.",
    )
    async def settings(self, site: NamedSite) -> SiteSettingsJson:
        return self._show(site.site.id, await self.database.look())

    @_site_route(
        "PATCH /sites/{id}/settings",
        ADMIN,
        "Change a site's settings. The body has the plan's keys for a site, such as "
        '`{"disabled": [4], "timers": {"recent_call": 10}}`. '
        "Tables merge key by key, and null returns a key to the plan.",
        takes=ChangeBody,
        errors={"400 personality": "That key is one that only the plan can set."},
    )
    @_site_route(
        "POST /sites/{id}/settings/revert",
        ADMIN,
        "Return a site's settings to the plan. This drops its edit and its temporary change.",
    )
    @_site_route(
        "POST /sites/{id}/settings/keep",
        ADMIN,
        "Resolve a site's conflict with the plan in favour of its edit.",
        errors=CANNOT_KEEP,
    )
    @_site_route("POST /sites/{id}/settings/cancel", ADMIN, "End a site's temporary change.")
    async def change(self, change: RequestedChange) -> SiteSettingsJson:
        number, pending, database = change.id, await self.make(change), self.database
        if number not in self.core.sites:  # An edit may outlive its site, which has no settings.
            return {"id": number, "warnings": [], "pending_sites": pending}
        units = [u async for piece in tables.pieces(database.subscribers("unit")) for u in piece]
        groups = list(database.subscribers("group"))
        warnings = partition_warnings([database.site(number)], units, groups)  # type: ignore[arg-type]
        return {**self._show(number, False), "warnings": warnings, "pending_sites": pending}

    def _show(self, number: int, stale: bool) -> SiteSettingsJson:
        entry = self.database.entry("site", number)
        shown = edits.site_json(self.plan, self.database.site(number))
        shown["changes"] = edits.loads(entry.edit.settings)
        return {**shown, **standing_json(self.plan, entry, stale)}
