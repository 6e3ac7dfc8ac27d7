"""What the routes that make something have in common: a key against repeats, and typed text."""

import secrets
from hashlib import sha256
from typing import Annotated

from aiohttp import web
from pydantic import BeforeValidator

from tocsin.console.http.errors import bad_request
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import Find
from tocsin.plan.keys.text import has_controls

MAX_KEY_CHARS = 255


def _no_controls(text: object) -> object:
    if isinstance(text, str) and has_controls(text.translate(dict.fromkeys(b"\t\r\n"))):
        raise bad_request("text must have no control characters")
    return text


def new_id(_: Gateway, request: web.Request) -> str:
    """Requests with the same Idempotency-Key get the same id, at every console."""
    key = request.headers.get("Idempotency-Key")
    if key is None:
        return secrets.token_hex(10)
    if not 0 < len(key) <= MAX_KEY_CHARS:
        raise bad_request(f"Idempotency-Key must have 1 to {MAX_KEY_CHARS} characters")
    return id_of_key(key)


def id_of_key(key: str) -> str:
    return sha256(key.encode(errors="surrogateescape")).hexdigest()[:20]


NO_CONTROLS = BeforeValidator(_no_controls)  # Tabs and line breaks may stay.
NewId = Annotated[str, Find(new_id)]
