from tocsin.wire import options_pb2 as _options_pb2
from tocsin.wire import runtime_pb2 as _runtime_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class LogEntry(_message.Message):
    __slots__ = ("format", "position", "previous_term", "state", "entries", "posted", "delivered", "parts", "digest")
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    PREVIOUS_TERM_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    ENTRIES_FIELD_NUMBER: _ClassVar[int]
    POSTED_FIELD_NUMBER: _ClassVar[int]
    DELIVERED_FIELD_NUMBER: _ClassVar[int]
    PARTS_FIELD_NUMBER: _ClassVar[int]
    DIGEST_FIELD_NUMBER: _ClassVar[int]
    format: int
    position: _runtime_pb2.LogPosition
    previous_term: int
    state: _containers.RepeatedCompositeFieldContainer[StateChange]
    entries: _containers.RepeatedCompositeFieldContainer[HistoryEntry]
    posted: _containers.RepeatedCompositeFieldContainer[QueuedRecord]
    delivered: _containers.RepeatedCompositeFieldContainer[QueuedRecord]
    parts: int
    digest: str
    def __init__(self, format: _Optional[int] = ..., position: _Optional[_Union[_runtime_pb2.LogPosition, _Mapping]] = ..., previous_term: _Optional[int] = ..., state: _Optional[_Iterable[_Union[StateChange, _Mapping]]] = ..., entries: _Optional[_Iterable[_Union[HistoryEntry, _Mapping]]] = ..., posted: _Optional[_Iterable[_Union[QueuedRecord, _Mapping]]] = ..., delivered: _Optional[_Iterable[_Union[QueuedRecord, _Mapping]]] = ..., parts: _Optional[int] = ..., digest: _Optional[str] = ...) -> None: ...

class StateChange(_message.Message):
    __slots__ = ("key", "value")
    KEY_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    key: str
    value: bytes
    def __init__(self, key: _Optional[str] = ..., value: _Optional[bytes] = ...) -> None: ...

class HistoryEntry(_message.Message):
    __slots__ = ("history", "id", "body")
    HISTORY_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    BODY_FIELD_NUMBER: _ClassVar[int]
    history: str
    id: str
    body: bytes
    def __init__(self, history: _Optional[str] = ..., id: _Optional[str] = ..., body: _Optional[bytes] = ...) -> None: ...

class QueuedRecord(_message.Message):
    __slots__ = ("queue", "record")
    QUEUE_FIELD_NUMBER: _ClassVar[int]
    RECORD_FIELD_NUMBER: _ClassVar[int]
    queue: str
    record: _runtime_pb2.Record
    def __init__(self, queue: _Optional[str] = ..., record: _Optional[_Union[_runtime_pb2.Record, _Mapping]] = ...) -> None: ...

class LogClaim(_message.Message):
    __slots__ = ("machine", "serial")
    MACHINE_FIELD_NUMBER: _ClassVar[int]
    SERIAL_FIELD_NUMBER: _ClassVar[int]
    machine: str
    serial: int
    def __init__(self, machine: _Optional[str] = ..., serial: _Optional[int] = ...) -> None: ...

class MachineBeat(_message.Message):
    __slots__ = ("hears", "has_majority", "unfit", "unable")
    HEARS_FIELD_NUMBER: _ClassVar[int]
    HAS_MAJORITY_FIELD_NUMBER: _ClassVar[int]
    UNFIT_FIELD_NUMBER: _ClassVar[int]
    UNABLE_FIELD_NUMBER: _ClassVar[int]
    hears: _containers.RepeatedScalarFieldContainer[str]
    has_majority: bool
    unfit: str
    unable: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, hears: _Optional[_Iterable[str]] = ..., has_majority: _Optional[bool] = ..., unfit: _Optional[str] = ..., unable: _Optional[_Iterable[str]] = ...) -> None: ...

class MachineReport(_message.Message):
    __slots__ = ("in_step", "has_majority", "drained", "unfit", "hears", "plan", "release", "runs", "behind", "copies", "processes")
    class CopiesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: _runtime_pb2.LogPosition
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_runtime_pb2.LogPosition, _Mapping]] = ...) -> None: ...
    IN_STEP_FIELD_NUMBER: _ClassVar[int]
    HAS_MAJORITY_FIELD_NUMBER: _ClassVar[int]
    DRAINED_FIELD_NUMBER: _ClassVar[int]
    UNFIT_FIELD_NUMBER: _ClassVar[int]
    HEARS_FIELD_NUMBER: _ClassVar[int]
    PLAN_FIELD_NUMBER: _ClassVar[int]
    RELEASE_FIELD_NUMBER: _ClassVar[int]
    RUNS_FIELD_NUMBER: _ClassVar[int]
    BEHIND_FIELD_NUMBER: _ClassVar[int]
    COPIES_FIELD_NUMBER: _ClassVar[int]
    PROCESSES_FIELD_NUMBER: _ClassVar[int]
    in_step: bool
    has_majority: bool
    drained: bool
    unfit: str
    hears: _containers.RepeatedScalarFieldContainer[str]
    plan: str
    release: str
    runs: _containers.RepeatedScalarFieldContainer[str]
    behind: _containers.RepeatedScalarFieldContainer[str]
    copies: _containers.MessageMap[str, _runtime_pb2.LogPosition]
    processes: _containers.RepeatedCompositeFieldContainer[MachineProcess]
    def __init__(self, in_step: _Optional[bool] = ..., has_majority: _Optional[bool] = ..., drained: _Optional[bool] = ..., unfit: _Optional[str] = ..., hears: _Optional[_Iterable[str]] = ..., plan: _Optional[str] = ..., release: _Optional[str] = ..., runs: _Optional[_Iterable[str]] = ..., behind: _Optional[_Iterable[str]] = ..., copies: _Optional[_Mapping[str, _runtime_pb2.LogPosition]] = ..., processes: _Optional[_Iterable[_Union[MachineProcess, _Mapping]]] = ...) -> None: ...

class MachineProcess(_message.Message):
    __slots__ = ("name", "state", "failing", "alive", "missing")
    NAME_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    FAILING_FIELD_NUMBER: _ClassVar[int]
    ALIVE_FIELD_NUMBER: _ClassVar[int]
    MISSING_FIELD_NUMBER: _ClassVar[int]
    name: str
    state: str
    failing: bool
    alive: bool
    missing: bool
    def __init__(self, name: _Optional[str] = ..., state: _Optional[str] = ..., failing: _Optional[bool] = ..., alive: _Optional[bool] = ..., missing: _Optional[bool] = ...) -> None: ...

class MachineOrder(_message.Message):
    __slots__ = ("request", "command", "name", "hold", "seconds", "wipe")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    COMMAND_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    HOLD_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    WIPE_FIELD_NUMBER: _ClassVar[int]
    request: str
    command: str
    name: str
    hold: bool
    seconds: float
    wipe: bool
    def __init__(self, request: _Optional[str] = ..., command: _Optional[str] = ..., name: _Optional[str] = ..., hold: _Optional[bool] = ..., seconds: _Optional[float] = ..., wipe: _Optional[bool] = ...) -> None: ...

class Assignment(_message.Message):
    __slots__ = ("known", "run", "orders", "in_step", "town_ready", "answers", "owners")
    class OwnersEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    KNOWN_FIELD_NUMBER: _ClassVar[int]
    RUN_FIELD_NUMBER: _ClassVar[int]
    ORDERS_FIELD_NUMBER: _ClassVar[int]
    IN_STEP_FIELD_NUMBER: _ClassVar[int]
    TOWN_READY_FIELD_NUMBER: _ClassVar[int]
    ANSWERS_FIELD_NUMBER: _ClassVar[int]
    OWNERS_FIELD_NUMBER: _ClassVar[int]
    known: bool
    run: _containers.RepeatedScalarFieldContainer[str]
    orders: _containers.RepeatedCompositeFieldContainer[MachineOrder]
    in_step: bool
    town_ready: bool
    answers: _containers.RepeatedCompositeFieldContainer[_runtime_pb2.Done]
    owners: _containers.ScalarMap[str, str]
    def __init__(self, known: _Optional[bool] = ..., run: _Optional[_Iterable[str]] = ..., orders: _Optional[_Iterable[_Union[MachineOrder, _Mapping]]] = ..., in_step: _Optional[bool] = ..., town_ready: _Optional[bool] = ..., answers: _Optional[_Iterable[_Union[_runtime_pb2.Done, _Mapping]]] = ..., owners: _Optional[_Mapping[str, str]] = ...) -> None: ...

class Processes(_message.Message):
    __slots__ = ("processes", "store_ready", "answers", "resets", "in_parts")
    PROCESSES_FIELD_NUMBER: _ClassVar[int]
    STORE_READY_FIELD_NUMBER: _ClassVar[int]
    ANSWERS_FIELD_NUMBER: _ClassVar[int]
    RESETS_FIELD_NUMBER: _ClassVar[int]
    IN_PARTS_FIELD_NUMBER: _ClassVar[int]
    processes: _containers.RepeatedCompositeFieldContainer[MachineProcess]
    store_ready: bool
    answers: _containers.RepeatedCompositeFieldContainer[_runtime_pb2.Done]
    resets: _containers.RepeatedCompositeFieldContainer[MachineOrder]
    in_parts: bool
    def __init__(self, processes: _Optional[_Iterable[_Union[MachineProcess, _Mapping]]] = ..., store_ready: _Optional[bool] = ..., answers: _Optional[_Iterable[_Union[_runtime_pb2.Done, _Mapping]]] = ..., resets: _Optional[_Iterable[_Union[MachineOrder, _Mapping]]] = ..., in_parts: _Optional[bool] = ...) -> None: ...
