from tocsin.wire import alerting_pb2 as _alerting_pb2
from tocsin.wire import options_pb2 as _options_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class PersonalRecord(_message.Message):
    __slots__ = ("salt", "link", "results", "recent")
    SALT_FIELD_NUMBER: _ClassVar[int]
    LINK_FIELD_NUMBER: _ClassVar[int]
    RESULTS_FIELD_NUMBER: _ClassVar[int]
    RECENT_FIELD_NUMBER: _ClassVar[int]
    salt: str
    link: PersonalLink
    results: _containers.RepeatedCompositeFieldContainer[PathResult]
    recent: _containers.RepeatedCompositeFieldContainer[OwnAlert]
    def __init__(self, salt: _Optional[str] = ..., link: _Optional[_Union[PersonalLink, _Mapping]] = ..., results: _Optional[_Iterable[_Union[PathResult, _Mapping]]] = ..., recent: _Optional[_Iterable[_Union[OwnAlert, _Mapping]]] = ...) -> None: ...

class PersonalLink(_message.Message):
    __slots__ = ("nonce", "made_ms", "made_by", "sent_ms")
    NONCE_FIELD_NUMBER: _ClassVar[int]
    MADE_MS_FIELD_NUMBER: _ClassVar[int]
    MADE_BY_FIELD_NUMBER: _ClassVar[int]
    SENT_MS_FIELD_NUMBER: _ClassVar[int]
    nonce: str
    made_ms: int
    made_by: str
    sent_ms: int
    def __init__(self, nonce: _Optional[str] = ..., made_ms: _Optional[int] = ..., made_by: _Optional[str] = ..., sent_ms: _Optional[int] = ...) -> None: ...

class PathResult(_message.Message):
    __slots__ = ("address_digest", "kind", "label", "result", "cause", "at_ms", "real")
    ADDRESS_DIGEST_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    REAL_FIELD_NUMBER: _ClassVar[int]
    address_digest: bytes
    kind: str
    label: str
    result: str
    cause: str
    at_ms: int
    real: bool
    def __init__(self, address_digest: _Optional[bytes] = ..., kind: _Optional[str] = ..., label: _Optional[str] = ..., result: _Optional[str] = ..., cause: _Optional[str] = ..., at_ms: _Optional[int] = ..., real: _Optional[bool] = ...) -> None: ...

class OwnAlert(_message.Message):
    __slots__ = ("alert", "index", "response")
    ALERT_FIELD_NUMBER: _ClassVar[int]
    INDEX_FIELD_NUMBER: _ClassVar[int]
    RESPONSE_FIELD_NUMBER: _ClassVar[int]
    alert: str
    index: int
    response: str
    def __init__(self, alert: _Optional[str] = ..., index: _Optional[int] = ..., response: _Optional[str] = ...) -> None: ...

class PersonalStatus(_message.Message):
    __slots__ = ("group", "name", "paths", "test", "link", "sending", "link_digest", "alerts", "places", "has_namesake")
    GROUP_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    PATHS_FIELD_NUMBER: _ClassVar[int]
    TEST_FIELD_NUMBER: _ClassVar[int]
    LINK_FIELD_NUMBER: _ClassVar[int]
    SENDING_FIELD_NUMBER: _ClassVar[int]
    LINK_DIGEST_FIELD_NUMBER: _ClassVar[int]
    ALERTS_FIELD_NUMBER: _ClassVar[int]
    PLACES_FIELD_NUMBER: _ClassVar[int]
    HAS_NAMESAKE_FIELD_NUMBER: _ClassVar[int]
    group: str
    name: str
    paths: _containers.RepeatedCompositeFieldContainer[PathResult]
    test: str
    link: PersonalLink
    sending: _containers.RepeatedCompositeFieldContainer[_alerting_pb2.Path]
    link_digest: bytes
    alerts: _containers.RepeatedCompositeFieldContainer[OwnAlert]
    places: _containers.RepeatedCompositeFieldContainer[GroupPlace]
    has_namesake: bool
    def __init__(self, group: _Optional[str] = ..., name: _Optional[str] = ..., paths: _Optional[_Iterable[_Union[PathResult, _Mapping]]] = ..., test: _Optional[str] = ..., link: _Optional[_Union[PersonalLink, _Mapping]] = ..., sending: _Optional[_Iterable[_Union[_alerting_pb2.Path, _Mapping]]] = ..., link_digest: _Optional[bytes] = ..., alerts: _Optional[_Iterable[_Union[OwnAlert, _Mapping]]] = ..., places: _Optional[_Iterable[_Union[GroupPlace, _Mapping]]] = ..., has_namesake: _Optional[bool] = ...) -> None: ...

class GroupPlace(_message.Message):
    __slots__ = ("group", "listed_on", "skills")
    GROUP_FIELD_NUMBER: _ClassVar[int]
    LISTED_ON_FIELD_NUMBER: _ClassVar[int]
    SKILLS_FIELD_NUMBER: _ClassVar[int]
    group: str
    listed_on: bool
    skills: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, group: _Optional[str] = ..., listed_on: _Optional[bool] = ..., skills: _Optional[_Iterable[str]] = ...) -> None: ...

class GroupReadiness(_message.Message):
    __slots__ = ("group", "needs", "failed")
    GROUP_FIELD_NUMBER: _ClassVar[int]
    NEEDS_FIELD_NUMBER: _ClassVar[int]
    FAILED_FIELD_NUMBER: _ClassVar[int]
    group: str
    needs: _containers.RepeatedCompositeFieldContainer[DutyCount]
    failed: int
    def __init__(self, group: _Optional[str] = ..., needs: _Optional[_Iterable[_Union[DutyCount, _Mapping]]] = ..., failed: _Optional[int] = ...) -> None: ...

class DutyCount(_message.Message):
    __slots__ = ("skill", "needed", "on_duty")
    SKILL_FIELD_NUMBER: _ClassVar[int]
    NEEDED_FIELD_NUMBER: _ClassVar[int]
    ON_DUTY_FIELD_NUMBER: _ClassVar[int]
    skill: str
    needed: int
    on_duty: int
    def __init__(self, skill: _Optional[str] = ..., needed: _Optional[int] = ..., on_duty: _Optional[int] = ...) -> None: ...

class PersonalOrder(_message.Message):
    __slots__ = ("request", "action", "group", "name", "by", "link_digest", "duty")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    ACTION_FIELD_NUMBER: _ClassVar[int]
    GROUP_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    BY_FIELD_NUMBER: _ClassVar[int]
    LINK_DIGEST_FIELD_NUMBER: _ClassVar[int]
    DUTY_FIELD_NUMBER: _ClassVar[int]
    request: str
    action: str
    group: str
    name: str
    by: str
    link_digest: bytes
    duty: _alerting_pb2.Duty
    def __init__(self, request: _Optional[str] = ..., action: _Optional[str] = ..., group: _Optional[str] = ..., name: _Optional[str] = ..., by: _Optional[str] = ..., link_digest: _Optional[bytes] = ..., duty: _Optional[_Union[_alerting_pb2.Duty, _Mapping]] = ...) -> None: ...

class LinkQuery(_message.Message):
    __slots__ = ("request", "group", "name", "link_digest", "alert")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    GROUP_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    LINK_DIGEST_FIELD_NUMBER: _ClassVar[int]
    ALERT_FIELD_NUMBER: _ClassVar[int]
    request: str
    group: str
    name: str
    link_digest: bytes
    alert: str
    def __init__(self, request: _Optional[str] = ..., group: _Optional[str] = ..., name: _Optional[str] = ..., link_digest: _Optional[bytes] = ..., alert: _Optional[str] = ...) -> None: ...

class LinkReport(_message.Message):
    __slots__ = ("request", "token", "url")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    TOKEN_FIELD_NUMBER: _ClassVar[int]
    URL_FIELD_NUMBER: _ClassVar[int]
    request: str
    token: str
    url: str
    def __init__(self, request: _Optional[str] = ..., token: _Optional[str] = ..., url: _Optional[str] = ...) -> None: ...
