from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Optional as _Optional

DESCRIPTOR: _descriptor.FileDescriptor

class AcuPoll(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class AcuStatus(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class AcuCommand(_message.Message):
    __slots__ = ("request",)
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    request: str
    def __init__(self, request: _Optional[str] = ...) -> None: ...

class GuardogStatus(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class GuardogCommand(_message.Message):
    __slots__ = ("request",)
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    request: str
    def __init__(self, request: _Optional[str] = ...) -> None: ...
