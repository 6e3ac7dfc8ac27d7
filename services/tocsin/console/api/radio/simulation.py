"""Keying radios and breaking a site's hardware, in a simulated town."""

from functools import partial
from typing import Annotated, Any, TypedDict

from aiohttp import web
from pydantic import BeforeValidator, Field

from tocsin.console.api.radio.instruments import NO_CHANNEL, find_channel
from tocsin.console.api.radio.paths import (
    NO_SITE,
    NamedSite,
    find_site,
    numbered,
    path_number,
    site_in_path,
)
from tocsin.console.api.radio.sites import KeyedJson, call_outcome, keyed_json
from tocsin.console.http.errors import ApiError, bad_request
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import DISPATCHER, SUPERVISOR, VIEWER, Find, Routes, route
from tocsin.console.http.schemas import OneOf
from tocsin.console.http.validation import Body, field, only_if
from tocsin.plan.limits import MAX_GROUP_ID, MAX_UNIT_ID
from tocsin.wire import air, names
from tocsin.wire import field_pb2 as pb
from tocsin.wire.radio_pb2 import CallRequest

MAX_KIND = 40
# These are the keys that say what a radio calls, with the kind of call that each makes.
TARGETS = {
    "group": air.GROUP,
    "unit": air.INDIVIDUAL,
    "simulselect": air.SIMULSELECT,
    "all": air.ALL_CALL,
    "host": air.HOST,
}
_FALSE_IS_ABSENT = BeforeValidator(lambda value: None if value is False else value)
_Callee = Annotated[int | None, _FALSE_IS_ABSENT]
_Flag = Annotated[bool | None, _FALSE_IS_ABSENT]
_Radio = Annotated[int, numbered("id", "radio", MAX_UNIT_ID)]


class TrafficJson(TypedDict):
    on: bool
    stale: bool


def _callee(meaning: str, most: int) -> Any:
    return field(meaning, None, ge=0, le=most, must_be=f"a whole number up to {most}")


class RadioKeyBody(Body):
    site: int = field("The site that the radio is at.", must_be="a site's number")
    group: _Callee = _callee("The group to call.", MAX_GROUP_ID)
    unit: _Callee = _callee("The radio to call.", MAX_UNIT_ID)
    simulselect: _Callee = _callee("The simulselect to call.", MAX_GROUP_ID)
    all: _Flag = field("True calls every radio at the site.", None, must_be="true or false")
    host: _Flag = field("True makes a data call to the host.", None, must_be="true or false")
    grade: Annotated[str, OneOf(tuple(air.GRADES.values()))] = field(
        "The default is `voice`. A call to the host is always `data`.",
        "",
        must_be=" or ".join(air.GRADES.values()),
    )
    emergency: bool = field("Whether the call is an emergency.", False)

    def call(self) -> CallRequest:
        given = [key for key in TARGETS if getattr(self, key) is not None]
        if len(given) != 1:
            raise bad_request(f"give exactly one of {', '.join(TARGETS)}")
        if self.host and self.grade not in ("", "data"):
            raise bad_request("grade must be data")
        return CallRequest(
            kind=TARGETS[given[0]],
            callee=self.group or self.unit or self.simulselect,
            grade=f"GRADE_{self.grade or ('data' if self.host else 'voice')}".upper(),
            emergency=self.emergency,
        )


class RadioUnkeyBody(Body):
    lost: bool = field("True makes the radio go silent without telling the site.", False)


class TrafficBody(Body):
    on: bool = field("Whether the simulated radios call by themselves.")


class HardwareFaultBody(Body):
    kind: Annotated[str, only_if(str.isidentifier), Field(max_length=MAX_KIND)] | None = field(
        "The name of a fault, or null to mend it.",
        must_be="the name of a fault, or null to mend it",
    )


def _find_channel_or_downlink(gateway: Gateway, request: web.Request) -> int:
    site = site_in_path(gateway, request).site
    downlinks = {str(n): n for n in air.downlink_channels(site.downlinks)}
    return downlinks.get(request.match_info["n"]) or find_channel(gateway, request)


def _find_antenna(gateway: Gateway, request: web.Request) -> int:
    pmu = site_in_path(gateway, request).site.pmu
    return path_number(request, "n", "antenna", len(pmu.antennas) if pmu else 1)


_Channel = Annotated[int, Find(_find_channel_or_downlink, NO_CHANNEL)]
_Antenna = Annotated[int, Find(_find_antenna, {"404 no_such_antenna": "There is no such antenna."})]


class RadioRoutes(Routes):
    @route(
        "POST /field/radios/{id}/key",
        DISPATCHER,
        "Key a radio, and get the site's answer. "
        "Give exactly one of `group`, `unit`, `simulselect`, `all` and `host`.",
        errors=NO_SITE
        | {
            "409 already_keyed": "The radio is keyed on another call.",
            "409 unkeyed": "The radio was unkeyed before the site answered.",
            "503 unconfirmed": "The site has not answered. The radio stays keyed, and asks again.",
        },
        outcome=call_outcome,
    )
    async def key(self, radio: _Radio, body: RadioKeyBody) -> KeyedJson:
        command = pb.RadioCommand(unit=radio, call=body.call())
        if body.unit == radio:
            raise bad_request("a radio cannot call itself")
        command.site = find_site(self.gateway, body.site).site.id
        asked = await self.gateway.finished(partial(self.core.work_radio, command))
        if not asked.answered:
            if self.core.requests.missing(asked):
                raise self.gateway.unavailable(asked)
            message = f"site {command.site} has not answered; the radio stays keyed and asking"
            raise ApiError(503, "unconfirmed", message)
        if asked.reply.conflict:
            raise ApiError(409, "already_keyed", "this radio is keyed on another call: unkey first")
        if asked.reply.disposition.result == air.WITHDRAWN:
            raise ApiError(409, "unkeyed", "this radio was unkeyed before the site answered")
        return keyed_json(asked.reply.disposition)

    @route(
        "POST /field/radios/{id}/unkey",
        DISPATCHER,
        "Unkey a radio. This also withdraws a request that is queued.",
    )
    async def unkey(self, radio: _Radio, body: RadioUnkeyBody) -> None:
        command = pb.RadioCommand(unit=radio, lose_unkey=body.lost)
        await self.gateway.answer(partial(self.core.work_radio, command))

    @route("GET /field/traffic", VIEWER, "Get whether the simulated radios call by themselves.")
    async def traffic(self) -> TrafficJson:
        return {"on": air.TRAFFIC_ITEM in self.core.traffic.items, "stale": self.core.traffic.stale}

    @route(
        "POST /field/traffic",
        SUPERVISOR,
        "Switch the simulated radios' own calls on or off. The switch outlasts a restart.",
    )
    async def switch_traffic(self, body: TrafficBody) -> TrafficJson:
        await self.gateway.order(self.core.traffic, pb.TrafficCommand(on=body.on))
        return await self.traffic()

    @route(
        "POST /field/sites/{id}/channels/{n}/fault",
        SUPERVISOR,
        "Break or mend a channel's station, or a downlink. The answer comes once that is on disk.",
    )
    async def channel_fault(self, site: NamedSite, n: _Channel, body: HardwareFaultBody) -> None:
        await self._set_fault(pb.FaultCommand(site=site.site.id, channel=n, kind=body.kind))

    @route(
        "POST /field/sites/{id}/antennas/{n}/fault",
        SUPERVISOR,
        "Break or mend an antenna. The answer comes once that is on disk.",
    )
    async def antenna_fault(self, site: NamedSite, n: _Antenna, body: HardwareFaultBody) -> None:
        await self._set_fault(pb.FaultCommand(site=site.site.id, antenna=n, kind=body.kind))

    async def _set_fault(self, command: pb.FaultCommand) -> None:
        # Only the hardware knows in which ways it can break.
        if refusal := (await self.gateway.ask([names.FIELD], command)).refusal:
            raise bad_request(refusal)
