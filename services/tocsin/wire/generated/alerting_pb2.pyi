from tocsin.wire import incidents_pb2 as _incidents_pb2
from tocsin.wire import options_pb2 as _options_pb2
from tocsin.wire import reporting_pb2 as _reporting_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Alert(_message.Message):
    __slots__ = ("id", "group", "text", "kind", "by", "call", "box", "began_ms", "ended_ms", "ended_by", "groups", "escalated_ms", "announcement", "needed", "turnout", "deliveries", "unstored", "short", "held", "resumed_ms", "incident", "title", "scene", "heading", "updates", "standing_down", "skills", "only", "arrivals_until_ms")
    ID_FIELD_NUMBER: _ClassVar[int]
    GROUP_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    BY_FIELD_NUMBER: _ClassVar[int]
    CALL_FIELD_NUMBER: _ClassVar[int]
    BOX_FIELD_NUMBER: _ClassVar[int]
    BEGAN_MS_FIELD_NUMBER: _ClassVar[int]
    ENDED_MS_FIELD_NUMBER: _ClassVar[int]
    ENDED_BY_FIELD_NUMBER: _ClassVar[int]
    GROUPS_FIELD_NUMBER: _ClassVar[int]
    ESCALATED_MS_FIELD_NUMBER: _ClassVar[int]
    ANNOUNCEMENT_FIELD_NUMBER: _ClassVar[int]
    NEEDED_FIELD_NUMBER: _ClassVar[int]
    TURNOUT_FIELD_NUMBER: _ClassVar[int]
    DELIVERIES_FIELD_NUMBER: _ClassVar[int]
    UNSTORED_FIELD_NUMBER: _ClassVar[int]
    SHORT_FIELD_NUMBER: _ClassVar[int]
    HELD_FIELD_NUMBER: _ClassVar[int]
    RESUMED_MS_FIELD_NUMBER: _ClassVar[int]
    INCIDENT_FIELD_NUMBER: _ClassVar[int]
    TITLE_FIELD_NUMBER: _ClassVar[int]
    SCENE_FIELD_NUMBER: _ClassVar[int]
    HEADING_FIELD_NUMBER: _ClassVar[int]
    UPDATES_FIELD_NUMBER: _ClassVar[int]
    STANDING_DOWN_FIELD_NUMBER: _ClassVar[int]
    SKILLS_FIELD_NUMBER: _ClassVar[int]
    ONLY_FIELD_NUMBER: _ClassVar[int]
    ARRIVALS_UNTIL_MS_FIELD_NUMBER: _ClassVar[int]
    id: str
    group: str
    text: str
    kind: str
    by: str
    call: str
    box: str
    began_ms: int
    ended_ms: int
    ended_by: str
    groups: _containers.RepeatedScalarFieldContainer[str]
    escalated_ms: int
    announcement: str
    needed: int
    turnout: Turnout
    deliveries: _containers.RepeatedCompositeFieldContainer[Delivery]
    unstored: str
    short: bool
    held: bool
    resumed_ms: int
    incident: str
    title: str
    scene: _incidents_pb2.Scene
    heading: str
    updates: _containers.RepeatedCompositeFieldContainer[AlertUpdate]
    standing_down: bool
    skills: _containers.RepeatedCompositeFieldContainer[SkillCount]
    only: str
    arrivals_until_ms: int
    def __init__(self, id: _Optional[str] = ..., group: _Optional[str] = ..., text: _Optional[str] = ..., kind: _Optional[str] = ..., by: _Optional[str] = ..., call: _Optional[str] = ..., box: _Optional[str] = ..., began_ms: _Optional[int] = ..., ended_ms: _Optional[int] = ..., ended_by: _Optional[str] = ..., groups: _Optional[_Iterable[str]] = ..., escalated_ms: _Optional[int] = ..., announcement: _Optional[str] = ..., needed: _Optional[int] = ..., turnout: _Optional[_Union[Turnout, _Mapping]] = ..., deliveries: _Optional[_Iterable[_Union[Delivery, _Mapping]]] = ..., unstored: _Optional[str] = ..., short: _Optional[bool] = ..., held: _Optional[bool] = ..., resumed_ms: _Optional[int] = ..., incident: _Optional[str] = ..., title: _Optional[str] = ..., scene: _Optional[_Union[_incidents_pb2.Scene, _Mapping]] = ..., heading: _Optional[str] = ..., updates: _Optional[_Iterable[_Union[AlertUpdate, _Mapping]]] = ..., standing_down: _Optional[bool] = ..., skills: _Optional[_Iterable[_Union[SkillCount, _Mapping]]] = ..., only: _Optional[str] = ..., arrivals_until_ms: _Optional[int] = ...) -> None: ...

class AlertUpdate(_message.Message):
    __slots__ = ("id", "text", "by", "at_ms", "stand_down", "title", "scene", "to_tell", "told")
    ID_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    BY_FIELD_NUMBER: _ClassVar[int]
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    STAND_DOWN_FIELD_NUMBER: _ClassVar[int]
    TITLE_FIELD_NUMBER: _ClassVar[int]
    SCENE_FIELD_NUMBER: _ClassVar[int]
    TO_TELL_FIELD_NUMBER: _ClassVar[int]
    TOLD_FIELD_NUMBER: _ClassVar[int]
    id: str
    text: str
    by: str
    at_ms: int
    stand_down: bool
    title: str
    scene: _incidents_pb2.Scene
    to_tell: int
    told: int
    def __init__(self, id: _Optional[str] = ..., text: _Optional[str] = ..., by: _Optional[str] = ..., at_ms: _Optional[int] = ..., stand_down: _Optional[bool] = ..., title: _Optional[str] = ..., scene: _Optional[_Union[_incidents_pb2.Scene, _Mapping]] = ..., to_tell: _Optional[int] = ..., told: _Optional[int] = ...) -> None: ...

class SkillCount(_message.Message):
    __slots__ = ("skill", "needed", "coming")
    SKILL_FIELD_NUMBER: _ClassVar[int]
    NEEDED_FIELD_NUMBER: _ClassVar[int]
    COMING_FIELD_NUMBER: _ClassVar[int]
    skill: str
    needed: int
    coming: int
    def __init__(self, skill: _Optional[str] = ..., needed: _Optional[int] = ..., coming: _Optional[int] = ...) -> None: ...

class Turnout(_message.Message):
    __slots__ = ("members", "reached", "coming", "not_coming", "unconfirmed", "on_scene")
    MEMBERS_FIELD_NUMBER: _ClassVar[int]
    REACHED_FIELD_NUMBER: _ClassVar[int]
    COMING_FIELD_NUMBER: _ClassVar[int]
    NOT_COMING_FIELD_NUMBER: _ClassVar[int]
    UNCONFIRMED_FIELD_NUMBER: _ClassVar[int]
    ON_SCENE_FIELD_NUMBER: _ClassVar[int]
    members: int
    reached: int
    coming: int
    not_coming: int
    unconfirmed: int
    on_scene: int
    def __init__(self, members: _Optional[int] = ..., reached: _Optional[int] = ..., coming: _Optional[int] = ..., not_coming: _Optional[int] = ..., unconfirmed: _Optional[int] = ..., on_scene: _Optional[int] = ...) -> None: ...

class Delivery(_message.Message):
    __slots__ = ("alert", "index", "name", "group", "outlet", "off_duty", "response", "responded_by", "responded_ms", "paths", "skills", "first_responded_ms", "minutes", "on_scene_ms", "seen", "called_ms", "removed", "link_digest")
    ALERT_FIELD_NUMBER: _ClassVar[int]
    INDEX_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    GROUP_FIELD_NUMBER: _ClassVar[int]
    OUTLET_FIELD_NUMBER: _ClassVar[int]
    OFF_DUTY_FIELD_NUMBER: _ClassVar[int]
    RESPONSE_FIELD_NUMBER: _ClassVar[int]
    RESPONDED_BY_FIELD_NUMBER: _ClassVar[int]
    RESPONDED_MS_FIELD_NUMBER: _ClassVar[int]
    PATHS_FIELD_NUMBER: _ClassVar[int]
    SKILLS_FIELD_NUMBER: _ClassVar[int]
    FIRST_RESPONDED_MS_FIELD_NUMBER: _ClassVar[int]
    MINUTES_FIELD_NUMBER: _ClassVar[int]
    ON_SCENE_MS_FIELD_NUMBER: _ClassVar[int]
    SEEN_FIELD_NUMBER: _ClassVar[int]
    CALLED_MS_FIELD_NUMBER: _ClassVar[int]
    REMOVED_FIELD_NUMBER: _ClassVar[int]
    LINK_DIGEST_FIELD_NUMBER: _ClassVar[int]
    alert: str
    index: int
    name: str
    group: str
    outlet: bool
    off_duty: bool
    response: str
    responded_by: str
    responded_ms: int
    paths: _containers.RepeatedCompositeFieldContainer[Path]
    skills: _containers.RepeatedScalarFieldContainer[str]
    first_responded_ms: int
    minutes: int
    on_scene_ms: int
    seen: int
    called_ms: int
    removed: bool
    link_digest: bytes
    def __init__(self, alert: _Optional[str] = ..., index: _Optional[int] = ..., name: _Optional[str] = ..., group: _Optional[str] = ..., outlet: _Optional[bool] = ..., off_duty: _Optional[bool] = ..., response: _Optional[str] = ..., responded_by: _Optional[str] = ..., responded_ms: _Optional[int] = ..., paths: _Optional[_Iterable[_Union[Path, _Mapping]]] = ..., skills: _Optional[_Iterable[str]] = ..., first_responded_ms: _Optional[int] = ..., minutes: _Optional[int] = ..., on_scene_ms: _Optional[int] = ..., seen: _Optional[int] = ..., called_ms: _Optional[int] = ..., removed: _Optional[bool] = ..., link_digest: _Optional[bytes] = ...) -> None: ...

class Path(_message.Message):
    __slots__ = ("kind", "address", "state", "tries", "cause", "at_ms", "jack", "pickups", "heard_at", "told", "label")
    KIND_FIELD_NUMBER: _ClassVar[int]
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    TRIES_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    JACK_FIELD_NUMBER: _ClassVar[int]
    PICKUPS_FIELD_NUMBER: _ClassVar[int]
    HEARD_AT_FIELD_NUMBER: _ClassVar[int]
    TOLD_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    kind: str
    address: str
    state: str
    tries: int
    cause: str
    at_ms: int
    jack: str
    pickups: int
    heard_at: _containers.RepeatedScalarFieldContainer[str]
    told: int
    label: str
    def __init__(self, kind: _Optional[str] = ..., address: _Optional[str] = ..., state: _Optional[str] = ..., tries: _Optional[int] = ..., cause: _Optional[str] = ..., at_ms: _Optional[int] = ..., jack: _Optional[str] = ..., pickups: _Optional[int] = ..., heard_at: _Optional[_Iterable[str]] = ..., told: _Optional[int] = ..., label: _Optional[str] = ...) -> None: ...

class Duty(_message.Message):
    __slots__ = ("member", "on", "until_ms")
    MEMBER_FIELD_NUMBER: _ClassVar[int]
    ON_FIELD_NUMBER: _ClassVar[int]
    UNTIL_MS_FIELD_NUMBER: _ClassVar[int]
    member: str
    on: bool
    until_ms: int
    def __init__(self, member: _Optional[str] = ..., on: _Optional[bool] = ..., until_ms: _Optional[int] = ...) -> None: ...

class AlertOrder(_message.Message):
    __slots__ = ("request", "action", "alert", "member", "response", "signature", "pcm", "duty", "update", "minutes", "seen", "waited_ms")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    ACTION_FIELD_NUMBER: _ClassVar[int]
    ALERT_FIELD_NUMBER: _ClassVar[int]
    MEMBER_FIELD_NUMBER: _ClassVar[int]
    RESPONSE_FIELD_NUMBER: _ClassVar[int]
    SIGNATURE_FIELD_NUMBER: _ClassVar[int]
    PCM_FIELD_NUMBER: _ClassVar[int]
    DUTY_FIELD_NUMBER: _ClassVar[int]
    UPDATE_FIELD_NUMBER: _ClassVar[int]
    MINUTES_FIELD_NUMBER: _ClassVar[int]
    SEEN_FIELD_NUMBER: _ClassVar[int]
    WAITED_MS_FIELD_NUMBER: _ClassVar[int]
    request: str
    action: str
    alert: Alert
    member: int
    response: str
    signature: str
    pcm: bytes
    duty: Duty
    update: AlertUpdate
    minutes: int
    seen: int
    waited_ms: int
    def __init__(self, request: _Optional[str] = ..., action: _Optional[str] = ..., alert: _Optional[_Union[Alert, _Mapping]] = ..., member: _Optional[int] = ..., response: _Optional[str] = ..., signature: _Optional[str] = ..., pcm: _Optional[bytes] = ..., duty: _Optional[_Union[Duty, _Mapping]] = ..., update: _Optional[_Union[AlertUpdate, _Mapping]] = ..., minutes: _Optional[int] = ..., seen: _Optional[int] = ..., waited_ms: _Optional[int] = ...) -> None: ...

class AlertQuery(_message.Message):
    __slots__ = ("request", "id", "member", "signature", "after", "limit", "link_digests")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    MEMBER_FIELD_NUMBER: _ClassVar[int]
    SIGNATURE_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    LINK_DIGESTS_FIELD_NUMBER: _ClassVar[int]
    request: str
    id: str
    member: int
    signature: str
    after: int
    limit: int
    link_digests: bool
    def __init__(self, request: _Optional[str] = ..., id: _Optional[str] = ..., member: _Optional[int] = ..., signature: _Optional[str] = ..., after: _Optional[int] = ..., limit: _Optional[int] = ..., link_digests: _Optional[bool] = ...) -> None: ...

class AlertReport(_message.Message):
    __slots__ = ("request", "alert")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    ALERT_FIELD_NUMBER: _ClassVar[int]
    request: str
    alert: Alert
    def __init__(self, request: _Optional[str] = ..., alert: _Optional[_Union[Alert, _Mapping]] = ...) -> None: ...

class FireLineState(_message.Message):
    __slots__ = ("stations", "callers", "past", "missed", "sirens", "sounding", "fault")
    STATIONS_FIELD_NUMBER: _ClassVar[int]
    CALLERS_FIELD_NUMBER: _ClassVar[int]
    PAST_FIELD_NUMBER: _ClassVar[int]
    MISSED_FIELD_NUMBER: _ClassVar[int]
    SIRENS_FIELD_NUMBER: _ClassVar[int]
    SOUNDING_FIELD_NUMBER: _ClassVar[int]
    FAULT_FIELD_NUMBER: _ClassVar[int]
    stations: _containers.RepeatedCompositeFieldContainer[LineStation]
    callers: _containers.RepeatedCompositeFieldContainer[LineCaller]
    past: _containers.RepeatedCompositeFieldContainer[LineCaller]
    missed: bool
    sirens: _containers.RepeatedCompositeFieldContainer[SirenState]
    sounding: str
    fault: str
    def __init__(self, stations: _Optional[_Iterable[_Union[LineStation, _Mapping]]] = ..., callers: _Optional[_Iterable[_Union[LineCaller, _Mapping]]] = ..., past: _Optional[_Iterable[_Union[LineCaller, _Mapping]]] = ..., missed: _Optional[bool] = ..., sirens: _Optional[_Iterable[_Union[SirenState, _Mapping]]] = ..., sounding: _Optional[str] = ..., fault: _Optional[str] = ...) -> None: ...

class LineStation(_message.Message):
    __slots__ = ("name", "state", "browser", "jack", "unreachable", "reachable", "since_ms", "unattended", "blocks", "put_back_by")
    NAME_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    BROWSER_FIELD_NUMBER: _ClassVar[int]
    JACK_FIELD_NUMBER: _ClassVar[int]
    UNREACHABLE_FIELD_NUMBER: _ClassVar[int]
    REACHABLE_FIELD_NUMBER: _ClassVar[int]
    SINCE_MS_FIELD_NUMBER: _ClassVar[int]
    UNATTENDED_FIELD_NUMBER: _ClassVar[int]
    BLOCKS_FIELD_NUMBER: _ClassVar[int]
    PUT_BACK_BY_FIELD_NUMBER: _ClassVar[int]
    name: str
    state: str
    browser: bool
    jack: str
    unreachable: bool
    reachable: bool
    since_ms: int
    unattended: bool
    blocks: str
    put_back_by: str
    def __init__(self, name: _Optional[str] = ..., state: _Optional[str] = ..., browser: _Optional[bool] = ..., jack: _Optional[str] = ..., unreachable: _Optional[bool] = ..., reachable: _Optional[bool] = ..., since_ms: _Optional[int] = ..., unattended: _Optional[bool] = ..., blocks: _Optional[str] = ..., put_back_by: _Optional[str] = ...) -> None: ...

class LineCaller(_message.Message):
    __slots__ = ("id", "number", "box", "since_ms", "answered_by", "gone", "caller_location")
    ID_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    BOX_FIELD_NUMBER: _ClassVar[int]
    SINCE_MS_FIELD_NUMBER: _ClassVar[int]
    ANSWERED_BY_FIELD_NUMBER: _ClassVar[int]
    GONE_FIELD_NUMBER: _ClassVar[int]
    CALLER_LOCATION_FIELD_NUMBER: _ClassVar[int]
    id: str
    number: str
    box: str
    since_ms: int
    answered_by: str
    gone: bool
    caller_location: _reporting_pb2.CallerLocation
    def __init__(self, id: _Optional[str] = ..., number: _Optional[str] = ..., box: _Optional[str] = ..., since_ms: _Optional[int] = ..., answered_by: _Optional[str] = ..., gone: _Optional[bool] = ..., caller_location: _Optional[_Union[_reporting_pb2.CallerLocation, _Mapping]] = ...) -> None: ...

class SirenState(_message.Message):
    __slots__ = ("name", "sounding", "failed", "test", "tested_ms", "unknown", "testing")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SOUNDING_FIELD_NUMBER: _ClassVar[int]
    FAILED_FIELD_NUMBER: _ClassVar[int]
    TEST_FIELD_NUMBER: _ClassVar[int]
    TESTED_MS_FIELD_NUMBER: _ClassVar[int]
    UNKNOWN_FIELD_NUMBER: _ClassVar[int]
    TESTING_FIELD_NUMBER: _ClassVar[int]
    name: str
    sounding: bool
    failed: str
    test: str
    tested_ms: int
    unknown: str
    testing: bool
    def __init__(self, name: _Optional[str] = ..., sounding: _Optional[bool] = ..., failed: _Optional[str] = ..., test: _Optional[str] = ..., tested_ms: _Optional[int] = ..., unknown: _Optional[str] = ..., testing: _Optional[bool] = ...) -> None: ...

class FireLineOrder(_message.Message):
    __slots__ = ("request", "action", "station", "state", "key", "code", "other")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    ACTION_FIELD_NUMBER: _ClassVar[int]
    STATION_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    KEY_FIELD_NUMBER: _ClassVar[int]
    CODE_FIELD_NUMBER: _ClassVar[int]
    OTHER_FIELD_NUMBER: _ClassVar[int]
    request: str
    action: str
    station: str
    state: str
    key: bool
    code: str
    other: str
    def __init__(self, request: _Optional[str] = ..., action: _Optional[str] = ..., station: _Optional[str] = ..., state: _Optional[str] = ..., key: _Optional[bool] = ..., code: _Optional[str] = ..., other: _Optional[str] = ...) -> None: ...

class Lease(_message.Message):
    __slots__ = ("siren", "relay", "ms")
    SIREN_FIELD_NUMBER: _ClassVar[int]
    RELAY_FIELD_NUMBER: _ClassVar[int]
    MS_FIELD_NUMBER: _ClassVar[int]
    siren: str
    relay: int
    ms: int
    def __init__(self, siren: _Optional[str] = ..., relay: _Optional[int] = ..., ms: _Optional[int] = ...) -> None: ...

class SirenHardware(_message.Message):
    __slots__ = ("name", "sounding", "fault", "request")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SOUNDING_FIELD_NUMBER: _ClassVar[int]
    FAULT_FIELD_NUMBER: _ClassVar[int]
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    name: str
    sounding: bool
    fault: str
    request: str
    def __init__(self, name: _Optional[str] = ..., sounding: _Optional[bool] = ..., fault: _Optional[str] = ..., request: _Optional[str] = ...) -> None: ...

class Speaker(_message.Message):
    __slots__ = ("name", "lamp", "page", "text", "calls", "since_ms", "verified_by", "jack", "connected", "lamp_test", "unreachable", "overdue", "test", "reached_by", "not_reached", "reachable", "display", "carried")
    NAME_FIELD_NUMBER: _ClassVar[int]
    LAMP_FIELD_NUMBER: _ClassVar[int]
    PAGE_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    CALLS_FIELD_NUMBER: _ClassVar[int]
    SINCE_MS_FIELD_NUMBER: _ClassVar[int]
    VERIFIED_BY_FIELD_NUMBER: _ClassVar[int]
    JACK_FIELD_NUMBER: _ClassVar[int]
    CONNECTED_FIELD_NUMBER: _ClassVar[int]
    LAMP_TEST_FIELD_NUMBER: _ClassVar[int]
    UNREACHABLE_FIELD_NUMBER: _ClassVar[int]
    OVERDUE_FIELD_NUMBER: _ClassVar[int]
    TEST_FIELD_NUMBER: _ClassVar[int]
    REACHED_BY_FIELD_NUMBER: _ClassVar[int]
    NOT_REACHED_FIELD_NUMBER: _ClassVar[int]
    REACHABLE_FIELD_NUMBER: _ClassVar[int]
    DISPLAY_FIELD_NUMBER: _ClassVar[int]
    CARRIED_FIELD_NUMBER: _ClassVar[int]
    name: str
    lamp: str
    page: str
    text: str
    calls: int
    since_ms: int
    verified_by: str
    jack: str
    connected: bool
    lamp_test: bool
    unreachable: bool
    overdue: bool
    test: bool
    reached_by: str
    not_reached: str
    reachable: bool
    display: bool
    carried: _containers.RepeatedCompositeFieldContainer[StationCall]
    def __init__(self, name: _Optional[str] = ..., lamp: _Optional[str] = ..., page: _Optional[str] = ..., text: _Optional[str] = ..., calls: _Optional[int] = ..., since_ms: _Optional[int] = ..., verified_by: _Optional[str] = ..., jack: _Optional[str] = ..., connected: _Optional[bool] = ..., lamp_test: _Optional[bool] = ..., unreachable: _Optional[bool] = ..., overdue: _Optional[bool] = ..., test: _Optional[bool] = ..., reached_by: _Optional[str] = ..., not_reached: _Optional[str] = ..., reachable: _Optional[bool] = ..., display: _Optional[bool] = ..., carried: _Optional[_Iterable[_Union[StationCall, _Mapping]]] = ...) -> None: ...

class StationCall(_message.Message):
    __slots__ = ("page", "alert", "message", "text", "news", "stand_down", "test", "since_ms", "waiting", "reached_by", "verified", "verified_by", "recording", "ended")
    PAGE_FIELD_NUMBER: _ClassVar[int]
    ALERT_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    NEWS_FIELD_NUMBER: _ClassVar[int]
    STAND_DOWN_FIELD_NUMBER: _ClassVar[int]
    TEST_FIELD_NUMBER: _ClassVar[int]
    SINCE_MS_FIELD_NUMBER: _ClassVar[int]
    WAITING_FIELD_NUMBER: _ClassVar[int]
    REACHED_BY_FIELD_NUMBER: _ClassVar[int]
    VERIFIED_FIELD_NUMBER: _ClassVar[int]
    VERIFIED_BY_FIELD_NUMBER: _ClassVar[int]
    RECORDING_FIELD_NUMBER: _ClassVar[int]
    ENDED_FIELD_NUMBER: _ClassVar[int]
    page: str
    alert: str
    message: int
    text: str
    news: str
    stand_down: bool
    test: bool
    since_ms: int
    waiting: bool
    reached_by: str
    verified: int
    verified_by: str
    recording: int
    ended: bool
    def __init__(self, page: _Optional[str] = ..., alert: _Optional[str] = ..., message: _Optional[int] = ..., text: _Optional[str] = ..., news: _Optional[str] = ..., stand_down: _Optional[bool] = ..., test: _Optional[bool] = ..., since_ms: _Optional[int] = ..., waiting: _Optional[bool] = ..., reached_by: _Optional[str] = ..., verified: _Optional[int] = ..., verified_by: _Optional[str] = ..., recording: _Optional[int] = ..., ended: _Optional[bool] = ...) -> None: ...

class PageOrder(_message.Message):
    __slots__ = ("request", "action", "stations", "page", "text", "by", "test", "pcm", "alert", "message", "news", "stand_down")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    ACTION_FIELD_NUMBER: _ClassVar[int]
    STATIONS_FIELD_NUMBER: _ClassVar[int]
    PAGE_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    BY_FIELD_NUMBER: _ClassVar[int]
    TEST_FIELD_NUMBER: _ClassVar[int]
    PCM_FIELD_NUMBER: _ClassVar[int]
    ALERT_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    NEWS_FIELD_NUMBER: _ClassVar[int]
    STAND_DOWN_FIELD_NUMBER: _ClassVar[int]
    request: str
    action: str
    stations: _containers.RepeatedScalarFieldContainer[str]
    page: str
    text: str
    by: str
    test: bool
    pcm: bytes
    alert: str
    message: int
    news: str
    stand_down: bool
    def __init__(self, request: _Optional[str] = ..., action: _Optional[str] = ..., stations: _Optional[_Iterable[str]] = ..., page: _Optional[str] = ..., text: _Optional[str] = ..., by: _Optional[str] = ..., test: _Optional[bool] = ..., pcm: _Optional[bytes] = ..., alert: _Optional[str] = ..., message: _Optional[int] = ..., news: _Optional[str] = ..., stand_down: _Optional[bool] = ...) -> None: ...
