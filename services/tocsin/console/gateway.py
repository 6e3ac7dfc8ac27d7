"""What every route needs: the token, errors, checked input, and a way to ask the desk."""

import asyncio
import hmac
import json
import math
import socket
import struct
from collections.abc import Callable, Collection
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler

from tocsin.console.desk import Desk, Done
from tocsin.console.requests import Request
from tocsin.runtime.shell import MAX_BODY_BYTES, Shell

API = "/api/v1"
# A page cannot set headers on a WebSocket, and a token in the address would end up in logs.
TOKEN_PROTOCOL = "bearer."
_TCP_INFO = struct.Struct("B51xI")  # tcpi_state and tcpi_last_data_recv, of Linux's tcp_info
_ESTABLISHED = 1
UPLOAD_SECONDS = 60.0


class ApiError(Exception):
    def __init__(self, status: int, code: str, message: str, **more: object) -> None:
        super().__init__(message)
        self.status = status
        self.body = {"error": {"code": code, "message": message, **more}}


def bad_request(message: str) -> ApiError:
    return ApiError(400, "bad_request", message)


class Gateway:
    def __init__(self, shell: Shell) -> None:
        assert isinstance(shell.node.core, Desk)
        assert shell.settings.api_token, "a console never runs without a token"
        self.shell = shell
        self.desk = shell.node.core
        self.plan = self.desk.io.plan
        self._token = shell.settings.api_token.encode()
        self._ready = asyncio.Event()
        shell.after_turn.append(self._check_ready)

    @web.middleware
    async def middleware(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            if request.path.startswith(f"{API}/"):
                self._authorise(request)
                await self._wait_until_ready()
                if request.method != "GET" and _age(request) > self.plan.timers.command_life:
                    raise ApiError(503, "expired", "this request waited too long; send it again")
            return await handler(request)
        except ApiError as error:
            failure = error
        except web.HTTPRequestEntityTooLarge:
            failure = ApiError(413, "too_large", f"a body may have at most {MAX_BODY_BYTES} bytes")
        except (web.HTTPNotFound, web.HTTPMethodNotAllowed):
            failure = ApiError(404, "no_such_route", f"no route {request.method} {request.path}")
        challenge = {"WWW-Authenticate": "Bearer"} if failure.status == 401 else None
        return web.json_response(failure.body, status=failure.status, headers=challenge)

    async def finished(self, begin: Callable[[Done], object]) -> Request:
        """Begin a request in the desk, and wait until it is answered or given up."""
        if self.desk.requests.full:
            raise ApiError(429, "busy", "this console has too many requests open; try again")
        future: asyncio.Future[Request] = asyncio.get_running_loop().create_future()

        def done(request: Request) -> None:
            if not future.done():
                future.set_result(request)

        def start() -> None:
            try:
                begin(done)
            except Exception as error:  # or the route would wait for ever
                future.set_exception(error)

        self.shell.call(start)
        return await future

    async def answer(self, begin: Callable[[Done], object]) -> Any:
        """The reply to a request, or 503."""
        request = await self.finished(begin)
        if not request.answered:
            raise self.unavailable(request)
        return request.reply

    async def ask(self, copies: Collection[str], message: object) -> Any:
        ask = self.desk.requests.ask
        return await self.answer(lambda done: ask(Request(list(copies), message, done)))

    def unavailable(self, request: Request) -> ApiError:
        who = self.desk.requests.missing(request) or request.owner or " or ".join(request.copies)
        return ApiError(503, "unavailable", f"no answer from {who}")

    def _authorise(self, request: web.Request) -> None:
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            token = request.headers.get("Sec-WebSocket-Protocol", "").partition(TOKEN_PROTOCOL)[2]
        if not hmac.compare_digest(token.strip().encode(errors="replace"), self._token):
            raise ApiError(401, "unauthorized", "send a valid token as Authorization: Bearer TOKEN")

    def _check_ready(self) -> None:
        if not self._ready.is_set() and self.shell.node.ready():
            self._ready.set()

    async def _wait_until_ready(self) -> None:
        if not self._ready.is_set():
            try:
                await asyncio.wait_for(self._ready.wait(), self.plan.timers.confirm)
            except TimeoutError:
                raise ApiError(503, "unavailable", "this console has reached neither bus") from None


def _age(request: web.Request) -> float:
    """Seconds since the kernel received a request, or for ever if its client has gone.

    A frozen console's sockets fill with commands that their senders have since taken to the other
    console. Obeyed after the thaw, a lift would be a second call.
    """
    if request.transport is None or request.transport.is_closing():
        return math.inf
    connection = request.transport.get_extra_info("socket")
    info = connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _TCP_INFO.size)
    state, last_data_ms = _TCP_INFO.unpack(info)
    return float(last_data_ms / 1000 if state == _ESTABLISHED else math.inf)


async def read_body(request: web.Request, *keys: str) -> dict[str, object]:
    """A JSON object with none but these keys. A misspelt key must not pass for an absent one."""
    try:
        body = json.loads((await request.read()).strip() or b"{}")
    except (ValueError, RecursionError, web.RequestPayloadError, ConnectionError):
        raise bad_request("the body is not valid JSON") from None
    if not isinstance(body, dict):
        raise bad_request("the body must be a JSON object")
    if unknown := [key for key in body if key not in keys]:
        takes = ", ".join(keys) or "no keys"
        raise bad_request(f"unknown key {unknown[0][:40]!r}: this route takes {takes}")
    return body


async def read_upload(request: web.Request, most_bytes: int, noun: str) -> bytes:
    try:
        async with asyncio.timeout(UPLOAD_SECONDS):
            return await request.clone(client_max_size=most_bytes).read()
    except web.HTTPRequestEntityTooLarge:
        raise ApiError(413, "too_large", f"a {noun} may have at most {most_bytes} bytes") from None
    except (web.RequestPayloadError, ConnectionError, TimeoutError):
        raise bad_request(f"the {noun} did not arrive whole") from None


def read_number(request: web.Request, name: str, default: int, least: int, most: int) -> int:
    text = request.query.get(name)
    if text is None:
        return default
    if not (text.isascii() and text.isdigit() and len(text) < 20 and least <= int(text) <= most):
        raise bad_request(f"{name} must be a whole number from {least} to {most}")
    return int(text)
