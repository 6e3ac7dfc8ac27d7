from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Optional as _Optional

DESCRIPTOR: _descriptor.FileDescriptor

class TuPoll(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class TuStatus(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class TuCommand(_message.Message):
    __slots__ = ("request",)
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    request: str
    def __init__(self, request: _Optional[str] = ...) -> None: ...

class PmuPoll(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class PmuStatus(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...
