"""What the fields of a line and its call mean, for everyone who reads them."""

from base64 import b32encode
from hashlib import blake2b
from typing import Literal, overload

from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.read_only import ReadOnlyCall, ReadOnlyLine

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
EVERYONE_REMINDED = 2  # A held call has this many `reminders` once its colleagues are told too.
FAULTS = ("open", "ground", "short", "leakage", "cut_cord")  # Supervision senses these at once.
OFF_HOOK = "off_hook"
# `field` can do these to a line and to a trunk. Only a test finds a line's last two.
LINE_DEFECTS = (*FAULTS, OFF_HOOK, "high_resistance", "no_tone")
TRUNK_DEFECTS = ("open", "high_resistance")

# These are the ways in which an edge can watch a line.
BY_TELEPHONE, BY_PBX, BY_TRUNK, BY_EDGE, BY_NOBODY = "telephone", "pbx", "trunk", "edge", "nobody"
WATCHES = BY_TELEPHONE, BY_PBX, BY_TRUNK, BY_EDGE, BY_NOBODY
# These say why a telephone's line is open.
UNREGISTERED, WRONG_PASSWORD = "unregistered", "wrong_password"
SIP_UNAVAILABLE = "sip_unavailable"  # This alarm means that no telephone can reach the exchange.
# These outages are no fault of a line, and count only in its availability.
SERVICE_DOWN, UNSUPERVISED = "service_down", "unsupervised"

LINE, TRUNK = "line/", "trunk/"  # A test's targets begin with one of these.
PASSED, FAILED, BUSY, UNTESTED, GONE = "passed", "failed", "busy", "untested", "gone"
NO_EDGE = "no_edge"  # An unsupervised line is untested for this cause.

REGISTERS = (
    *("peg_count_fire", "peg_count_police", "fire_trunk_overflow", "police_trunk_overflow"),
    *("overflow", "peg_count_trouble", "master_time_out", "peg_count_controller"),
    "second_trial_failures",
)

# Each class letter of a ticket is pulsed as this digit.
CLASS_DIGITS = {"E": "1", "P": "2", "R": "3", "T": "9"}

DEMAND_TOPIC, BOXES_TOPIC, PANEL_TOPIC = "demand", "boxes", "panel"
LIFTS_TOPIC, SUPERVISION_TOPIC = "lifts", "supervision"
ITEM = "panel"  # A status with one item has this key.


def lamps_topic(headquarters: str) -> str:
    return f"lamps-{headquarters}"


@overload
def live_call(line: pb.Line | None) -> pb.Call | None: ...
@overload
def live_call(line: ReadOnlyLine | None) -> ReadOnlyCall | None: ...
def live_call(line: ReadOnlyLine | None) -> ReadOnlyCall | None:
    if line is not None and WAITING <= (call := line.call).state < RELEASED:
        return call
    return None


def locked_out(line: ReadOnlyLine) -> bool:
    """Whether the handset has stayed lifted since its call was released."""
    return line.off_hook and line.call.state == RELEASED


def lockout(line: pb.Line) -> str | None:
    """Why a line is out of service, if it is."""
    if line.locked_by:
        return "dispatcher"
    return "fault" if line.trouble.kind else "released" if locked_out(line) else None


def trunk_name(headquarters: str, number: int) -> str:
    return f"{headquarters}/{number}"


def service(call: ReadOnlyCall | pb.Demand) -> Literal["fire", "police"]:
    return "police" if call.police else "fire"


def class_letter(call: ReadOnlyCall) -> str:
    return "R" if call.test else "P" if call.police else "E"


def call_id(line_set: str, seed: str) -> str:
    digest = blake2b(seed.encode(), digest_size=10).digest()
    return f"{line_set}-{b32encode(digest).decode().lower()}"


def lift_id(line_set: str, loop: pb.Loop) -> str:
    """The id of a lift's call, which its edge can work out before any line group has."""
    return call_id(line_set, f"{loop.box}\n{loop.lifted_ms}")


def line_set_of(call_id: str) -> str:
    """A call's id begins with its owner's place, so anyone can address the owner."""
    return call_id.rpartition("-")[0]
