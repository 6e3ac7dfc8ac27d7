"""Types for a line's record through which mypy allows no write.

Each is the union of a message and a frozen class with the fields that may be read. The frozen
classes are never instantiated, so a read-only line is the message itself and costs nothing.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from tocsin.wire.reporting_pb2 import Call, CallerLocation, CallState, Line


@dataclass(frozen=True)
class _FrozenAgain:
    cause: str
    position: str
    at_us: int
    to: str


@dataclass(frozen=True)
class _FrozenCall:
    id: str
    police: bool
    test: bool
    state: CallState
    headquarters: str
    appearances: Sequence[str]
    trunk: int
    patched: bool
    position: str
    attended: bool
    identification: int
    identifying: bool
    verified: bool
    seized_at_us: int
    roll: str
    released_by: str
    location: str
    caller: str
    caller_location: CallerLocation
    again: _FrozenAgain
    passed_to: str
    held_at_us: int
    reminders: int
    SerializeToString: Callable[[], bytes]


@dataclass(frozen=True)
class _FrozenTrouble:
    kind: str
    began_ms: int
    cable: str


@dataclass(frozen=True)
class _FrozenFlaps:
    ticket_due: str


@dataclass(frozen=True)
class _FrozenSupervision:
    by: str
    edge: str
    since_ms: int
    lapsed_ms: int


@dataclass(frozen=True)
class _FrozenLine:
    box: str
    index: int
    number: str
    lift: str
    off_hook: bool
    fault: str
    fault_detail: str
    failed_test: str
    locked_by: str
    edge: str
    call: _FrozenCall
    trouble: _FrozenTrouble
    flaps: _FrozenFlaps
    supervision: _FrozenSupervision
    HasField: Callable[[str], bool]


ReadOnlyCall = Call | _FrozenCall
ReadOnlyLine = Line | _FrozenLine
