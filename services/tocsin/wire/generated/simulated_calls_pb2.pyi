from tocsin.wire import options_pb2 as _options_pb2
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Optional as _Optional

DESCRIPTOR: _descriptor.FileDescriptor

class SimulatedLineCall(_message.Message):
    __slots__ = ("request", "id", "number")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    request: str
    id: str
    number: str
    def __init__(self, request: _Optional[str] = ..., id: _Optional[str] = ..., number: _Optional[str] = ...) -> None: ...
