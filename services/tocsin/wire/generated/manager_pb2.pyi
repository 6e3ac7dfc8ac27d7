from tocsin.wire import database_pb2 as _database_pb2
from tocsin.wire import options_pb2 as _options_pb2
from tocsin.wire import radio_pb2 as _radio_pb2
from tocsin.wire import runtime_pb2 as _runtime_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class HistoryState(_message.Message):
    __slots__ = ("last_ticket", "acknowledged", "database", "ticket_gaps")
    LAST_TICKET_FIELD_NUMBER: _ClassVar[int]
    ACKNOWLEDGED_FIELD_NUMBER: _ClassVar[int]
    DATABASE_FIELD_NUMBER: _ClassVar[int]
    TICKET_GAPS_FIELD_NUMBER: _ClassVar[int]
    last_ticket: int
    acknowledged: _containers.RepeatedScalarFieldContainer[str]
    database: _database_pb2.DatabaseState
    ticket_gaps: _containers.RepeatedCompositeFieldContainer[TicketGap]
    def __init__(self, last_ticket: _Optional[int] = ..., acknowledged: _Optional[_Iterable[str]] = ..., database: _Optional[_Union[_database_pb2.DatabaseState, _Mapping]] = ..., ticket_gaps: _Optional[_Iterable[_Union[TicketGap, _Mapping]]] = ...) -> None: ...

class TicketGap(_message.Message):
    __slots__ = ("entry", "number")
    ENTRY_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    entry: int
    number: int
    def __init__(self, entry: _Optional[int] = ..., number: _Optional[int] = ...) -> None: ...

class HistoryQuery(_message.Message):
    __slots__ = ("request", "book", "after", "limit")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    BOOK_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    request: str
    book: str
    after: int
    limit: int
    def __init__(self, request: _Optional[str] = ..., book: _Optional[str] = ..., after: _Optional[int] = ..., limit: _Optional[int] = ...) -> None: ...

class HistoryPage(_message.Message):
    __slots__ = ("request", "after", "entries", "last", "seqs", "through", "generation")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    ENTRIES_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    SEQS_FIELD_NUMBER: _ClassVar[int]
    THROUGH_FIELD_NUMBER: _ClassVar[int]
    GENERATION_FIELD_NUMBER: _ClassVar[int]
    request: str
    after: int
    entries: _containers.RepeatedScalarFieldContainer[bytes]
    last: int
    seqs: _containers.RepeatedScalarFieldContainer[int]
    through: int
    generation: str
    def __init__(self, request: _Optional[str] = ..., after: _Optional[int] = ..., entries: _Optional[_Iterable[bytes]] = ..., last: _Optional[int] = ..., seqs: _Optional[_Iterable[int]] = ..., through: _Optional[int] = ..., generation: _Optional[str] = ...) -> None: ...

class AlarmEvent(_message.Message):
    __slots__ = ("alarm", "change", "at_ms")
    ALARM_FIELD_NUMBER: _ClassVar[int]
    CHANGE_FIELD_NUMBER: _ClassVar[int]
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    alarm: _runtime_pb2.Alarm
    change: str
    at_ms: int
    def __init__(self, alarm: _Optional[_Union[_runtime_pb2.Alarm, _Mapping]] = ..., change: _Optional[str] = ..., at_ms: _Optional[int] = ...) -> None: ...

class Acknowledge(_message.Message):
    __slots__ = ("request", "alarm", "by", "clear")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    ALARM_FIELD_NUMBER: _ClassVar[int]
    BY_FIELD_NUMBER: _ClassVar[int]
    CLEAR_FIELD_NUMBER: _ClassVar[int]
    request: str
    alarm: str
    by: str
    clear: bool
    def __init__(self, request: _Optional[str] = ..., alarm: _Optional[str] = ..., by: _Optional[str] = ..., clear: _Optional[bool] = ...) -> None: ...

class Acknowledged(_message.Message):
    __slots__ = ("request", "standing", "as_of")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    STANDING_FIELD_NUMBER: _ClassVar[int]
    AS_OF_FIELD_NUMBER: _ClassVar[int]
    request: str
    standing: bool
    as_of: _runtime_pb2.AsOf
    def __init__(self, request: _Optional[str] = ..., standing: _Optional[bool] = ..., as_of: _Optional[_Union[_runtime_pb2.AsOf, _Mapping]] = ...) -> None: ...

class ActivityFilter(_message.Message):
    __slots__ = ("site", "unit", "group", "result", "from_ms", "to_ms")
    SITE_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    GROUP_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    FROM_MS_FIELD_NUMBER: _ClassVar[int]
    TO_MS_FIELD_NUMBER: _ClassVar[int]
    site: int
    unit: int
    group: int
    result: _radio_pb2.CallResult
    from_ms: int
    to_ms: int
    def __init__(self, site: _Optional[int] = ..., unit: _Optional[int] = ..., group: _Optional[int] = ..., result: _Optional[_Union[_radio_pb2.CallResult, str]] = ..., from_ms: _Optional[int] = ..., to_ms: _Optional[int] = ...) -> None: ...

class ActivityQuery(_message.Message):
    __slots__ = ("request", "after", "limit", "filter")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    FILTER_FIELD_NUMBER: _ClassVar[int]
    request: str
    after: int
    limit: int
    filter: ActivityFilter
    def __init__(self, request: _Optional[str] = ..., after: _Optional[int] = ..., limit: _Optional[int] = ..., filter: _Optional[_Union[ActivityFilter, _Mapping]] = ...) -> None: ...

class ReportQuery(_message.Message):
    __slots__ = ("request", "after", "report", "period", "filter")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    REPORT_FIELD_NUMBER: _ClassVar[int]
    PERIOD_FIELD_NUMBER: _ClassVar[int]
    FILTER_FIELD_NUMBER: _ClassVar[int]
    request: str
    after: int
    report: str
    period: str
    filter: ActivityFilter
    def __init__(self, request: _Optional[str] = ..., after: _Optional[int] = ..., report: _Optional[str] = ..., period: _Optional[str] = ..., filter: _Optional[_Union[ActivityFilter, _Mapping]] = ...) -> None: ...

class Tally(_message.Message):
    __slots__ = ("site", "start_ms", "channel", "result", "reason", "sums", "longest_ms")
    SITE_FIELD_NUMBER: _ClassVar[int]
    START_MS_FIELD_NUMBER: _ClassVar[int]
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    SUMS_FIELD_NUMBER: _ClassVar[int]
    LONGEST_MS_FIELD_NUMBER: _ClassVar[int]
    site: int
    start_ms: int
    channel: int
    result: _radio_pb2.CallResult
    reason: str
    sums: _containers.RepeatedScalarFieldContainer[int]
    longest_ms: int
    def __init__(self, site: _Optional[int] = ..., start_ms: _Optional[int] = ..., channel: _Optional[int] = ..., result: _Optional[_Union[_radio_pb2.CallResult, str]] = ..., reason: _Optional[str] = ..., sums: _Optional[_Iterable[int]] = ..., longest_ms: _Optional[int] = ...) -> None: ...

class ActivityBlock(_message.Message):
    __slots__ = ("earliest_ms", "latest_ms", "units", "sites", "groups", "results", "channels", "queue", "denials")
    EARLIEST_MS_FIELD_NUMBER: _ClassVar[int]
    LATEST_MS_FIELD_NUMBER: _ClassVar[int]
    UNITS_FIELD_NUMBER: _ClassVar[int]
    SITES_FIELD_NUMBER: _ClassVar[int]
    GROUPS_FIELD_NUMBER: _ClassVar[int]
    RESULTS_FIELD_NUMBER: _ClassVar[int]
    CHANNELS_FIELD_NUMBER: _ClassVar[int]
    QUEUE_FIELD_NUMBER: _ClassVar[int]
    DENIALS_FIELD_NUMBER: _ClassVar[int]
    earliest_ms: int
    latest_ms: int
    units: _containers.RepeatedScalarFieldContainer[int]
    sites: _containers.RepeatedScalarFieldContainer[int]
    groups: _containers.RepeatedScalarFieldContainer[int]
    results: _containers.RepeatedScalarFieldContainer[_radio_pb2.CallResult]
    channels: _containers.RepeatedCompositeFieldContainer[Tally]
    queue: _containers.RepeatedCompositeFieldContainer[Tally]
    denials: _containers.RepeatedCompositeFieldContainer[Tally]
    def __init__(self, earliest_ms: _Optional[int] = ..., latest_ms: _Optional[int] = ..., units: _Optional[_Iterable[int]] = ..., sites: _Optional[_Iterable[int]] = ..., groups: _Optional[_Iterable[int]] = ..., results: _Optional[_Iterable[_Union[_radio_pb2.CallResult, str]]] = ..., channels: _Optional[_Iterable[_Union[Tally, _Mapping]]] = ..., queue: _Optional[_Iterable[_Union[Tally, _Mapping]]] = ..., denials: _Optional[_Iterable[_Union[Tally, _Mapping]]] = ...) -> None: ...

class Entry(_message.Message):
    __slots__ = ("edit", "lasting", "base", "temporary", "misfit", "at_ms", "by")
    EDIT_FIELD_NUMBER: _ClassVar[int]
    LASTING_FIELD_NUMBER: _ClassVar[int]
    BASE_FIELD_NUMBER: _ClassVar[int]
    TEMPORARY_FIELD_NUMBER: _ClassVar[int]
    MISFIT_FIELD_NUMBER: _ClassVar[int]
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    BY_FIELD_NUMBER: _ClassVar[int]
    edit: _database_pb2.Edit
    lasting: _database_pb2.Edit
    base: _database_pb2.Edit
    temporary: Temporary
    misfit: str
    at_ms: int
    by: str
    def __init__(self, edit: _Optional[_Union[_database_pb2.Edit, _Mapping]] = ..., lasting: _Optional[_Union[_database_pb2.Edit, _Mapping]] = ..., base: _Optional[_Union[_database_pb2.Edit, _Mapping]] = ..., temporary: _Optional[_Union[Temporary, _Mapping]] = ..., misfit: _Optional[str] = ..., at_ms: _Optional[int] = ..., by: _Optional[str] = ...) -> None: ...

class Temporary(_message.Message):
    __slots__ = ("changes", "seconds", "until_ms")
    CHANGES_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    UNTIL_MS_FIELD_NUMBER: _ClassVar[int]
    changes: str
    seconds: float
    until_ms: int
    def __init__(self, changes: _Optional[str] = ..., seconds: _Optional[float] = ..., until_ms: _Optional[int] = ...) -> None: ...

class EntryQuery(_message.Message):
    __slots__ = ("request", "generation", "after")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    GENERATION_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    request: str
    generation: str
    after: int
    def __init__(self, request: _Optional[str] = ..., generation: _Optional[str] = ..., after: _Optional[int] = ...) -> None: ...

class Change(_message.Message):
    __slots__ = ("request", "by", "noun", "id", "action", "body", "temporary", "seconds")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    BY_FIELD_NUMBER: _ClassVar[int]
    NOUN_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    ACTION_FIELD_NUMBER: _ClassVar[int]
    BODY_FIELD_NUMBER: _ClassVar[int]
    TEMPORARY_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    request: str
    by: str
    noun: str
    id: int
    action: str
    body: str
    temporary: bool
    seconds: float
    def __init__(self, request: _Optional[str] = ..., by: _Optional[str] = ..., noun: _Optional[str] = ..., id: _Optional[int] = ..., action: _Optional[str] = ..., body: _Optional[str] = ..., temporary: _Optional[bool] = ..., seconds: _Optional[float] = ...) -> None: ...

class RestorePart(_message.Message):
    __slots__ = ("request", "by", "restore", "offset", "entries", "last")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    BY_FIELD_NUMBER: _ClassVar[int]
    RESTORE_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    ENTRIES_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    request: str
    by: str
    restore: str
    offset: int
    entries: _containers.RepeatedCompositeFieldContainer[Entry]
    last: bool
    def __init__(self, request: _Optional[str] = ..., by: _Optional[str] = ..., restore: _Optional[str] = ..., offset: _Optional[int] = ..., entries: _Optional[_Iterable[_Union[Entry, _Mapping]]] = ..., last: _Optional[bool] = ...) -> None: ...

class AuditEvent(_message.Message):
    __slots__ = ("at_ms", "console", "by", "action", "subject", "before", "after", "temporary")
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    CONSOLE_FIELD_NUMBER: _ClassVar[int]
    BY_FIELD_NUMBER: _ClassVar[int]
    ACTION_FIELD_NUMBER: _ClassVar[int]
    SUBJECT_FIELD_NUMBER: _ClassVar[int]
    BEFORE_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    TEMPORARY_FIELD_NUMBER: _ClassVar[int]
    at_ms: int
    console: str
    by: str
    action: str
    subject: str
    before: str
    after: str
    temporary: Temporary
    def __init__(self, at_ms: _Optional[int] = ..., console: _Optional[str] = ..., by: _Optional[str] = ..., action: _Optional[str] = ..., subject: _Optional[str] = ..., before: _Optional[str] = ..., after: _Optional[str] = ..., temporary: _Optional[_Union[Temporary, _Mapping]] = ...) -> None: ...
