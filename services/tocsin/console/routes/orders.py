"""What the routes of alerting's three services share."""

import secrets
from functools import partial
from hashlib import sha256
from typing import Any

from aiohttp import web

from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import Gateway
from tocsin.plan.forms import has_controls
from tocsin.runtime.polling import View
from tocsin.wire.alerts import MAX_TEXT_CHARS

MAX_KEY_CHARS = 255


def require(gateway: Gateway, service: str) -> None:
    if service not in gateway.desk.io.roster:
        raise ApiError(404, "not_in_plan", f"the plan has nothing for {service} to do")


async def order(gateway: Gateway, view: View[Any], message: Any) -> None:
    require(gateway, view.owner)
    done = await gateway.answer(partial(gateway.desk.order, view, message), key=True)
    if done.refusal:
        code, _, cause = done.refusal.partition(": ")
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
