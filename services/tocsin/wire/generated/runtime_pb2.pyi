from tocsin.wire import options_pb2 as _options_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Severity(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SEVERITY_UNSPECIFIED: _ClassVar[Severity]
    SEVERITY_MINOR: _ClassVar[Severity]
    SEVERITY_MAJOR: _ClassVar[Severity]
SEVERITY_UNSPECIFIED: Severity
SEVERITY_MINOR: Severity
SEVERITY_MAJOR: Severity

class Envelope(_message.Message):
    __slots__ = ("sender", "epoch", "seq", "clock_ms", "for_epoch", "for_clock_ms", "bodies", "index", "issued", "origin")
    SENDER_FIELD_NUMBER: _ClassVar[int]
    EPOCH_FIELD_NUMBER: _ClassVar[int]
    SEQ_FIELD_NUMBER: _ClassVar[int]
    CLOCK_MS_FIELD_NUMBER: _ClassVar[int]
    FOR_EPOCH_FIELD_NUMBER: _ClassVar[int]
    FOR_CLOCK_MS_FIELD_NUMBER: _ClassVar[int]
    BODIES_FIELD_NUMBER: _ClassVar[int]
    INDEX_FIELD_NUMBER: _ClassVar[int]
    ISSUED_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    sender: str
    epoch: int
    seq: int
    clock_ms: int
    for_epoch: int
    for_clock_ms: int
    bodies: _containers.RepeatedScalarFieldContainer[bytes]
    index: int
    issued: int
    origin: int
    def __init__(self, sender: _Optional[str] = ..., epoch: _Optional[int] = ..., seq: _Optional[int] = ..., clock_ms: _Optional[int] = ..., for_epoch: _Optional[int] = ..., for_clock_ms: _Optional[int] = ..., bodies: _Optional[_Iterable[bytes]] = ..., index: _Optional[int] = ..., issued: _Optional[int] = ..., origin: _Optional[int] = ...) -> None: ...

class Alarm(_message.Message):
    __slots__ = ("kind", "source", "severity", "text", "since_ms")
    KIND_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    SEVERITY_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    SINCE_MS_FIELD_NUMBER: _ClassVar[int]
    kind: str
    source: str
    severity: Severity
    text: str
    since_ms: int
    def __init__(self, kind: _Optional[str] = ..., source: _Optional[str] = ..., severity: _Optional[_Union[Severity, str]] = ..., text: _Optional[str] = ..., since_ms: _Optional[int] = ...) -> None: ...

class Alarms(_message.Message):
    __slots__ = ("alarms",)
    ALARMS_FIELD_NUMBER: _ClassVar[int]
    alarms: _containers.RepeatedCompositeFieldContainer[Alarm]
    def __init__(self, alarms: _Optional[_Iterable[_Union[Alarm, _Mapping]]] = ...) -> None: ...

class LogPosition(_message.Message):
    __slots__ = ("identity", "term", "index")
    IDENTITY_FIELD_NUMBER: _ClassVar[int]
    TERM_FIELD_NUMBER: _ClassVar[int]
    INDEX_FIELD_NUMBER: _ClassVar[int]
    identity: str
    term: int
    index: int
    def __init__(self, identity: _Optional[str] = ..., term: _Optional[int] = ..., index: _Optional[int] = ...) -> None: ...

class Heartbeat(_message.Message):
    __slots__ = ("role", "alarms", "wall_ms")
    ROLE_FIELD_NUMBER: _ClassVar[int]
    ALARMS_FIELD_NUMBER: _ClassVar[int]
    WALL_MS_FIELD_NUMBER: _ClassVar[int]
    role: str
    alarms: _containers.RepeatedCompositeFieldContainer[Alarm]
    wall_ms: int
    def __init__(self, role: _Optional[str] = ..., alarms: _Optional[_Iterable[_Union[Alarm, _Mapping]]] = ..., wall_ms: _Optional[int] = ...) -> None: ...

class RunQuery(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class RunReport(_message.Message):
    __slots__ = ("epoch", "runs", "first_hand", "heard")
    EPOCH_FIELD_NUMBER: _ClassVar[int]
    RUNS_FIELD_NUMBER: _ClassVar[int]
    FIRST_HAND_FIELD_NUMBER: _ClassVar[int]
    HEARD_FIELD_NUMBER: _ClassVar[int]
    epoch: int
    runs: _containers.RepeatedCompositeFieldContainer[SeenRun]
    first_hand: bool
    heard: HeardRun
    def __init__(self, epoch: _Optional[int] = ..., runs: _Optional[_Iterable[_Union[SeenRun, _Mapping]]] = ..., first_hand: _Optional[bool] = ..., heard: _Optional[_Union[HeardRun, _Mapping]] = ...) -> None: ...

class SeenRun(_message.Message):
    __slots__ = ("term", "index", "issued")
    TERM_FIELD_NUMBER: _ClassVar[int]
    INDEX_FIELD_NUMBER: _ClassVar[int]
    ISSUED_FIELD_NUMBER: _ClassVar[int]
    term: int
    index: int
    issued: int
    def __init__(self, term: _Optional[int] = ..., index: _Optional[int] = ..., issued: _Optional[int] = ...) -> None: ...

class HeardRun(_message.Message):
    __slots__ = ("origin", "ago_ms")
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    AGO_MS_FIELD_NUMBER: _ClassVar[int]
    origin: int
    ago_ms: int
    def __init__(self, origin: _Optional[int] = ..., ago_ms: _Optional[int] = ...) -> None: ...

class Committed(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class TwinCheck(_message.Message):
    __slots__ = ("heard_epoch", "serving", "last")
    HEARD_EPOCH_FIELD_NUMBER: _ClassVar[int]
    SERVING_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    heard_epoch: int
    serving: bool
    last: bool
    def __init__(self, heard_epoch: _Optional[int] = ..., serving: _Optional[bool] = ..., last: _Optional[bool] = ...) -> None: ...

class Lineage(_message.Message):
    __slots__ = ("runs", "settled_term", "went_back", "began_empty")
    RUNS_FIELD_NUMBER: _ClassVar[int]
    SETTLED_TERM_FIELD_NUMBER: _ClassVar[int]
    WENT_BACK_FIELD_NUMBER: _ClassVar[int]
    BEGAN_EMPTY_FIELD_NUMBER: _ClassVar[int]
    runs: _containers.RepeatedCompositeFieldContainer[RunStart]
    settled_term: int
    went_back: WentBack
    began_empty: bool
    def __init__(self, runs: _Optional[_Iterable[_Union[RunStart, _Mapping]]] = ..., settled_term: _Optional[int] = ..., went_back: _Optional[_Union[WentBack, _Mapping]] = ..., began_empty: _Optional[bool] = ...) -> None: ...

class RunStart(_message.Message):
    __slots__ = ("term", "after")
    TERM_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    term: int
    after: int
    def __init__(self, term: _Optional[int] = ..., after: _Optional[int] = ...) -> None: ...

class WentBack(_message.Message):
    __slots__ = ("at_ms", "emptied", "issued", "cleared")
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    EMPTIED_FIELD_NUMBER: _ClassVar[int]
    ISSUED_FIELD_NUMBER: _ClassVar[int]
    CLEARED_FIELD_NUMBER: _ClassVar[int]
    at_ms: int
    emptied: bool
    issued: int
    cleared: bool
    def __init__(self, at_ms: _Optional[int] = ..., emptied: _Optional[bool] = ..., issued: _Optional[int] = ..., cleared: _Optional[bool] = ...) -> None: ...

class ClearAlarm(_message.Message):
    __slots__ = ("kind", "since_ms", "by")
    KIND_FIELD_NUMBER: _ClassVar[int]
    SINCE_MS_FIELD_NUMBER: _ClassVar[int]
    BY_FIELD_NUMBER: _ClassVar[int]
    kind: str
    since_ms: int
    by: str
    def __init__(self, kind: _Optional[str] = ..., since_ms: _Optional[int] = ..., by: _Optional[str] = ...) -> None: ...

class FailureLog(_message.Message):
    __slots__ = ("causes", "quick", "text", "at_ms", "errors")
    class CausesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: FailureCount
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[FailureCount, _Mapping]] = ...) -> None: ...
    CAUSES_FIELD_NUMBER: _ClassVar[int]
    QUICK_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    ERRORS_FIELD_NUMBER: _ClassVar[int]
    causes: _containers.MessageMap[str, FailureCount]
    quick: int
    text: str
    at_ms: int
    errors: int
    def __init__(self, causes: _Optional[_Mapping[str, FailureCount]] = ..., quick: _Optional[int] = ..., text: _Optional[str] = ..., at_ms: _Optional[int] = ..., errors: _Optional[int] = ...) -> None: ...

class FailureCount(_message.Message):
    __slots__ = ("count", "at_ms", "avoidable")
    COUNT_FIELD_NUMBER: _ClassVar[int]
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    AVOIDABLE_FIELD_NUMBER: _ClassVar[int]
    count: int
    at_ms: int
    avoidable: bool
    def __init__(self, count: _Optional[int] = ..., at_ms: _Optional[int] = ..., avoidable: _Optional[bool] = ...) -> None: ...

class Poll(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class Status(_message.Message):
    __slots__ = ("serial", "first", "last", "items")
    SERIAL_FIELD_NUMBER: _ClassVar[int]
    FIRST_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    ITEMS_FIELD_NUMBER: _ClassVar[int]
    serial: int
    first: bool
    last: bool
    items: _containers.RepeatedCompositeFieldContainer[StatusItem]
    def __init__(self, serial: _Optional[int] = ..., first: _Optional[bool] = ..., last: _Optional[bool] = ..., items: _Optional[_Iterable[_Union[StatusItem, _Mapping]]] = ...) -> None: ...

class StatusItem(_message.Message):
    __slots__ = ("key", "body")
    KEY_FIELD_NUMBER: _ClassVar[int]
    BODY_FIELD_NUMBER: _ClassVar[int]
    key: str
    body: bytes
    def __init__(self, key: _Optional[str] = ..., body: _Optional[bytes] = ...) -> None: ...

class AsOf(_message.Message):
    __slots__ = ("epoch", "serial")
    EPOCH_FIELD_NUMBER: _ClassVar[int]
    SERIAL_FIELD_NUMBER: _ClassVar[int]
    epoch: int
    serial: int
    def __init__(self, epoch: _Optional[int] = ..., serial: _Optional[int] = ...) -> None: ...

class Record(_message.Message):
    __slots__ = ("id", "type", "body")
    ID_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    BODY_FIELD_NUMBER: _ClassVar[int]
    id: str
    type: str
    body: bytes
    def __init__(self, id: _Optional[str] = ..., type: _Optional[str] = ..., body: _Optional[bytes] = ...) -> None: ...

class Records(_message.Message):
    __slots__ = ("queue", "records")
    QUEUE_FIELD_NUMBER: _ClassVar[int]
    RECORDS_FIELD_NUMBER: _ClassVar[int]
    queue: str
    records: _containers.RepeatedCompositeFieldContainer[Record]
    def __init__(self, queue: _Optional[str] = ..., records: _Optional[_Iterable[_Union[Record, _Mapping]]] = ...) -> None: ...

class Receipt(_message.Message):
    __slots__ = ("queue", "ids")
    QUEUE_FIELD_NUMBER: _ClassVar[int]
    IDS_FIELD_NUMBER: _ClassVar[int]
    queue: str
    ids: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, queue: _Optional[str] = ..., ids: _Optional[_Iterable[str]] = ...) -> None: ...

class Done(_message.Message):
    __slots__ = ("request", "refusal", "as_of")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    REFUSAL_FIELD_NUMBER: _ClassVar[int]
    AS_OF_FIELD_NUMBER: _ClassVar[int]
    request: str
    refusal: str
    as_of: AsOf
    def __init__(self, request: _Optional[str] = ..., refusal: _Optional[str] = ..., as_of: _Optional[_Union[AsOf, _Mapping]] = ...) -> None: ...
