"""The API's JSON shapes."""

from datetime import UTC, datetime
from functools import lru_cache

from tocsin.console.desk import Desk
from tocsin.plan.model import Box
from tocsin.runtime.alarms import alarm_id, occurrence
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import (
    ANSWERED,
    HELD,
    STATE_NAMES,
    line_set_of,
    live_call,
    locked_out,
    service,
)
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, Alarm

Json = dict[str, object]


@lru_cache(maxsize=1024)  # a call is shown again at each of its changes
def time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")[:-6] + "Z"


def call(desk: Desk, line: pb.Line) -> Json:
    call = line.call
    line_set = line_set_of(call.id)
    listed = desk.io.plan.boxes.get(line.box)
    shown = call.state in (ANSWERED, HELD)
    return {
        "id": call.id,
        "box": line.box,
        "location": listed[1].location if listed else "",
        "service": service(call),
        "headquarters": call.headquarters,
        "appearances": list(call.appearances),
        "state": STATE_NAMES[call.state],
        "trunk": f"{line_set}/{call.headquarters}/{call.trunk}" if call.trunk else None,
        "patched": call.patched,
        "position": call.position or None,
        "display": line.number if shown else None,
        "verified": call.verified,
        "failure_pattern": shown and not (call.verified or call.identifying),
        "off_hook": line.off_hook,
        "lifts": call.lifts,
        "since": time(call.seized_at_us / 1e6),
        "stale": desk.views[line_set].stale,
    }


def calls(desk: Desk) -> list[Json]:
    lines = sorted(desk.calls.values(), key=lambda line: line.call.seized_at_us)
    return [call(desk, line) for line in lines]


def box(desk: Desk, line_set: str, box: Box, number: str | None) -> Json:
    view = desk.views[line_set]
    line = view.items.get(box.id)
    call = live_call(line)
    return {
        "id": box.id,
        "location": box.location,
        "latitude": box.latitude,
        "longitude": box.longitude,
        "line_set": line_set,
        "number": number,
        "state": "calling" if call else "locked_out" if line and locked_out(line) else "idle",
        "call": call.id if call else None,
        "off_hook": bool(line and line.off_hook),
        "ringing_tone": bool(line and line.ringing_tone),
        "fault": (line.fault or None) if line else None,
        "stale": view.stale,
    }


def ticket(seq: int, ticket: pb.Ticket) -> Json:
    return {
        "seq": seq,
        "call": ticket.call,
        "box": ticket.box,
        "number": ticket.number,
        "location": ticket.location,
        "headquarters": ticket.headquarters,
        "class": ticket.class_letter,
        "suffix": ticket.suffix or None,
        "at": time(ticket.at_ms / 1000),
        "text": ticket.text,
    }


def alarm(alarm: Alarm) -> Json:
    return {
        "id": alarm_id(alarm),
        "kind": alarm.kind,
        "source": alarm.source,
        "severity": "major" if alarm.severity == SEVERITY_MAJOR else "minor",
        "text": alarm.text,
        "since": time(alarm.since_ms / 1000),
    }


def alarms(desk: Desk) -> list[Json]:
    acknowledged = set(desk.history_state.acknowledged)
    standing = sorted(desk.watch.standing().values(), key=lambda item: item[0].since_ms)
    return [
        alarm(raised) | {"acknowledged": occurrence(raised) in acknowledged, "stale": stale}
        for raised, stale in standing
    ]


def lamp(lamp: pb.Lamp) -> Json:
    return {
        "call": lamp.call,
        "box": lamp.box,
        "signal": lamp.signal,
        "position": lamp.position or None,
        "disconnect": lamp.disconnect,
        "stale": lamp.stale,
    }
