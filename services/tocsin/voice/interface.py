"""All that the SIP edge and the mixer may ask of the exchange, and the data that they share."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from tocsin.plan.ground import GroundPoint
from tocsin.plan.model.telephony import Telephony
from tocsin.runtime.core import Io
from tocsin.voice.routes import CallRouting
from tocsin.wire.reporting_pb2 import CallerLocation
from tocsin.wire.voice_pb2 import Callee, Farewell, Jack, Mouth, Phone, StoredLeg

CUT_OFF = "cut off"  # This is why a leg ends if it cannot be resumed after a restart.


def _nothing(*_: object) -> None:
    pass


@dataclass(eq=False)
class Leg:
    """The part of a call between the exchange and one telephone."""

    id: str
    outgoing: bool
    up: bool = False
    over: bool = False
    early: bool = False  # The telephone sends sound before it answers.
    silent: bool = False  # The telephone sends no sound, and may be dead.
    in_doubt: bool = False  # It is from before a restart, and the telephone may have left it.
    on_confirmed: Callable[[], object] = _nothing  # It is no longer in doubt.
    on_progress: Callable[[], object] = _nothing  # The other side is working on our call.
    on_up: Callable[[], object] = _nothing
    on_end: Callable[[str], object] = _nothing  # It gets the cause, unless we ended the leg.
    on_digit: Callable[[str], object] = _nothing
    on_hold: Callable[[str], object] = _nothing  # It gets the key that is down, and then "".
    on_tone: Callable[[], object] = _nothing
    on_refused: Callable[[str], object] = _nothing  # The dialled service failed to take the call.
    on_location: Callable[[CallerLocation], object] = _nothing  # A later request has brought one.


class Order(NamedTuple):
    """One thing that the exchange wants the SIP edge to do."""

    verb: Literal["ring", "answer", "end", "dial", "digits", "options", "farewell", "resume"]
    subject: str  # This is a leg's id.
    text: str = ""  # By verb, this is digits, a SIP status, or the name to call from.
    callee: Callee | None = None
    auto_answer: bool = False
    farewell: Farewell | None = None  # This message ends a call from before a restart.
    for_service: bool = False  # Such a call gives way to calls for help.
    cadence: str = ""
    then: Callable[[int], object] = _nothing  # It gets the status that answers an OPTIONS.
    stored: StoredLeg | None = None  # This is the call to resume.


@dataclass(frozen=True)
class Conference:
    """Who hears whom in one box's call. `caller` and `far` hold the ids of legs."""

    caller: str = ""
    far: tuple[str, ...] = ()
    position: str = ""  # This position's headset speaks. It is empty while the call is on hold.
    tie: str = ""  # This position is at the far end of the tie line.
    split: str = ""
    caller_tone: str = ""  # It is "ringing", "hold" or "test".
    position_tone: str = ""
    recorded: bool = False


class BridgeMember(Protocol):
    wanted: Jack | None
    leg: Leg | None


class LegEvents(Protocol):
    """The edge takes its orders from here, and reports what each telephone does."""

    by_id: dict[str, Leg]
    orders: list[Order]

    def answer_within(self, leg_id: str, seconds: float) -> None: ...
    def proceeding(self, leg_id: str, early_media: bool) -> None: ...
    def answered(self, leg_id: str) -> None: ...
    def ended(self, leg_id: str, cause: str) -> None: ...
    def keyed(self, leg_id: str, digit: str) -> None: ...
    def held(self, leg_id: str, digit: str) -> None: ...
    def silenced(self, leg_id: str, silent: bool) -> None: ...
    def toned(self, leg_id: str) -> None: ...
    def located(self, leg_id: str, location: CallerLocation) -> None: ...
    def keep(self, leg_id: str, farewell: Farewell) -> None: ...
    def store(self, leg_id: str, stored: StoredLeg) -> None: ...
    def taken_up(self, leg_id: str) -> None: ...
    def confirmed(self, leg_id: str) -> None: ...
    def lost(self, leg_id: str, why: str) -> None: ...


class Registrations(Protocol):
    by_box: dict[str, Phone]

    def is_bound(self, address: tuple[str, int]) -> bool: ...
    def register(self, box: str, binding: Callee, seconds: int) -> None: ...
    def refused(self, box: str) -> None: ...


class RefusalAlarms(Protocol):
    def note(self, source: str, cause: str, sure: bool = True) -> None: ...
    def expect(self, key: str, source: str, cause: str, sure: bool) -> None: ...
    def answered(self, *keys: str) -> None: ...
    def clear(self, *sources: str) -> None: ...


class ExchangeCore(Protocol):
    """The edge reads these directly, and calls what changes the exchange through `Shell.call`."""

    io: Io
    plan: Telephony
    routes: CallRouting
    conferences: dict[str, Conference]
    on_mouth: Callable[[str, Mouth], object]

    @property
    def legs(self) -> LegEvents: ...
    @property
    def phones(self) -> Registrations: ...
    @property
    def refusals(self) -> RefusalAlarms: ...
    @property
    def bridges(self) -> Mapping[str, Collection[BridgeMember]]: ...
    def is_listed(self, box: str, or_retired: bool = False) -> bool: ...
    def middle_of_town(self) -> GroundPoint | None: ...
    def invited(
        self,
        user: str,
        dialled: str,
        back: Callee,
        via: str,
        location: CallerLocation | None = None,
    ) -> Leg | str: ...
