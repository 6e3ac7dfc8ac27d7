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
FAULTS = ("open", "ground", "short")

# A ticket's class letter, and the digit that is pulsed for it.
CLASS_DIGITS = {"E": "1", "P": "2", "R": "3", "T": "9"}

DEMAND_TOPIC = "demand"


def lamps_topic(headquarters: str) -> str:
    return f"lamps-{headquarters}"


def live_call(line: pb.Line | None) -> pb.Call | None:
    if line is not None and WAITING <= (call := line.call).state < RELEASED:
        return call
    return None


def locked_out(line: pb.Line) -> bool:
    return line.off_hook and line.call.state == RELEASED


def service(call: pb.Call | pb.Demand) -> Literal["fire", "police"]:
    return "police" if call.police else "fire"


def class_letter(call: pb.Call) -> str:
    return "P" if call.police else "E"


def line_set_of(call_id: str) -> str:
    """A call's id begins with its owner's place, so anyone can address the owner."""
    return call_id.rpartition("-")[0]
