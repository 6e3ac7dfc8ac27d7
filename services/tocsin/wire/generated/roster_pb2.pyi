from tocsin.wire import options_pb2 as _options_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class MemberEdit(_message.Message):
    __slots__ = ("group", "name", "removed", "sip", "notify", "email", "mobile", "skills", "off_duty", "edited_ms", "edited_by", "listed", "keep")
    GROUP_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    REMOVED_FIELD_NUMBER: _ClassVar[int]
    SIP_FIELD_NUMBER: _ClassVar[int]
    NOTIFY_FIELD_NUMBER: _ClassVar[int]
    EMAIL_FIELD_NUMBER: _ClassVar[int]
    MOBILE_FIELD_NUMBER: _ClassVar[int]
    SKILLS_FIELD_NUMBER: _ClassVar[int]
    OFF_DUTY_FIELD_NUMBER: _ClassVar[int]
    EDITED_MS_FIELD_NUMBER: _ClassVar[int]
    EDITED_BY_FIELD_NUMBER: _ClassVar[int]
    LISTED_FIELD_NUMBER: _ClassVar[int]
    KEEP_FIELD_NUMBER: _ClassVar[int]
    group: str
    name: str
    removed: bool
    sip: str
    notify: _containers.RepeatedScalarFieldContainer[str]
    email: str
    mobile: str
    skills: _containers.RepeatedScalarFieldContainer[str]
    off_duty: bool
    edited_ms: int
    edited_by: str
    listed: bytes
    keep: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, group: _Optional[str] = ..., name: _Optional[str] = ..., removed: _Optional[bool] = ..., sip: _Optional[str] = ..., notify: _Optional[_Iterable[str]] = ..., email: _Optional[str] = ..., mobile: _Optional[str] = ..., skills: _Optional[_Iterable[str]] = ..., off_duty: _Optional[bool] = ..., edited_ms: _Optional[int] = ..., edited_by: _Optional[str] = ..., listed: _Optional[bytes] = ..., keep: _Optional[_Iterable[int]] = ...) -> None: ...

class RosterEntry(_message.Message):
    __slots__ = ("group", "name", "source", "sip", "notify", "notify_digest", "email", "mobile", "skills", "off_duty", "labels", "edited_ms", "edited_by", "list_changed")
    GROUP_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    SIP_FIELD_NUMBER: _ClassVar[int]
    NOTIFY_FIELD_NUMBER: _ClassVar[int]
    NOTIFY_DIGEST_FIELD_NUMBER: _ClassVar[int]
    EMAIL_FIELD_NUMBER: _ClassVar[int]
    MOBILE_FIELD_NUMBER: _ClassVar[int]
    SKILLS_FIELD_NUMBER: _ClassVar[int]
    OFF_DUTY_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    EDITED_MS_FIELD_NUMBER: _ClassVar[int]
    EDITED_BY_FIELD_NUMBER: _ClassVar[int]
    LIST_CHANGED_FIELD_NUMBER: _ClassVar[int]
    group: str
    name: str
    source: str
    sip: str
    notify: _containers.RepeatedScalarFieldContainer[str]
    notify_digest: bytes
    email: str
    mobile: str
    skills: _containers.RepeatedScalarFieldContainer[str]
    off_duty: bool
    labels: _containers.RepeatedScalarFieldContainer[str]
    edited_ms: int
    edited_by: str
    list_changed: bool
    def __init__(self, group: _Optional[str] = ..., name: _Optional[str] = ..., source: _Optional[str] = ..., sip: _Optional[str] = ..., notify: _Optional[_Iterable[str]] = ..., notify_digest: _Optional[bytes] = ..., email: _Optional[str] = ..., mobile: _Optional[str] = ..., skills: _Optional[_Iterable[str]] = ..., off_duty: _Optional[bool] = ..., labels: _Optional[_Iterable[str]] = ..., edited_ms: _Optional[int] = ..., edited_by: _Optional[str] = ..., list_changed: _Optional[bool] = ...) -> None: ...

class RosterChange(_message.Message):
    __slots__ = ("request", "by", "action", "group", "edits", "batch", "offset", "last", "base", "version", "sets_duty")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    BY_FIELD_NUMBER: _ClassVar[int]
    ACTION_FIELD_NUMBER: _ClassVar[int]
    GROUP_FIELD_NUMBER: _ClassVar[int]
    EDITS_FIELD_NUMBER: _ClassVar[int]
    BATCH_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    BASE_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    SETS_DUTY_FIELD_NUMBER: _ClassVar[int]
    request: str
    by: str
    action: str
    group: str
    edits: _containers.RepeatedCompositeFieldContainer[MemberEdit]
    batch: str
    offset: int
    last: bool
    base: bytes
    version: int
    sets_duty: bool
    def __init__(self, request: _Optional[str] = ..., by: _Optional[str] = ..., action: _Optional[str] = ..., group: _Optional[str] = ..., edits: _Optional[_Iterable[_Union[MemberEdit, _Mapping]]] = ..., batch: _Optional[str] = ..., offset: _Optional[int] = ..., last: _Optional[bool] = ..., base: _Optional[bytes] = ..., version: _Optional[int] = ..., sets_duty: _Optional[bool] = ...) -> None: ...
