"""Guardog, the watchdog that resets a site's GETCs and Site Controller."""

from typing import Annotated, TypedDict

from tocsin.console.api.radio.paths import order_equipment, site_with, status_of
from tocsin.console.api.times import timestamp
from tocsin.console.core.sites import SiteView
from tocsin.console.http.routing import SUPERVISOR, VIEWER, Routes, route, route_each
from tocsin.console.http.schemas import OneOf, Time
from tocsin.console.http.validation import Body, field
from tocsin.wire import contacts_pb2 as pb

TARGETS = {
    "getcs": pb.GUARDOG_ACTION_RESET_GETCS,
    "site_controller": pb.GUARDOG_ACTION_RESET_SITE_CONTROLLER,
}
SWITCHES = {
    "enable": pb.GUARDOG_ACTION_ENABLE,
    "disable": pb.GUARDOG_ACTION_DISABLE,
    "external-disable": pb.GUARDOG_ACTION_EXTERNAL_DISABLE,
}
_SUMMARIES = {
    "enable": "Arm Guardog, after it was disabled or has given up.",
    "disable": "Disable Guardog. It stops an automatic or recovery cycle, and begins no other.",
    "external-disable": "Disable Guardog, and make all three resets whatever the site's mode. "
    "Nobody is notified. Nothing happens if it is already disabled.",
}
_SiteWithGuardog = Annotated[SiteView, site_with("guardog", "Guardog")]


class GuardogCycleJson(TypedDict):
    cycle: str
    result: str
    at: Time


class GuardogJson(TypedDict):
    site: int
    state: str
    mode: str | None
    cycle: str | None
    step: str | None
    alarm_output: bool
    trouble: str | None
    last_cycle: GuardogCycleJson | None
    stale: bool


class ResetBody(Body):
    target: Annotated[str, OneOf(TARGETS)] = field(
        "The default is `getcs`. `site_controller` resets the Site Controller and then the GETCs.",
        "getcs",
        must_be=" or ".join(TARGETS),
    )


class GuardogRoutes(Routes):
    @route("GET /sites/{site}/guardog", VIEWER, "Get Guardog's state, and its last reset cycle.")
    async def guardog(self, site: _SiteWithGuardog) -> GuardogJson:
        status: pb.GuardogStatus = status_of(site, "guardog")
        last, at = status.last, timestamp(status.last.at_ms)
        ended: GuardogCycleJson = {"cycle": last.cycle, "result": last.result, "at": at}
        return {
            "site": site.site.id,
            "state": status.state,
            "mode": status.mode or None,
            "cycle": status.cycle or None,
            "step": status.steps[0] if status.steps else None,
            "alarm_output": bool(status.alarm_until_ms),
            "trouble": status.trouble or None,
            "last_cycle": ended if last.cycle else None,
            "stale": site.panels["guardog"].stale,
        }

    @route(
        "POST /sites/{site}/guardog/reset",
        SUPERVISOR,
        "Reset a site's equipment by hand, whatever state Guardog is in.",
        errors={"409 wrong_state": "A different cycle, other than `recovery`, is under way."},
    )
    async def reset(self, site: _SiteWithGuardog, body: ResetBody) -> GuardogJson:
        return await self._order(site, TARGETS[body.target])

    @route_each("POST /sites/{site}/guardog/<switch>", SUPERVISOR, _SUMMARIES)
    async def switch(self, site: _SiteWithGuardog, switch: str) -> GuardogJson:
        return await self._order(site, SWITCHES[switch])

    async def _order(self, site: SiteView, action: pb.GuardogAction) -> GuardogJson:
        await order_equipment(self.gateway, site, "guardog", pb.GuardogCommand(action=action))
        return await self.guardog(site)
