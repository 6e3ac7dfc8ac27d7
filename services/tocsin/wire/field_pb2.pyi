from tocsin.wire import reporting_pb2 as _reporting_pb2
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Mapping as _Mapping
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
    __slots__ = ("request", "box", "action", "police", "hit_ms", "fault")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    BOX_FIELD_NUMBER: _ClassVar[int]
    ACTION_FIELD_NUMBER: _ClassVar[int]
    POLICE_FIELD_NUMBER: _ClassVar[int]
    HIT_MS_FIELD_NUMBER: _ClassVar[int]
    FAULT_FIELD_NUMBER: _ClassVar[int]
    request: str
    box: str
    action: BoxAction
    police: bool
    hit_ms: int
    fault: str
    def __init__(self, request: _Optional[str] = ..., box: _Optional[str] = ..., action: _Optional[_Union[BoxAction, str]] = ..., police: _Optional[bool] = ..., hit_ms: _Optional[int] = ..., fault: _Optional[str] = ...) -> None: ...

class BoxResult(_message.Message):
    __slots__ = ("request", "reply")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    REPLY_FIELD_NUMBER: _ClassVar[int]
    request: str
    reply: _reporting_pb2.LoopReply
    def __init__(self, request: _Optional[str] = ..., reply: _Optional[_Union[_reporting_pb2.LoopReply, _Mapping]] = ...) -> None: ...
