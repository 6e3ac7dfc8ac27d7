"""The API's JSON shapes."""

from collections import defaultdict
from datetime import UTC, datetime
from functools import lru_cache

from tocsin.console.core.console import Console
from tocsin.plan.model import Box
from tocsin.plan.numbers import own_digits
from tocsin.runtime.alarms import alarm_id, occurrence
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.alarm_classes import alarm_class
from tocsin.wire.lines import (
    ANSWERED,
    HELD,
    STATE_NAMES,
    WAITING,
    line_set_of,
    live_call,
    lockout,
    service,
)
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, Alarm
from tocsin.wire.voice_pb2 import Cord

Json = dict[str, object]


@lru_cache(maxsize=1024)  # a call is shown again at each of its changes
def time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")[:-6] + "Z"


def moment(ms: int) -> str | None:
    return time(ms / 1000) if ms else None


def call(desk: Console, line: pb.Line) -> Json:
    call = line.call
    line_set = line_set_of(call.id)
    listing = None if call.location else desk.plant.boxes.find(line.box)
    shown = call.state in (ANSWERED, HELD)
    return {
        "id": call.id,
        "box": line.box,
        "location": listing.box.location if listing else call.location,
        "service": service(call),
        "headquarters": call.headquarters,
        "appearances": list(call.appearances),
        "state": STATE_NAMES[call.state],
        "trunk": f"{line_set}/{call.headquarters}/{call.trunk}" if call.trunk else None,
        "patched": call.patched,
        "test": call.test,
        "position": call.position or None,
        "number": line.number,
        "again": {"cause": again.cause, "position": again.position, "at": time(again.at_us / 1e6)}
        if (again := call.again).cause
        else None,
        "display": line.number if shown else None,
        "verified": call.verified,
        "failure_pattern": shown and not (call.verified or call.identifying),
        "off_hook": line.off_hook,
        "voice": _voice(desk, line),
        "lifts": call.lifts,
        "since": time(call.seized_at_us / 1e6),
        "stale": desk.views[line_set].stale,
        "unconfirmed": False,
    }


def can_record(desk: Console) -> bool:
    beat = desk.watch.heartbeats.get(names.RECORDER)
    if beat is None or desk.io.is_down(names.RECORDER):
        return False
    return not any(alarm.kind == "recording_failed" for alarm in beat.alarms)


def unconfirmed(desk: Console, lift: pb.Lift) -> Json:
    """As a call that waits, since nobody can answer it until its line group has it."""
    loop = lift.loop
    listing = desk.plant.boxes.find(loop.box)
    waiting = pb.Call(
        id=lift.id,
        police=lift.police,
        state=WAITING,
        headquarters=lift.appearances[0],
        appearances=lift.appearances,
        seized_at_us=loop.lifted_ms * 1000,
        lifts=1,
        location=loop.unlisted,
    )
    number = (listing and own_digits(loop.box)) or "----"
    line = pb.Line(box=loop.box, number=number, off_hook=loop.off_hook, call=waiting)
    line.edge = names.SIP if loop.watch else ""  # so that it has a `voice` from the start
    return call(desk, line) | {"unconfirmed": True}


def listed(desk: Console, call_id: str) -> Json | None:
    """A live call or an unconfirmed one, if there is such."""
    if line := desk.calls.get(call_id):
        return call(desk, line)
    return unconfirmed(desk, lift) if (lift := desk.unconfirmed(call_id)) else None


def _voice(desk: Console, line: pb.Line) -> Json | None:
    cord, plan = desk.cords.items.get(line.call.id), desk.io.plan.sip
    if plan is None or not (cord or line.edge == names.SIP):
        return None
    cord, lost = cord or Cord(caller_state="ringing"), desk.io.is_down(names.SIP)
    far = cord.extension
    extension = {
        "headquarters": far.headquarters or None,
        "number": far.number or None,
        "state": "ended" if lost else far.state,
        "position": far.position or None,
        "cause": "cut off" if lost else far.cause or None,
    }
    caller_state = "cut_off" if lost and line.off_hook else cord.caller_state
    return {
        "state": caller_state if cord.caller_state else None,
        "caller": cord.caller or None,
        "cause": cord.cause or None,
        "digits": cord.digits,
        "forwarded": cord.forwarded,
        "recording": plan.record and can_record(desk) and not (cord.recorder_stopped or lost),
        "recorder_stopped": cord.recorder_stopped,
        "extension": extension if far.state else None,
        "split": cord.split or None,
    }


def calls(desk: Console) -> list[Json]:
    since = {lift.id: lift.loop.lifted_ms * 1000 for lift in desk.lifts}
    since |= {call_id: line.call.seized_at_us for call_id, line in desk.calls.items()}
    return [shown for each in sorted(since, key=since.__getitem__) if (shown := listed(desk, each))]


def positions(desk: Console) -> list[Json]:
    users: defaultdict[str, set[str]] = defaultdict(set)
    grouped: defaultdict[str, set[str]] = defaultdict(set)
    for seat in desk.seats.all():
        users[seat.position].add(seat.user)
        for other in seat.grouped:
            grouped[other].add(seat.position)
    return [
        {
            "name": name,
            "headquarters": hq.name,
            "service": hq.service,
            "staffed": name in users or name in grouped,
            "seated": name in users,
            "users": sorted(filter(None, users.get(name, ()))),
            "grouped_with": sorted(grouped.get(name, ())),
        }
        for name, hq in desk.io.plan.positions.items()
        if name in hq.positions
    ]


def box(desk: Console, line_set: str, box: Box, number: str | None) -> Json:
    view = desk.views[line_set]
    line = view.items.get(box.id)
    call, barred = live_call(line), lockout(line) if line else None
    return {
        "id": box.id,
        "location": box.location,
        "latitude": box.latitude,
        "longitude": box.longitude,
        "line_set": line_set,
        "number": number,
        "state": "calling" if call else "locked_out" if barred else "idle",
        "lockout": barred,
        "locked_by": (line.locked_by or None) if line else None,
        "call": call.id if call else None,
        "off_hook": bool(line and line.off_hook),
        "ringing_tone": bool(line and line.ringing_tone),
        "fault": (line.trouble.kind or None) if line else None,
        "fault_since": moment(line.trouble.began_ms) if line else None,
        "cable": (line.trouble.cable or None) if line else None,
        "supervised": bool(watch := desk.plant.supervised_by(line_set, box.id)),
        "supervised_by": watch,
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
        "trouble": ticket.trouble or None,
        "recording": f"/api/v1/recordings/{ticket.call}.wav" if ticket.voice else None,
    }


def alarm(alarm: Alarm) -> Json:
    return {
        "id": alarm_id(alarm),
        "kind": alarm.kind,
        "source": alarm.source,
        "severity": "major" if alarm.severity == SEVERITY_MAJOR else "minor",
        "class": alarm_class(alarm.kind),
        "text": alarm.text,
        "since": time(alarm.since_ms / 1000),
    }


def alarms(desk: Console) -> list[Json]:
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
        "unconfirmed": lamp.unconfirmed,
    }
