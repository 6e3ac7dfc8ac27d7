from tocsin.wire import alerting_pb2 as _alerting_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Recount(_message.Message):
    __slots__ = ("corrections", "turnout", "skills")
    CORRECTIONS_FIELD_NUMBER: _ClassVar[int]
    TURNOUT_FIELD_NUMBER: _ClassVar[int]
    SKILLS_FIELD_NUMBER: _ClassVar[int]
    corrections: int
    turnout: _alerting_pb2.Turnout
    skills: _containers.RepeatedCompositeFieldContainer[_alerting_pb2.SkillCount]
    def __init__(self, corrections: _Optional[int] = ..., turnout: _Optional[_Union[_alerting_pb2.Turnout, _Mapping]] = ..., skills: _Optional[_Iterable[_Union[_alerting_pb2.SkillCount, _Mapping]]] = ...) -> None: ...
