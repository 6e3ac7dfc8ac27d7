"""A radio site as the API shows it."""

from tocsin.console.desk import Desk
from tocsin.console.present import Json
from tocsin.console.sites import SiteView
from tocsin.wire import air
from tocsin.wire import radio_pb2 as pb


def sites(desk: Desk) -> list[Json]:
    return [site(view) for view in desk.sites.values()]


def site(view: SiteView) -> Json:
    status = view.status
    unheard = (
        pb.ChannelState(number=n, state="failed", causes=["poll"]) for n in view.site.numbers
    )
    channels = list(status.channels or unheard)
    calls = {
        channel.call.id: _call(channel.call, "active", channel.number)
        for channel in channels
        if channel.call.id and channel.call.kind not in air.SITE_CALLS
    }
    for queued in status.queue:
        shown = _call(queued.call, "queued", None) | {"priority": queued.priority}
        calls.setdefault(queued.call.id, shown)
    return {
        "id": view.site.id,
        "mode": "failsoft" if status.failsoft else "full",
        "master": view.master or None,
        "control_channel": next((c.number for c in channels if c.state == "control"), None),
        "downlink": status.downlink or None,
        "channels": [_channel(channel, view.supervised) for channel in channels],
        "calls": list(calls.values()),
        "interconnect": bool(view.site.interconnect),
        "linked": bool(view.site.downlinks),
        "stale": view.stale,
    }


def _channel(channel: pb.ChannelState, supervised: bool) -> Json:
    return {
        "number": channel.number,
        "state": channel.state,
        "causes": list(channel.causes),
        "partition": channel.partition or None,
        "use": air.KINDS.get(channel.call.kind),
        "supervised": supervised,
    }


def _call(call: pb.RadioCall, state: str, channel: int | None) -> Json:
    return {
        "id": call.id,
        "caller": call.caller,
        "state": state,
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
