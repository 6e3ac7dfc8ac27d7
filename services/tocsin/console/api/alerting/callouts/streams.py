"""Live streams for people who are not dispatchers, which must never hold a dispatcher up.

A stream states levels. Each round asks every listener for its parts, and sends those that differ
from the last that it was sent. Nothing is queued, so a slow reader only misses states in between.
"""

import asyncio
import json
import socket
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from aiohttp import web

from tocsin.console.api import times
from tocsin.console.api.map.drawing import map_status_json
from tocsin.console.http.errors import ApiError, AtOnce
from tocsin.console.http.gateway import Gateway
from tocsin.runtime.support.open_files import allow_most_files
from tocsin.wire import names

# It gives each part of a message by its key, already written as JSON. To end the stream it raises.
Parts = Callable[[], Mapping[str, str]]

PROTOCOL = "tocsin"
MAX_STREAMS, MAX_PER_HOLDER, MAX_REFUSING = 2500, 4, 50
BEAT_SECONDS = 2.0  # A listener gets a message at least this often.
SHORTEST_REST, LONGEST_REST = 0.05, 1.0
BUSY_SHARE = 0.15  # Rounds take no more than this much of the console's time.
SLICE_SECONDS = 0.001  # A round lets other work in after this long.
STUCK_SECONDS = 15.0  # A listener that takes nothing for this long is dropped.
SEND_BUFFER_BYTES = 32_768
CLOSE_SECONDS = 1.0


@dataclass(eq=False)
class _Subscriber:
    websocket: web.WebSocketResponse
    transport: asyncio.Transport
    parts: Parts
    sent: dict[str, str] = field(default_factory=dict)
    sent_at: float = 0.0
    is_ending: bool = False


class LiveStreams:
    """`gateway.shared` gives the members' streams. Others make their own, with its own cap."""

    def __init__(self, gateway: Gateway, most: int = MAX_STREAMS) -> None:
        allow_most_files()
        self._gateway, self._most = gateway, most
        self._holders: dict[str, list[_Subscriber]] = {}  # Each holder's oldest is first.
        self._refusing = AtOnce(MAX_REFUSING, "this console is refusing too many streams")
        self._woken = asyncio.Event()
        self._rounds: asyncio.Task[None] | None = None
        self._stale_since: str | None = None
        self.count = 0
        self.on_slow: Callable[[], object] = lambda: None
        gateway.core.alerting.on_change.append(self.wake)
        gateway.shell.app.on_shutdown.append(self._drop_all)

    def wake(self, *_: object) -> None:
        """Brings the next round forward. Any change to an alert does this by itself."""
        self._woken.set()

    async def serve(self, request: web.Request, holder: str, parts: Parts) -> web.StreamResponse:
        """A request that is not for a WebSocket gets the first message as its answer."""
        websocket = _websocket()
        if not websocket.can_prepare(request):
            text = _message({**self._common_parts(), **parts()})
            return web.Response(text=text, content_type="application/json")
        if self.count >= self._most and holder not in self._holders:
            raise ApiError(429, "busy", f"this console has {self._most} such streams open already")
        self.count += 1
        try:
            await websocket.prepare(request)
            if (transport := request.transport) and not transport.is_closing():
                await self._follow(holder, _Subscriber(websocket, transport, parts))
        except ConnectionError:  # Its phone gave up while its token was being checked.
            return websocket if websocket.prepared else web.Response()
        finally:
            self.count -= 1
        return websocket

    async def refuse(self, request: web.Request, error: ApiError) -> web.StreamResponse:
        """A page is never told why a WebSocket did not open, so this opens it to say why."""
        websocket = _websocket()
        if not websocket.can_prepare(request):
            raise error
        with self._refusing, suppress(ConnectionError):
            await websocket.prepare(request)
            await websocket.send_str(_last_message(error))
            await websocket.close()
        return websocket if websocket.prepared else web.Response()

    async def _follow(self, holder: str, subscriber: _Subscriber) -> None:
        # The kernel would otherwise take megabytes for a phone that has gone out of range.
        connection = subscriber.transport.get_extra_info("socket")
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER_BYTES)
        own = self._holders.setdefault(holder, [])
        own.append(subscriber)
        for oldest in own[:-MAX_PER_HOLDER]:  # It is most likely from before a change of network.
            oldest.transport.abort()
        try:
            await self._send(subscriber, self._common_parts())
            if not self._rounds or self._rounds.done():
                self._rounds = asyncio.create_task(self._keep_sending())
            # Pings are answered only while something reads. A listener has nothing to say.
            await subscriber.websocket.receive()
        finally:
            subscriber.is_ending = True
            own.remove(subscriber)
            if not own:
                del self._holders[holder]
            if not subscriber.websocket.closed:
                subscriber.transport.abort()

    async def _keep_sending(self) -> None:
        while self._holders:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._woken.wait(), BEAT_SECONDS / 4)
            self._woken.clear()
            busy = await self._round()
            await asyncio.sleep(min(max(busy / BUSY_SHARE, SHORTEST_REST), LONGEST_REST))

    async def _round(self) -> float:
        """Gives the seconds of work that it took."""
        common, busy, began = self._common_parts(), 0.0, time.monotonic()
        for subscriber in [each for own in self._holders.values() for each in own]:
            try:
                await self._send(subscriber, common)
            except Exception as error:  # The other listeners must go on hearing.
                self._gateway.shell.report("a live stream", error)
                subscriber.transport.abort()
            if (spent := time.monotonic() - began) > SLICE_SECONDS:
                await asyncio.sleep(0)
                busy, began = busy + spent, time.monotonic()
        return busy + time.monotonic() - began

    async def _send(self, subscriber: _Subscriber, common: Mapping[str, str]) -> None:
        now, transport, sent = time.monotonic(), subscriber.transport, subscriber.sent
        if transport.is_closing():
            return
        if subscriber.is_ending:
            if now - subscriber.sent_at > CLOSE_SECONDS:
                transport.abort()
            return
        if transport.get_write_buffer_size() and subscriber.sent_at:
            if now - subscriber.sent_at > STUCK_SECONDS:
                self.on_slow()
                transport.abort()
            return
        try:
            news = {k: v for k, v in {**common, **subscriber.parts()}.items() if sent.get(k) != v}
            if not news and now - subscriber.sent_at < BEAT_SECONDS:
                return
            sent.update(news)
            text = _message(news)
        except ApiError as error:
            text, subscriber.is_ending = _last_message(error), True
        subscriber.sent_at = now
        with suppress(ConnectionError):
            await subscriber.websocket.send_str(text)

    def _common_parts(self) -> dict[str, str]:
        gateway, core = self._gateway, self._gateway.core
        if not (core.alerting.alerts.stale and names.ALERTING in core.io.roster):
            self._stale_since = None
        else:
            silent = min(core.io.silent_for(names.ALERTING), core.io.now)
            since = times.time(int(core.io.wall - silent))
            self._stale_since = self._stale_since if self._holders and self._stale_since else since
        status = map_status_json(gateway) | {"faults": []}  # A fault names the console's files.
        shown = {"town": gateway.plan.name, "stale_since": self._stale_since, "map": status}
        return {key: json.dumps(value) for key, value in shown.items()}

    async def _drop_all(self, _: web.Application) -> None:
        for subscriber in [each for own in self._holders.values() for each in own]:
            subscriber.transport.abort()


def _websocket() -> web.WebSocketResponse:
    # With this `writer_limit` a send never waits, so one listener cannot hold up a round.
    return web.WebSocketResponse(
        protocols=[PROTOCOL],
        timeout=CLOSE_SECONDS,
        heartbeat=60,
        max_msg_size=256,
        compress=False,
        writer_limit=sys.maxsize,
    )


def _message(parts: Mapping[str, str]) -> str:
    rest = "".join(f', "{key}": {text}' for key, text in parts.items())
    return f'{{"now": "{times.time(int(time.time()))}"{rest}}}'


def _last_message(error: ApiError) -> str:
    return _message({"error": json.dumps(error.body["error"])})
