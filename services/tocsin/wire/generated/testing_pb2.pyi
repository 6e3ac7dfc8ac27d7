from tocsin.wire import options_pb2 as _options_pb2
from tocsin.wire import radio_pb2 as _radio_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Burst(_message.Message):
    __slots__ = ("call", "framing", "high_speed", "low_speed", "drop")
    CALL_FIELD_NUMBER: _ClassVar[int]
    FRAMING_FIELD_NUMBER: _ClassVar[int]
    HIGH_SPEED_FIELD_NUMBER: _ClassVar[int]
    LOW_SPEED_FIELD_NUMBER: _ClassVar[int]
    DROP_FIELD_NUMBER: _ClassVar[int]
    call: str
    framing: bool
    high_speed: bool
    low_speed: bool
    drop: bool
    def __init__(self, call: _Optional[str] = ..., framing: _Optional[bool] = ..., high_speed: _Optional[bool] = ..., low_speed: _Optional[bool] = ..., drop: _Optional[bool] = ...) -> None: ...

class Signal(_message.Message):
    __slots__ = ("channel", "carrier", "framing", "corrupt", "assignment", "burst")
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    CARRIER_FIELD_NUMBER: _ClassVar[int]
    FRAMING_FIELD_NUMBER: _ClassVar[int]
    CORRUPT_FIELD_NUMBER: _ClassVar[int]
    ASSIGNMENT_FIELD_NUMBER: _ClassVar[int]
    BURST_FIELD_NUMBER: _ClassVar[int]
    channel: int
    carrier: bool
    framing: bool
    corrupt: int
    assignment: str
    burst: Burst
    def __init__(self, channel: _Optional[int] = ..., carrier: _Optional[bool] = ..., framing: _Optional[bool] = ..., corrupt: _Optional[int] = ..., assignment: _Optional[str] = ..., burst: _Optional[_Union[Burst, _Mapping]] = ...) -> None: ...

class Sensor(_message.Message):
    __slots__ = ("channel", "antenna", "forward_watts", "reflected_watts", "call")
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    ANTENNA_FIELD_NUMBER: _ClassVar[int]
    FORWARD_WATTS_FIELD_NUMBER: _ClassVar[int]
    REFLECTED_WATTS_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    channel: int
    antenna: int
    forward_watts: float
    reflected_watts: float
    call: str
    def __init__(self, channel: _Optional[int] = ..., antenna: _Optional[int] = ..., forward_watts: _Optional[float] = ..., reflected_watts: _Optional[float] = ..., call: _Optional[str] = ...) -> None: ...

class CallOrder(_message.Message):
    __slots__ = ("call", "channel")
    CALL_FIELD_NUMBER: _ClassVar[int]
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    call: str
    channel: int
    def __init__(self, call: _Optional[str] = ..., channel: _Optional[int] = ...) -> None: ...

class TuPoll(_message.Message):
    __slots__ = ("control", "test")
    CONTROL_FIELD_NUMBER: _ClassVar[int]
    TEST_FIELD_NUMBER: _ClassVar[int]
    control: int
    test: CallOrder
    def __init__(self, control: _Optional[int] = ..., test: _Optional[_Union[CallOrder, _Mapping]] = ...) -> None: ...

class CallResults(_message.Message):
    __slots__ = ("call", "channel", "control_errors", "working_errors", "interrupted", "at_ms")
    CALL_FIELD_NUMBER: _ClassVar[int]
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    CONTROL_ERRORS_FIELD_NUMBER: _ClassVar[int]
    WORKING_ERRORS_FIELD_NUMBER: _ClassVar[int]
    INTERRUPTED_FIELD_NUMBER: _ClassVar[int]
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    call: str
    channel: int
    control_errors: _containers.RepeatedScalarFieldContainer[str]
    working_errors: _containers.RepeatedScalarFieldContainer[str]
    interrupted: bool
    at_ms: int
    def __init__(self, call: _Optional[str] = ..., channel: _Optional[int] = ..., control_errors: _Optional[_Iterable[str]] = ..., working_errors: _Optional[_Iterable[str]] = ..., interrupted: _Optional[bool] = ..., at_ms: _Optional[int] = ...) -> None: ...

class TuStatus(_message.Message):
    __slots__ = ("state", "deaf", "control", "control_fault", "control_good", "results", "unit", "call")
    STATE_FIELD_NUMBER: _ClassVar[int]
    DEAF_FIELD_NUMBER: _ClassVar[int]
    CONTROL_FIELD_NUMBER: _ClassVar[int]
    CONTROL_FAULT_FIELD_NUMBER: _ClassVar[int]
    CONTROL_GOOD_FIELD_NUMBER: _ClassVar[int]
    RESULTS_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    state: str
    deaf: bool
    control: int
    control_fault: str
    control_good: bool
    results: _containers.RepeatedCompositeFieldContainer[CallResults]
    unit: int
    call: _radio_pb2.Disposition
    def __init__(self, state: _Optional[str] = ..., deaf: _Optional[bool] = ..., control: _Optional[int] = ..., control_fault: _Optional[str] = ..., control_good: _Optional[bool] = ..., results: _Optional[_Iterable[_Union[CallResults, _Mapping]]] = ..., unit: _Optional[int] = ..., call: _Optional[_Union[_radio_pb2.Disposition, _Mapping]] = ...) -> None: ...

class TuCommand(_message.Message):
    __slots__ = ("request", "user_mode", "key_group", "unkey")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    USER_MODE_FIELD_NUMBER: _ClassVar[int]
    KEY_GROUP_FIELD_NUMBER: _ClassVar[int]
    UNKEY_FIELD_NUMBER: _ClassVar[int]
    request: str
    user_mode: bool
    key_group: int
    unkey: bool
    def __init__(self, request: _Optional[str] = ..., user_mode: _Optional[bool] = ..., key_group: _Optional[int] = ..., unkey: _Optional[bool] = ...) -> None: ...

class ChannelTest(_message.Message):
    __slots__ = ("request", "channel")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    request: str
    channel: int
    def __init__(self, request: _Optional[str] = ..., channel: _Optional[int] = ...) -> None: ...

class PowerLimits(_message.Message):
    __slots__ = ("number", "low_watts", "high_watts", "swr")
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    LOW_WATTS_FIELD_NUMBER: _ClassVar[int]
    HIGH_WATTS_FIELD_NUMBER: _ClassVar[int]
    SWR_FIELD_NUMBER: _ClassVar[int]
    number: int
    low_watts: float
    high_watts: float
    swr: float
    def __init__(self, number: _Optional[int] = ..., low_watts: _Optional[float] = ..., high_watts: _Optional[float] = ..., swr: _Optional[float] = ...) -> None: ...

class PmuPoll(_message.Message):
    __slots__ = ("cycle", "channels", "antennas", "test")
    CYCLE_FIELD_NUMBER: _ClassVar[int]
    CHANNELS_FIELD_NUMBER: _ClassVar[int]
    ANTENNAS_FIELD_NUMBER: _ClassVar[int]
    TEST_FIELD_NUMBER: _ClassVar[int]
    cycle: int
    channels: _containers.RepeatedCompositeFieldContainer[PowerLimits]
    antennas: _containers.RepeatedCompositeFieldContainer[PowerLimits]
    test: CallOrder
    def __init__(self, cycle: _Optional[int] = ..., channels: _Optional[_Iterable[_Union[PowerLimits, _Mapping]]] = ..., antennas: _Optional[_Iterable[_Union[PowerLimits, _Mapping]]] = ..., test: _Optional[_Union[CallOrder, _Mapping]] = ...) -> None: ...

class PowerReading(_message.Message):
    __slots__ = ("number", "forward_watts", "reflected_watts", "swr", "alarms", "at_ms")
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    FORWARD_WATTS_FIELD_NUMBER: _ClassVar[int]
    REFLECTED_WATTS_FIELD_NUMBER: _ClassVar[int]
    SWR_FIELD_NUMBER: _ClassVar[int]
    ALARMS_FIELD_NUMBER: _ClassVar[int]
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    number: int
    forward_watts: float
    reflected_watts: float
    swr: float
    alarms: _containers.RepeatedScalarFieldContainer[str]
    at_ms: int
    def __init__(self, number: _Optional[int] = ..., forward_watts: _Optional[float] = ..., reflected_watts: _Optional[float] = ..., swr: _Optional[float] = ..., alarms: _Optional[_Iterable[str]] = ..., at_ms: _Optional[int] = ...) -> None: ...

class PmuStatus(_message.Message):
    __slots__ = ("model", "deaf", "cycle", "channels", "antennas", "measured")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    DEAF_FIELD_NUMBER: _ClassVar[int]
    CYCLE_FIELD_NUMBER: _ClassVar[int]
    CHANNELS_FIELD_NUMBER: _ClassVar[int]
    ANTENNAS_FIELD_NUMBER: _ClassVar[int]
    MEASURED_FIELD_NUMBER: _ClassVar[int]
    model: str
    deaf: bool
    cycle: int
    channels: _containers.RepeatedCompositeFieldContainer[PowerReading]
    antennas: _containers.RepeatedCompositeFieldContainer[PowerReading]
    measured: str
    def __init__(self, model: _Optional[str] = ..., deaf: _Optional[bool] = ..., cycle: _Optional[int] = ..., channels: _Optional[_Iterable[_Union[PowerReading, _Mapping]]] = ..., antennas: _Optional[_Iterable[_Union[PowerReading, _Mapping]]] = ..., measured: _Optional[str] = ...) -> None: ...

class Finding(_message.Message):
    __slots__ = ("cause", "detail")
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    DETAIL_FIELD_NUMBER: _ClassVar[int]
    cause: str
    detail: str
    def __init__(self, cause: _Optional[str] = ..., detail: _Optional[str] = ...) -> None: ...

class Failures(_message.Message):
    __slots__ = ("failed", "tu", "power", "tolerated")
    class Causes(_message.Message):
        __slots__ = ("causes",)
        CAUSES_FIELD_NUMBER: _ClassVar[int]
        causes: _containers.RepeatedScalarFieldContainer[str]
        def __init__(self, causes: _Optional[_Iterable[str]] = ...) -> None: ...
    class FailedEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: Failures.Causes
        def __init__(self, key: _Optional[int] = ..., value: _Optional[_Union[Failures.Causes, _Mapping]] = ...) -> None: ...
    class TuEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: Finding
        def __init__(self, key: _Optional[int] = ..., value: _Optional[_Union[Finding, _Mapping]] = ...) -> None: ...
    class PowerEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: Finding
        def __init__(self, key: _Optional[int] = ..., value: _Optional[_Union[Finding, _Mapping]] = ...) -> None: ...
    FAILED_FIELD_NUMBER: _ClassVar[int]
    TU_FIELD_NUMBER: _ClassVar[int]
    POWER_FIELD_NUMBER: _ClassVar[int]
    TOLERATED_FIELD_NUMBER: _ClassVar[int]
    failed: _containers.MessageMap[int, Failures.Causes]
    tu: _containers.MessageMap[int, Finding]
    power: _containers.MessageMap[int, Finding]
    tolerated: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, failed: _Optional[_Mapping[int, Failures.Causes]] = ..., tu: _Optional[_Mapping[int, Finding]] = ..., power: _Optional[_Mapping[int, Finding]] = ..., tolerated: _Optional[_Iterable[str]] = ...) -> None: ...
