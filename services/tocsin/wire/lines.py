"""What the fields of a line and its call mean, for everyone who reads them."""

from typing import Literal

from tocsin.wire import reporting_pb2 as pb

WAITING = pb.CALL_STATE_WAITING
RINGING = pb.CALL_STATE_RINGING
ANSWERED = pb.CALL_STATE_ANSWERED
HELD = pb.CALL_STATE_HELD
RELEASED = pb.CALL_STATE_RELEASED

STATE_NAMES = {
    WAITING: "waiting",
    RINGING: "ringing",
    ANSWERED: "answered",
    HELD: "held",
    RELEASED: "released",
}
SIGNALS = {RINGING: "flashing", ANSWERED: "steady", HELD: "winking"}
FAULTS = ("open", "ground", "short", "leakage", "cut_cord")  # which supervision senses at once
OFF_HOOK = "off_hook"
# What `field` can do to a line, the last two being found only by a test, and to a trunk.
LINE_DEFECTS = (*FAULTS, OFF_HOOK, "high_resistance", "no_tone")
TRUNK_DEFECTS = ("open", "high_resistance")

LINE, TRUNK = "line/", "trunk/"  # how a test's targets begin
PASSED, FAILED, BUSY, UNTESTED, GONE = "passed", "failed", "busy", "untested", "gone"

REGISTERS = (
    *("peg_count_fire", "peg_count_police", "fire_trunk_overflow", "police_trunk_overflow"),
    *("overflow", "peg_count_trouble", "master_time_out", "peg_count_controller"),
    "second_trial_failures",
)

# A ticket's class letter, and the digit that is pulsed for it.
CLASS_DIGITS = {"E": "1", "P": "2", "R": "3", "T": "9"}

DEMAND_TOPIC, BOXES_TOPIC, PANEL_TOPIC = "demand", "boxes", "panel"
ITEM = "panel"  # the key, where a status has one item


def lamps_topic(headquarters: str) -> str:
    return f"lamps-{headquarters}"


def live_call(line: pb.Line | None) -> pb.Call | None:
    if line is not None and WAITING <= (call := line.call).state < RELEASED:
        return call
    return None


def locked_out(line: pb.Line) -> bool:
    """Since its call was released."""
    return line.off_hook and line.call.state == RELEASED


def lockout(line: pb.Line) -> str | None:
    """Why a line is out of service, if it is."""
    if line.locked_by:
        return "dispatcher"
    return "fault" if line.trouble.kind else "released" if locked_out(line) else None


def trunk_name(headquarters: str, number: int) -> str:
    return f"{headquarters}/{number}"


def service(call: pb.Call | pb.Demand) -> Literal["fire", "police"]:
    return "police" if call.police else "fire"


def class_letter(call: pb.Call) -> str:
    return "R" if call.test else "P" if call.police else "E"


def line_set_of(call_id: str) -> str:
    """A call's id begins with its owner's place, so anyone can address the owner."""
    return call_id.rpartition("-")[0]
