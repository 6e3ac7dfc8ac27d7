from tocsin.wire import runtime_pb2 as _runtime_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class HistoryState(_message.Message):
    __slots__ = ("last_ticket", "acknowledged")
    LAST_TICKET_FIELD_NUMBER: _ClassVar[int]
    ACKNOWLEDGED_FIELD_NUMBER: _ClassVar[int]
    last_ticket: int
    acknowledged: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, last_ticket: _Optional[int] = ..., acknowledged: _Optional[_Iterable[str]] = ...) -> None: ...

class HistoryQuery(_message.Message):
    __slots__ = ("request", "book", "after", "limit")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    BOOK_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    request: str
    book: str
    after: int
    limit: int
    def __init__(self, request: _Optional[str] = ..., book: _Optional[str] = ..., after: _Optional[int] = ..., limit: _Optional[int] = ...) -> None: ...

class HistoryPage(_message.Message):
    __slots__ = ("request", "after", "entries", "last")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    ENTRIES_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    request: str
    after: int
    entries: _containers.RepeatedScalarFieldContainer[bytes]
    last: int
    def __init__(self, request: _Optional[str] = ..., after: _Optional[int] = ..., entries: _Optional[_Iterable[bytes]] = ..., last: _Optional[int] = ...) -> None: ...

class AlarmEvent(_message.Message):
    __slots__ = ("alarm", "change", "at_ms")
    ALARM_FIELD_NUMBER: _ClassVar[int]
    CHANGE_FIELD_NUMBER: _ClassVar[int]
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    alarm: _runtime_pb2.Alarm
    change: str
    at_ms: int
    def __init__(self, alarm: _Optional[_Union[_runtime_pb2.Alarm, _Mapping]] = ..., change: _Optional[str] = ..., at_ms: _Optional[int] = ...) -> None: ...

class Acknowledge(_message.Message):
    __slots__ = ("request", "alarm")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    ALARM_FIELD_NUMBER: _ClassVar[int]
    request: str
    alarm: str
    def __init__(self, request: _Optional[str] = ..., alarm: _Optional[str] = ...) -> None: ...

class Acknowledged(_message.Message):
    __slots__ = ("request", "standing", "as_of")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    STANDING_FIELD_NUMBER: _ClassVar[int]
    AS_OF_FIELD_NUMBER: _ClassVar[int]
    request: str
    standing: bool
    as_of: _runtime_pb2.AsOf
    def __init__(self, request: _Optional[str] = ..., standing: _Optional[bool] = ..., as_of: _Optional[_Union[_runtime_pb2.AsOf, _Mapping]] = ...) -> None: ...
