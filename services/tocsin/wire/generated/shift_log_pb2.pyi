from tocsin.wire import options_pb2 as _options_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ShiftEntry(_message.Message):
    __slots__ = ("id", "seq", "kind", "at_ms", "entered_ms", "by", "position", "text", "standing", "digest", "marks", "struck", "ended")
    ID_FIELD_NUMBER: _ClassVar[int]
    SEQ_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    ENTERED_MS_FIELD_NUMBER: _ClassVar[int]
    BY_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    STANDING_FIELD_NUMBER: _ClassVar[int]
    DIGEST_FIELD_NUMBER: _ClassVar[int]
    MARKS_FIELD_NUMBER: _ClassVar[int]
    STRUCK_FIELD_NUMBER: _ClassVar[int]
    ENDED_FIELD_NUMBER: _ClassVar[int]
    id: str
    seq: int
    kind: str
    at_ms: int
    entered_ms: int
    by: str
    position: str
    text: str
    standing: bool
    digest: str
    marks: str
    struck: ShiftMark
    ended: ShiftMark
    def __init__(self, id: _Optional[str] = ..., seq: _Optional[int] = ..., kind: _Optional[str] = ..., at_ms: _Optional[int] = ..., entered_ms: _Optional[int] = ..., by: _Optional[str] = ..., position: _Optional[str] = ..., text: _Optional[str] = ..., standing: _Optional[bool] = ..., digest: _Optional[str] = ..., marks: _Optional[str] = ..., struck: _Optional[_Union[ShiftMark, _Mapping]] = ..., ended: _Optional[_Union[ShiftMark, _Mapping]] = ...) -> None: ...

class ShiftMark(_message.Message):
    __slots__ = ("at_ms", "by", "position", "reason")
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    BY_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    at_ms: int
    by: str
    position: str
    reason: str
    def __init__(self, at_ms: _Optional[int] = ..., by: _Optional[str] = ..., position: _Optional[str] = ..., reason: _Optional[str] = ...) -> None: ...

class ShiftLogState(_message.Message):
    __slots__ = ("entries", "marks", "months")
    ENTRIES_FIELD_NUMBER: _ClassVar[int]
    MARKS_FIELD_NUMBER: _ClassVar[int]
    MONTHS_FIELD_NUMBER: _ClassVar[int]
    entries: int
    marks: int
    months: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, entries: _Optional[int] = ..., marks: _Optional[int] = ..., months: _Optional[_Iterable[str]] = ...) -> None: ...

class ShiftOrder(_message.Message):
    __slots__ = ("request", "entry")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    ENTRY_FIELD_NUMBER: _ClassVar[int]
    request: str
    entry: ShiftEntry
    def __init__(self, request: _Optional[str] = ..., entry: _Optional[_Union[ShiftEntry, _Mapping]] = ...) -> None: ...

class ShiftQuery(_message.Message):
    __slots__ = ("request", "id", "standing", "kinds", "start_ms", "end_ms", "end_seq", "limit")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    STANDING_FIELD_NUMBER: _ClassVar[int]
    KINDS_FIELD_NUMBER: _ClassVar[int]
    START_MS_FIELD_NUMBER: _ClassVar[int]
    END_MS_FIELD_NUMBER: _ClassVar[int]
    END_SEQ_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    request: str
    id: str
    standing: bool
    kinds: _containers.RepeatedScalarFieldContainer[str]
    start_ms: int
    end_ms: int
    end_seq: int
    limit: int
    def __init__(self, request: _Optional[str] = ..., id: _Optional[str] = ..., standing: _Optional[bool] = ..., kinds: _Optional[_Iterable[str]] = ..., start_ms: _Optional[int] = ..., end_ms: _Optional[int] = ..., end_seq: _Optional[int] = ..., limit: _Optional[int] = ...) -> None: ...

class ShiftPage(_message.Message):
    __slots__ = ("request", "entries", "end_ms", "end_seq")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    ENTRIES_FIELD_NUMBER: _ClassVar[int]
    END_MS_FIELD_NUMBER: _ClassVar[int]
    END_SEQ_FIELD_NUMBER: _ClassVar[int]
    request: str
    entries: _containers.RepeatedCompositeFieldContainer[ShiftEntry]
    end_ms: int
    end_seq: int
    def __init__(self, request: _Optional[str] = ..., entries: _Optional[_Iterable[_Union[ShiftEntry, _Mapping]]] = ..., end_ms: _Optional[int] = ..., end_seq: _Optional[int] = ...) -> None: ...
