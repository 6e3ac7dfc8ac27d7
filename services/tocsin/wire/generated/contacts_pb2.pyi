from tocsin.wire import options_pb2 as _options_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class GuardogAction(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    GUARDOG_ACTION_UNSPECIFIED: _ClassVar[GuardogAction]
    GUARDOG_ACTION_RESET_GETCS: _ClassVar[GuardogAction]
    GUARDOG_ACTION_RESET_SITE_CONTROLLER: _ClassVar[GuardogAction]
    GUARDOG_ACTION_EXTERNAL_DISABLE: _ClassVar[GuardogAction]
    GUARDOG_ACTION_DISABLE: _ClassVar[GuardogAction]
    GUARDOG_ACTION_ENABLE: _ClassVar[GuardogAction]
GUARDOG_ACTION_UNSPECIFIED: GuardogAction
GUARDOG_ACTION_RESET_GETCS: GuardogAction
GUARDOG_ACTION_RESET_SITE_CONTROLLER: GuardogAction
GUARDOG_ACTION_EXTERNAL_DISABLE: GuardogAction
GUARDOG_ACTION_DISABLE: GuardogAction
GUARDOG_ACTION_ENABLE: GuardogAction

class AcuPoll(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class AcuReset(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class AlarmMask(_message.Message):
    __slots__ = ("enabled", "active_high", "major", "names")
    ENABLED_FIELD_NUMBER: _ClassVar[int]
    ACTIVE_HIGH_FIELD_NUMBER: _ClassVar[int]
    MAJOR_FIELD_NUMBER: _ClassVar[int]
    NAMES_FIELD_NUMBER: _ClassVar[int]
    enabled: int
    active_high: int
    major: int
    names: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, enabled: _Optional[int] = ..., active_high: _Optional[int] = ..., major: _Optional[int] = ..., names: _Optional[_Iterable[str]] = ...) -> None: ...

class RelayTriggers(_message.Message):
    __slots__ = ("name", "triggers")
    NAME_FIELD_NUMBER: _ClassVar[int]
    TRIGGERS_FIELD_NUMBER: _ClassVar[int]
    name: str
    triggers: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, name: _Optional[str] = ..., triggers: _Optional[_Iterable[str]] = ...) -> None: ...

class SetRelays(_message.Message):
    __slots__ = ("normally_on", "relays", "conditions")
    NORMALLY_ON_FIELD_NUMBER: _ClassVar[int]
    RELAYS_FIELD_NUMBER: _ClassVar[int]
    CONDITIONS_FIELD_NUMBER: _ClassVar[int]
    normally_on: int
    relays: _containers.RepeatedCompositeFieldContainer[RelayTriggers]
    conditions: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, normally_on: _Optional[int] = ..., relays: _Optional[_Iterable[_Union[RelayTriggers, _Mapping]]] = ..., conditions: _Optional[_Iterable[str]] = ...) -> None: ...

class InputLevels(_message.Message):
    __slots__ = ("wired", "high", "reported_ms")
    class ReportedMsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: int
        def __init__(self, key: _Optional[int] = ..., value: _Optional[int] = ...) -> None: ...
    WIRED_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    REPORTED_MS_FIELD_NUMBER: _ClassVar[int]
    wired: int
    high: int
    reported_ms: _containers.ScalarMap[int, int]
    def __init__(self, wired: _Optional[int] = ..., high: _Optional[int] = ..., reported_ms: _Optional[_Mapping[int, int]] = ...) -> None: ...

class RelayState(_message.Message):
    __slots__ = ("on", "causes", "error", "confirmations")
    ON_FIELD_NUMBER: _ClassVar[int]
    CAUSES_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    CONFIRMATIONS_FIELD_NUMBER: _ClassVar[int]
    on: bool
    causes: _containers.RepeatedScalarFieldContainer[str]
    error: bool
    confirmations: int
    def __init__(self, on: _Optional[bool] = ..., causes: _Optional[_Iterable[str]] = ..., error: _Optional[bool] = ..., confirmations: _Optional[int] = ...) -> None: ...

class AcuStatus(_message.Message):
    __slots__ = ("reset_by", "ready", "mask", "set_relays", "levels", "active", "relays", "lamps")
    class LampsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: bool
        def __init__(self, key: _Optional[str] = ..., value: _Optional[bool] = ...) -> None: ...
    RESET_BY_FIELD_NUMBER: _ClassVar[int]
    READY_FIELD_NUMBER: _ClassVar[int]
    MASK_FIELD_NUMBER: _ClassVar[int]
    SET_RELAYS_FIELD_NUMBER: _ClassVar[int]
    LEVELS_FIELD_NUMBER: _ClassVar[int]
    ACTIVE_FIELD_NUMBER: _ClassVar[int]
    RELAYS_FIELD_NUMBER: _ClassVar[int]
    LAMPS_FIELD_NUMBER: _ClassVar[int]
    reset_by: int
    ready: bool
    mask: AlarmMask
    set_relays: SetRelays
    levels: InputLevels
    active: int
    relays: _containers.RepeatedCompositeFieldContainer[RelayState]
    lamps: _containers.ScalarMap[str, bool]
    def __init__(self, reset_by: _Optional[int] = ..., ready: _Optional[bool] = ..., mask: _Optional[_Union[AlarmMask, _Mapping]] = ..., set_relays: _Optional[_Union[SetRelays, _Mapping]] = ..., levels: _Optional[_Union[InputLevels, _Mapping]] = ..., active: _Optional[int] = ..., relays: _Optional[_Iterable[_Union[RelayState, _Mapping]]] = ..., lamps: _Optional[_Mapping[str, bool]] = ...) -> None: ...

class AcuCommand(_message.Message):
    __slots__ = ("request", "input", "high", "relay", "on")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    INPUT_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    RELAY_FIELD_NUMBER: _ClassVar[int]
    ON_FIELD_NUMBER: _ClassVar[int]
    request: str
    input: int
    high: bool
    relay: int
    on: bool
    def __init__(self, request: _Optional[str] = ..., input: _Optional[int] = ..., high: _Optional[bool] = ..., relay: _Optional[int] = ..., on: _Optional[bool] = ...) -> None: ...

class GuardogStatus(_message.Message):
    __slots__ = ("state", "cycle", "steps", "controller_epoch", "trouble", "alarm_until_ms", "notifying", "last", "mode", "request")
    STATE_FIELD_NUMBER: _ClassVar[int]
    CYCLE_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    CONTROLLER_EPOCH_FIELD_NUMBER: _ClassVar[int]
    TROUBLE_FIELD_NUMBER: _ClassVar[int]
    ALARM_UNTIL_MS_FIELD_NUMBER: _ClassVar[int]
    NOTIFYING_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    MODE_FIELD_NUMBER: _ClassVar[int]
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    state: str
    cycle: str
    steps: _containers.RepeatedScalarFieldContainer[str]
    controller_epoch: int
    trouble: str
    alarm_until_ms: int
    notifying: bool
    last: GuardogOutcome
    mode: str
    request: str
    def __init__(self, state: _Optional[str] = ..., cycle: _Optional[str] = ..., steps: _Optional[_Iterable[str]] = ..., controller_epoch: _Optional[int] = ..., trouble: _Optional[str] = ..., alarm_until_ms: _Optional[int] = ..., notifying: _Optional[bool] = ..., last: _Optional[_Union[GuardogOutcome, _Mapping]] = ..., mode: _Optional[str] = ..., request: _Optional[str] = ...) -> None: ...

class GuardogOutcome(_message.Message):
    __slots__ = ("cycle", "result", "at_ms")
    CYCLE_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    cycle: str
    result: str
    at_ms: int
    def __init__(self, cycle: _Optional[str] = ..., result: _Optional[str] = ..., at_ms: _Optional[int] = ...) -> None: ...

class GuardogCommand(_message.Message):
    __slots__ = ("request", "action")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    ACTION_FIELD_NUMBER: _ClassVar[int]
    request: str
    action: GuardogAction
    def __init__(self, request: _Optional[str] = ..., action: _Optional[_Union[GuardogAction, str]] = ...) -> None: ...
