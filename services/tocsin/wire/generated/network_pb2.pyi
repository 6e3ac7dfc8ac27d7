from tocsin.wire import options_pb2 as _options_pb2
from tocsin.wire import radio_pb2 as _radio_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class SiteTraffic(_message.Message):
    __slots__ = ("site", "talkers", "settled", "epoch", "serial", "term")
    SITE_FIELD_NUMBER: _ClassVar[int]
    TALKERS_FIELD_NUMBER: _ClassVar[int]
    SETTLED_FIELD_NUMBER: _ClassVar[int]
    EPOCH_FIELD_NUMBER: _ClassVar[int]
    SERIAL_FIELD_NUMBER: _ClassVar[int]
    TERM_FIELD_NUMBER: _ClassVar[int]
    site: int
    talkers: _containers.RepeatedCompositeFieldContainer[_radio_pb2.CallRequest]
    settled: _containers.RepeatedScalarFieldContainer[str]
    epoch: int
    serial: int
    term: int
    def __init__(self, site: _Optional[int] = ..., talkers: _Optional[_Iterable[_Union[_radio_pb2.CallRequest, _Mapping]]] = ..., settled: _Optional[_Iterable[str]] = ..., epoch: _Optional[int] = ..., serial: _Optional[int] = ..., term: _Optional[int] = ...) -> None: ...

class NetworkTraffic(_message.Message):
    __slots__ = ("talkers", "confirmed")
    TALKERS_FIELD_NUMBER: _ClassVar[int]
    CONFIRMED_FIELD_NUMBER: _ClassVar[int]
    talkers: _containers.RepeatedCompositeFieldContainer[_radio_pb2.CallRequest]
    confirmed: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, talkers: _Optional[_Iterable[_Union[_radio_pb2.CallRequest, _Mapping]]] = ..., confirmed: _Optional[_Iterable[str]] = ...) -> None: ...

class DownlinkPoll(_message.Message):
    __slots__ = ("traffic",)
    TRAFFIC_FIELD_NUMBER: _ClassVar[int]
    traffic: SiteTraffic
    def __init__(self, traffic: _Optional[_Union[SiteTraffic, _Mapping]] = ...) -> None: ...

class DownlinkStatus(_message.Message):
    __slots__ = ("linked", "alarms", "traffic")
    LINKED_FIELD_NUMBER: _ClassVar[int]
    ALARMS_FIELD_NUMBER: _ClassVar[int]
    TRAFFIC_FIELD_NUMBER: _ClassVar[int]
    linked: bool
    alarms: _containers.RepeatedScalarFieldContainer[str]
    traffic: NetworkTraffic
    def __init__(self, linked: _Optional[bool] = ..., alarms: _Optional[_Iterable[str]] = ..., traffic: _Optional[_Union[NetworkTraffic, _Mapping]] = ...) -> None: ...

class ConsoleRadios(_message.Message):
    __slots__ = ("talkers", "listeners")
    TALKERS_FIELD_NUMBER: _ClassVar[int]
    LISTENERS_FIELD_NUMBER: _ClassVar[int]
    talkers: _containers.RepeatedCompositeFieldContainer[_radio_pb2.CallRequest]
    listeners: _containers.RepeatedCompositeFieldContainer[_radio_pb2.Login]
    def __init__(self, talkers: _Optional[_Iterable[_Union[_radio_pb2.CallRequest, _Mapping]]] = ..., listeners: _Optional[_Iterable[_Union[_radio_pb2.Login, _Mapping]]] = ...) -> None: ...
