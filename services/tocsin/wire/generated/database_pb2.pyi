from tocsin.wire import options_pb2 as _options_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class PartitionLevel(_message.Message):
    __slots__ = ("partition", "all", "when")
    PARTITION_FIELD_NUMBER: _ClassVar[int]
    ALL_FIELD_NUMBER: _ClassVar[int]
    WHEN_FIELD_NUMBER: _ClassVar[int]
    partition: int
    all: bool
    when: str
    def __init__(self, partition: _Optional[int] = ..., all: _Optional[bool] = ..., when: _Optional[str] = ...) -> None: ...

class Subscriber(_message.Message):
    __slots__ = ("id", "name", "priority", "partitions", "every_site", "sites", "valid", "digital_priority", "data_priority", "hang_time", "channel_test", "wide_area", "confirmed", "phone_priority", "inbound", "toll_level", "dedicated_line", "rotary")
    ID_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    PRIORITY_FIELD_NUMBER: _ClassVar[int]
    PARTITIONS_FIELD_NUMBER: _ClassVar[int]
    EVERY_SITE_FIELD_NUMBER: _ClassVar[int]
    SITES_FIELD_NUMBER: _ClassVar[int]
    VALID_FIELD_NUMBER: _ClassVar[int]
    DIGITAL_PRIORITY_FIELD_NUMBER: _ClassVar[int]
    DATA_PRIORITY_FIELD_NUMBER: _ClassVar[int]
    HANG_TIME_FIELD_NUMBER: _ClassVar[int]
    CHANNEL_TEST_FIELD_NUMBER: _ClassVar[int]
    WIDE_AREA_FIELD_NUMBER: _ClassVar[int]
    CONFIRMED_FIELD_NUMBER: _ClassVar[int]
    PHONE_PRIORITY_FIELD_NUMBER: _ClassVar[int]
    INBOUND_FIELD_NUMBER: _ClassVar[int]
    TOLL_LEVEL_FIELD_NUMBER: _ClassVar[int]
    DEDICATED_LINE_FIELD_NUMBER: _ClassVar[int]
    ROTARY_FIELD_NUMBER: _ClassVar[int]
    id: int
    name: str
    priority: int
    partitions: _containers.RepeatedCompositeFieldContainer[PartitionLevel]
    every_site: bool
    sites: _containers.RepeatedScalarFieldContainer[int]
    valid: bool
    digital_priority: int
    data_priority: int
    hang_time: float
    channel_test: bool
    wide_area: bool
    confirmed: bool
    phone_priority: int
    inbound: bool
    toll_level: int
    dedicated_line: int
    rotary: int
    def __init__(self, id: _Optional[int] = ..., name: _Optional[str] = ..., priority: _Optional[int] = ..., partitions: _Optional[_Iterable[_Union[PartitionLevel, _Mapping]]] = ..., every_site: _Optional[bool] = ..., sites: _Optional[_Iterable[int]] = ..., valid: _Optional[bool] = ..., digital_priority: _Optional[int] = ..., data_priority: _Optional[int] = ..., hang_time: _Optional[float] = ..., channel_test: _Optional[bool] = ..., wide_area: _Optional[bool] = ..., confirmed: _Optional[bool] = ..., phone_priority: _Optional[int] = ..., inbound: _Optional[bool] = ..., toll_level: _Optional[int] = ..., dedicated_line: _Optional[int] = ..., rotary: _Optional[int] = ...) -> None: ...

class Patch(_message.Message):
    __slots__ = ("id", "name", "simulselect", "groups", "units", "partitions")
    ID_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    SIMULSELECT_FIELD_NUMBER: _ClassVar[int]
    GROUPS_FIELD_NUMBER: _ClassVar[int]
    UNITS_FIELD_NUMBER: _ClassVar[int]
    PARTITIONS_FIELD_NUMBER: _ClassVar[int]
    id: int
    name: str
    simulselect: bool
    groups: _containers.RepeatedScalarFieldContainer[int]
    units: _containers.RepeatedScalarFieldContainer[int]
    partitions: _containers.RepeatedCompositeFieldContainer[PartitionLevel]
    def __init__(self, id: _Optional[int] = ..., name: _Optional[str] = ..., simulselect: _Optional[bool] = ..., groups: _Optional[_Iterable[int]] = ..., units: _Optional[_Iterable[int]] = ..., partitions: _Optional[_Iterable[_Union[PartitionLevel, _Mapping]]] = ...) -> None: ...

class Regrouping(_message.Message):
    __slots__ = ("id", "name", "group", "units")
    ID_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    GROUP_FIELD_NUMBER: _ClassVar[int]
    UNITS_FIELD_NUMBER: _ClassVar[int]
    id: int
    name: str
    group: int
    units: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, id: _Optional[int] = ..., name: _Optional[str] = ..., group: _Optional[int] = ..., units: _Optional[_Iterable[int]] = ...) -> None: ...

class Edit(_message.Message):
    __slots__ = ("key", "version", "subscriber", "settings", "patch", "regrouping", "deleted")
    KEY_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    SUBSCRIBER_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    PATCH_FIELD_NUMBER: _ClassVar[int]
    REGROUPING_FIELD_NUMBER: _ClassVar[int]
    DELETED_FIELD_NUMBER: _ClassVar[int]
    key: str
    version: int
    subscriber: Subscriber
    settings: str
    patch: Patch
    regrouping: Regrouping
    deleted: bool
    def __init__(self, key: _Optional[str] = ..., version: _Optional[int] = ..., subscriber: _Optional[_Union[Subscriber, _Mapping]] = ..., settings: _Optional[str] = ..., patch: _Optional[_Union[Patch, _Mapping]] = ..., regrouping: _Optional[_Union[Regrouping, _Mapping]] = ..., deleted: _Optional[bool] = ...) -> None: ...

class DatabaseState(_message.Message):
    __slots__ = ("generation", "version")
    GENERATION_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    generation: str
    version: int
    def __init__(self, generation: _Optional[str] = ..., version: _Optional[int] = ...) -> None: ...

class DatabaseQuery(_message.Message):
    __slots__ = ("generation", "after")
    GENERATION_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    generation: str
    after: int
    def __init__(self, generation: _Optional[str] = ..., after: _Optional[int] = ...) -> None: ...

class DatabasePage(_message.Message):
    __slots__ = ("state", "after", "edits", "last")
    STATE_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    EDITS_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    state: DatabaseState
    after: int
    edits: _containers.RepeatedCompositeFieldContainer[Edit]
    last: bool
    def __init__(self, state: _Optional[_Union[DatabaseState, _Mapping]] = ..., after: _Optional[int] = ..., edits: _Optional[_Iterable[_Union[Edit, _Mapping]]] = ..., last: _Optional[bool] = ...) -> None: ...
