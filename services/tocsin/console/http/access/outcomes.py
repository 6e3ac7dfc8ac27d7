"""How a command came out, for the access log. Some refusals come back inside a 200."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

from aiohttp import web

from tocsin.console.http.errors import ApiError
from tocsin.wire.alerts import PASSED, UNKNOWN

Answer = dict[str, Any]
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


def of_answer(operation: Any, response: web.StreamResponse) -> Outcome:
    judge = _JUDGES.get(operation.route) or _JUDGES.get(operation.answer)
    if judge and isinstance(response, web.Response) and response.text:
        return judge(json.loads(response.text))
    return Outcome(response.status)


def result_of(status: int) -> str:
    return "done" if status < 400 else "refused" if status < 500 else "failed"


def _call(answer: Answer) -> Outcome:
    return of_radio(answer.get("result"), answer.get("reason"))


def _extension(answer: Answer) -> Outcome:
    far = (answer["voice"] or {}).get("extension") or {}
    return Outcome(FAILED, "ended", far["cause"] or "") if far.get("state") == "ended" else DONE


def _silent_test(answer: Answer) -> Outcome:
    found = {each["name"]: each["test"] or UNKNOWN for each in answer["sirens"]}
    causes = [f"siren {name}: {test}" for name, test in found.items() if test != PASSED]
    return Outcome(FAILED, "not_passed", "; ".join(causes)) if causes else DONE


def of_preview(answer: Answer) -> Outcome:
    """The outcome of an import, which may only have been previewed."""
    return DONE if answer["applied"] else Outcome(200, "preview", "nothing was changed")


# By route, or for every route that answers with a shape.
_JUDGES: dict[str, Callable[[Answer], Outcome]] = {
    "Keyed": _call,
    "Dialled": _call,
    "BoxImport": of_preview,
    "ListImport": of_preview,
    "POST /sites/{id}/tu/key": lambda answer: _call(answer["call"] or {}),
    "POST /calls/{id}/extend": _extension,
    "POST /sirens/test": _silent_test,
}
