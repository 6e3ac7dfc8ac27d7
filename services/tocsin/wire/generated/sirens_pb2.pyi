from tocsin.wire import options_pb2 as _options_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Sounding(_message.Message):
    __slots__ = ("id", "sirens", "ms", "blasts", "by", "incident", "alert", "group", "began_ms", "ends_ms", "end", "ended_by")
    ID_FIELD_NUMBER: _ClassVar[int]
    SIRENS_FIELD_NUMBER: _ClassVar[int]
    MS_FIELD_NUMBER: _ClassVar[int]
    BLASTS_FIELD_NUMBER: _ClassVar[int]
    BY_FIELD_NUMBER: _ClassVar[int]
    INCIDENT_FIELD_NUMBER: _ClassVar[int]
    ALERT_FIELD_NUMBER: _ClassVar[int]
    GROUP_FIELD_NUMBER: _ClassVar[int]
    BEGAN_MS_FIELD_NUMBER: _ClassVar[int]
    ENDS_MS_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    ENDED_BY_FIELD_NUMBER: _ClassVar[int]
    id: str
    sirens: _containers.RepeatedCompositeFieldContainer[SirenResult]
    ms: int
    blasts: _containers.RepeatedScalarFieldContainer[int]
    by: str
    incident: str
    alert: str
    group: str
    began_ms: int
    ends_ms: int
    end: str
    ended_by: str
    def __init__(self, id: _Optional[str] = ..., sirens: _Optional[_Iterable[_Union[SirenResult, _Mapping]]] = ..., ms: _Optional[int] = ..., blasts: _Optional[_Iterable[int]] = ..., by: _Optional[str] = ..., incident: _Optional[str] = ..., alert: _Optional[str] = ..., group: _Optional[str] = ..., began_ms: _Optional[int] = ..., ends_ms: _Optional[int] = ..., end: _Optional[str] = ..., ended_by: _Optional[str] = ...) -> None: ...

class SirenResult(_message.Message):
    __slots__ = ("name", "result", "cause")
    NAME_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    name: str
    result: str
    cause: str
    def __init__(self, name: _Optional[str] = ..., result: _Optional[str] = ..., cause: _Optional[str] = ...) -> None: ...

class SirenOrder(_message.Message):
    __slots__ = ("request", "action", "sounding", "waited_ms")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    ACTION_FIELD_NUMBER: _ClassVar[int]
    SOUNDING_FIELD_NUMBER: _ClassVar[int]
    WAITED_MS_FIELD_NUMBER: _ClassVar[int]
    request: str
    action: str
    sounding: Sounding
    waited_ms: int
    def __init__(self, request: _Optional[str] = ..., action: _Optional[str] = ..., sounding: _Optional[_Union[Sounding, _Mapping]] = ..., waited_ms: _Optional[int] = ...) -> None: ...
