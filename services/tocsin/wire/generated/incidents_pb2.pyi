from tocsin.wire import options_pb2 as _options_pb2
from tocsin.wire import reporting_pb2 as _reporting_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Scene(_message.Message):
    __slots__ = ("location", "address", "latitude", "longitude", "box", "address_is_nearest")
    LOCATION_FIELD_NUMBER: _ClassVar[int]
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    LATITUDE_FIELD_NUMBER: _ClassVar[int]
    LONGITUDE_FIELD_NUMBER: _ClassVar[int]
    BOX_FIELD_NUMBER: _ClassVar[int]
    ADDRESS_IS_NEAREST_FIELD_NUMBER: _ClassVar[int]
    location: str
    address: str
    latitude: float
    longitude: float
    box: str
    address_is_nearest: bool
    def __init__(self, location: _Optional[str] = ..., address: _Optional[str] = ..., latitude: _Optional[float] = ..., longitude: _Optional[float] = ..., box: _Optional[str] = ..., address_is_nearest: _Optional[bool] = ...) -> None: ...

class Informant(_message.Message):
    __slots__ = ("name", "number")
    NAME_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    name: str
    number: str
    def __init__(self, name: _Optional[str] = ..., number: _Optional[str] = ...) -> None: ...

class IncidentEntry(_message.Message):
    __slots__ = ("incident", "seq", "at_ms", "entered_ms", "by", "kind", "text", "source", "digest", "copied_from", "number", "type", "scene", "informant", "call", "alert", "crew", "status", "strikes", "other", "outcome", "details", "group", "reason", "struck_by")
    class DetailsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    INCIDENT_FIELD_NUMBER: _ClassVar[int]
    SEQ_FIELD_NUMBER: _ClassVar[int]
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    ENTERED_MS_FIELD_NUMBER: _ClassVar[int]
    BY_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    DIGEST_FIELD_NUMBER: _ClassVar[int]
    COPIED_FROM_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    SCENE_FIELD_NUMBER: _ClassVar[int]
    INFORMANT_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    ALERT_FIELD_NUMBER: _ClassVar[int]
    CREW_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    STRIKES_FIELD_NUMBER: _ClassVar[int]
    OTHER_FIELD_NUMBER: _ClassVar[int]
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    DETAILS_FIELD_NUMBER: _ClassVar[int]
    GROUP_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    STRUCK_BY_FIELD_NUMBER: _ClassVar[int]
    incident: str
    seq: int
    at_ms: int
    entered_ms: int
    by: str
    kind: str
    text: str
    source: str
    digest: str
    copied_from: str
    number: str
    type: str
    scene: Scene
    informant: Informant
    call: str
    alert: str
    crew: str
    status: str
    strikes: int
    other: str
    outcome: str
    details: _containers.ScalarMap[str, str]
    group: str
    reason: str
    struck_by: int
    def __init__(self, incident: _Optional[str] = ..., seq: _Optional[int] = ..., at_ms: _Optional[int] = ..., entered_ms: _Optional[int] = ..., by: _Optional[str] = ..., kind: _Optional[str] = ..., text: _Optional[str] = ..., source: _Optional[str] = ..., digest: _Optional[str] = ..., copied_from: _Optional[str] = ..., number: _Optional[str] = ..., type: _Optional[str] = ..., scene: _Optional[_Union[Scene, _Mapping]] = ..., informant: _Optional[_Union[Informant, _Mapping]] = ..., call: _Optional[str] = ..., alert: _Optional[str] = ..., crew: _Optional[str] = ..., status: _Optional[str] = ..., strikes: _Optional[int] = ..., other: _Optional[str] = ..., outcome: _Optional[str] = ..., details: _Optional[_Mapping[str, str]] = ..., group: _Optional[str] = ..., reason: _Optional[str] = ..., struck_by: _Optional[int] = ...) -> None: ...

class CrewRun(_message.Message):
    __slots__ = ("crew", "status", "dispatched_ms", "en_route_ms", "on_scene_ms", "clear_ms", "heard_ms", "check_due")
    CREW_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    DISPATCHED_MS_FIELD_NUMBER: _ClassVar[int]
    EN_ROUTE_MS_FIELD_NUMBER: _ClassVar[int]
    ON_SCENE_MS_FIELD_NUMBER: _ClassVar[int]
    CLEAR_MS_FIELD_NUMBER: _ClassVar[int]
    HEARD_MS_FIELD_NUMBER: _ClassVar[int]
    CHECK_DUE_FIELD_NUMBER: _ClassVar[int]
    crew: str
    status: str
    dispatched_ms: int
    en_route_ms: int
    on_scene_ms: int
    clear_ms: int
    heard_ms: int
    check_due: bool
    def __init__(self, crew: _Optional[str] = ..., status: _Optional[str] = ..., dispatched_ms: _Optional[int] = ..., en_route_ms: _Optional[int] = ..., on_scene_ms: _Optional[int] = ..., clear_ms: _Optional[int] = ..., heard_ms: _Optional[int] = ..., check_due: _Optional[bool] = ...) -> None: ...

class Incident(_message.Message):
    __slots__ = ("id", "number", "type", "scene", "opened_ms", "opened_by", "closed_ms", "outcome", "merged_into", "calls", "alerts", "crews", "entries", "called_ms", "answered_ms", "alerted_ms")
    ID_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    SCENE_FIELD_NUMBER: _ClassVar[int]
    OPENED_MS_FIELD_NUMBER: _ClassVar[int]
    OPENED_BY_FIELD_NUMBER: _ClassVar[int]
    CLOSED_MS_FIELD_NUMBER: _ClassVar[int]
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    MERGED_INTO_FIELD_NUMBER: _ClassVar[int]
    CALLS_FIELD_NUMBER: _ClassVar[int]
    ALERTS_FIELD_NUMBER: _ClassVar[int]
    CREWS_FIELD_NUMBER: _ClassVar[int]
    ENTRIES_FIELD_NUMBER: _ClassVar[int]
    CALLED_MS_FIELD_NUMBER: _ClassVar[int]
    ANSWERED_MS_FIELD_NUMBER: _ClassVar[int]
    ALERTED_MS_FIELD_NUMBER: _ClassVar[int]
    id: str
    number: str
    type: str
    scene: Scene
    opened_ms: int
    opened_by: str
    closed_ms: int
    outcome: str
    merged_into: str
    calls: _containers.RepeatedScalarFieldContainer[str]
    alerts: _containers.RepeatedScalarFieldContainer[str]
    crews: _containers.RepeatedCompositeFieldContainer[CrewRun]
    entries: int
    called_ms: int
    answered_ms: int
    alerted_ms: int
    def __init__(self, id: _Optional[str] = ..., number: _Optional[str] = ..., type: _Optional[str] = ..., scene: _Optional[_Union[Scene, _Mapping]] = ..., opened_ms: _Optional[int] = ..., opened_by: _Optional[str] = ..., closed_ms: _Optional[int] = ..., outcome: _Optional[str] = ..., merged_into: _Optional[str] = ..., calls: _Optional[_Iterable[str]] = ..., alerts: _Optional[_Iterable[str]] = ..., crews: _Optional[_Iterable[_Union[CrewRun, _Mapping]]] = ..., entries: _Optional[int] = ..., called_ms: _Optional[int] = ..., answered_ms: _Optional[int] = ..., alerted_ms: _Optional[int] = ...) -> None: ...

class IncidentOrder(_message.Message):
    __slots__ = ("request", "incident", "change", "digest", "entry")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    INCIDENT_FIELD_NUMBER: _ClassVar[int]
    CHANGE_FIELD_NUMBER: _ClassVar[int]
    DIGEST_FIELD_NUMBER: _ClassVar[int]
    ENTRY_FIELD_NUMBER: _ClassVar[int]
    request: str
    incident: str
    change: str
    digest: str
    entry: IncidentEntry
    def __init__(self, request: _Optional[str] = ..., incident: _Optional[str] = ..., change: _Optional[str] = ..., digest: _Optional[str] = ..., entry: _Optional[_Union[IncidentEntry, _Mapping]] = ...) -> None: ...

class IncidentQuery(_message.Message):
    __slots__ = ("request", "incident", "after")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    INCIDENT_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    request: str
    incident: str
    after: int
    def __init__(self, request: _Optional[str] = ..., incident: _Optional[str] = ..., after: _Optional[int] = ...) -> None: ...

class IncidentReport(_message.Message):
    __slots__ = ("request", "incident", "log", "informant", "details")
    class DetailsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    INCIDENT_FIELD_NUMBER: _ClassVar[int]
    LOG_FIELD_NUMBER: _ClassVar[int]
    INFORMANT_FIELD_NUMBER: _ClassVar[int]
    DETAILS_FIELD_NUMBER: _ClassVar[int]
    request: str
    incident: Incident
    log: _containers.RepeatedCompositeFieldContainer[IncidentEntry]
    informant: Informant
    details: _containers.ScalarMap[str, str]
    def __init__(self, request: _Optional[str] = ..., incident: _Optional[_Union[Incident, _Mapping]] = ..., log: _Optional[_Iterable[_Union[IncidentEntry, _Mapping]]] = ..., informant: _Optional[_Union[Informant, _Mapping]] = ..., details: _Optional[_Mapping[str, str]] = ...) -> None: ...

class CallQuery(_message.Message):
    __slots__ = ("request", "call")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    request: str
    call: str
    def __init__(self, request: _Optional[str] = ..., call: _Optional[str] = ...) -> None: ...

class CallReport(_message.Message):
    __slots__ = ("request", "call", "incidents", "may_be_waiting")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    INCIDENTS_FIELD_NUMBER: _ClassVar[int]
    MAY_BE_WAITING_FIELD_NUMBER: _ClassVar[int]
    request: str
    call: _reporting_pb2.CallRecord
    incidents: _containers.RepeatedScalarFieldContainer[str]
    may_be_waiting: bool
    def __init__(self, request: _Optional[str] = ..., call: _Optional[_Union[_reporting_pb2.CallRecord, _Mapping]] = ..., incidents: _Optional[_Iterable[str]] = ..., may_be_waiting: _Optional[bool] = ...) -> None: ...

class IncidentEvent(_message.Message):
    __slots__ = ("id", "kind", "at_ms", "by", "alert", "call", "incident", "group", "name", "detail", "sort", "unit", "minutes")
    ID_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    BY_FIELD_NUMBER: _ClassVar[int]
    ALERT_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    INCIDENT_FIELD_NUMBER: _ClassVar[int]
    GROUP_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    DETAIL_FIELD_NUMBER: _ClassVar[int]
    SORT_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    MINUTES_FIELD_NUMBER: _ClassVar[int]
    id: str
    kind: str
    at_ms: int
    by: str
    alert: str
    call: str
    incident: str
    group: str
    name: str
    detail: str
    sort: str
    unit: int
    minutes: int
    def __init__(self, id: _Optional[str] = ..., kind: _Optional[str] = ..., at_ms: _Optional[int] = ..., by: _Optional[str] = ..., alert: _Optional[str] = ..., call: _Optional[str] = ..., incident: _Optional[str] = ..., group: _Optional[str] = ..., name: _Optional[str] = ..., detail: _Optional[str] = ..., sort: _Optional[str] = ..., unit: _Optional[int] = ..., minutes: _Optional[int] = ...) -> None: ...
