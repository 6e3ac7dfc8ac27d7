"""A patient client of a town's API, for programs that place and answer calls."""

import asyncio
import json
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, nullcontext, suppress
from typing import Any
from urllib.parse import quote

import aiohttp

from tocsin.ops.data.folder import Run
from tocsin.ops.errors import OpsError
from tocsin.wire import names

REQUEST_SECONDS = 8.0  # This is longer than a console takes to say 503.
SILENT_STREAM_SECONDS = 1.5  # A console sends something twice a second.
SLOW_SECONDS, ALIVE_SECONDS = 0.3, 0.7
API = "/api/v1"
RETRY_SECONDS = 0.05
PATIENCE_SECONDS = 60.0
TICKET_PAGE = 10_000

Json = dict[str, Any]


class ApiRefusedError(OpsError):
    def __init__(self, status: int, error: Json) -> None:
        super().__init__(f"the console said {status}: {error['message']}")
        self.status, self.code = status, error["code"]


class Client:
    """Repeats a request, on one console after another, until it gets a definite answer."""

    def __init__(self, run: Run, session: aiohttp.ClientSession) -> None:
        self._urls = [f"{url}{API}" for url in run.urls]
        self._session = session
        self._console = 0
        self._on_machines = len(run.urls) > len(names.CONSOLES)
        self.patience = PATIENCE_SECONDS  # One request may take this long, with its repeats.
        self.calls: dict[str, Json] = {}  # The event stream keeps these current.
        self.simulated = False
        self.unavailable = 0  # So many commands were answered with 503, and had to be repeated.
        self.last_ticket = 0  # This was the last ticket when the stream first opened.
        self._streaming = asyncio.Event()
        self._waiters: dict[str, tuple[Callable[[Json], bool], asyncio.Future[Json]]] = {}

    @classmethod
    @asynccontextmanager
    async def open(cls, run: Run) -> AsyncIterator["Client"]:
        async with aiohttp.ClientSession(
            headers={"Authorization": f"Bearer {run.token}"},
            timeout=aiohttp.ClientTimeout(total=REQUEST_SECONDS),
            connector=aiohttp.TCPConnector(limit=0),  # The caller bounds its own calls.
            cookie_jar=aiohttp.DummyCookieJar(),
        ) as session:
            client = cls(run, session)
            await client.get("/headquarters")  # A wrong token fails here, with a clear error.
            follower = asyncio.create_task(client._follow())
            try:
                await asyncio.wait_for(client._streaming.wait(), PATIENCE_SECONDS)
                yield client
            finally:
                follower.cancel()
                await asyncio.wait([follower])

    async def get(self, path: str) -> Any:
        return await self._request("GET", path, None)

    async def post(self, path: str, body: object, key: str = "") -> Any:
        return await self._request("POST", path, body, {"Idempotency-Key": key} if key else None)

    async def work_box(self, box: str, action: str, **body: object) -> Any:
        return await self._request("POST", f"/field/boxes/{quote(box, safe='')}/{action}", body)

    async def press(self, call: str, action: str, position: str) -> Any:
        return await self._request("POST", f"/calls/{call}/{action}", {"position": position})

    async def tickets(self, after: int) -> list[Json]:
        return await self.history("/tickets", after)

    async def history(self, path: str, after: int) -> list[Json]:
        entries: list[Json] = []
        while page := await self.get(f"{path}?after={after}&limit={TICKET_PAGE}"):
            entries += page
            after = page[-1]["seq"]
        return entries

    async def end_of(self, path: str) -> int:
        """A history's last number, found by halving, since it may hold millions."""

        async def reaches(seq: int) -> bool:
            return bool(await self.get(f"{path}?after={seq - 1}&limit=1"))

        low, high = 0, 1
        while await reaches(high):
            low, high = high, 2 * high
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if await reaches(middle) else (low, middle)
        return low

    async def wait_for(self, call: str, wanted: Callable[[Json], bool]) -> Json:
        """Wait until the event stream shows the call as wanted. A call may have one waiter."""
        if (known := self.calls.get(call)) and wanted(known):
            return known
        future: asyncio.Future[Json] = asyncio.get_running_loop().create_future()
        self._waiters[call] = (wanted, future)
        try:
            return await future
        finally:
            self._waiters.pop(call, None)

    async def _request(
        self, method: str, path: str, body: object, headers: dict[str, str] | None = None
    ) -> Any:
        give_up = time.monotonic() + self.patience
        while True:
            console = self._console
            try:
                url = self._urls[console] + path
                async with (
                    self._while_alive(console) if self._on_machines else nullcontext(),
                    self._session.request(method, url, json=body, headers=headers) as response,
                ):
                    status, answer = response.status, json.loads(await response.read())
            except (aiohttp.ClientError, TimeoutError, ValueError) as error:
                trouble = str(error) or type(error).__name__
            else:
                if status == 200:
                    return answer
                if status not in (429, 503):
                    raise ApiRefusedError(status, answer["error"])
                trouble = answer["error"]["message"]
                self.unavailable += (method, status) == ("POST", 503)
            if time.monotonic() > give_up:
                raise OpsError(f"gave up on {method} {path}: {trouble}")
            self._console = (console + 1) % len(self._urls)
            await asyncio.sleep(RETRY_SECONDS)

    @asynccontextmanager
    async def _while_alive(self, console: int) -> AsyncIterator[None]:
        """A frozen or cut-off console closes no socket, so a slow one is asked if it is there."""

        async def watch() -> None:
            url = self._urls[console].removesuffix(API) + "/healthz"
            with suppress(aiohttp.ClientError, TimeoutError):
                while True:
                    async with asyncio.timeout(ALIVE_SECONDS), self._session.get(url):
                        pass
                    await asyncio.sleep(SLOW_SECONDS)
            if not limit.expired():
                limit.reschedule(0)

        loop, watchers = asyncio.get_running_loop(), []
        async with asyncio.timeout(None) as limit:
            later = loop.call_later(
                SLOW_SECONDS, lambda: watchers.append(loop.create_task(watch()))
            )
            try:
                yield
            finally:
                later.cancel()
                for each in watchers:
                    each.cancel()

    async def _follow(self) -> None:
        console = 0
        while True:
            with suppress(aiohttp.ClientError, TimeoutError, TypeError):
                async with self._session.ws_connect(
                    f"{self._urls[console]}/events",
                    timeout=aiohttp.ClientWSTimeout(SILENT_STREAM_SECONDS, RETRY_SECONDS),
                    max_msg_size=0,  # A snapshot grows with the live calls.
                ) as socket:
                    while True:
                        self._apply(await socket.receive_json())
            console = (console + 1) % len(self._urls)
            await asyncio.sleep(RETRY_SECONDS)

    def _apply(self, event: Json) -> None:
        if event["type"] == "snapshot":
            self.calls, self.simulated = {}, event["simulated"]
            if not self._streaming.is_set() and event["tickets"]:
                self.last_ticket = event["tickets"][-1]["seq"]
            self._streaming.set()
        for call in event.get("ended", ()):
            self.calls.pop(call, None)
        for call in event["calls"]:
            self.calls[call["id"]] = call
            if (
                (waiter := self._waiters.get(call["id"]))
                and waiter[0](call)
                and not waiter[1].done()
            ):
                waiter[1].set_result(call)
