"""A call as the API shows it."""

from typing import Annotated, TypedDict

from tocsin.console.api.calls.caller_location import (
    CallerLocationJson,
    caller_location_json,
    scene_of,
)
from tocsin.console.api.times import time
from tocsin.console.core.console import Console
from tocsin.console.http.schemas import OneOf, Time
from tocsin.plan.model.box_numbers import own_digits
from tocsin.plan.model.boxes import Box
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.callers import without_callers
from tocsin.wire.incidents_pb2 import Scene
from tocsin.wire.lines import (
    ANSWERED,
    EVERYONE_REMINDED,
    HELD,
    STATE_NAMES,
    WAITING,
    line_set_of,
    service,
)
from tocsin.wire.voice_pb2 import Cord

ServiceName = Annotated[str, OneOf(("fire", "police"))]
_REMINDED = ("position", "everyone")
_CALLER_STATES = ("ringing", "connected", "silent", "ringing_back", "cut_off", "gone")


class ExtensionJson(TypedDict):
    headquarters: str | None
    number: str | None
    state: Annotated[str, OneOf(("ringing", "connected", "ended"))]
    position: str | None
    cause: str | None


class VoiceJson(TypedDict):
    state: Annotated[str, OneOf(_CALLER_STATES)] | None
    caller: Annotated[str | None, "The number of a caller who is no box. It is null for a viewer."]
    digits: Annotated[str, "The last that the caller keyed. It is empty for a viewer."]
    cause: str | None
    forwarded: bool
    recording: bool
    recorder_stopped: bool
    extension: ExtensionJson | None
    split: Annotated[str, OneOf(("caller", "far"))] | None


class AgainJson(TypedDict):
    cause: Annotated[str, OneOf(("transfer", "vanished", "pass"))]
    position: str
    at: Time


class PassJson(TypedDict):
    to: Annotated[str, "The position that it was passed to."]
    waiting: Annotated[bool, "Whether it still rings there alone. If not, it rings for everyone."]


class HoldJson(TypedDict):
    since: Time
    reminder: Annotated[
        Annotated[str, OneOf(_REMINDED)] | None, "Who is being reminded that the hold is long."
    ]


class CallJson(TypedDict):
    id: str
    box: str
    location: str
    scene: Annotated[str, "The location for an incident or an alert. It never names the caller."]
    latitude: Annotated[float | None, "Where the caller is said to be, or else where the box is."]
    longitude: float | None
    caller_location: Annotated[CallerLocationJson | None, "What a PBX or the carrier sent."]
    number: Annotated[str, "The box's four digits, from the line's record."]
    service: Annotated[
        ServiceName, "What the caller chose. A town with no fire headquarters has only `police`."
    ]
    headquarters: Annotated[str, "Where it rings or was answered, or else its first choice."]
    appearances: Annotated[list[str], "Every headquarters that may answer it."]
    state: Annotated[str, OneOf(("waiting", "ringing", "answered", "held", "released"))]
    trunk: Annotated[
        str | None, "Such as `north/fire/1`. A call that waits or is on a direct line has none."
    ]
    patched: Annotated[bool, "Whether it was rung with no controller."]
    test: Annotated[bool, "Whether the test frame placed it."]
    position: Annotated[str | None, "The position that has it."]
    again: Annotated[AgainJson | None, "Why it is ringing again, after it was answered."]
    passed: Annotated[PassJson | None, "Set while it rings after a pass."]
    hold: Annotated[HoldJson | None, "Set while it is held."]
    display: Annotated[str | None, "The four digits, once it is answered."]
    verified: Annotated[bool, "Whether the displayed number arrived whole."]
    failure_pattern: Annotated[bool, "Whether the displayed number failed to arrive whole."]
    off_hook: Annotated[bool, "Whether the handset is lifted."]
    voice: Annotated[VoiceJson | None, "Its telephone and the dispatcher's cord."]
    lifts: Annotated[int, "How often the handset has been lifted."]
    since: Annotated[Time, "When the call began."]
    stale: Annotated[bool, "Whether its line group is down."]
    unconfirmed: Annotated[
        bool,
        "Whether its box was lifted while its line group is down. Its `number` is then only the "
        "id's own digits, or `----`.",
    ]


def whereabouts(
    core: Console, box_id: str, call: pb.Call | pb.CallRecord
) -> tuple[str, Box | None, Scene]:
    """Gives a call's location, its box unless that is only an incoming line, and its scene."""
    listing = core.plant.boxes.find(box_id)
    box = listing.box if listing and not is_incoming_line(core, box_id) else None
    location = call.location or (listing.box.location if listing else "")
    return location, box, scene_of(location or f"Box {box_id}", box, call.caller_location)


def call_json(core: Console, line: pb.Line) -> CallJson:
    call = line.call
    line_set = line_set_of(call.id)
    location, box, scene = whereabouts(core, line.box, call)
    place = scene if scene.HasField("latitude") else box
    shown = call.state in (ANSWERED, HELD)
    return {
        "id": call.id,
        "box": line.box,
        "location": location,
        "scene": scene.location,
        "latitude": place.latitude if place else None,
        "longitude": place.longitude if place else None,
        "caller_location": caller_location_json(call.caller_location),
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
        "passed": {"to": again.to, "waiting": bool(call.passed_to)}
        if again.to and not call.position
        else None,
        "hold": _hold(call),
        "display": line.number if shown else None,
        "verified": call.verified,
        "failure_pattern": shown and not (call.verified or call.identifying),
        "off_hook": line.off_hook,
        "voice": _voice(core, line),
        "lifts": call.lifts,
        "since": time(call.seized_at_us / 1e6),
        "stale": core.views[line_set].stale,
        "unconfirmed": False,
    }


def _hold(call: pb.Call) -> HoldJson | None:
    if not call.held_at_us:
        return None
    reminder = (None, *_REMINDED)[min(call.reminders, EVERYONE_REMINDED)]
    return {"since": time(call.held_at_us / 1e6), "reminder": reminder}


def call_for_viewer(call: CallJson) -> CallJson:
    """A caller may key their own number, and be the occupant of their address."""
    shown = call.copy()
    shown["location"] = without_callers(call["location"])
    if voice := call["voice"]:
        shown["voice"] = voice | {"caller": None, "digits": ""}
    if said := call["caller_location"]:
        shown["caller_location"] = said | {"occupant": None}
    return shown


def is_incoming_line(core: Console, box: str) -> bool:
    """Such a box stands for a line of the trunk, so its place says nothing of the caller's."""
    return core.io.plan.sip is not None and box in core.io.plan.sip.incoming


def can_record(core: Console) -> bool:
    beat = core.alarms.heartbeats.get(names.RECORDER)
    if beat is None or core.io.is_down(names.RECORDER):
        return False
    return not any(alarm.kind == "recording_failed" for alarm in beat.alarms)


def unconfirmed_json(core: Console, lift: pb.Lift) -> CallJson:
    """Shows a lift as a waiting call, since nobody can answer it until its line group has it."""
    loop = lift.loop
    listing = core.plant.boxes.find(loop.box)
    waiting = pb.Call(
        id=lift.id,
        police=lift.police,
        state=WAITING,
        headquarters=lift.appearances[0],
        appearances=lift.appearances,
        seized_at_us=loop.lifted_ms * 1000,
        lifts=1,
        location=loop.unlisted,
        caller=loop.caller,
        caller_location=loop.caller_location,
    )
    number = (listing and own_digits(loop.box)) or "----"
    line = pb.Line(box=loop.box, number=number, off_hook=loop.off_hook, call=waiting)
    line.edge = names.SIP if loop.watch else ""  # This gives it a `voice` from the start.
    return call_json(core, line) | {"unconfirmed": True}


def listed_call(core: Console, call_id: str) -> CallJson | None:
    """The live or unconfirmed call that has this id, if there is one."""
    if line := core.calls.get(call_id):
        return call_json(core, line)
    return unconfirmed_json(core, lift) if (lift := core.unconfirmed(call_id)) else None


def _voice(core: Console, line: pb.Line) -> VoiceJson | None:
    if (plan := core.io.plan.sip) is None:
        return None
    cord = core.cords.items.get(line.call.id)
    if not (cord or line.edge == names.SIP):
        return None
    cord, lost = cord or Cord(caller_state="ringing"), core.io.is_down(names.SIP)
    far = cord.extension
    extension: ExtensionJson = {
        "headquarters": far.headquarters or None,
        "number": far.number or None,
        "state": "ended" if lost else far.state,
        "position": far.position or None,
        "cause": "cut off" if lost else far.cause or None,
    }
    caller_state = "cut_off" if lost and line.off_hook else cord.caller_state
    return {
        "state": caller_state if cord.caller_state else None,
        "caller": cord.caller or line.call.caller or None,
        "cause": cord.cause or None,
        "digits": cord.digits,
        "forwarded": cord.forwarded,
        "recording": plan.record and can_record(core) and not (cord.recorder_stopped or lost),
        "recorder_stopped": cord.recorder_stopped,
        "extension": extension if far.state else None,
        "split": cord.split or None,
    }


def calls_json(core: Console) -> list[CallJson]:
    since = {lift.id: lift.loop.lifted_ms * 1000 for lift in core.lifts}
    since |= {call_id: line.call.seized_at_us for call_id, line in core.calls.items()}
    return [
        shown for each in sorted(since, key=since.__getitem__) if (shown := listed_call(core, each))
    ]
