"""How a command came out, for the access log. Some refusals come back inside a 200."""

from collections.abc import Mapping
from typing import NamedTuple

from aiohttp import web

from tocsin.console.http.errors import ApiError

REFUSED, FAILED = 409, 502
MAX_CAUSE_CHARS = 200


class Outcome(NamedTuple):
    status: int = 200  # This is what HTTP would give, even if the command came another way.
    reason: str = ""  # This is an error's code, and `cause` says it in words.
    cause: str = ""


DONE = Outcome()
OUTCOME = web.RequestKey("outcome", Outcome)  # A route sets it if its 200 may hold a refusal.


def of_error(error: ApiError) -> Outcome:
    """The complaint about a bad request may quote its body, so only its code is kept."""
    said = error.body["error"]
    return Outcome(error.status, str(said["code"]), "" if error.status == 400 else str(error))


def of_radio(result: str | None, reason: str | None) -> Outcome:
    return Outcome(REFUSED, result, reason or "") if result in ("busy", "denied") else DONE


def result_of(status: int) -> str:
    return "done" if status < 400 else "refused" if status < 500 else "failed"


def of_preview(answer: Mapping[str, object]) -> Outcome:
    """The outcome of an import, which may only have been previewed."""
    return DONE if answer["applied"] else Outcome(200, "preview", "nothing was changed")
