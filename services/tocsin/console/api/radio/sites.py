"""What each radio site is doing."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, NotRequired, TypedDict

from tocsin.console.api.radio.paths import NamedSite
from tocsin.console.core.console import Console
from tocsin.console.core.sites import SiteView
from tocsin.console.http.access.outcomes import Outcome, of_radio
from tocsin.console.http.routing import VIEWER, Routes, route
from tocsin.console.http.schemas import OneOf
from tocsin.wire import air
from tocsin.wire import radio_pb2 as pb


class ChannelJson(TypedDict):
    number: int
    state: Annotated[str, OneOf(("control", "idle", "busy", "failed"))]
    causes: list[str]
    partition: int | None
    use: str | None
    supervised: bool


class RadioCallJson(TypedDict):
    id: str
    caller: int
    state: Literal["queued", "active"]
    channel: int | None
    kind: str | None
    callee: int | None
    grade: str | None
    emergency: bool
    talkers: list[int]
    line: int | None
    wide_area: bool
    origin: int | None
    priority: NotRequired[float]


class SiteJson(TypedDict):
    id: int
    mode: Literal["full", "failsoft"]
    master: str | None
    control_channel: int | None
    downlink: str | None
    channels: list[ChannelJson]
    calls: list[RadioCallJson]
    interconnect: bool
    linked: bool
    stale: bool


class KeyedJson(TypedDict):
    """A site's answer to a radio that has keyed."""

    call: str | None
    result: str | None
    channel: int | None
    reason: str | None


class SiteRoutes(Routes):
    @route("GET /sites", VIEWER, "List the radio sites, with their channels and calls.")
    async def sites(self) -> list[SiteJson]:
        return sites_json(self.core)

    @route(
        "GET /sites/{id}",
        VIEWER,
        "Get a site's channels and calls. "
        "While `stale` is true, no master of the site is heard and the rest is not to be believed.",
    )
    async def site(self, site: NamedSite) -> SiteJson:
        return site_json(site)


def sites_json(core: Console) -> list[SiteJson]:
    return [site_json(view) for view in core.sites.values()]


def site_json(view: SiteView) -> SiteJson:
    status = view.status
    unheard = (
        pb.ChannelState(number=n, state="failed", causes=["poll"]) for n in view.site.numbers
    )
    channels = list(status.channels or unheard)
    calls = {
        channel.call.id: _call_json(channel.call, channel.number)
        for channel in channels
        if channel.call.id and channel.call.kind not in air.SITE_CALLS
    }
    for queued in status.queue:
        shown = _call_json(queued.call, None) | {"priority": queued.priority}
        calls.setdefault(queued.call.id, shown)
    return {
        "id": view.site.id,
        "mode": "failsoft" if status.failsoft else "full",
        "master": view.master or None,
        "control_channel": next((c.number for c in channels if c.state == "control"), None),
        "downlink": status.downlink or None,
        "channels": [_channel_json(channel, view.supervised) for channel in channels],
        "calls": list(calls.values()),
        "interconnect": bool(view.site.interconnect),
        "linked": bool(view.site.downlinks),
        "stale": view.stale,
    }


def keyed_json(answer: pb.Disposition) -> KeyedJson:
    return {
        "call": answer.call or None,
        "result": air.RESULTS.get(answer.result),
        "channel": answer.channel or None,
        "reason": answer.reason or None,
    }


def call_outcome(answer: Mapping[str, Any]) -> Outcome:
    """A call that is denied, or that finds the site busy, is answered with a 200."""
    return of_radio(answer.get("result"), answer.get("reason"))


def _channel_json(channel: pb.ChannelState, supervised: bool) -> ChannelJson:
    return {
        "number": channel.number,
        "state": channel.state,
        "causes": list(channel.causes),
        "partition": channel.partition or None,
        "use": air.KINDS.get(channel.call.kind),
        "supervised": supervised,
    }


def _call_json(call: pb.RadioCall, channel: int | None) -> RadioCallJson:
    return {
        "id": call.id,
        "caller": call.caller,
        "state": "queued" if channel is None else "active",
        "channel": channel,
        "kind": air.KINDS.get(call.kind),
        "callee": call.callee or None,
        "grade": air.GRADES.get(call.grade),
        "emergency": call.emergency,
        "talkers": [talker.unit for talker in call.talkers if not talker.line],
        "line": call.line or None,
        "wide_area": call.wide_area,
        "origin": call.origin or None,
    }
