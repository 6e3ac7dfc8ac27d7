"""Keeps with a call what its edge says of the caller: a number, and a location that may move."""

from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.caller_locations import is_sound
from tocsin.wire.lines import live_call
from tocsin.wire.read_only import ReadOnlyLine

MAX_CALLER_CHARS = 100


def has_news(line: ReadOnlyLine, loop: pb.Loop) -> bool:
    """A loop that says nothing takes nothing away, and one that talks nonsense still rings."""
    if not (loop.lift and loop.lift == line.lift and live_call(line)):
        return False
    said = loop.caller_location
    return _is_another(line, loop) or (said != line.call.caller_location and is_sound(said))


def note_caller(draft: pb.Line, loop: pb.Loop) -> None:
    if not has_news(draft, loop):
        return
    if _is_another(draft, loop):
        draft.call.caller = loop.caller[:MAX_CALLER_CHARS]
        draft.call.ClearField("caller_location")
    if is_sound(loop.caller_location):
        draft.call.caller_location.CopyFrom(loop.caller_location)


def _is_another(line: ReadOnlyLine, loop: pb.Loop) -> bool:
    return loop.caller[:MAX_CALLER_CHARS] not in ("", line.call.caller)
