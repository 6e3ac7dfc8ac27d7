from tocsin.wire import database_pb2 as _database_pb2
from tocsin.wire import options_pb2 as _options_pb2
from tocsin.wire import reporting_pb2 as _reporting_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class TrunkLoops(_message.Message):
    __slots__ = ("open",)
    OPEN_FIELD_NUMBER: _ClassVar[int]
    open: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, open: _Optional[_Iterable[str]] = ...) -> None: ...

class TrunkTrouble(_message.Message):
    __slots__ = ("open", "failed_test", "began_ms")
    OPEN_FIELD_NUMBER: _ClassVar[int]
    FAILED_TEST_FIELD_NUMBER: _ClassVar[int]
    BEGAN_MS_FIELD_NUMBER: _ClassVar[int]
    open: bool
    failed_test: str
    began_ms: int
    def __init__(self, open: _Optional[bool] = ..., failed_test: _Optional[str] = ..., began_ms: _Optional[int] = ...) -> None: ...

class LinePanel(_message.Message):
    __slots__ = ("trunks", "supervised_ms", "boxes", "test_number", "silent_edges")
    class TrunksEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: TrunkTrouble
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[TrunkTrouble, _Mapping]] = ...) -> None: ...
    class SilentEdgesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    TRUNKS_FIELD_NUMBER: _ClassVar[int]
    SUPERVISED_MS_FIELD_NUMBER: _ClassVar[int]
    BOXES_FIELD_NUMBER: _ClassVar[int]
    TEST_NUMBER_FIELD_NUMBER: _ClassVar[int]
    SILENT_EDGES_FIELD_NUMBER: _ClassVar[int]
    trunks: _containers.MessageMap[str, TrunkTrouble]
    supervised_ms: int
    boxes: _database_pb2.DatabaseState
    test_number: str
    silent_edges: _containers.ScalarMap[str, int]
    def __init__(self, trunks: _Optional[_Mapping[str, TrunkTrouble]] = ..., supervised_ms: _Optional[int] = ..., boxes: _Optional[_Union[_database_pb2.DatabaseState, _Mapping]] = ..., test_number: _Optional[str] = ..., silent_edges: _Optional[_Mapping[str, int]] = ...) -> None: ...

class Outage(_message.Message):
    __slots__ = ("line_set", "box", "trunk", "kind", "began_ms", "ended_ms", "cable", "edge")
    LINE_SET_FIELD_NUMBER: _ClassVar[int]
    BOX_FIELD_NUMBER: _ClassVar[int]
    TRUNK_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    BEGAN_MS_FIELD_NUMBER: _ClassVar[int]
    ENDED_MS_FIELD_NUMBER: _ClassVar[int]
    CABLE_FIELD_NUMBER: _ClassVar[int]
    EDGE_FIELD_NUMBER: _ClassVar[int]
    line_set: str
    box: str
    trunk: str
    kind: str
    began_ms: int
    ended_ms: int
    cable: str
    edge: str
    def __init__(self, line_set: _Optional[str] = ..., box: _Optional[str] = ..., trunk: _Optional[str] = ..., kind: _Optional[str] = ..., began_ms: _Optional[int] = ..., ended_ms: _Optional[int] = ..., cable: _Optional[str] = ..., edge: _Optional[str] = ...) -> None: ...

class LineOrder(_message.Message):
    __slots__ = ("request", "action", "call", "box", "position", "headquarters", "trunk")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    ACTION_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    BOX_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    HEADQUARTERS_FIELD_NUMBER: _ClassVar[int]
    TRUNK_FIELD_NUMBER: _ClassVar[int]
    request: str
    action: str
    call: str
    box: str
    position: str
    headquarters: str
    trunk: int
    def __init__(self, request: _Optional[str] = ..., action: _Optional[str] = ..., call: _Optional[str] = ..., box: _Optional[str] = ..., position: _Optional[str] = ..., headquarters: _Optional[str] = ..., trunk: _Optional[int] = ...) -> None: ...

class AnswerHour(_message.Message):
    __slots__ = ("start_ms", "headquarters", "calls", "within_15", "within_20", "total_ms", "longest_ms")
    START_MS_FIELD_NUMBER: _ClassVar[int]
    HEADQUARTERS_FIELD_NUMBER: _ClassVar[int]
    CALLS_FIELD_NUMBER: _ClassVar[int]
    WITHIN_15_FIELD_NUMBER: _ClassVar[int]
    WITHIN_20_FIELD_NUMBER: _ClassVar[int]
    TOTAL_MS_FIELD_NUMBER: _ClassVar[int]
    LONGEST_MS_FIELD_NUMBER: _ClassVar[int]
    start_ms: int
    headquarters: str
    calls: int
    within_15: int
    within_20: int
    total_ms: int
    longest_ms: int
    def __init__(self, start_ms: _Optional[int] = ..., headquarters: _Optional[str] = ..., calls: _Optional[int] = ..., within_15: _Optional[int] = ..., within_20: _Optional[int] = ..., total_ms: _Optional[int] = ..., longest_ms: _Optional[int] = ...) -> None: ...

class PlantQuery(_message.Message):
    __slots__ = ("request", "after", "only")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    ONLY_FIELD_NUMBER: _ClassVar[int]
    request: str
    after: int
    only: str
    def __init__(self, request: _Optional[str] = ..., after: _Optional[int] = ..., only: _Optional[str] = ...) -> None: ...

class TroubleRecord(_message.Message):
    __slots__ = ("at_ms", "controller", "call", "box", "line", "trunk", "time_out", "stage", "cause")
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    CONTROLLER_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    BOX_FIELD_NUMBER: _ClassVar[int]
    LINE_FIELD_NUMBER: _ClassVar[int]
    TRUNK_FIELD_NUMBER: _ClassVar[int]
    TIME_OUT_FIELD_NUMBER: _ClassVar[int]
    STAGE_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    at_ms: int
    controller: str
    call: str
    box: str
    line: int
    trunk: str
    time_out: str
    stage: str
    cause: str
    def __init__(self, at_ms: _Optional[int] = ..., controller: _Optional[str] = ..., call: _Optional[str] = ..., box: _Optional[str] = ..., line: _Optional[int] = ..., trunk: _Optional[str] = ..., time_out: _Optional[str] = ..., stage: _Optional[str] = ..., cause: _Optional[str] = ...) -> None: ...

class ControllerPanel(_message.Message):
    __slots__ = ("made_busy", "registers", "since_ms")
    class RegistersEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    MADE_BUSY_FIELD_NUMBER: _ClassVar[int]
    REGISTERS_FIELD_NUMBER: _ClassVar[int]
    SINCE_MS_FIELD_NUMBER: _ClassVar[int]
    made_busy: bool
    registers: _containers.ScalarMap[str, int]
    since_ms: int
    def __init__(self, made_busy: _Optional[bool] = ..., registers: _Optional[_Mapping[str, int]] = ..., since_ms: _Optional[int] = ...) -> None: ...

class MakeBusy(_message.Message):
    __slots__ = ("request", "busy")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    BUSY_FIELD_NUMBER: _ClassVar[int]
    request: str
    busy: bool
    def __init__(self, request: _Optional[str] = ..., busy: _Optional[bool] = ...) -> None: ...

class Probe(_message.Message):
    __slots__ = ("request", "targets", "page_of", "after", "monitor")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    TARGETS_FIELD_NUMBER: _ClassVar[int]
    PAGE_OF_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    MONITOR_FIELD_NUMBER: _ClassVar[int]
    request: str
    targets: _containers.RepeatedScalarFieldContainer[str]
    page_of: str
    after: int
    monitor: bool
    def __init__(self, request: _Optional[str] = ..., targets: _Optional[_Iterable[str]] = ..., page_of: _Optional[str] = ..., after: _Optional[int] = ..., monitor: _Optional[bool] = ...) -> None: ...

class ProbeReport(_message.Message):
    __slots__ = ("request", "results", "next")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    RESULTS_FIELD_NUMBER: _ClassVar[int]
    NEXT_FIELD_NUMBER: _ClassVar[int]
    request: str
    results: _containers.RepeatedCompositeFieldContainer[TestResult]
    next: int
    def __init__(self, request: _Optional[str] = ..., results: _Optional[_Iterable[_Union[TestResult, _Mapping]]] = ..., next: _Optional[int] = ...) -> None: ...

class Measure(_message.Message):
    __slots__ = ("request", "line_set", "targets", "monitor")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    LINE_SET_FIELD_NUMBER: _ClassVar[int]
    TARGETS_FIELD_NUMBER: _ClassVar[int]
    MONITOR_FIELD_NUMBER: _ClassVar[int]
    request: str
    line_set: str
    targets: _containers.RepeatedScalarFieldContainer[str]
    monitor: bool
    def __init__(self, request: _Optional[str] = ..., line_set: _Optional[str] = ..., targets: _Optional[_Iterable[str]] = ..., monitor: _Optional[bool] = ...) -> None: ...

class Measured(_message.Message):
    __slots__ = ("request", "readings", "untested")
    class ReadingsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: _reporting_pb2.Reading
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_reporting_pb2.Reading, _Mapping]] = ...) -> None: ...
    class UntestedEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    READINGS_FIELD_NUMBER: _ClassVar[int]
    UNTESTED_FIELD_NUMBER: _ClassVar[int]
    request: str
    readings: _containers.MessageMap[str, _reporting_pb2.Reading]
    untested: _containers.ScalarMap[str, str]
    def __init__(self, request: _Optional[str] = ..., readings: _Optional[_Mapping[str, _reporting_pb2.Reading]] = ..., untested: _Optional[_Mapping[str, str]] = ...) -> None: ...

class TestResult(_message.Message):
    __slots__ = ("target", "result", "cause", "at_ms", "good_ms", "reading")
    TARGET_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    GOOD_MS_FIELD_NUMBER: _ClassVar[int]
    READING_FIELD_NUMBER: _ClassVar[int]
    target: str
    result: str
    cause: str
    at_ms: int
    good_ms: int
    reading: _reporting_pb2.Reading
    def __init__(self, target: _Optional[str] = ..., result: _Optional[str] = ..., cause: _Optional[str] = ..., at_ms: _Optional[int] = ..., good_ms: _Optional[int] = ..., reading: _Optional[_Union[_reporting_pb2.Reading, _Mapping]] = ...) -> None: ...

class TestCall(_message.Message):
    __slots__ = ("request", "headquarters", "hang_up")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    HEADQUARTERS_FIELD_NUMBER: _ClassVar[int]
    HANG_UP_FIELD_NUMBER: _ClassVar[int]
    request: str
    headquarters: str
    hang_up: bool
    def __init__(self, request: _Optional[str] = ..., headquarters: _Optional[str] = ..., hang_up: _Optional[bool] = ...) -> None: ...

class TestCallState(_message.Message):
    __slots__ = ("request", "call", "gave_way", "no_trunk")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    GAVE_WAY_FIELD_NUMBER: _ClassVar[int]
    NO_TRUNK_FIELD_NUMBER: _ClassVar[int]
    request: str
    call: _reporting_pb2.Call
    gave_way: bool
    no_trunk: bool
    def __init__(self, request: _Optional[str] = ..., call: _Optional[_Union[_reporting_pb2.Call, _Mapping]] = ..., gave_way: _Optional[bool] = ..., no_trunk: _Optional[bool] = ...) -> None: ...

class TestStep(_message.Message):
    __slots__ = ("test", "only")
    TEST_FIELD_NUMBER: _ClassVar[int]
    ONLY_FIELD_NUMBER: _ClassVar[int]
    test: str
    only: str
    def __init__(self, test: _Optional[str] = ..., only: _Optional[str] = ...) -> None: ...

class TestRun(_message.Message):
    __slots__ = ("id", "test", "automatic", "steps", "after", "began_ms", "ended_ms", "counts", "last")
    class CountsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    TEST_FIELD_NUMBER: _ClassVar[int]
    AUTOMATIC_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    BEGAN_MS_FIELD_NUMBER: _ClassVar[int]
    ENDED_MS_FIELD_NUMBER: _ClassVar[int]
    COUNTS_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    id: str
    test: str
    automatic: bool
    steps: _containers.RepeatedCompositeFieldContainer[TestStep]
    after: int
    began_ms: int
    ended_ms: int
    counts: _containers.ScalarMap[str, int]
    last: TestResult
    def __init__(self, id: _Optional[str] = ..., test: _Optional[str] = ..., automatic: _Optional[bool] = ..., steps: _Optional[_Iterable[_Union[TestStep, _Mapping]]] = ..., after: _Optional[int] = ..., began_ms: _Optional[int] = ..., ended_ms: _Optional[int] = ..., counts: _Optional[_Mapping[str, int]] = ..., last: _Optional[_Union[TestResult, _Mapping]] = ...) -> None: ...

class TestOrder(_message.Message):
    __slots__ = ("request", "test", "only", "stop")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    TEST_FIELD_NUMBER: _ClassVar[int]
    ONLY_FIELD_NUMBER: _ClassVar[int]
    STOP_FIELD_NUMBER: _ClassVar[int]
    request: str
    test: str
    only: str
    stop: str
    def __init__(self, request: _Optional[str] = ..., test: _Optional[str] = ..., only: _Optional[str] = ..., stop: _Optional[str] = ...) -> None: ...

class PrinterPanel(_message.Message):
    __slots__ = ("tickets", "printed", "state", "cause", "last_tests")
    class LastTestsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    TICKETS_FIELD_NUMBER: _ClassVar[int]
    PRINTED_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    LAST_TESTS_FIELD_NUMBER: _ClassVar[int]
    tickets: int
    printed: int
    state: str
    cause: str
    last_tests: _containers.ScalarMap[str, str]
    def __init__(self, tickets: _Optional[int] = ..., printed: _Optional[int] = ..., state: _Optional[str] = ..., cause: _Optional[str] = ..., last_tests: _Optional[_Mapping[str, str]] = ...) -> None: ...

class TestPrint(_message.Message):
    __slots__ = ("request",)
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    request: str
    def __init__(self, request: _Optional[str] = ...) -> None: ...

class SetInput(_message.Message):
    __slots__ = ("request", "input", "active")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    INPUT_FIELD_NUMBER: _ClassVar[int]
    ACTIVE_FIELD_NUMBER: _ClassVar[int]
    request: str
    input: str
    active: bool
    def __init__(self, request: _Optional[str] = ..., input: _Optional[str] = ..., active: _Optional[bool] = ...) -> None: ...

class InputState(_message.Message):
    __slots__ = ("input", "active", "silent", "heard_ms", "known")
    INPUT_FIELD_NUMBER: _ClassVar[int]
    ACTIVE_FIELD_NUMBER: _ClassVar[int]
    SILENT_FIELD_NUMBER: _ClassVar[int]
    HEARD_MS_FIELD_NUMBER: _ClassVar[int]
    KNOWN_FIELD_NUMBER: _ClassVar[int]
    input: str
    active: bool
    silent: bool
    heard_ms: int
    known: bool
    def __init__(self, input: _Optional[str] = ..., active: _Optional[bool] = ..., silent: _Optional[bool] = ..., heard_ms: _Optional[int] = ..., known: _Optional[bool] = ...) -> None: ...

class BoxEdit(_message.Message):
    __slots__ = ("box", "version", "line_set", "location", "latitude", "longitude", "retired")
    BOX_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    LINE_SET_FIELD_NUMBER: _ClassVar[int]
    LOCATION_FIELD_NUMBER: _ClassVar[int]
    LATITUDE_FIELD_NUMBER: _ClassVar[int]
    LONGITUDE_FIELD_NUMBER: _ClassVar[int]
    RETIRED_FIELD_NUMBER: _ClassVar[int]
    box: str
    version: int
    line_set: str
    location: str
    latitude: float
    longitude: float
    retired: bool
    def __init__(self, box: _Optional[str] = ..., version: _Optional[int] = ..., line_set: _Optional[str] = ..., location: _Optional[str] = ..., latitude: _Optional[float] = ..., longitude: _Optional[float] = ..., retired: _Optional[bool] = ...) -> None: ...

class BoxQuery(_message.Message):
    __slots__ = ("generation", "after")
    GENERATION_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    generation: str
    after: int
    def __init__(self, generation: _Optional[str] = ..., after: _Optional[int] = ...) -> None: ...

class BoxPage(_message.Message):
    __slots__ = ("state", "after", "edits", "last")
    STATE_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    EDITS_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    state: _database_pb2.DatabaseState
    after: int
    edits: _containers.RepeatedCompositeFieldContainer[BoxEdit]
    last: bool
    def __init__(self, state: _Optional[_Union[_database_pb2.DatabaseState, _Mapping]] = ..., after: _Optional[int] = ..., edits: _Optional[_Iterable[_Union[BoxEdit, _Mapping]]] = ..., last: _Optional[bool] = ...) -> None: ...

class BoxChange(_message.Message):
    __slots__ = ("request", "by", "action", "batch", "offset", "edits", "last", "base")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    BY_FIELD_NUMBER: _ClassVar[int]
    ACTION_FIELD_NUMBER: _ClassVar[int]
    BATCH_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    EDITS_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    BASE_FIELD_NUMBER: _ClassVar[int]
    request: str
    by: str
    action: str
    batch: str
    offset: int
    edits: _containers.RepeatedCompositeFieldContainer[BoxEdit]
    last: bool
    base: _database_pb2.DatabaseState
    def __init__(self, request: _Optional[str] = ..., by: _Optional[str] = ..., action: _Optional[str] = ..., batch: _Optional[str] = ..., offset: _Optional[int] = ..., edits: _Optional[_Iterable[_Union[BoxEdit, _Mapping]]] = ..., last: _Optional[bool] = ..., base: _Optional[_Union[_database_pb2.DatabaseState, _Mapping]] = ...) -> None: ...
