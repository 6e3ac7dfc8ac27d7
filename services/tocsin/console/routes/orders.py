"""What the routes of alerting's three services share."""

import secrets
from hashlib import sha256
from typing import Any

from aiohttp import web

from tocsin.console.desk import Done
from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import Gateway
from tocsin.console.requests import Request
from tocsin.plan.forms import has_controls
from tocsin.runtime.polling import View
from tocsin.wire.alerts import MAX_TEXT_CHARS, NOT_STORED

MAX_KEY_CHARS = 255
_OBEYED = {
    "start": "the alert went out",
    "end": "the alert has ended",
    "respond": "the answer is counted",
    "announce": "the recording is playing",
    "duty": "the duty has changed",
    "call": "the stations are being called",
}


def require(gateway: Gateway, service: str) -> None:
    if service not in gateway.desk.io.roster:
        raise ApiError(404, "not_in_plan", f"the plan has nothing for {service} to do")


async def order(gateway: Gateway, view: View[Any], message: Any) -> None:
    """An owner whose disk fails is asked again until time is up, in case the disk recovers."""

    def begin(done: Done) -> None:
        request = Request([view.owner], message, done)
        request.is_final = lambda reply: not reply.refusal.startswith(NOT_STORED)
        request.is_shown = lambda reply: view.shows(reply.as_of)
        gateway.desk.requests.ask(request)

    require(gateway, view.owner)
    request = await gateway.finished(begin, key=True)
    if request.reply is None:
        raise gateway.unavailable(request)
    code, _, cause = request.reply.refusal.partition(": ")
    if code == NOT_STORED:
        # The disk's own words are left to its alarm, since a member's link needs no sign-in.
        obeyed = _OBEYED.get(message.action, "that is done")
        raise ApiError(503, code, f"{obeyed}, but it is not stored, so a restart would forget it")
    if code:
        raise ApiError(404 if code.startswith("no_such") else 409, code, cause)


def new_id(request: web.Request) -> str:
    """The same for the same Idempotency-Key, at either console."""
    key = request.headers.get("Idempotency-Key")
    if key is None:
        return secrets.token_hex(10)
    if not 0 < len(key) <= MAX_KEY_CHARS:
        raise bad_request(f"Idempotency-Key must have 1 to {MAX_KEY_CHARS} characters")
    return sha256(key.encode(errors="surrogateescape")).hexdigest()[:20]


def read_text(text: object) -> str:
    if not isinstance(text, str) or len(text) > MAX_TEXT_CHARS:
        raise bad_request(f"text must be a string of up to {MAX_TEXT_CHARS} characters")
    if has_controls(text.translate(dict.fromkeys(b"\t\r\n"))):
        raise bad_request("text must have no control characters")
    return text


def read_flag(body: dict[str, object], key: str) -> bool:
    if not isinstance(value := body.get(key, False), bool):
        raise bad_request(f"{key} must be true or false")
    return value
