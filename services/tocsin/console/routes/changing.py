"""Reading a change to the radio database from a request, and making it."""

import json

from aiohttp import web

from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import read_json, read_user
from tocsin.console.mirror import Mirror, unavailable
from tocsin.console.routes import tables
from tocsin.console.routes.shapes import ANSWER_KEYS
from tocsin.console.routes.site_paths import path_number
from tocsin.plan import edits
from tocsin.wire.manager_pb2 import Change


def read_id(request: web.Request, noun: str) -> int:
    try:
        return path_number(request, "id", noun, edits.LARGEST[noun])
    except ApiError:
        cause = f"a {noun}'s id is a whole number from 1 to {edits.LARGEST[noun]}"
        if request.method == "PUT":  # which would create it, so nothing is missing
            raise bad_request(cause) from None
        raise ApiError(404, f"no_such_{noun}", cause) from None


def found(shown: object, stale: bool, noun: str, cause: str) -> web.Response:
    """A stale copy cannot say that there is no such thing."""
    if shown:
        return web.json_response(shown)
    raise unavailable() if stale else ApiError(404, f"no_such_{noun}", cause)


async def make_change(
    mirror: Mirror, request: web.Request, noun: str, action: str
) -> tuple[int, list[int]]:
    """The id, once the change has spread, and the sites that it has yet to reach."""
    number = read_id(request, noun)
    tables.check_query(request)
    body = await read_json(request)
    change = Change(by=read_user(request), noun=noun, id=number, action=action)
    if action in ("replace", "edit"):
        change.temporary, change.seconds = _take_time(body)
        change.body = json.dumps({k: v for k, v in body.items() if k not in ANSWER_KEYS})
    elif body:
        raise bad_request(f"unknown key {next(iter(body))[:40]!r}: this route takes no keys")
    await mirror.command(change)
    return number, await mirror.spread()


def _take_time(body: edits.Json) -> tuple[bool, float]:
    seconds, open_ended = body.pop("for_seconds", None), body.pop("until_cancelled", False)
    # An answer's `temporary` is ignored, but this must not make a lasting change by mistake.
    if not isinstance(body.get("temporary"), dict | None):
        raise bad_request("for a temporary change, give for_seconds or until_cancelled")
    if not isinstance(open_ended, bool):
        raise bad_request("until_cancelled must be true or false")
    if seconds is None:
        return open_ended, 0
    if open_ended:
        raise bad_request("give for_seconds or until_cancelled, not both")
    if type(seconds) not in (int, float) or not 0 < seconds <= edits.MAX_TEMPORARY_SECONDS:
        raise bad_request(f"for_seconds must be above 0 and at most {edits.MAX_TEMPORARY_SECONDS}")
    return True, seconds
