"""The API's one shape of error, and the limit that refuses one costly job too many."""

from typing import NotRequired, TypedDict


class CauseJson(TypedDict):
    code: str
    message: str
    call: NotRequired[str]
    id: NotRequired[str]
    response: NotRequired[str]
    pending_sites: NotRequired[list[int]]
    lacks: NotRequired[list[str]]


class FailureJson(TypedDict):
    error: CauseJson


class ApiError(Exception):
    def __init__(self, status: int, code: str, message: str, **more: object) -> None:
        super().__init__(message)
        self.status = status
        self.body = {"error": {"code": code, "message": message, **more}}
        self.headers = {"WWW-Authenticate": "Bearer"} if status == 401 else {}


def bad_request(message: str) -> ApiError:
    return ApiError(400, "bad_request", message)


class AtOnce:
    """Each job runs inside `with` this object. One too many is refused, and does not wait."""

    def __init__(self, most: int, cause: str) -> None:
        self._room, self._cause = most, cause

    def __enter__(self) -> None:
        if not self._room:
            raise ApiError(429, "busy", self._cause)
        self._room -= 1

    def __exit__(self, *_: object) -> None:
        self._room += 1
