from tocsin.wire import alerting_pb2 as _alerting_pb2
from tocsin.wire import options_pb2 as _options_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Recount(_message.Message):
    __slots__ = ("corrections", "turnout", "skills")
    CORRECTIONS_FIELD_NUMBER: _ClassVar[int]
    TURNOUT_FIELD_NUMBER: _ClassVar[int]
    SKILLS_FIELD_NUMBER: _ClassVar[int]
    corrections: int
    turnout: _alerting_pb2.Turnout
    skills: _containers.RepeatedCompositeFieldContainer[_alerting_pb2.SkillCount]
    def __init__(self, corrections: _Optional[int] = ..., turnout: _Optional[_Union[_alerting_pb2.Turnout, _Mapping]] = ..., skills: _Optional[_Iterable[_Union[_alerting_pb2.SkillCount, _Mapping]]] = ...) -> None: ...

class AttendanceQuery(_message.Message):
    __slots__ = ("request", "from_ms", "to_ms", "kind", "group", "after")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    FROM_MS_FIELD_NUMBER: _ClassVar[int]
    TO_MS_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    GROUP_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    request: str
    from_ms: int
    to_ms: int
    kind: str
    group: str
    after: int
    def __init__(self, request: _Optional[str] = ..., from_ms: _Optional[int] = ..., to_ms: _Optional[int] = ..., kind: _Optional[str] = ..., group: _Optional[str] = ..., after: _Optional[int] = ...) -> None: ...

class AttendancePage(_message.Message):
    __slots__ = ("request", "alerts", "through", "lost", "under_way", "went_back")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    ALERTS_FIELD_NUMBER: _ClassVar[int]
    THROUGH_FIELD_NUMBER: _ClassVar[int]
    LOST_FIELD_NUMBER: _ClassVar[int]
    UNDER_WAY_FIELD_NUMBER: _ClassVar[int]
    WENT_BACK_FIELD_NUMBER: _ClassVar[int]
    request: str
    alerts: _containers.RepeatedCompositeFieldContainer[_alerting_pb2.Alert]
    through: int
    lost: int
    under_way: int
    went_back: bool
    def __init__(self, request: _Optional[str] = ..., alerts: _Optional[_Iterable[_Union[_alerting_pb2.Alert, _Mapping]]] = ..., through: _Optional[int] = ..., lost: _Optional[int] = ..., under_way: _Optional[int] = ..., went_back: _Optional[bool] = ...) -> None: ...

class FiledSpan(_message.Message):
    __slots__ = ("first_ms", "last_ms", "has_lost")
    FIRST_MS_FIELD_NUMBER: _ClassVar[int]
    LAST_MS_FIELD_NUMBER: _ClassVar[int]
    HAS_LOST_FIELD_NUMBER: _ClassVar[int]
    first_ms: int
    last_ms: int
    has_lost: bool
    def __init__(self, first_ms: _Optional[int] = ..., last_ms: _Optional[int] = ..., has_lost: _Optional[bool] = ...) -> None: ...
