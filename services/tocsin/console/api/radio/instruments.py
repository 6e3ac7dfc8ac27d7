"""A site's Test Unit (TU), which places test calls, and its Power Monitor Unit (PMU)."""

from typing import Annotated, Literal, TypedDict

from aiohttp import web

from tocsin.console.api.radio.paths import (
    NamedSite,
    order_equipment,
    path_number,
    site_in_path,
    site_with,
)
from tocsin.console.api.radio.sites import KeyedJson, call_outcome, keyed_json
from tocsin.console.api.times import moment, timestamp
from tocsin.console.core.sites import SiteView
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import SUPERVISOR, VIEWER, Find, Routes, route
from tocsin.console.http.schemas import OneOf, Time
from tocsin.console.http.validation import Body, field
from tocsin.plan.limits import MAX_GROUP_ID
from tocsin.wire import air, names
from tocsin.wire import testing_pb2 as pb

NO_CHANNEL = {"404 no_such_channel": "The site has no such channel."}


class TuCallJson(KeyedJson):
    group: int


class TestCallResultJson(TypedDict):
    channel: int
    call: str
    passed: bool
    errors: list[str]
    at: Time


class TuJson(TypedDict):
    state: str | None
    listening: bool
    trouble: str | None
    control_channel: int | None
    control_fault: str | None
    control_signal: Annotated[str, OneOf(("good", "faulty", "unknown"))]
    results: list[TestCallResultJson]
    unit: int | None
    call: TuCallJson | None
    stale: bool


class PowerJson(TypedDict):
    number: int
    watts: float
    alarms: list[str]
    at: Time | None


class AntennaJson(TypedDict):
    number: int
    forward_watts: float
    reflected_watts: float
    swr: float | None
    alarms: list[str]
    at: Time | None


class PmuJson(TypedDict):
    model: str | None
    measuring: bool
    trouble: str | None
    channels: list[PowerJson]
    antennas: list[AntennaJson]
    stale: bool


class TuModeBody(Body):
    mode: Literal["test", "user"] = field(
        "In `test` mode it tests the site. In `user` mode it is an ordinary radio.",
        must_be="test or user",
    )


class TuKeyBody(Body):
    group: int = field("The group to call.", ge=1, le=MAX_GROUP_ID)


def find_channel(gateway: Gateway, request: web.Request) -> int:
    return path_number(request, "n", "channel", site_in_path(gateway, request).site.channels)


_Channel = Annotated[int, Find(find_channel, NO_CHANNEL)]
_SiteWithTu = Annotated[SiteView, site_with("tu", "TU")]
_SiteWithPmu = Annotated[SiteView, site_with("pmu", "PMU")]


class InstrumentRoutes(Routes):
    @route(
        "POST /sites/{id}/channels/{n}/test",
        SUPERVISOR,
        "Place a test call on a channel, as soon as the channel is free.",
        errors={"409 cannot_test": "The call cannot be placed, and the message says why."},
    )
    async def test(self, site: NamedSite, channel: _Channel) -> None:
        owner = names.site_controller(site.site.id)
        if refusal := (await self.gateway.ask([owner], pb.ChannelTest(channel=channel))).refusal:
            raise ApiError(409, "cannot_test", refusal)

    @route(
        "GET /sites/{id}/pmu",
        VIEWER,
        "Get the Power Monitor Unit's last measurement of each channel and antenna.",
    )
    async def pmu(self, site: _SiteWithPmu) -> PmuJson:
        return pmu_json(site)

    @route(
        "GET /sites/{id}/tu",
        VIEWER,
        "Get the state of the Test Unit, and the result of each channel's latest test call. "
        "`state` is `set_up`, `monitor`, `test_call` or `user_call`.",
    )
    async def tu(self, site: _SiteWithTu) -> TuJson:
        return tu_json(site)

    @route("POST /sites/{id}/tu/mode", SUPERVISOR, "Set the Test Unit's mode.")
    async def mode(self, site: _SiteWithTu, body: TuModeBody) -> TuJson:
        return await self._order(site, pb.TuCommand(user_mode=body.mode == "user"))

    @route(
        "POST /sites/{id}/tu/key",
        SUPERVISOR,
        "Key the Test Unit's radio on a group. The answer's `call` has the site's reply.",
        errors={"409 wrong_state": "It is in test mode, or is keyed on another group."},
        outcome=lambda answer: call_outcome(answer["call"] or {}),
    )
    async def key(self, site: _SiteWithTu, body: TuKeyBody) -> TuJson:
        return await self._order(site, pb.TuCommand(key_group=body.group))

    @route("POST /sites/{id}/tu/unkey", SUPERVISOR, "Unkey the Test Unit's radio.")
    async def unkey(self, site: _SiteWithTu) -> TuJson:
        return await self._order(site, pb.TuCommand(unkey=True))

    async def _order(self, site: SiteView, command: pb.TuCommand) -> TuJson:
        await order_equipment(self.gateway, site, "tu", command)
        return tu_json(site)


def tu_json(site: SiteView) -> TuJson:
    panel, trouble = site.panels["tu"], site.trouble("tu")
    status: pb.TuStatus = panel.items.get(air.PANEL_ITEM) or pb.TuStatus()
    heard = "faulty" if status.control_fault else "good" if status.control_good else "unknown"
    call: TuCallJson = {**keyed_json(status.call), "group": status.call.callee}
    return {
        "state": status.state or None,
        "listening": not trouble,
        "trouble": trouble,
        "control_channel": status.control or None,
        "control_fault": status.control_fault or None,
        "control_signal": "unknown" if trouble else heard,
        "results": [_result_json(result) for result in status.results if not result.interrupted],
        "unit": status.unit or None,
        "call": call if status.HasField("call") else None,
        "stale": panel.stale,
    }


def _result_json(result: pb.CallResults) -> TestCallResultJson:
    errors = [*result.control_errors, *result.working_errors]
    return {
        "channel": result.channel,
        "call": result.call,
        "passed": not errors,
        "errors": errors,
        "at": timestamp(result.at_ms),
    }


def pmu_json(site: SiteView) -> PmuJson:
    panel, trouble = site.panels["pmu"], site.trouble("pmu")
    status: pb.PmuStatus = panel.items.get(air.PANEL_ITEM) or pb.PmuStatus()
    return {
        "model": status.model or None,
        "measuring": not trouble,
        "trouble": trouble,
        "channels": [
            {
                "number": each.number,
                "watts": round(each.forward_watts, 2),
                "alarms": list(each.alarms),
                "at": moment(each.at_ms),
            }
            for each in status.channels
        ],
        "antennas": [
            {
                "number": each.number,
                "forward_watts": round(each.forward_watts, 2),
                "reflected_watts": round(each.reflected_watts, 2),
                "swr": round(each.swr, 2) or None,
                "alarms": list(each.alarms),
                "at": moment(each.at_ms),
            }
            for each in status.antennas
        ],
        "stale": panel.stale,
    }
