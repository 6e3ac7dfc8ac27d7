"""A site's Alarm and Control Unit (ACU): its inputs, relays and lamps."""

from functools import partial
from typing import Annotated, Literal, TypedDict

from tocsin.console.api.radio.paths import numbered, order_equipment, site_with, status_of
from tocsin.console.api.times import moment
from tocsin.console.core.sites import SiteView
from tocsin.console.http.routing import SUPERVISOR, VIEWER, Routes, route
from tocsin.console.http.schemas import Time
from tocsin.console.http.validation import Body, field
from tocsin.plan.model.site_units import ACU_INPUTS, ACU_RELAYS, POWER_TRIGGERS
from tocsin.wire import contacts_pb2 as pb

LEVELS = {"high": True, "low": False, None: None}
_Level = Literal["high", "low"]
_SiteWithAcu = Annotated[SiteView, site_with("acu", "ACU")]
_InputNumber = Annotated[int, numbered("number", "input", len(ACU_INPUTS))]
_RelayNumber = Annotated[int, numbered("number", "relay", len(ACU_RELAYS))]


class AcuInputJson(TypedDict):
    number: int
    name: str
    enabled: bool
    active_high: bool
    major: bool
    level: _Level | None
    active: bool
    reported: Time | None


class RelayJson(TypedDict):
    number: int
    name: str
    normally_on: bool
    triggers: list[str]
    has_webhook: bool
    on: bool
    causes: list[str]
    error: bool


class AcuJson(TypedDict):
    site: int
    inputs: list[AcuInputJson]
    relays: list[RelayJson]
    lamps: dict[str, bool]
    unknown_lamps: list[str]
    stale: bool


class AcuInputBody(Body):
    level: _Level | None = field(
        "The input's level, or null if nothing is wired to it any more.",
        must_be='"high", "low" or null',
    )


class RelayBody(Body):
    found_on: bool = field("Whether the real relay was found to be on.")


class AcuRoutes(Routes):
    @route(
        "GET /sites/{site}/acu",
        VIEWER,
        "Get the inputs, relays and lamps of a site's Alarm and Control Unit. "
        "`unknown_lamps` lists the lamps whose cause nothing is watching.",
    )
    async def acu(self, site: _SiteWithAcu) -> AcuJson:
        status: pb.AcuStatus = status_of(site, "acu")
        return {
            "site": site.site.id,
            "inputs": [_input_json(status, number) for number in ACU_INPUTS],
            "relays": [_relay_json(site, status, number) for number in ACU_RELAYS],
            "lamps": dict(sorted(status.lamps.items())),
            "unknown_lamps": _unknown_lamps(site, status),
            "stale": site.panels["acu"].stale,
        }

    @route(
        "PUT /sites/{site}/acu/inputs/{number}",
        SUPERVISOR,
        "Report the level of a real contact. The answer comes once the level is on disk.",
    )
    async def put_input(
        self, site: _SiteWithAcu, number: _InputNumber, body: AcuInputBody
    ) -> AcuInputJson:
        command = pb.AcuCommand(input=number, high=LEVELS[body.level])
        await order_equipment(self.gateway, site, "acu", command)
        return _input_json(status_of(site, "acu"), number)

    @route(
        "PUT /sites/{site}/acu/relays/{number}",
        SUPERVISOR,
        "Report the position in which a real relay was found. "
        "The answer's `on` is the position that it should be in.",
    )
    async def put_relay(
        self, site: _SiteWithAcu, number: _RelayNumber, body: RelayBody
    ) -> RelayJson:
        command = pb.AcuCommand(relay=number, on=body.found_on)
        await order_equipment(self.gateway, site, "acu", command)
        return _relay_json(site, status_of(site, "acu"), number)


def _unknown_lamps(site: SiteView, status: pb.AcuStatus) -> list[str]:
    """Lists the lamps whose cause nothing is watching, so that their being dark says nothing."""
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


def _input_json(status: pb.AcuStatus, number: int) -> AcuInputJson:
    has = partial(_has, number)
    level: _Level = "high" if has(status.levels.high) else "low"
    return {
        "number": number,
        "name": status.mask.names[number - 1],
        "enabled": has(status.mask.enabled),
        "active_high": has(status.mask.active_high),
        "major": has(status.mask.major),
        "level": level if has(status.levels.wired) else None,
        "active": has(status.active),
        "reported": moment(status.levels.reported_ms.get(number, 0)),
    }


def _relay_json(site: SiteView, status: pb.AcuStatus, number: int) -> RelayJson:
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
