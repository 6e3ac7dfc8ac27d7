"""The event stream: a snapshot, then changes."""

import asyncio
import json
import math
from contextlib import suppress
from dataclasses import dataclass, field

from aiohttp import web

from tocsin.console import present, present_site
from tocsin.console.desk import Changes
from tocsin.console.gateway import API, ApiError, Gateway, bad_request
from tocsin.wire.lines import line_set_of

PROTOCOL = "tocsin"
MAX_LISTENERS = 500
MAX_BACKLOG_CHARS = 4_000_000  # a listener this far behind is dropped, and may connect again
SNAPSHOT_TICKETS = 100
REVIEW_SECONDS = 0.25  # alarms and staleness follow from silence, so they are looked for
BEAT_SECONDS = 1.0  # an empty change tells a listener that the stream is alive


@dataclass(eq=False)
class _Listener:
    transport: asyncio.Transport
    queue: asyncio.Queue[str] = field(default_factory=asyncio.Queue)
    backlog: int = 0


class EventRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._desk = gateway, gateway.desk
        self._listeners: set[_Listener] = set()
        self._alarms: list[present.Json] = []
        self._sites: list[present.Json] = []
        self._stale: set[str] = set()
        self._reviewed_at = self._sent_at = 0.0
        gateway.shell.after_turn.append(self._send_changes)
        gateway.shell.app.on_shutdown.append(self._drop_all)
        self._desk.io.metrics.gauge(
            "tocsin_console_listeners", "Open event streams", lambda: len(self._listeners)
        )

    def routes(self) -> list[web.RouteDef]:
        return [web.get(f"{API}/events", self.stream)]

    async def stream(self, request: web.Request) -> web.StreamResponse:
        socket = web.WebSocketResponse(
            protocols=[PROTOCOL], heartbeat=20, max_msg_size=1024, compress=False
        )
        if not socket.can_prepare(request):
            raise bad_request("this route is a WebSocket")
        if len(self._listeners) >= MAX_LISTENERS:
            raise ApiError(429, "busy", f"this console has {MAX_LISTENERS} listeners already")
        await socket.prepare(request)
        if request.transport is None:
            return socket
        listener = _Listener(request.transport)
        writer = asyncio.create_task(self._write(socket, listener, self._join(listener)))
        try:
            async for _ in socket:  # pings are answered only while something reads
                pass
        finally:
            writer.cancel()
            self._listeners.discard(listener)
            if not self._listeners:
                self._desk.changes = None
        return socket

    def _join(self, listener: _Listener) -> str:
        desk = self._desk
        desk.changes, self._reviewed_at = desk.changes or Changes(), -math.inf
        self._send_changes()  # to the others, so that everyone goes on from the same state
        self._listeners.add(listener)
        return json.dumps(
            {
                "type": "snapshot",
                "town": desk.io.plan.name,
                "simulated": desk.io.plan.simulate,
                "calls": present.calls(desk),
                "alarms": self._alarms,
                "sites": self._sites,
                "tickets": [present.ticket(*t) for t in list(desk.tickets)[-SNAPSHOT_TICKETS:]],
            }
        )

    async def _write(self, socket: web.WebSocketResponse, listener: _Listener, first: str) -> None:
        with suppress(ConnectionError):
            await socket.send_str(first)
            while True:
                text = await listener.queue.get()
                await socket.send_str(text)
                listener.backlog -= len(text)

    def _send_changes(self) -> None:
        desk, changes, now = self._desk, self._desk.changes, self._desk.io.now
        if changes is None:
            return
        event: present.Json = {"type": "changes"}
        if now - self._reviewed_at >= REVIEW_SECONDS:
            if self._review(changes):
                event["alarms"] = self._alarms
            before, self._sites = self._sites, present_site.sites(desk)
            if changed := [site for site in self._sites if site not in before]:
                event["sites"] = changed
        due = now - self._sent_at >= BEAT_SECONDS or "alarms" in event or "sites" in event
        if not (due or changes.calls or changes.tickets):
            return
        live = desk.calls
        event["calls"] = [present.call(desk, live[call]) for call in changes.calls if call in live]
        event["ended"] = [call for call in changes.calls if call not in live]
        event["tickets"] = [present.ticket(*entry) for entry in changes.tickets]
        desk.changes, self._sent_at = Changes(), now
        text = json.dumps(event)
        for listener in list(self._listeners):
            if listener.backlog > MAX_BACKLOG_CHARS:
                self._listeners.discard(listener)
                listener.transport.abort()
            else:
                listener.backlog += len(text)
                listener.queue.put_nowait(text)

    def _review(self, changes: Changes) -> bool:
        """Note calls whose owner has gone or come back, and say whether the alarms changed."""
        desk = self._desk
        self._reviewed_at = desk.io.now
        stale = {name for name, view in desk.views.items() if view.stale}
        if turned := stale ^ self._stale:
            changes.calls.update((call, None) for call in desk.calls if line_set_of(call) in turned)
        before, self._alarms, self._stale = self._alarms, present.alarms(desk), stale
        return self._alarms != before

    async def _drop_all(self, _: web.Application) -> None:
        for listener in self._listeners:
            listener.transport.abort()
