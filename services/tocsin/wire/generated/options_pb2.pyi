from google.protobuf import descriptor_pb2 as _descriptor_pb2
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from typing import ClassVar as _ClassVar

DESCRIPTOR: _descriptor.FileDescriptor

class SentAs(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SENT_AS_UNSPECIFIED: _ClassVar[SentAs]
    SENT_AS_BROADCAST: _ClassVar[SentAs]
    SENT_AS_NOTICE: _ClassVar[SentAs]
    SENT_AS_COMMAND: _ClassVar[SentAs]
SENT_AS_UNSPECIFIED: SentAs
SENT_AS_BROADCAST: SentAs
SENT_AS_NOTICE: SentAs
SENT_AS_COMMAND: SentAs
SENT_AS_FIELD_NUMBER: _ClassVar[int]
sent_as: _descriptor.FieldDescriptor
SITE_LINK_FIELD_NUMBER: _ClassVar[int]
site_link: _descriptor.FieldDescriptor
SUBJECT_TOKEN_FIELD_NUMBER: _ClassVar[int]
subject_token: _descriptor.FieldDescriptor
