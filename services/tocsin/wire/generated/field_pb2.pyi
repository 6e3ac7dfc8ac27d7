from tocsin.wire import options_pb2 as _options_pb2
from tocsin.wire import radio_pb2 as _radio_pb2
from tocsin.wire import reporting_pb2 as _reporting_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class BoxAction(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    BOX_ACTION_UNSPECIFIED: _ClassVar[BoxAction]
    BOX_ACTION_LIFT: _ClassVar[BoxAction]
    BOX_ACTION_HANG_UP: _ClassVar[BoxAction]
    BOX_ACTION_HIT: _ClassVar[BoxAction]
    BOX_ACTION_FAULT: _ClassVar[BoxAction]
BOX_ACTION_UNSPECIFIED: BoxAction
BOX_ACTION_LIFT: BoxAction
BOX_ACTION_HANG_UP: BoxAction
BOX_ACTION_HIT: BoxAction
BOX_ACTION_FAULT: BoxAction

class BoxCommand(_message.Message):
    __slots__ = ("request", "box", "action", "police", "hit_ms", "fault", "line_set")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    BOX_FIELD_NUMBER: _ClassVar[int]
    ACTION_FIELD_NUMBER: _ClassVar[int]
    POLICE_FIELD_NUMBER: _ClassVar[int]
    HIT_MS_FIELD_NUMBER: _ClassVar[int]
    FAULT_FIELD_NUMBER: _ClassVar[int]
    LINE_SET_FIELD_NUMBER: _ClassVar[int]
    request: str
    box: str
    action: BoxAction
    police: bool
    hit_ms: int
    fault: str
    line_set: str
    def __init__(self, request: _Optional[str] = ..., box: _Optional[str] = ..., action: _Optional[_Union[BoxAction, str]] = ..., police: _Optional[bool] = ..., hit_ms: _Optional[int] = ..., fault: _Optional[str] = ..., line_set: _Optional[str] = ...) -> None: ...

class PlantFault(_message.Message):
    __slots__ = ("request", "line_set", "boxes", "trunk", "kind")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    LINE_SET_FIELD_NUMBER: _ClassVar[int]
    BOXES_FIELD_NUMBER: _ClassVar[int]
    TRUNK_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    request: str
    line_set: str
    boxes: _containers.RepeatedScalarFieldContainer[str]
    trunk: str
    kind: str
    def __init__(self, request: _Optional[str] = ..., line_set: _Optional[str] = ..., boxes: _Optional[_Iterable[str]] = ..., trunk: _Optional[str] = ..., kind: _Optional[str] = ...) -> None: ...

class BoxResult(_message.Message):
    __slots__ = ("request", "reply")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    REPLY_FIELD_NUMBER: _ClassVar[int]
    request: str
    reply: _reporting_pb2.LoopReply
    def __init__(self, request: _Optional[str] = ..., reply: _Optional[_Union[_reporting_pb2.LoopReply, _Mapping]] = ...) -> None: ...

class RadioCommand(_message.Message):
    __slots__ = ("request", "unit", "site", "call", "lose_unkey")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    SITE_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    LOSE_UNKEY_FIELD_NUMBER: _ClassVar[int]
    request: str
    unit: int
    site: int
    call: _radio_pb2.CallRequest
    lose_unkey: bool
    def __init__(self, request: _Optional[str] = ..., unit: _Optional[int] = ..., site: _Optional[int] = ..., call: _Optional[_Union[_radio_pb2.CallRequest, _Mapping]] = ..., lose_unkey: _Optional[bool] = ...) -> None: ...

class RadioResult(_message.Message):
    __slots__ = ("request", "site", "disposition", "conflict")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    SITE_FIELD_NUMBER: _ClassVar[int]
    DISPOSITION_FIELD_NUMBER: _ClassVar[int]
    CONFLICT_FIELD_NUMBER: _ClassVar[int]
    request: str
    site: int
    disposition: _radio_pb2.Disposition
    conflict: bool
    def __init__(self, request: _Optional[str] = ..., site: _Optional[int] = ..., disposition: _Optional[_Union[_radio_pb2.Disposition, _Mapping]] = ..., conflict: _Optional[bool] = ...) -> None: ...

class KeyedRadio(_message.Message):
    __slots__ = ("site", "call", "keyed_ms", "background", "granted_ms", "holder")
    SITE_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    KEYED_MS_FIELD_NUMBER: _ClassVar[int]
    BACKGROUND_FIELD_NUMBER: _ClassVar[int]
    GRANTED_MS_FIELD_NUMBER: _ClassVar[int]
    HOLDER_FIELD_NUMBER: _ClassVar[int]
    site: int
    call: _radio_pb2.CallRequest
    keyed_ms: int
    background: bool
    granted_ms: int
    holder: str
    def __init__(self, site: _Optional[int] = ..., call: _Optional[_Union[_radio_pb2.CallRequest, _Mapping]] = ..., keyed_ms: _Optional[int] = ..., background: _Optional[bool] = ..., granted_ms: _Optional[int] = ..., holder: _Optional[str] = ...) -> None: ...

class TrafficCommand(_message.Message):
    __slots__ = ("request", "on")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    ON_FIELD_NUMBER: _ClassVar[int]
    request: str
    on: bool
    def __init__(self, request: _Optional[str] = ..., on: _Optional[bool] = ...) -> None: ...

class FaultCommand(_message.Message):
    __slots__ = ("request", "site", "channel", "antenna", "kind")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    SITE_FIELD_NUMBER: _ClassVar[int]
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    ANTENNA_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    request: str
    site: int
    channel: int
    antenna: int
    kind: str
    def __init__(self, request: _Optional[str] = ..., site: _Optional[int] = ..., channel: _Optional[int] = ..., antenna: _Optional[int] = ..., kind: _Optional[str] = ...) -> None: ...

class Station(_message.Message):
    __slots__ = ("channel", "alarms")
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    ALARMS_FIELD_NUMBER: _ClassVar[int]
    channel: int
    alarms: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, channel: _Optional[int] = ..., alarms: _Optional[_Iterable[str]] = ...) -> None: ...
