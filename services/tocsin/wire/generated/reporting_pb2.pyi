from tocsin.wire import options_pb2 as _options_pb2
from tocsin.wire import runtime_pb2 as _runtime_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class CallState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    CALL_STATE_UNSPECIFIED: _ClassVar[CallState]
    CALL_STATE_WAITING: _ClassVar[CallState]
    CALL_STATE_RINGING: _ClassVar[CallState]
    CALL_STATE_ANSWERED: _ClassVar[CallState]
    CALL_STATE_HELD: _ClassVar[CallState]
    CALL_STATE_RELEASED: _ClassVar[CallState]

class LoopOutcome(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    LOOP_OUTCOME_UNSPECIFIED: _ClassVar[LoopOutcome]
    LOOP_OUTCOME_IDLE: _ClassVar[LoopOutcome]
    LOOP_OUTCOME_CALL: _ClassVar[LoopOutcome]
    LOOP_OUTCOME_LOCKED_OUT: _ClassVar[LoopOutcome]
    LOOP_OUTCOME_GUARDING: _ClassVar[LoopOutcome]
    LOOP_OUTCOME_NOT_STORED: _ClassVar[LoopOutcome]
    LOOP_OUTCOME_UNKNOWN_BOX: _ClassVar[LoopOutcome]

class Action(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    ACTION_UNSPECIFIED: _ClassVar[Action]
    ACTION_ANSWER: _ClassVar[Action]
    ACTION_HOLD: _ClassVar[Action]
    ACTION_RELEASE: _ClassVar[Action]
    ACTION_REDISPLAY: _ClassVar[Action]
    ACTION_TRANSFER: _ClassVar[Action]
    ACTION_PASS: _ClassVar[Action]
    ACTION_TAKE: _ClassVar[Action]

class Refusal(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    REFUSAL_UNSPECIFIED: _ClassVar[Refusal]
    REFUSAL_NO_SUCH_CALL: _ClassVar[Refusal]
    REFUSAL_TAKEN: _ClassVar[Refusal]
    REFUSAL_WRONG_STATE: _ClassVar[Refusal]
    REFUSAL_WRONG_BOARD: _ClassVar[Refusal]
    REFUSAL_NO_SUCH_BOX: _ClassVar[Refusal]
    REFUSAL_TRUNK_BUSY: _ClassVar[Refusal]
CALL_STATE_UNSPECIFIED: CallState
CALL_STATE_WAITING: CallState
CALL_STATE_RINGING: CallState
CALL_STATE_ANSWERED: CallState
CALL_STATE_HELD: CallState
CALL_STATE_RELEASED: CallState
LOOP_OUTCOME_UNSPECIFIED: LoopOutcome
LOOP_OUTCOME_IDLE: LoopOutcome
LOOP_OUTCOME_CALL: LoopOutcome
LOOP_OUTCOME_LOCKED_OUT: LoopOutcome
LOOP_OUTCOME_GUARDING: LoopOutcome
LOOP_OUTCOME_NOT_STORED: LoopOutcome
LOOP_OUTCOME_UNKNOWN_BOX: LoopOutcome
ACTION_UNSPECIFIED: Action
ACTION_ANSWER: Action
ACTION_HOLD: Action
ACTION_RELEASE: Action
ACTION_REDISPLAY: Action
ACTION_TRANSFER: Action
ACTION_PASS: Action
ACTION_TAKE: Action
REFUSAL_UNSPECIFIED: Refusal
REFUSAL_NO_SUCH_CALL: Refusal
REFUSAL_TAKEN: Refusal
REFUSAL_WRONG_STATE: Refusal
REFUSAL_WRONG_BOARD: Refusal
REFUSAL_NO_SUCH_BOX: Refusal
REFUSAL_TRUNK_BUSY: Refusal

class Call(_message.Message):
    __slots__ = ("id", "police", "state", "headquarters", "appearances", "trunk", "patched", "position", "identification", "identifying", "verified", "seized_at_us", "lifts", "roll", "released_by", "location", "test", "attended", "again", "passed_to", "held_at_us", "reminders", "steps", "steps_left_out", "caller", "caller_location")
    ID_FIELD_NUMBER: _ClassVar[int]
    POLICE_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    HEADQUARTERS_FIELD_NUMBER: _ClassVar[int]
    APPEARANCES_FIELD_NUMBER: _ClassVar[int]
    TRUNK_FIELD_NUMBER: _ClassVar[int]
    PATCHED_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    IDENTIFICATION_FIELD_NUMBER: _ClassVar[int]
    IDENTIFYING_FIELD_NUMBER: _ClassVar[int]
    VERIFIED_FIELD_NUMBER: _ClassVar[int]
    SEIZED_AT_US_FIELD_NUMBER: _ClassVar[int]
    LIFTS_FIELD_NUMBER: _ClassVar[int]
    ROLL_FIELD_NUMBER: _ClassVar[int]
    RELEASED_BY_FIELD_NUMBER: _ClassVar[int]
    LOCATION_FIELD_NUMBER: _ClassVar[int]
    TEST_FIELD_NUMBER: _ClassVar[int]
    ATTENDED_FIELD_NUMBER: _ClassVar[int]
    AGAIN_FIELD_NUMBER: _ClassVar[int]
    PASSED_TO_FIELD_NUMBER: _ClassVar[int]
    HELD_AT_US_FIELD_NUMBER: _ClassVar[int]
    REMINDERS_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    STEPS_LEFT_OUT_FIELD_NUMBER: _ClassVar[int]
    CALLER_FIELD_NUMBER: _ClassVar[int]
    CALLER_LOCATION_FIELD_NUMBER: _ClassVar[int]
    id: str
    police: bool
    state: CallState
    headquarters: str
    appearances: _containers.RepeatedScalarFieldContainer[str]
    trunk: int
    patched: bool
    position: str
    identification: int
    identifying: bool
    verified: bool
    seized_at_us: int
    lifts: int
    roll: str
    released_by: str
    location: str
    test: bool
    attended: bool
    again: Again
    passed_to: str
    held_at_us: int
    reminders: int
    steps: _containers.RepeatedCompositeFieldContainer[CallStep]
    steps_left_out: int
    caller: str
    caller_location: CallerLocation
    def __init__(self, id: _Optional[str] = ..., police: _Optional[bool] = ..., state: _Optional[_Union[CallState, str]] = ..., headquarters: _Optional[str] = ..., appearances: _Optional[_Iterable[str]] = ..., trunk: _Optional[int] = ..., patched: _Optional[bool] = ..., position: _Optional[str] = ..., identification: _Optional[int] = ..., identifying: _Optional[bool] = ..., verified: _Optional[bool] = ..., seized_at_us: _Optional[int] = ..., lifts: _Optional[int] = ..., roll: _Optional[str] = ..., released_by: _Optional[str] = ..., location: _Optional[str] = ..., test: _Optional[bool] = ..., attended: _Optional[bool] = ..., again: _Optional[_Union[Again, _Mapping]] = ..., passed_to: _Optional[str] = ..., held_at_us: _Optional[int] = ..., reminders: _Optional[int] = ..., steps: _Optional[_Iterable[_Union[CallStep, _Mapping]]] = ..., steps_left_out: _Optional[int] = ..., caller: _Optional[str] = ..., caller_location: _Optional[_Union[CallerLocation, _Mapping]] = ...) -> None: ...

class CallStep(_message.Message):
    __slots__ = ("what", "at_ms", "position", "user", "other")
    WHAT_FIELD_NUMBER: _ClassVar[int]
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    USER_FIELD_NUMBER: _ClassVar[int]
    OTHER_FIELD_NUMBER: _ClassVar[int]
    what: str
    at_ms: int
    position: str
    user: str
    other: str
    def __init__(self, what: _Optional[str] = ..., at_ms: _Optional[int] = ..., position: _Optional[str] = ..., user: _Optional[str] = ..., other: _Optional[str] = ...) -> None: ...

class CallerLocation(_message.Message):
    __slots__ = ("latitude", "longitude", "address", "radius", "outline", "method", "given_by", "occupant", "doubt")
    LATITUDE_FIELD_NUMBER: _ClassVar[int]
    LONGITUDE_FIELD_NUMBER: _ClassVar[int]
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    RADIUS_FIELD_NUMBER: _ClassVar[int]
    OUTLINE_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    GIVEN_BY_FIELD_NUMBER: _ClassVar[int]
    OCCUPANT_FIELD_NUMBER: _ClassVar[int]
    DOUBT_FIELD_NUMBER: _ClassVar[int]
    latitude: float
    longitude: float
    address: str
    radius: float
    outline: _containers.RepeatedScalarFieldContainer[float]
    method: str
    given_by: str
    occupant: str
    doubt: str
    def __init__(self, latitude: _Optional[float] = ..., longitude: _Optional[float] = ..., address: _Optional[str] = ..., radius: _Optional[float] = ..., outline: _Optional[_Iterable[float]] = ..., method: _Optional[str] = ..., given_by: _Optional[str] = ..., occupant: _Optional[str] = ..., doubt: _Optional[str] = ...) -> None: ...

class CallRecord(_message.Message):
    __slots__ = ("id", "box", "number", "location", "police", "headquarters", "lifted_ms", "steps", "steps_left_out", "voice", "caller", "caller_location")
    ID_FIELD_NUMBER: _ClassVar[int]
    BOX_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    LOCATION_FIELD_NUMBER: _ClassVar[int]
    POLICE_FIELD_NUMBER: _ClassVar[int]
    HEADQUARTERS_FIELD_NUMBER: _ClassVar[int]
    LIFTED_MS_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    STEPS_LEFT_OUT_FIELD_NUMBER: _ClassVar[int]
    VOICE_FIELD_NUMBER: _ClassVar[int]
    CALLER_FIELD_NUMBER: _ClassVar[int]
    CALLER_LOCATION_FIELD_NUMBER: _ClassVar[int]
    id: str
    box: str
    number: str
    location: str
    police: bool
    headquarters: str
    lifted_ms: int
    steps: _containers.RepeatedCompositeFieldContainer[CallStep]
    steps_left_out: int
    voice: bool
    caller: str
    caller_location: CallerLocation
    def __init__(self, id: _Optional[str] = ..., box: _Optional[str] = ..., number: _Optional[str] = ..., location: _Optional[str] = ..., police: _Optional[bool] = ..., headquarters: _Optional[str] = ..., lifted_ms: _Optional[int] = ..., steps: _Optional[_Iterable[_Union[CallStep, _Mapping]]] = ..., steps_left_out: _Optional[int] = ..., voice: _Optional[bool] = ..., caller: _Optional[str] = ..., caller_location: _Optional[_Union[CallerLocation, _Mapping]] = ...) -> None: ...

class Again(_message.Message):
    __slots__ = ("cause", "position", "at_us", "to")
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    AT_US_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    cause: str
    position: str
    at_us: int
    to: str
    def __init__(self, cause: _Optional[str] = ..., position: _Optional[str] = ..., at_us: _Optional[int] = ..., to: _Optional[str] = ...) -> None: ...

class Reading(_message.Message):
    __slots__ = ("loop_ohms", "insulation_ohms", "end_of_line", "handset", "tone", "network", "unmeasured", "through_pbx")
    LOOP_OHMS_FIELD_NUMBER: _ClassVar[int]
    INSULATION_OHMS_FIELD_NUMBER: _ClassVar[int]
    END_OF_LINE_FIELD_NUMBER: _ClassVar[int]
    HANDSET_FIELD_NUMBER: _ClassVar[int]
    TONE_FIELD_NUMBER: _ClassVar[int]
    NETWORK_FIELD_NUMBER: _ClassVar[int]
    UNMEASURED_FIELD_NUMBER: _ClassVar[int]
    THROUGH_PBX_FIELD_NUMBER: _ClassVar[int]
    loop_ohms: int
    insulation_ohms: int
    end_of_line: bool
    handset: bool
    tone: bool
    network: bool
    unmeasured: _containers.RepeatedScalarFieldContainer[str]
    through_pbx: bool
    def __init__(self, loop_ohms: _Optional[int] = ..., insulation_ohms: _Optional[int] = ..., end_of_line: _Optional[bool] = ..., handset: _Optional[bool] = ..., tone: _Optional[bool] = ..., network: _Optional[bool] = ..., unmeasured: _Optional[_Iterable[str]] = ..., through_pbx: _Optional[bool] = ...) -> None: ...

class Trouble(_message.Message):
    __slots__ = ("kind", "began_ms", "cable")
    KIND_FIELD_NUMBER: _ClassVar[int]
    BEGAN_MS_FIELD_NUMBER: _ClassVar[int]
    CABLE_FIELD_NUMBER: _ClassVar[int]
    kind: str
    began_ms: int
    cable: str
    def __init__(self, kind: _Optional[str] = ..., began_ms: _Optional[int] = ..., cable: _Optional[str] = ...) -> None: ...

class Flaps(_message.Message):
    __slots__ = ("ticketed", "returns", "repaired_ms", "ticket_due")
    TICKETED_FIELD_NUMBER: _ClassVar[int]
    RETURNS_FIELD_NUMBER: _ClassVar[int]
    REPAIRED_MS_FIELD_NUMBER: _ClassVar[int]
    TICKET_DUE_FIELD_NUMBER: _ClassVar[int]
    ticketed: _containers.RepeatedScalarFieldContainer[str]
    returns: int
    repaired_ms: int
    ticket_due: str
    def __init__(self, ticketed: _Optional[_Iterable[str]] = ..., returns: _Optional[int] = ..., repaired_ms: _Optional[int] = ..., ticket_due: _Optional[str] = ...) -> None: ...

class Supervision(_message.Message):
    __slots__ = ("by", "edge", "since_ms", "lapsed_ms")
    BY_FIELD_NUMBER: _ClassVar[int]
    EDGE_FIELD_NUMBER: _ClassVar[int]
    SINCE_MS_FIELD_NUMBER: _ClassVar[int]
    LAPSED_MS_FIELD_NUMBER: _ClassVar[int]
    by: str
    edge: str
    since_ms: int
    lapsed_ms: int
    def __init__(self, by: _Optional[str] = ..., edge: _Optional[str] = ..., since_ms: _Optional[int] = ..., lapsed_ms: _Optional[int] = ...) -> None: ...

class Line(_message.Message):
    __slots__ = ("box", "index", "number", "lift", "off_hook", "fault", "call", "ringing_tone", "trouble", "flaps", "failed_test", "permanent", "locked_by", "edge", "supervision", "fault_detail", "lifted_ms")
    BOX_FIELD_NUMBER: _ClassVar[int]
    INDEX_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    LIFT_FIELD_NUMBER: _ClassVar[int]
    OFF_HOOK_FIELD_NUMBER: _ClassVar[int]
    FAULT_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    RINGING_TONE_FIELD_NUMBER: _ClassVar[int]
    TROUBLE_FIELD_NUMBER: _ClassVar[int]
    FLAPS_FIELD_NUMBER: _ClassVar[int]
    FAILED_TEST_FIELD_NUMBER: _ClassVar[int]
    PERMANENT_FIELD_NUMBER: _ClassVar[int]
    LOCKED_BY_FIELD_NUMBER: _ClassVar[int]
    EDGE_FIELD_NUMBER: _ClassVar[int]
    SUPERVISION_FIELD_NUMBER: _ClassVar[int]
    FAULT_DETAIL_FIELD_NUMBER: _ClassVar[int]
    LIFTED_MS_FIELD_NUMBER: _ClassVar[int]
    box: str
    index: int
    number: str
    lift: str
    off_hook: bool
    fault: str
    call: Call
    ringing_tone: bool
    trouble: Trouble
    flaps: Flaps
    failed_test: str
    permanent: bool
    locked_by: str
    edge: str
    supervision: Supervision
    fault_detail: str
    lifted_ms: int
    def __init__(self, box: _Optional[str] = ..., index: _Optional[int] = ..., number: _Optional[str] = ..., lift: _Optional[str] = ..., off_hook: _Optional[bool] = ..., fault: _Optional[str] = ..., call: _Optional[_Union[Call, _Mapping]] = ..., ringing_tone: _Optional[bool] = ..., trouble: _Optional[_Union[Trouble, _Mapping]] = ..., flaps: _Optional[_Union[Flaps, _Mapping]] = ..., failed_test: _Optional[str] = ..., permanent: _Optional[bool] = ..., locked_by: _Optional[str] = ..., edge: _Optional[str] = ..., supervision: _Optional[_Union[Supervision, _Mapping]] = ..., fault_detail: _Optional[str] = ..., lifted_ms: _Optional[int] = ...) -> None: ...

class Loop(_message.Message):
    __slots__ = ("box", "lift", "off_hook", "police", "signalled", "closed_ms", "fault", "reading", "line_set", "lifted_ms", "waited_ms", "watch", "fault_detail", "unlisted", "caller", "caller_location")
    BOX_FIELD_NUMBER: _ClassVar[int]
    LIFT_FIELD_NUMBER: _ClassVar[int]
    OFF_HOOK_FIELD_NUMBER: _ClassVar[int]
    POLICE_FIELD_NUMBER: _ClassVar[int]
    SIGNALLED_FIELD_NUMBER: _ClassVar[int]
    CLOSED_MS_FIELD_NUMBER: _ClassVar[int]
    FAULT_FIELD_NUMBER: _ClassVar[int]
    READING_FIELD_NUMBER: _ClassVar[int]
    LINE_SET_FIELD_NUMBER: _ClassVar[int]
    LIFTED_MS_FIELD_NUMBER: _ClassVar[int]
    WAITED_MS_FIELD_NUMBER: _ClassVar[int]
    WATCH_FIELD_NUMBER: _ClassVar[int]
    FAULT_DETAIL_FIELD_NUMBER: _ClassVar[int]
    UNLISTED_FIELD_NUMBER: _ClassVar[int]
    CALLER_FIELD_NUMBER: _ClassVar[int]
    CALLER_LOCATION_FIELD_NUMBER: _ClassVar[int]
    box: str
    lift: str
    off_hook: bool
    police: bool
    signalled: bool
    closed_ms: int
    fault: str
    reading: Reading
    line_set: str
    lifted_ms: int
    waited_ms: int
    watch: str
    fault_detail: str
    unlisted: str
    caller: str
    caller_location: CallerLocation
    def __init__(self, box: _Optional[str] = ..., lift: _Optional[str] = ..., off_hook: _Optional[bool] = ..., police: _Optional[bool] = ..., signalled: _Optional[bool] = ..., closed_ms: _Optional[int] = ..., fault: _Optional[str] = ..., reading: _Optional[_Union[Reading, _Mapping]] = ..., line_set: _Optional[str] = ..., lifted_ms: _Optional[int] = ..., waited_ms: _Optional[int] = ..., watch: _Optional[str] = ..., fault_detail: _Optional[str] = ..., unlisted: _Optional[str] = ..., caller: _Optional[str] = ..., caller_location: _Optional[_Union[CallerLocation, _Mapping]] = ...) -> None: ...

class Lift(_message.Message):
    __slots__ = ("id", "loop", "police", "appearances")
    ID_FIELD_NUMBER: _ClassVar[int]
    LOOP_FIELD_NUMBER: _ClassVar[int]
    POLICE_FIELD_NUMBER: _ClassVar[int]
    APPEARANCES_FIELD_NUMBER: _ClassVar[int]
    id: str
    loop: Loop
    police: bool
    appearances: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, id: _Optional[str] = ..., loop: _Optional[_Union[Loop, _Mapping]] = ..., police: _Optional[bool] = ..., appearances: _Optional[_Iterable[str]] = ...) -> None: ...

class LoopReply(_message.Message):
    __slots__ = ("loop", "outcome", "call", "guard_ms", "cause", "as_of", "moved_to")
    LOOP_FIELD_NUMBER: _ClassVar[int]
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    GUARD_MS_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    AS_OF_FIELD_NUMBER: _ClassVar[int]
    MOVED_TO_FIELD_NUMBER: _ClassVar[int]
    loop: Loop
    outcome: LoopOutcome
    call: str
    guard_ms: int
    cause: str
    as_of: _runtime_pb2.AsOf
    moved_to: str
    def __init__(self, loop: _Optional[_Union[Loop, _Mapping]] = ..., outcome: _Optional[_Union[LoopOutcome, str]] = ..., call: _Optional[str] = ..., guard_ms: _Optional[int] = ..., cause: _Optional[str] = ..., as_of: _Optional[_Union[_runtime_pb2.AsOf, _Mapping]] = ..., moved_to: _Optional[str] = ...) -> None: ...

class Demand(_message.Message):
    __slots__ = ("box", "index", "call", "police", "seized_at_us", "headquarters", "trunk", "test")
    BOX_FIELD_NUMBER: _ClassVar[int]
    INDEX_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    POLICE_FIELD_NUMBER: _ClassVar[int]
    SEIZED_AT_US_FIELD_NUMBER: _ClassVar[int]
    HEADQUARTERS_FIELD_NUMBER: _ClassVar[int]
    TRUNK_FIELD_NUMBER: _ClassVar[int]
    TEST_FIELD_NUMBER: _ClassVar[int]
    box: str
    index: int
    call: str
    police: bool
    seized_at_us: int
    headquarters: str
    trunk: int
    test: bool
    def __init__(self, box: _Optional[str] = ..., index: _Optional[int] = ..., call: _Optional[str] = ..., police: _Optional[bool] = ..., seized_at_us: _Optional[int] = ..., headquarters: _Optional[str] = ..., trunk: _Optional[int] = ..., test: _Optional[bool] = ...) -> None: ...

class Connect(_message.Message):
    __slots__ = ("call", "headquarters", "trunk")
    CALL_FIELD_NUMBER: _ClassVar[int]
    HEADQUARTERS_FIELD_NUMBER: _ClassVar[int]
    TRUNK_FIELD_NUMBER: _ClassVar[int]
    call: str
    headquarters: str
    trunk: int
    def __init__(self, call: _Optional[str] = ..., headquarters: _Optional[str] = ..., trunk: _Optional[int] = ...) -> None: ...

class ControllerBeat(_message.Message):
    __slots__ = ("term", "serving")
    TERM_FIELD_NUMBER: _ClassVar[int]
    SERVING_FIELD_NUMBER: _ClassVar[int]
    term: int
    serving: bool
    def __init__(self, term: _Optional[int] = ..., serving: _Optional[bool] = ...) -> None: ...

class Key(_message.Message):
    __slots__ = ("request", "console", "call", "action", "position", "headquarters", "user", "to")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    CONSOLE_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    ACTION_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    HEADQUARTERS_FIELD_NUMBER: _ClassVar[int]
    USER_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    request: str
    console: str
    call: str
    action: Action
    position: str
    headquarters: str
    user: str
    to: str
    def __init__(self, request: _Optional[str] = ..., console: _Optional[str] = ..., call: _Optional[str] = ..., action: _Optional[_Union[Action, str]] = ..., position: _Optional[str] = ..., headquarters: _Optional[str] = ..., user: _Optional[str] = ..., to: _Optional[str] = ...) -> None: ...

class Look(_message.Message):
    __slots__ = ("request", "call")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    request: str
    call: str
    def __init__(self, request: _Optional[str] = ..., call: _Optional[str] = ...) -> None: ...

class KeyResult(_message.Message):
    __slots__ = ("request", "console", "refusal", "line", "as_of")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    CONSOLE_FIELD_NUMBER: _ClassVar[int]
    REFUSAL_FIELD_NUMBER: _ClassVar[int]
    LINE_FIELD_NUMBER: _ClassVar[int]
    AS_OF_FIELD_NUMBER: _ClassVar[int]
    request: str
    console: str
    refusal: Refusal
    line: Line
    as_of: _runtime_pb2.AsOf
    def __init__(self, request: _Optional[str] = ..., console: _Optional[str] = ..., refusal: _Optional[_Union[Refusal, str]] = ..., line: _Optional[_Union[Line, _Mapping]] = ..., as_of: _Optional[_Union[_runtime_pb2.AsOf, _Mapping]] = ...) -> None: ...

class Outpulse(_message.Message):
    __slots__ = ("call", "identification", "headquarters", "digits")
    CALL_FIELD_NUMBER: _ClassVar[int]
    IDENTIFICATION_FIELD_NUMBER: _ClassVar[int]
    HEADQUARTERS_FIELD_NUMBER: _ClassVar[int]
    DIGITS_FIELD_NUMBER: _ClassVar[int]
    call: str
    identification: int
    headquarters: str
    digits: str
    def __init__(self, call: _Optional[str] = ..., identification: _Optional[int] = ..., headquarters: _Optional[str] = ..., digits: _Optional[str] = ...) -> None: ...

class Pulses(_message.Message):
    __slots__ = ("call", "identification", "train_ms")
    CALL_FIELD_NUMBER: _ClassVar[int]
    IDENTIFICATION_FIELD_NUMBER: _ClassVar[int]
    TRAIN_MS_FIELD_NUMBER: _ClassVar[int]
    call: str
    identification: int
    train_ms: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, call: _Optional[str] = ..., identification: _Optional[int] = ..., train_ms: _Optional[_Iterable[int]] = ...) -> None: ...

class Identified(_message.Message):
    __slots__ = ("call", "identification", "digits")
    CALL_FIELD_NUMBER: _ClassVar[int]
    IDENTIFICATION_FIELD_NUMBER: _ClassVar[int]
    DIGITS_FIELD_NUMBER: _ClassVar[int]
    call: str
    identification: int
    digits: str
    def __init__(self, call: _Optional[str] = ..., identification: _Optional[int] = ..., digits: _Optional[str] = ...) -> None: ...

class Ticket(_message.Message):
    __slots__ = ("call", "box", "number", "location", "class_letter", "suffix", "at_ms", "headquarters", "text", "trouble", "voice")
    CALL_FIELD_NUMBER: _ClassVar[int]
    BOX_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    LOCATION_FIELD_NUMBER: _ClassVar[int]
    CLASS_LETTER_FIELD_NUMBER: _ClassVar[int]
    SUFFIX_FIELD_NUMBER: _ClassVar[int]
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    HEADQUARTERS_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    TROUBLE_FIELD_NUMBER: _ClassVar[int]
    VOICE_FIELD_NUMBER: _ClassVar[int]
    call: str
    box: str
    number: str
    location: str
    class_letter: str
    suffix: str
    at_ms: int
    headquarters: str
    text: str
    trouble: str
    voice: bool
    def __init__(self, call: _Optional[str] = ..., box: _Optional[str] = ..., number: _Optional[str] = ..., location: _Optional[str] = ..., class_letter: _Optional[str] = ..., suffix: _Optional[str] = ..., at_ms: _Optional[int] = ..., headquarters: _Optional[str] = ..., text: _Optional[str] = ..., trouble: _Optional[str] = ..., voice: _Optional[bool] = ...) -> None: ...

class NumbersQuery(_message.Message):
    __slots__ = ("request",)
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    request: str
    def __init__(self, request: _Optional[str] = ...) -> None: ...

class Numbers(_message.Message):
    __slots__ = ("request", "by_box")
    class ByBoxEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    BY_BOX_FIELD_NUMBER: _ClassVar[int]
    request: str
    by_box: _containers.ScalarMap[str, str]
    def __init__(self, request: _Optional[str] = ..., by_box: _Optional[_Mapping[str, str]] = ...) -> None: ...

class BoardQuery(_message.Message):
    __slots__ = ("request",)
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    request: str
    def __init__(self, request: _Optional[str] = ...) -> None: ...

class Lamp(_message.Message):
    __slots__ = ("call", "box", "signal", "position", "disconnect", "stale", "seized_at_us", "unconfirmed")
    CALL_FIELD_NUMBER: _ClassVar[int]
    BOX_FIELD_NUMBER: _ClassVar[int]
    SIGNAL_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    DISCONNECT_FIELD_NUMBER: _ClassVar[int]
    STALE_FIELD_NUMBER: _ClassVar[int]
    SEIZED_AT_US_FIELD_NUMBER: _ClassVar[int]
    UNCONFIRMED_FIELD_NUMBER: _ClassVar[int]
    call: str
    box: str
    signal: str
    position: str
    disconnect: bool
    stale: bool
    seized_at_us: int
    unconfirmed: bool
    def __init__(self, call: _Optional[str] = ..., box: _Optional[str] = ..., signal: _Optional[str] = ..., position: _Optional[str] = ..., disconnect: _Optional[bool] = ..., stale: _Optional[bool] = ..., seized_at_us: _Optional[int] = ..., unconfirmed: _Optional[bool] = ...) -> None: ...

class Board(_message.Message):
    __slots__ = ("request", "buzzer", "lamps")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    BUZZER_FIELD_NUMBER: _ClassVar[int]
    LAMPS_FIELD_NUMBER: _ClassVar[int]
    request: str
    buzzer: bool
    lamps: _containers.RepeatedCompositeFieldContainer[Lamp]
    def __init__(self, request: _Optional[str] = ..., buzzer: _Optional[bool] = ..., lamps: _Optional[_Iterable[_Union[Lamp, _Mapping]]] = ...) -> None: ...
