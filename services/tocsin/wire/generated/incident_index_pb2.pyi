from tocsin.wire import incidents_pb2 as _incidents_pb2
from tocsin.wire import options_pb2 as _options_pb2
from tocsin.wire import reporting_pb2 as _reporting_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class IndexQuery(_message.Message):
    __slots__ = ("request", "job", "wanted", "from_ms", "to_ms", "words", "with_callers", "state", "tags", "before", "limit", "goals_ms")
    class TagsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class GoalsMsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    WANTED_FIELD_NUMBER: _ClassVar[int]
    FROM_MS_FIELD_NUMBER: _ClassVar[int]
    TO_MS_FIELD_NUMBER: _ClassVar[int]
    WORDS_FIELD_NUMBER: _ClassVar[int]
    WITH_CALLERS_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    TAGS_FIELD_NUMBER: _ClassVar[int]
    BEFORE_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    GOALS_MS_FIELD_NUMBER: _ClassVar[int]
    request: str
    job: str
    wanted: str
    from_ms: int
    to_ms: int
    words: str
    with_callers: bool
    state: str
    tags: _containers.ScalarMap[str, str]
    before: int
    limit: int
    goals_ms: _containers.ScalarMap[str, int]
    def __init__(self, request: _Optional[str] = ..., job: _Optional[str] = ..., wanted: _Optional[str] = ..., from_ms: _Optional[int] = ..., to_ms: _Optional[int] = ..., words: _Optional[str] = ..., with_callers: _Optional[bool] = ..., state: _Optional[str] = ..., tags: _Optional[_Mapping[str, str]] = ..., before: _Optional[int] = ..., limit: _Optional[int] = ..., goals_ms: _Optional[_Mapping[str, int]] = ...) -> None: ...

class IndexReport(_message.Message):
    __slots__ = ("request", "job", "working", "refusal", "progress", "incidents", "calls", "before", "groups", "groups_left_out", "notes")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    WORKING_FIELD_NUMBER: _ClassVar[int]
    REFUSAL_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    INCIDENTS_FIELD_NUMBER: _ClassVar[int]
    CALLS_FIELD_NUMBER: _ClassVar[int]
    BEFORE_FIELD_NUMBER: _ClassVar[int]
    GROUPS_FIELD_NUMBER: _ClassVar[int]
    GROUPS_LEFT_OUT_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    request: str
    job: str
    working: bool
    refusal: str
    progress: IndexProgress
    incidents: _containers.RepeatedCompositeFieldContainer[_incidents_pb2.Incident]
    calls: _containers.RepeatedCompositeFieldContainer[_reporting_pb2.CallRecord]
    before: int
    groups: _containers.RepeatedCompositeFieldContainer[TimesGroup]
    groups_left_out: int
    notes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, request: _Optional[str] = ..., job: _Optional[str] = ..., working: _Optional[bool] = ..., refusal: _Optional[str] = ..., progress: _Optional[_Union[IndexProgress, _Mapping]] = ..., incidents: _Optional[_Iterable[_Union[_incidents_pb2.Incident, _Mapping]]] = ..., calls: _Optional[_Iterable[_Union[_reporting_pb2.CallRecord, _Mapping]]] = ..., before: _Optional[int] = ..., groups: _Optional[_Iterable[_Union[TimesGroup, _Mapping]]] = ..., groups_left_out: _Optional[int] = ..., notes: _Optional[_Iterable[str]] = ...) -> None: ...

class IndexProgress(_message.Message):
    __slots__ = ("indexed", "missing", "fault")
    INDEXED_FIELD_NUMBER: _ClassVar[int]
    MISSING_FIELD_NUMBER: _ClassVar[int]
    FAULT_FIELD_NUMBER: _ClassVar[int]
    indexed: int
    missing: int
    fault: str
    def __init__(self, indexed: _Optional[int] = ..., missing: _Optional[int] = ..., fault: _Optional[str] = ...) -> None: ...

class TimesGroup(_message.Message):
    __slots__ = ("by", "name", "figures")
    BY_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    FIGURES_FIELD_NUMBER: _ClassVar[int]
    by: str
    name: str
    figures: _containers.RepeatedCompositeFieldContainer[TimesFigure]
    def __init__(self, by: _Optional[str] = ..., name: _Optional[str] = ..., figures: _Optional[_Iterable[_Union[TimesFigure, _Mapping]]] = ...) -> None: ...

class TimesFigure(_message.Message):
    __slots__ = ("measure", "count", "within_goal", "lacking", "out_of_order", "p90_ms")
    MEASURE_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    WITHIN_GOAL_FIELD_NUMBER: _ClassVar[int]
    LACKING_FIELD_NUMBER: _ClassVar[int]
    OUT_OF_ORDER_FIELD_NUMBER: _ClassVar[int]
    P90_MS_FIELD_NUMBER: _ClassVar[int]
    measure: str
    count: int
    within_goal: int
    lacking: int
    out_of_order: int
    p90_ms: int
    def __init__(self, measure: _Optional[str] = ..., count: _Optional[int] = ..., within_goal: _Optional[int] = ..., lacking: _Optional[int] = ..., out_of_order: _Optional[int] = ..., p90_ms: _Optional[int] = ...) -> None: ...
