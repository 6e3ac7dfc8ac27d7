"""The API's one shape of error."""

from typing import NotRequired, TypedDict


class CauseJson(TypedDict):
    code: str
    message: str
    call: NotRequired[str]
    id: NotRequired[str]
    response: NotRequired[str]
    pending_sites: NotRequired[list[int]]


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
