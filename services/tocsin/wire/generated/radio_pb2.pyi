from tocsin.wire import options_pb2 as _options_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class CallKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    CALL_KIND_UNSPECIFIED: _ClassVar[CallKind]
    CALL_KIND_GROUP: _ClassVar[CallKind]
    CALL_KIND_INDIVIDUAL: _ClassVar[CallKind]
    CALL_KIND_ALL_CALL: _ClassVar[CallKind]
    CALL_KIND_HOST: _ClassVar[CallKind]
    CALL_KIND_PATCH: _ClassVar[CallKind]
    CALL_KIND_SIMULSELECT: _ClassVar[CallKind]
    CALL_KIND_REGROUPING: _ClassVar[CallKind]
    CALL_KIND_TEST: _ClassVar[CallKind]
    CALL_KIND_MORSE: _ClassVar[CallKind]
    CALL_KIND_SCRAMBLE: _ClassVar[CallKind]
    CALL_KIND_TELEPHONE: _ClassVar[CallKind]

class Grade(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    GRADE_UNSPECIFIED: _ClassVar[Grade]
    GRADE_VOICE: _ClassVar[Grade]
    GRADE_DIGITAL: _ClassVar[Grade]
    GRADE_DATA: _ClassVar[Grade]

class CallResult(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    CALL_RESULT_UNSPECIFIED: _ClassVar[CallResult]
    CALL_RESULT_ASSIGNED: _ClassVar[CallResult]
    CALL_RESULT_QUEUED: _ClassVar[CallResult]
    CALL_RESULT_BUSY: _ClassVar[CallResult]
    CALL_RESULT_DENIED: _ClassVar[CallResult]
    CALL_RESULT_WITHDRAWN: _ClassVar[CallResult]
CALL_KIND_UNSPECIFIED: CallKind
CALL_KIND_GROUP: CallKind
CALL_KIND_INDIVIDUAL: CallKind
CALL_KIND_ALL_CALL: CallKind
CALL_KIND_HOST: CallKind
CALL_KIND_PATCH: CallKind
CALL_KIND_SIMULSELECT: CallKind
CALL_KIND_REGROUPING: CallKind
CALL_KIND_TEST: CallKind
CALL_KIND_MORSE: CallKind
CALL_KIND_SCRAMBLE: CallKind
CALL_KIND_TELEPHONE: CallKind
GRADE_UNSPECIFIED: Grade
GRADE_VOICE: Grade
GRADE_DIGITAL: Grade
GRADE_DATA: Grade
CALL_RESULT_UNSPECIFIED: CallResult
CALL_RESULT_ASSIGNED: CallResult
CALL_RESULT_QUEUED: CallResult
CALL_RESULT_BUSY: CallResult
CALL_RESULT_DENIED: CallResult
CALL_RESULT_WITHDRAWN: CallResult

class CallRequest(_message.Message):
    __slots__ = ("key", "unit", "kind", "callee", "grade", "emergency", "call", "waited_ms", "resume", "withdrawn", "origin", "held_ms", "unheard", "line", "dialled")
    KEY_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    CALLEE_FIELD_NUMBER: _ClassVar[int]
    GRADE_FIELD_NUMBER: _ClassVar[int]
    EMERGENCY_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    WAITED_MS_FIELD_NUMBER: _ClassVar[int]
    RESUME_FIELD_NUMBER: _ClassVar[int]
    WITHDRAWN_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    HELD_MS_FIELD_NUMBER: _ClassVar[int]
    UNHEARD_FIELD_NUMBER: _ClassVar[int]
    LINE_FIELD_NUMBER: _ClassVar[int]
    DIALLED_FIELD_NUMBER: _ClassVar[int]
    key: str
    unit: int
    kind: CallKind
    callee: int
    grade: Grade
    emergency: bool
    call: str
    waited_ms: int
    resume: bool
    withdrawn: bool
    origin: int
    held_ms: int
    unheard: _containers.RepeatedScalarFieldContainer[int]
    line: int
    dialled: str
    def __init__(self, key: _Optional[str] = ..., unit: _Optional[int] = ..., kind: _Optional[_Union[CallKind, str]] = ..., callee: _Optional[int] = ..., grade: _Optional[_Union[Grade, str]] = ..., emergency: _Optional[bool] = ..., call: _Optional[str] = ..., waited_ms: _Optional[int] = ..., resume: _Optional[bool] = ..., withdrawn: _Optional[bool] = ..., origin: _Optional[int] = ..., held_ms: _Optional[int] = ..., unheard: _Optional[_Iterable[int]] = ..., line: _Optional[int] = ..., dialled: _Optional[str] = ...) -> None: ...

class Disposition(_message.Message):
    __slots__ = ("key", "unit", "call", "result", "channel", "reason", "kind", "callee", "grade", "emergency", "message_trunked", "groups")
    KEY_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    CALLEE_FIELD_NUMBER: _ClassVar[int]
    GRADE_FIELD_NUMBER: _ClassVar[int]
    EMERGENCY_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_TRUNKED_FIELD_NUMBER: _ClassVar[int]
    GROUPS_FIELD_NUMBER: _ClassVar[int]
    key: str
    unit: int
    call: str
    result: CallResult
    channel: int
    reason: str
    kind: CallKind
    callee: int
    grade: Grade
    emergency: bool
    message_trunked: bool
    groups: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, key: _Optional[str] = ..., unit: _Optional[int] = ..., call: _Optional[str] = ..., result: _Optional[_Union[CallResult, str]] = ..., channel: _Optional[int] = ..., reason: _Optional[str] = ..., kind: _Optional[_Union[CallKind, str]] = ..., callee: _Optional[int] = ..., grade: _Optional[_Union[Grade, str]] = ..., emergency: _Optional[bool] = ..., message_trunked: _Optional[bool] = ..., groups: _Optional[_Iterable[int]] = ...) -> None: ...

class Outbound(_message.Message):
    __slots__ = ("once", "repeating", "left_out")
    ONCE_FIELD_NUMBER: _ClassVar[int]
    REPEATING_FIELD_NUMBER: _ClassVar[int]
    LEFT_OUT_FIELD_NUMBER: _ClassVar[int]
    once: _containers.RepeatedScalarFieldContainer[int]
    repeating: _containers.RepeatedScalarFieldContainer[int]
    left_out: int
    def __init__(self, once: _Optional[_Iterable[int]] = ..., repeating: _Optional[_Iterable[int]] = ..., left_out: _Optional[int] = ...) -> None: ...

class Announcement(_message.Message):
    __slots__ = ("disposition",)
    DISPOSITION_FIELD_NUMBER: _ClassVar[int]
    disposition: Disposition
    def __init__(self, disposition: _Optional[_Union[Disposition, _Mapping]] = ...) -> None: ...

class Talker(_message.Message):
    __slots__ = ("key", "unit", "origin", "line")
    KEY_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    LINE_FIELD_NUMBER: _ClassVar[int]
    key: str
    unit: int
    origin: int
    line: int
    def __init__(self, key: _Optional[str] = ..., unit: _Optional[int] = ..., origin: _Optional[int] = ..., line: _Optional[int] = ...) -> None: ...

class RadioCall(_message.Message):
    __slots__ = ("id", "caller", "kind", "callee", "grade", "emergency", "talkers", "hang_ms", "limit_ms", "queued_ms", "wide_area", "confirmed", "failsoft", "origin", "held_ms", "groups", "line", "dialled")
    ID_FIELD_NUMBER: _ClassVar[int]
    CALLER_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    CALLEE_FIELD_NUMBER: _ClassVar[int]
    GRADE_FIELD_NUMBER: _ClassVar[int]
    EMERGENCY_FIELD_NUMBER: _ClassVar[int]
    TALKERS_FIELD_NUMBER: _ClassVar[int]
    HANG_MS_FIELD_NUMBER: _ClassVar[int]
    LIMIT_MS_FIELD_NUMBER: _ClassVar[int]
    QUEUED_MS_FIELD_NUMBER: _ClassVar[int]
    WIDE_AREA_FIELD_NUMBER: _ClassVar[int]
    CONFIRMED_FIELD_NUMBER: _ClassVar[int]
    FAILSOFT_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    HELD_MS_FIELD_NUMBER: _ClassVar[int]
    GROUPS_FIELD_NUMBER: _ClassVar[int]
    LINE_FIELD_NUMBER: _ClassVar[int]
    DIALLED_FIELD_NUMBER: _ClassVar[int]
    id: str
    caller: int
    kind: CallKind
    callee: int
    grade: Grade
    emergency: bool
    talkers: _containers.RepeatedCompositeFieldContainer[Talker]
    hang_ms: int
    limit_ms: int
    queued_ms: int
    wide_area: bool
    confirmed: bool
    failsoft: bool
    origin: int
    held_ms: int
    groups: _containers.RepeatedScalarFieldContainer[int]
    line: int
    dialled: str
    def __init__(self, id: _Optional[str] = ..., caller: _Optional[int] = ..., kind: _Optional[_Union[CallKind, str]] = ..., callee: _Optional[int] = ..., grade: _Optional[_Union[Grade, str]] = ..., emergency: _Optional[bool] = ..., talkers: _Optional[_Iterable[_Union[Talker, _Mapping]]] = ..., hang_ms: _Optional[int] = ..., limit_ms: _Optional[int] = ..., queued_ms: _Optional[int] = ..., wide_area: _Optional[bool] = ..., confirmed: _Optional[bool] = ..., failsoft: _Optional[bool] = ..., origin: _Optional[int] = ..., held_ms: _Optional[int] = ..., groups: _Optional[_Iterable[int]] = ..., line: _Optional[int] = ..., dialled: _Optional[str] = ...) -> None: ...

class Keying(_message.Message):
    __slots__ = ("call", "key", "keyed", "moved", "line", "dialled")
    CALL_FIELD_NUMBER: _ClassVar[int]
    KEY_FIELD_NUMBER: _ClassVar[int]
    KEYED_FIELD_NUMBER: _ClassVar[int]
    MOVED_FIELD_NUMBER: _ClassVar[int]
    LINE_FIELD_NUMBER: _ClassVar[int]
    DIALLED_FIELD_NUMBER: _ClassVar[int]
    call: str
    key: str
    keyed: bool
    moved: bool
    line: int
    dialled: str
    def __init__(self, call: _Optional[str] = ..., key: _Optional[str] = ..., keyed: _Optional[bool] = ..., moved: _Optional[bool] = ..., line: _Optional[int] = ..., dialled: _Optional[str] = ...) -> None: ...

class Speech(_message.Message):
    __slots__ = ("key", "pcm")
    KEY_FIELD_NUMBER: _ClassVar[int]
    PCM_FIELD_NUMBER: _ClassVar[int]
    key: str
    pcm: bytes
    def __init__(self, key: _Optional[str] = ..., pcm: _Optional[bytes] = ...) -> None: ...

class Repeat(_message.Message):
    __slots__ = ("call", "talker", "pcm")
    CALL_FIELD_NUMBER: _ClassVar[int]
    TALKER_FIELD_NUMBER: _ClassVar[int]
    PCM_FIELD_NUMBER: _ClassVar[int]
    call: str
    talker: Talker
    pcm: bytes
    def __init__(self, call: _Optional[str] = ..., talker: _Optional[_Union[Talker, _Mapping]] = ..., pcm: _Optional[bytes] = ...) -> None: ...

class Login(_message.Message):
    __slots__ = ("handset", "unit", "group")
    HANDSET_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    GROUP_FIELD_NUMBER: _ClassVar[int]
    handset: str
    unit: int
    group: int
    def __init__(self, handset: _Optional[str] = ..., unit: _Optional[int] = ..., group: _Optional[int] = ...) -> None: ...

class LoginResult(_message.Message):
    __slots__ = ("login", "site", "group", "refusal")
    LOGIN_FIELD_NUMBER: _ClassVar[int]
    SITE_FIELD_NUMBER: _ClassVar[int]
    GROUP_FIELD_NUMBER: _ClassVar[int]
    REFUSAL_FIELD_NUMBER: _ClassVar[int]
    login: Login
    site: int
    group: int
    refusal: str
    def __init__(self, login: _Optional[_Union[Login, _Mapping]] = ..., site: _Optional[int] = ..., group: _Optional[int] = ..., refusal: _Optional[str] = ...) -> None: ...

class Drop(_message.Message):
    __slots__ = ("call", "reason")
    CALL_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    call: str
    reason: str
    def __init__(self, call: _Optional[str] = ..., reason: _Optional[str] = ...) -> None: ...

class Transmission(_message.Message):
    __slots__ = ("channel", "control", "failsoft", "term", "lost", "call", "drops")
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    CONTROL_FIELD_NUMBER: _ClassVar[int]
    FAILSOFT_FIELD_NUMBER: _ClassVar[int]
    TERM_FIELD_NUMBER: _ClassVar[int]
    LOST_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    DROPS_FIELD_NUMBER: _ClassVar[int]
    channel: int
    control: bool
    failsoft: bool
    term: int
    lost: _containers.RepeatedScalarFieldContainer[int]
    call: RadioCall
    drops: _containers.RepeatedCompositeFieldContainer[Drop]
    def __init__(self, channel: _Optional[int] = ..., control: _Optional[bool] = ..., failsoft: _Optional[bool] = ..., term: _Optional[int] = ..., lost: _Optional[_Iterable[int]] = ..., call: _Optional[_Union[RadioCall, _Mapping]] = ..., drops: _Optional[_Iterable[_Union[Drop, _Mapping]]] = ...) -> None: ...

class Orders(_message.Message):
    __slots__ = ("control", "term", "successors", "lost", "unfit", "downlink")
    CONTROL_FIELD_NUMBER: _ClassVar[int]
    TERM_FIELD_NUMBER: _ClassVar[int]
    SUCCESSORS_FIELD_NUMBER: _ClassVar[int]
    LOST_FIELD_NUMBER: _ClassVar[int]
    UNFIT_FIELD_NUMBER: _ClassVar[int]
    DOWNLINK_FIELD_NUMBER: _ClassVar[int]
    control: int
    term: int
    successors: _containers.RepeatedScalarFieldContainer[int]
    lost: _containers.RepeatedScalarFieldContainer[int]
    unfit: _containers.RepeatedScalarFieldContainer[int]
    downlink: str
    def __init__(self, control: _Optional[int] = ..., term: _Optional[int] = ..., successors: _Optional[_Iterable[int]] = ..., lost: _Optional[_Iterable[int]] = ..., unfit: _Optional[_Iterable[int]] = ..., downlink: _Optional[str] = ...) -> None: ...

class SitePoll(_message.Message):
    __slots__ = ("orders", "on_air")
    ORDERS_FIELD_NUMBER: _ClassVar[int]
    ON_AIR_FIELD_NUMBER: _ClassVar[int]
    orders: Orders
    on_air: _containers.RepeatedCompositeFieldContainer[Disposition]
    def __init__(self, orders: _Optional[_Union[Orders, _Mapping]] = ..., on_air: _Optional[_Iterable[_Union[Disposition, _Mapping]]] = ...) -> None: ...

class FrameSync(_message.Message):
    __slots__ = ("orders", "failsoft")
    ORDERS_FIELD_NUMBER: _ClassVar[int]
    FAILSOFT_FIELD_NUMBER: _ClassVar[int]
    orders: Orders
    failsoft: bool
    def __init__(self, orders: _Optional[_Union[Orders, _Mapping]] = ..., failsoft: _Optional[bool] = ...) -> None: ...

class GetcStatus(_message.Message):
    __slots__ = ("channel", "control", "failsoft", "term", "alarms", "call", "answered", "storing")
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    CONTROL_FIELD_NUMBER: _ClassVar[int]
    FAILSOFT_FIELD_NUMBER: _ClassVar[int]
    TERM_FIELD_NUMBER: _ClassVar[int]
    ALARMS_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    ANSWERED_FIELD_NUMBER: _ClassVar[int]
    STORING_FIELD_NUMBER: _ClassVar[int]
    channel: int
    control: int
    failsoft: bool
    term: int
    alarms: _containers.RepeatedScalarFieldContainer[str]
    call: RadioCall
    answered: str
    storing: bool
    def __init__(self, channel: _Optional[int] = ..., control: _Optional[int] = ..., failsoft: _Optional[bool] = ..., term: _Optional[int] = ..., alarms: _Optional[_Iterable[str]] = ..., call: _Optional[_Union[RadioCall, _Mapping]] = ..., answered: _Optional[str] = ..., storing: _Optional[bool] = ...) -> None: ...

class Assign(_message.Message):
    __slots__ = ("id", "call", "join")
    ID_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    JOIN_FIELD_NUMBER: _ClassVar[int]
    id: str
    call: RadioCall
    join: bool
    def __init__(self, id: _Optional[str] = ..., call: _Optional[_Union[RadioCall, _Mapping]] = ..., join: _Optional[bool] = ...) -> None: ...

class GetcReset(_message.Message):
    __slots__ = ("id",)
    ID_FIELD_NUMBER: _ClassVar[int]
    id: str
    def __init__(self, id: _Optional[str] = ...) -> None: ...

class GetcResetDone(_message.Message):
    __slots__ = ("id",)
    ID_FIELD_NUMBER: _ClassVar[int]
    id: str
    def __init__(self, id: _Optional[str] = ...) -> None: ...

class Activity(_message.Message):
    __slots__ = ("call", "site", "at_ms", "caller", "kind", "callee", "grade", "emergency", "result", "reason", "channel", "queued_ms", "held_ms", "failsoft", "units", "transmissions", "wide_area", "confirmed", "origin", "line", "dialled")
    CALL_FIELD_NUMBER: _ClassVar[int]
    SITE_FIELD_NUMBER: _ClassVar[int]
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    CALLER_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    CALLEE_FIELD_NUMBER: _ClassVar[int]
    GRADE_FIELD_NUMBER: _ClassVar[int]
    EMERGENCY_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    QUEUED_MS_FIELD_NUMBER: _ClassVar[int]
    HELD_MS_FIELD_NUMBER: _ClassVar[int]
    FAILSOFT_FIELD_NUMBER: _ClassVar[int]
    UNITS_FIELD_NUMBER: _ClassVar[int]
    TRANSMISSIONS_FIELD_NUMBER: _ClassVar[int]
    WIDE_AREA_FIELD_NUMBER: _ClassVar[int]
    CONFIRMED_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    LINE_FIELD_NUMBER: _ClassVar[int]
    DIALLED_FIELD_NUMBER: _ClassVar[int]
    call: str
    site: int
    at_ms: int
    caller: int
    kind: CallKind
    callee: int
    grade: Grade
    emergency: bool
    result: CallResult
    reason: str
    channel: int
    queued_ms: int
    held_ms: int
    failsoft: bool
    units: _containers.RepeatedScalarFieldContainer[int]
    transmissions: int
    wide_area: bool
    confirmed: bool
    origin: int
    line: int
    dialled: str
    def __init__(self, call: _Optional[str] = ..., site: _Optional[int] = ..., at_ms: _Optional[int] = ..., caller: _Optional[int] = ..., kind: _Optional[_Union[CallKind, str]] = ..., callee: _Optional[int] = ..., grade: _Optional[_Union[Grade, str]] = ..., emergency: _Optional[bool] = ..., result: _Optional[_Union[CallResult, str]] = ..., reason: _Optional[str] = ..., channel: _Optional[int] = ..., queued_ms: _Optional[int] = ..., held_ms: _Optional[int] = ..., failsoft: _Optional[bool] = ..., units: _Optional[_Iterable[int]] = ..., transmissions: _Optional[int] = ..., wide_area: _Optional[bool] = ..., confirmed: _Optional[bool] = ..., origin: _Optional[int] = ..., line: _Optional[int] = ..., dialled: _Optional[str] = ...) -> None: ...

class Carried(_message.Message):
    __slots__ = ("call", "started_ms", "units", "transmissions")
    CALL_FIELD_NUMBER: _ClassVar[int]
    STARTED_MS_FIELD_NUMBER: _ClassVar[int]
    UNITS_FIELD_NUMBER: _ClassVar[int]
    TRANSMISSIONS_FIELD_NUMBER: _ClassVar[int]
    call: RadioCall
    started_ms: int
    units: _containers.RepeatedScalarFieldContainer[int]
    transmissions: int
    def __init__(self, call: _Optional[_Union[RadioCall, _Mapping]] = ..., started_ms: _Optional[int] = ..., units: _Optional[_Iterable[int]] = ..., transmissions: _Optional[int] = ...) -> None: ...

class ChannelState(_message.Message):
    __slots__ = ("number", "state", "causes", "partition", "call")
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    CAUSES_FIELD_NUMBER: _ClassVar[int]
    PARTITION_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    number: int
    state: str
    causes: _containers.RepeatedScalarFieldContainer[str]
    partition: int
    call: RadioCall
    def __init__(self, number: _Optional[int] = ..., state: _Optional[str] = ..., causes: _Optional[_Iterable[str]] = ..., partition: _Optional[int] = ..., call: _Optional[_Union[RadioCall, _Mapping]] = ...) -> None: ...

class QueuedCall(_message.Message):
    __slots__ = ("call", "priority")
    CALL_FIELD_NUMBER: _ClassVar[int]
    PRIORITY_FIELD_NUMBER: _ClassVar[int]
    call: RadioCall
    priority: float
    def __init__(self, call: _Optional[_Union[RadioCall, _Mapping]] = ..., priority: _Optional[float] = ...) -> None: ...

class SiteStatus(_message.Message):
    __slots__ = ("failsoft", "term", "control", "channels", "queue", "generation", "version", "downlink")
    FAILSOFT_FIELD_NUMBER: _ClassVar[int]
    TERM_FIELD_NUMBER: _ClassVar[int]
    CONTROL_FIELD_NUMBER: _ClassVar[int]
    CHANNELS_FIELD_NUMBER: _ClassVar[int]
    QUEUE_FIELD_NUMBER: _ClassVar[int]
    GENERATION_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    DOWNLINK_FIELD_NUMBER: _ClassVar[int]
    failsoft: bool
    term: int
    control: int
    channels: _containers.RepeatedCompositeFieldContainer[ChannelState]
    queue: _containers.RepeatedCompositeFieldContainer[QueuedCall]
    generation: str
    version: int
    downlink: str
    def __init__(self, failsoft: _Optional[bool] = ..., term: _Optional[int] = ..., control: _Optional[int] = ..., channels: _Optional[_Iterable[_Union[ChannelState, _Mapping]]] = ..., queue: _Optional[_Iterable[_Union[QueuedCall, _Mapping]]] = ..., generation: _Optional[str] = ..., version: _Optional[int] = ..., downlink: _Optional[str] = ...) -> None: ...

class InterconnectStatus(_message.Message):
    __slots__ = ("lines", "cause")
    LINES_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    lines: str
    cause: str
    def __init__(self, lines: _Optional[str] = ..., cause: _Optional[str] = ...) -> None: ...
