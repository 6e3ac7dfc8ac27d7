"""What every route needs: the request's body, who is asking, and a way to ask the core."""

import asyncio
import json
from collections.abc import Callable, Collection
from functools import partial
from typing import Any, TypeVar, cast

from aiohttp import web

from tocsin.console.core.console import Console, Done
from tocsin.console.http.access import origins
from tocsin.console.http.access.outcomes import MAX_CAUSE_CHARS, Outcome
from tocsin.console.http.access.passwords import Passwords
from tocsin.console.http.access.principals import PRINCIPAL, TOWN, Bearers, bearer
from tocsin.console.http.errors import ApiError, bad_request
from tocsin.console.requests import Request
from tocsin.plan.keys.text import has_controls
from tocsin.runtime.polling import View
from tocsin.runtime.refusals import NOT_STORED, RefusedError, read_refusal
from tocsin.runtime.shell import Shell
from tocsin.wire.access_pb2 import Access

T = TypeVar("T")

API = "/api/v1"
UPLOAD_SECONDS = 60.0
MAX_DEPTH = 8
MAX_USER_CHARS = 100
BEARERS = web.AppKey("bearers", Bearers)


class Gateway:
    def __init__(self, shell: Shell, core: Console) -> None:
        assert shell.settings.api_token, "a console never runs without a token"
        self.shell = shell
        self.core, self.plan = core, core.io.plan
        life = self.plan.timers.session_life
        self.bearers = Bearers(shell.settings.api_token, self.core.users, life)
        self.passwords = Passwords()
        shell.app[BEARERS] = self.bearers
        self.ready = asyncio.Event()
        shell.after_turn.append(self._check_ready)
        self._shared: dict[object, Any] = {}

    def shared(self, kind: Callable[["Gateway"], T]) -> T:
        """The console's one object of a kind that several groups of routes use."""
        if kind not in self._shared:
            self._shared[kind] = kind(self)
        return cast(T, self._shared[kind])

    async def finished(self, begin: Callable[[Done], object], key: bool = False) -> Request:
        """Begins a request in the core, and waits until it is answered or given up."""
        if self.core.requests.full(key):
            raise ApiError(429, "busy", "this console has too many requests open; try again")
        future: asyncio.Future[Request] = asyncio.get_running_loop().create_future()

        def done(request: Request) -> None:
            if not future.done():
                future.set_result(request)

        def start() -> None:
            try:
                begin(done)
            except Exception as error:  # Otherwise the route would wait for ever.
                future.set_exception(error)

        self.shell.call(start)
        return await future

    async def answer(self, begin: Callable[[Done], object], key: bool = False) -> Any:
        """Gives the reply to a request, or raises 503."""
        request = await self.finished(begin, key)
        if not request.answered:
            raise self.unavailable(request)
        return request.reply

    async def ask(self, copies: Collection[str], message: object) -> Any:
        ask = self.core.requests.ask
        return await self.answer(lambda done: ask(Request(list(copies), message, done)))

    async def order(self, view: View[Any], message: object, key: bool = False) -> Any:
        """Gives the reply of a view's owner, once the view shows the command's effect."""
        return await self.answer(partial(self.core.order, view, message), key)

    async def command(
        self, owner: str, message: object, view: View[Any] | None = None, key: bool = False
    ) -> RefusedError | None:
        """Gives an owner a command to store, waits until `view` shows it, and returns any refusal.

        An owner whose disk fails is asked again until time is up, in case the disk recovers.
        """

        def begin(done: Done) -> None:
            request = Request([owner], message, done)
            request.is_final = lambda reply: not reply.refusal.startswith(NOT_STORED)
            request.is_shown = lambda reply: not view or view.shows(reply.as_of)
            self.core.requests.ask(request)

        request = await self.finished(begin, key)
        if request.reply is None:
            raise self.unavailable(request)
        return read_refusal(request.reply.refusal)

    def unavailable(self, request: Request) -> ApiError:
        who = self.core.requests.missing(request) or request.owner or " or ".join(request.copies)
        return ApiError(503, "unavailable", f"no answer from {who}")

    def user(self, request: web.Request) -> str:
        """Gives the user's name for the access log, or "" if a route would refuse the name."""
        try:
            return read_user(request)
        except ApiError:
            return ""

    def address(self, request: web.Request) -> str:
        return origins.client(self.shell.settings.front, request)

    def log_outcome(
        self, request: web.Request, outcome: Outcome, path: str = "", user: str | None = None
    ) -> None:
        path = path or request.raw_path.partition("?")[0].removeprefix(API)[:200]
        entry = Access(user=self.user(request) if user is None else user, method=request.method)
        entry.status, entry.reason = outcome.status, outcome.reason
        entry.cause = outcome.cause[:MAX_CAUSE_CHARS].encode(errors="replace").decode()
        entry.path, entry.address = ascii(path)[1:-1], self.address(request)
        self.shell.call(self.core.access_log.add, entry)

    def _check_ready(self) -> None:
        if not self.ready.is_set() and self.shell.node.ready():
            self.ready.set()

    async def wait_until_ready(self) -> None:
        try:
            await asyncio.wait_for(self.ready.wait(), self.plan.timers.confirm)
        except TimeoutError:
            raise ApiError(503, "unavailable", "this console has reached neither bus") from None


def check_again(request: web.Request) -> None:
    """Checks the bearer again, since a body may come a minute after its headers."""
    who = request.get(PRINCIPAL, TOWN)  # The town's token cannot end, and a public route has none.
    if who is not TOWN and request.app[BEARERS].identify(bearer(request)) != who:
        raise ApiError(403, "forbidden", "your role has changed; send this again")


def read_user(request: web.Request) -> str:
    """Gives the bearer's name. The town's token has none, so its holder may claim one."""
    if (who := request[PRINCIPAL]) is not TOWN:
        return who.name
    user = request.headers.get("Tocsin-User", "").strip()
    if len(user) > MAX_USER_CHARS or has_controls(user):
        raise bad_request(f"Tocsin-User must be at most {MAX_USER_CHARS} characters of UTF-8 text")
    return user


def read_object(text: bytes) -> dict[str, Any]:
    try:
        body = json.loads(text.strip() or b"{}")
    except (ValueError, RecursionError):
        raise bad_request("the body is not valid JSON") from None
    if not isinstance(body, dict):
        raise bad_request("the body must be a JSON object")
    return body


def check_depth(value: object, room: int = MAX_DEPTH) -> None:
    if isinstance(value, dict | list):
        if not room:
            raise bad_request("the body is nested too deeply")
        for each in value.values() if isinstance(value, dict) else value:
            check_depth(each, room - 1)


async def read_json(request: web.Request) -> dict[str, Any]:
    try:
        # A timer costs more than reading a key's body, which has nearly always arrived.
        if request.content.is_eof():
            text = await request.read()
        else:
            async with asyncio.timeout(UPLOAD_SECONDS):
                text = await request.read()
    except (web.RequestPayloadError, ConnectionError, TimeoutError):
        raise bad_request("the body is not valid JSON") from None
    body = {} if text == b"{}" else read_object(text)
    check_again(request)
    if text.count(b"{") + text.count(b"[") > MAX_DEPTH:
        check_depth(body)
    return body


async def read_upload(request: web.Request, most_bytes: int, noun: str) -> bytes:
    try:
        async with asyncio.timeout(UPLOAD_SECONDS):
            body = await request.clone(client_max_size=most_bytes).read()
    except web.HTTPRequestEntityTooLarge:
        raise ApiError(413, "too_large", f"a {noun} may have at most {most_bytes} bytes") from None
    except (web.RequestPayloadError, ConnectionError, TimeoutError):
        raise bad_request(f"the {noun} did not arrive whole") from None
    check_again(request)
    return body
