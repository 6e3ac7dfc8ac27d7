"""The ACU's inputs, relays and lamps, and Guardog. Real contacts are wired in here."""

from functools import partial
from typing import Any

from aiohttp import web

from tocsin.console import present
from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import API, Gateway, read_body
from tocsin.console.present import Json
from tocsin.console.requests import Request
from tocsin.console.routes.site_paths import find_site, path_number
from tocsin.console.sites import SiteView
from tocsin.plan.site_units import ACU_INPUTS, ACU_RELAYS, POWER_TRIGGERS
from tocsin.wire import air
from tocsin.wire import contacts_pb2 as pb

UNITS = {"acu": "ACU", "guardog": "Guardog"}
LEVELS = {"high": True, "low": False, None: None}
TARGETS = {
    "getcs": pb.GUARDOG_ACTION_RESET_GETCS,
    "site_controller": pb.GUARDOG_ACTION_RESET_SITE_CONTROLLER,
}
SWITCHES = {
    "enable": pb.GUARDOG_ACTION_ENABLE,
    "disable": pb.GUARDOG_ACTION_DISABLE,
    "external-disable": pb.GUARDOG_ACTION_EXTERNAL_DISABLE,
}


class ContactRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway

    def routes(self) -> list[web.RouteDef]:
        acu, guardog = (f"{API}/sites/{{site}}/{unit}" for unit in UNITS)
        return [
            web.get(acu, self.get_acu),
            web.put(f"{acu}/inputs/{{number}}", self.put_input),
            web.put(f"{acu}/relays/{{number}}", self.put_relay),
            web.get(guardog, self.get_guardog),
            web.post(f"{guardog}/reset", self.reset),
            *(web.post(f"{guardog}/{name}", partial(self.switch, name)) for name in SWITCHES),
        ]

    async def get_acu(self, request: web.Request) -> web.Response:
        site = self._site(request, "acu")
        status: pb.AcuStatus = _status(site, "acu")
        return web.json_response(
            {
                "site": site.site.id,
                "inputs": [_input(status, number) for number in ACU_INPUTS],
                "relays": [_relay(site, status, number) for number in ACU_RELAYS],
                "lamps": dict(sorted(status.lamps.items())),
                "unknown_lamps": _unknown_lamps(site, status),
                "stale": site.panels["acu"].stale,
            }
        )

    async def put_input(self, request: web.Request) -> web.Response:
        site = self._site(request, "acu")
        number = path_number(request, "number", "input", len(ACU_INPUTS))
        level = (await read_body(request, "level")).get("level", "")
        if not isinstance(level, str | None) or level not in LEVELS:
            raise bad_request('level must be "high", "low" or null')
        await self._command(site, "acu", pb.AcuCommand(input=number, high=LEVELS[level]))
        return web.json_response(_input(_status(site, "acu"), number))

    async def put_relay(self, request: web.Request) -> web.Response:
        site = self._site(request, "acu")
        number = path_number(request, "number", "relay", len(ACU_RELAYS))
        found = (await read_body(request, "found_on")).get("found_on")
        if not isinstance(found, bool):
            raise bad_request("found_on must be true or false")
        await self._command(site, "acu", pb.AcuCommand(relay=number, on=found))
        return web.json_response(_relay(site, _status(site, "acu"), number))

    async def get_guardog(self, request: web.Request) -> web.Response:
        return web.json_response(_guardog(self._site(request, "guardog")))

    async def reset(self, request: web.Request) -> web.Response:
        site = self._site(request, "guardog")
        target = (await read_body(request, "target")).get("target", "getcs")
        if not isinstance(target, str) or target not in TARGETS:
            raise bad_request(f"target must be {' or '.join(TARGETS)}")
        await self._command(site, "guardog", pb.GuardogCommand(action=TARGETS[target]))
        return web.json_response(_guardog(site))

    async def switch(self, name: str, request: web.Request) -> web.Response:
        site = self._site(request, "guardog")
        await read_body(request)
        command = pb.GuardogCommand(action=SWITCHES[name])
        await self._command(site, "guardog", command)
        return web.json_response(_guardog(site))

    def _site(self, request: web.Request, unit: str) -> SiteView:
        site = find_site(self._gateway, request.match_info["site"])
        if unit not in site.panels:
            raise ApiError(404, "not_fitted", f"site {site.site.id} has no {UNITS[unit]}")
        return site

    async def _command(self, site: SiteView, unit: str, command: object) -> None:
        view = site.panels[unit]

        def ask(done: Any) -> None:
            request = Request([view.owner], command, done)
            request.is_shown = lambda reply: view.shows(reply.as_of)
            self._gateway.desk.requests.ask(request)

        if refusal := (await self._gateway.answer(ask)).refusal:
            raise ApiError(409, "wrong_state", refusal)


def _status(site: SiteView, unit: str) -> Any:
    view = site.panels[unit]
    if air.PANEL_ITEM not in view.items:
        raise ApiError(503, "unavailable", f"this console has not yet heard from {view.owner}")
    return view.items[air.PANEL_ITEM]


def _unknown_lamps(site: SiteView, status: pb.AcuStatus) -> list[str]:
    """Those whose cause nothing is watching, so that a dark one says nothing."""
    if site.panels["acu"].stale:
        return sorted(status.lamps)
    unknown = set[str]()
    # Only a Site Controller that is trunking judges these.
    if not status.lamps.get("polled") or site.stale or site.status.failsoft:
        unknown |= {"getc_fail", "backup_link_fail", "minor", "major", *POWER_TRIGGERS}
    if site.stale:
        unknown.add("failsoft")
    if "pmu" not in site.panels or site.trouble("pmu"):
        unknown |= {*POWER_TRIGGERS}
    if "guardog" in site.panels and site.panels["guardog"].stale:
        unknown.add("guardog")
    return sorted(lamp for lamp in unknown if not status.lamps.get(lamp))


def _has(number: int, mask: int) -> bool:
    return bool(mask >> number - 1 & 1)


def _input(status: pb.AcuStatus, number: int) -> Json:
    has = partial(_has, number)
    level = "high" if has(status.levels.high) else "low"
    return {
        "number": number,
        "name": status.mask.names[number - 1],
        "enabled": has(status.mask.enabled),
        "active_high": has(status.mask.active_high),
        "major": has(status.mask.major),
        "level": level if has(status.levels.wired) else None,
        "active": has(status.active),
        "reported": present.moment(status.levels.reported_ms.get(number, 0)),
    }


def _relay(site: SiteView, status: pb.AcuStatus, number: int) -> Json:
    setting, relay = status.set_relays.relays[number - 1], status.relays[number - 1]
    planned = site.site.acu.relays.get(number) if site.site.acu else None
    return {
        "number": number,
        "name": setting.name,
        "normally_on": _has(number, status.set_relays.normally_on),
        "triggers": list(setting.triggers),
        "has_webhook": bool(planned and planned.webhook),
        "on": relay.on,
        "causes": list(relay.causes),
        "error": relay.error,
    }


def _guardog(site: SiteView) -> Json:
    status: pb.GuardogStatus = _status(site, "guardog")
    last = status.last
    ended = {"cycle": last.cycle, "result": last.result, "at": present.time(last.at_ms / 1000)}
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
