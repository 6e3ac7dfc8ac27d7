from tocsin.wire import options_pb2 as _options_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class User(_message.Message):
    __slots__ = ("role", "password_hash", "disabled", "created_ms", "generation", "ended")
    class EndedEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    ROLE_FIELD_NUMBER: _ClassVar[int]
    PASSWORD_HASH_FIELD_NUMBER: _ClassVar[int]
    DISABLED_FIELD_NUMBER: _ClassVar[int]
    CREATED_MS_FIELD_NUMBER: _ClassVar[int]
    GENERATION_FIELD_NUMBER: _ClassVar[int]
    ENDED_FIELD_NUMBER: _ClassVar[int]
    role: str
    password_hash: str
    disabled: bool
    created_ms: int
    generation: int
    ended: _containers.ScalarMap[str, int]
    def __init__(self, role: _Optional[str] = ..., password_hash: _Optional[str] = ..., disabled: _Optional[bool] = ..., created_ms: _Optional[int] = ..., generation: _Optional[int] = ..., ended: _Optional[_Mapping[str, int]] = ...) -> None: ...

class ApiToken(_message.Message):
    __slots__ = ("name", "role", "digest", "created_ms", "by", "station")
    NAME_FIELD_NUMBER: _ClassVar[int]
    ROLE_FIELD_NUMBER: _ClassVar[int]
    DIGEST_FIELD_NUMBER: _ClassVar[int]
    CREATED_MS_FIELD_NUMBER: _ClassVar[int]
    BY_FIELD_NUMBER: _ClassVar[int]
    STATION_FIELD_NUMBER: _ClassVar[int]
    name: str
    role: str
    digest: bytes
    created_ms: int
    by: str
    station: str
    def __init__(self, name: _Optional[str] = ..., role: _Optional[str] = ..., digest: _Optional[bytes] = ..., created_ms: _Optional[int] = ..., by: _Optional[str] = ..., station: _Optional[str] = ...) -> None: ...

class Directory(_message.Message):
    __slots__ = ("version", "users", "tokens")
    class UsersEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: User
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[User, _Mapping]] = ...) -> None: ...
    class TokensEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: ApiToken
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[ApiToken, _Mapping]] = ...) -> None: ...
    VERSION_FIELD_NUMBER: _ClassVar[int]
    USERS_FIELD_NUMBER: _ClassVar[int]
    TOKENS_FIELD_NUMBER: _ClassVar[int]
    version: int
    users: _containers.MessageMap[str, User]
    tokens: _containers.MessageMap[str, ApiToken]
    def __init__(self, version: _Optional[int] = ..., users: _Optional[_Mapping[str, User]] = ..., tokens: _Optional[_Mapping[str, ApiToken]] = ...) -> None: ...

class AccountChange(_message.Message):
    __slots__ = ("request", "by", "action", "name", "role", "password_hash", "disabled", "session", "token")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    BY_FIELD_NUMBER: _ClassVar[int]
    ACTION_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    ROLE_FIELD_NUMBER: _ClassVar[int]
    PASSWORD_HASH_FIELD_NUMBER: _ClassVar[int]
    DISABLED_FIELD_NUMBER: _ClassVar[int]
    SESSION_FIELD_NUMBER: _ClassVar[int]
    TOKEN_FIELD_NUMBER: _ClassVar[int]
    request: str
    by: str
    action: str
    name: str
    role: str
    password_hash: str
    disabled: bool
    session: str
    token: ApiToken
    def __init__(self, request: _Optional[str] = ..., by: _Optional[str] = ..., action: _Optional[str] = ..., name: _Optional[str] = ..., role: _Optional[str] = ..., password_hash: _Optional[str] = ..., disabled: _Optional[bool] = ..., session: _Optional[str] = ..., token: _Optional[_Union[ApiToken, _Mapping]] = ...) -> None: ...

class Access(_message.Message):
    __slots__ = ("id", "at_ms", "console", "user", "address", "method", "path", "status", "reason", "cause")
    ID_FIELD_NUMBER: _ClassVar[int]
    AT_MS_FIELD_NUMBER: _ClassVar[int]
    CONSOLE_FIELD_NUMBER: _ClassVar[int]
    USER_FIELD_NUMBER: _ClassVar[int]
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    id: str
    at_ms: int
    console: str
    user: str
    address: str
    method: str
    path: str
    status: int
    reason: str
    cause: str
    def __init__(self, id: _Optional[str] = ..., at_ms: _Optional[int] = ..., console: _Optional[str] = ..., user: _Optional[str] = ..., address: _Optional[str] = ..., method: _Optional[str] = ..., path: _Optional[str] = ..., status: _Optional[int] = ..., reason: _Optional[str] = ..., cause: _Optional[str] = ...) -> None: ...

class Accesses(_message.Message):
    __slots__ = ("request", "entries")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    ENTRIES_FIELD_NUMBER: _ClassVar[int]
    request: str
    entries: _containers.RepeatedCompositeFieldContainer[Access]
    def __init__(self, request: _Optional[str] = ..., entries: _Optional[_Iterable[_Union[Access, _Mapping]]] = ...) -> None: ...

class Seat(_message.Message):
    __slots__ = ("user", "position", "grouped")
    USER_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    GROUPED_FIELD_NUMBER: _ClassVar[int]
    user: str
    position: str
    grouped: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, user: _Optional[str] = ..., position: _Optional[str] = ..., grouped: _Optional[_Iterable[str]] = ...) -> None: ...
