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
    __slots__ = ("sender", "epoch", "seq", "clock_ms", "for_epoch", "for_clock_ms", "bodies")
    SENDER_FIELD_NUMBER: _ClassVar[int]
    EPOCH_FIELD_NUMBER: _ClassVar[int]
    SEQ_FIELD_NUMBER: _ClassVar[int]
    CLOCK_MS_FIELD_NUMBER: _ClassVar[int]
    FOR_EPOCH_FIELD_NUMBER: _ClassVar[int]
    FOR_CLOCK_MS_FIELD_NUMBER: _ClassVar[int]
    BODIES_FIELD_NUMBER: _ClassVar[int]
    sender: str
    epoch: int
    seq: int
    clock_ms: int
    for_epoch: int
    for_clock_ms: int
    bodies: _containers.RepeatedScalarFieldContainer[bytes]
    def __init__(self, sender: _Optional[str] = ..., epoch: _Optional[int] = ..., seq: _Optional[int] = ..., clock_ms: _Optional[int] = ..., for_epoch: _Optional[int] = ..., for_clock_ms: _Optional[int] = ..., bodies: _Optional[_Iterable[bytes]] = ...) -> None: ...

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
    __slots__ = ("role", "alarms")
    ROLE_FIELD_NUMBER: _ClassVar[int]
    ALARMS_FIELD_NUMBER: _ClassVar[int]
    role: str
    alarms: _containers.RepeatedCompositeFieldContainer[Alarm]
    def __init__(self, role: _Optional[str] = ..., alarms: _Optional[_Iterable[_Union[Alarm, _Mapping]]] = ...) -> None: ...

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
