"""The event stream, which sends a snapshot and then changes. A page sends back its position."""

import asyncio
import json
import math
import time
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from typing import Annotated, Any, Literal, Required, TypedDict

from aiohttp import WSCloseCode, WSMsgType, web

from tocsin.console.api import times
from tocsin.console.api.alerting.stations import AlertingBoardJson, board_json
from tocsin.console.api.calls.alert_changes import AlertChanges, NewAnswerJson
from tocsin.console.api.calls.boards import PositionJson, positions_json
from tocsin.console.api.calls.shapes import (
    CallJson,
    call_for_viewer,
    calls_json,
    can_record,
    listed_call,
)
from tocsin.console.api.calls.tickets import TicketJson, tickets_json
from tocsin.console.api.incidents.crews import CrewJson, crews_json
from tocsin.console.api.incidents.listing import open_incidents_json
from tocsin.console.api.incidents.shapes import IncidentSummaryJson, incident_summary_json
from tocsin.console.api.radio.sites import SiteJson, sites_json
from tocsin.console.api.system.alarms import AlarmJson, alarm_for_viewer, alarms_json
from tocsin.console.api.system.machines import MachineJson, machines_json
from tocsin.console.core.console import Changes
from tocsin.console.http.access.outcomes import REFUSED, Outcome
from tocsin.console.http.access.principals import PRINCIPAL, Principal, bearer
from tocsin.console.http.errors import ApiError, bad_request
from tocsin.console.http.gateway import Gateway, read_object
from tocsin.console.http.routing import DISPATCHER, VIEWER, Routes, route
from tocsin.console.http.schemas import Time
from tocsin.runtime.shell import MAX_BODY_BYTES
from tocsin.runtime.support.rate_limits import Buckets
from tocsin.wire import names
from tocsin.wire.access_pb2 import Seat
from tocsin.wire.callers import without_callers

PROTOCOL = "tocsin"
MAX_LISTENERS = 500
KEPT_FOR_DISPATCHERS = 100  # Dispatchers may open this many more streams than viewers may.
MAX_BACKLOG_CHARS = 4_000_000  # A listener this far behind is dropped, and may connect again.
SNAPSHOT_TICKETS = 100
REVIEW_SECONDS = 0.25  # No message tells of silence, so alarms and staleness are looked for.
BEAT_SECONDS = 0.5  # An empty change tells a listener that the stream is alive.
QUICK_BEAT_SECONDS = 0.2  # On several machines only silence tells a page that its own is lost.


class _Standing(TypedDict, total=False):
    """Each of these is sent whole, in the snapshot and then whenever it changes."""

    alarms: list[AlarmJson]
    positions: list[PositionJson]
    alerting: AlertingBoardJson
    alert_versions: Annotated[
        dict[str, int], "An alert's number here changes when it, or any of its members, has."
    ]
    machines: list[MachineJson]
    crews: list[CrewJson]
    incidents_stale: Annotated[bool, "It is true while `incidents` is down."]
    shift_log_version: Annotated[int, "It changes when the shift log has."]
    boxes_version: Annotated[int, "It changes when the boxes have."]
    supervision_version: Annotated[int, "It changes when the supervision in `/map` may have."]
    on_bus: Annotated[bool, "It is false while the console has neither bus."]


class EventJson(_Standing, total=False):
    type: Required[Literal["snapshot", "changes"]]
    calls: Required[Annotated[list[CallJson], "All calls, or those that have changed."]]
    tickets: Required[Annotated[list[TicketJson], "The last 100 tickets, or those since."]]
    ended: Annotated[list[str], "The ids of the calls that have ended."]
    incidents: Annotated[list[IncidentSummaryJson], "All that are open, or those that changed."]
    closed: Annotated[list[str], "The ids of the incidents that are no longer open."]
    answers: Annotated[list[NewAnswerJson], "The latest members to have answered an alert."]
    near: Annotated[int, "The plan's `near`, in metres."]
    sites: list[SiteJson]
    town: str
    timezone: str
    console: str
    now: Time
    simulated: bool
    telephones: bool
    trunk: bool


@dataclass(eq=False)
class _Listener:
    who: Principal
    token: str = field(repr=False)  # A page replaces this as it renews its session.
    transport: asyncio.Transport
    page: str
    queue: asyncio.Queue[str] = field(default_factory=asyncio.Queue)
    backlog: int = 0


def _for_viewer(event: dict[str, Any]) -> dict[str, Any]:
    tickets = [each | {"location": without_callers(each["location"])} for each in event["tickets"]]
    shown = event | {"calls": list(map(call_for_viewer, event["calls"])), "tickets": tickets}
    if "alarms" in event:
        shown["alarms"] = list(map(alarm_for_viewer, event["alarms"]))
    return shown


class EventRoutes(Routes):
    def __init__(self, gateway: Gateway) -> None:
        super().__init__(gateway)
        self._listeners: set[_Listener] = set()
        self._pages = count()
        self._beat = QUICK_BEAT_SECONDS if self.plan.machines else BEAT_SECONDS
        self._standing: _Standing = {"alert_versions": {}}
        self._alerts = AlertChanges(self.core)
        self._sites: list[SiteJson] = []
        self._stale: set[str] = set()
        self._reviewed_at = self._sent_at = 0.0
        self._bearers_checked = (
            0,
            0.0,
        )  # Bearers were last checked at this directory version and minute.
        self._message_rates = Buckets(50, 0.1, time.monotonic)
        gateway.shell.after_turn.append(self._send_changes)
        gateway.shell.app.on_shutdown.append(self._drop_all)
        metrics = self.core.io.metrics
        metrics.gauge(
            "tocsin_console_listeners", "Open event streams", lambda: len(self._listeners)
        )
        self._dropped = metrics.counter(
            "tocsin_console_slow_listeners_total", "Event streams dropped for falling behind"
        )

    @route(
        "GET /events",
        VIEWER,
        "Open a WebSocket that sends a snapshot of the town, and then its changes. A page, which "
        "cannot set headers, offers the subprotocols `tocsin` and `bearer.TOKEN`. To staff a "
        'position, send `{"position": "fire-1", "grouped": []}` every second, with `"token"` too '
        "after renewing a session. An empty change comes at least every second, and a listener "
        "that falls 4 MB behind is dropped. Quick changes to one call may arrive as one.",
        answers=EventJson,
        urgent=True,
        errors={"429 busy": f"This console has {MAX_LISTENERS} event streams open."},
    )
    async def stream(self, request: web.Request) -> web.StreamResponse:
        socket = web.WebSocketResponse(
            protocols=[PROTOCOL], heartbeat=20, max_msg_size=MAX_BODY_BYTES, compress=False
        )
        if not socket.can_prepare(request):
            raise bad_request("this route is a WebSocket")
        room = MAX_LISTENERS + KEPT_FOR_DISPATCHERS * request[PRINCIPAL].may(DISPATCHER)
        if len(self._listeners) >= room:
            raise ApiError(429, "busy", f"this console has {room} listeners already")
        await socket.prepare(request)
        if request.transport is None:
            return socket
        page = str(next(self._pages))
        listener = _Listener(request[PRINCIPAL], bearer(request), request.transport, page)
        writer = asyncio.create_task(self._write(socket, listener, self._join(listener)))
        try:
            async for message in socket:  # Pings are answered only while something reads.
                if message.type is WSMsgType.TEXT and (cause := self._hear(listener, message.data)):
                    self.gateway.log_outcome(request, Outcome(REFUSED, "refused", cause))
                    await socket.close(code=WSCloseCode.POLICY_VIOLATION, message=cause.encode())
        finally:
            writer.cancel()
            self._listeners.discard(listener)
            self.gateway.shell.call(self.core.seats.leave, listener.page)
            if not self._listeners:
                self.core.changes = None
        return socket

    def _hear(self, listener: _Listener, text: str) -> str:
        """Takes a page's message, and gives the reason why its stream must end, or ""."""
        if self._message_rates.wait(listener.page) > 0:
            return "too many messages"
        self._message_rates.spend(listener.page)
        try:
            said = read_object(text.encode())
        except ApiError:
            return ""
        who, seats, call = listener.who, self.core.seats, self.gateway.shell.call
        if isinstance(renewed := said.get("token"), str):
            listener.token = renewed
        position, grouped = said.get("position"), said.get("grouped", [])
        if position is None:
            call(seats.leave, listener.page)
            return ""
        known = self.plan.positions
        named = [position, *grouped] if isinstance(grouped, list) else [None]
        if not all(isinstance(each, str) and each in known for each in named):
            return "the plan has no such position"
        if not who.may(DISPATCHER):
            return "a viewer cannot take a position"
        seat = Seat(user=who.name, position=position, grouped=sorted({*grouped} - {position}))
        call(seats.sit, listener.page, seat)
        return ""

    def _join(self, listener: _Listener) -> str:
        core, plan = self.core, self.plan
        core.changes, self._reviewed_at = core.changes or Changes(), -math.inf
        self._send_changes()  # The others get them first, so that everyone goes on from one state.
        self._listeners.add(listener)
        self.gateway.shell.call(self._keep_turning)
        snapshot: EventJson = {
            "type": "snapshot",
            "town": plan.name,
            "timezone": plan.timezone,
            "console": core.io.name,
            "now": times.time(time.time()),
            "simulated": plan.simulate,
            "telephones": names.SIP in core.io.roster,
            "trunk": bool(plan.sip and plan.sip.trunk),
            "calls": calls_json(core),
            "incidents": open_incidents_json(core),
            "near": plan.incidents.near,
            "sites": self._sites,
            "tickets": tickets_json(core, list(core.tickets)[-SNAPSHOT_TICKETS:]),
        }
        whole = {**snapshot, **self._standing}
        return json.dumps(whole if listener.who.may(DISPATCHER) else _for_viewer(whole))

    def _keep_turning(self) -> None:
        """A quiet town must not look to a page like a dead console."""
        if self._listeners:
            self.core.io.after("listeners", REVIEW_SECONDS, self._keep_turning)

    async def _write(self, socket: web.WebSocketResponse, listener: _Listener, first: str) -> None:
        with suppress(ConnectionError):
            await socket.send_str(first)
            while True:
                text = await listener.queue.get()
                await socket.send_str(text)
                listener.backlog -= len(text)

    def _send_changes(self) -> None:
        core, changes, now = self.core, self.core.changes, self.core.io.now
        if changes is None:
            return
        event = self._review(changes) if now - self._reviewed_at >= REVIEW_SECONDS else {}
        event |= self._changed_alerts()
        if changes.incidents:
            event |= self._changed_incidents(changes)
        if not (event or changes.calls or changes.tickets or now - self._sent_at >= self._beat):
            return
        shown = {call: listed_call(core, call) for call in changes.calls}
        event["type"] = "changes"
        event["calls"] = [each for each in shown.values() if each]
        event["ended"] = [call for call, each in shown.items() if not each]
        event["tickets"] = tickets_json(core, changes.tickets)
        core.changes, self._sent_at = Changes(), now
        texts: dict[bool, str] = {}  # Each is written once, and only if somebody gets it.
        for listener in list(self._listeners):
            if (sees_callers := listener.who.may(DISPATCHER)) not in texts:
                texts[sees_callers] = json.dumps(event if sees_callers else _for_viewer(event))
            text = texts[sees_callers]
            if listener.backlog > MAX_BACKLOG_CHARS:
                self._dropped.inc()
                self._drop(listener)
            else:
                listener.backlog += len(text)
                listener.queue.put_nowait(text)

    def _changed_alerts(self) -> dict[str, Any]:
        event: dict[str, Any] = {}
        is_due = self._alerts.is_board_due(len(self._listeners))
        if is_due and (board := board_json(self.core)) != self._standing.get("alerting"):
            event["alerting"] = self._standing["alerting"] = board
        if is_due and (answers := self._alerts.take_answers()):
            event["answers"] = answers
        if (versions := self._alerts.versions_due()) is not None:
            event["alert_versions"] = self._standing["alert_versions"] = versions
        return event

    def _changed_incidents(self, changes: Changes) -> dict[str, Any]:
        still_open = self.core.incidents.items
        changed = (still_open[each] for each in changes.incidents if each in still_open)
        event: dict[str, Any] = {
            "incidents": [incident_summary_json(self.plan, each) for each in changed],
            "closed": [each for each in changes.incidents if each not in still_open],
        }
        if (crews := crews_json(self.core)) != self._standing.get("crews"):
            event["crews"] = self._standing["crews"] = crews
        return event

    def _review(self, changes: Changes) -> dict[str, Any]:
        """Finds what has changed with no message to say so."""
        core = self.core
        self._reviewed_at = core.io.now
        self._check_bearers()
        stale = {name for name, view in core.views.items() if view.stale}
        stale |= {f"@{name}" for name in (names.SIP, names.RECORDER) if core.io.is_down(name)}
        stale |= set() if can_record(core) else {f"@{names.RECORDER}"}
        if stale != self._stale:  # Any call may look different.
            changes.calls.update(dict.fromkeys([*core.calls, *(each.id for each in core.lifts)]))
        standing: _Standing = {
            "alarms": alarms_json(core),
            "positions": positions_json(core),
            "alerting": board_json(core),
            "machines": machines_json(core),
            "crews": crews_json(core),
            "incidents_stale": names.INCIDENTS in core.io.roster and core.incidents.stale,
            "shift_log_version": sum(s.entries + s.marks for s in core.shift_log.items.values()),
            "boxes_version": core.plant.boxes.state.version,
            "supervision_version": core.plant.supervision_version(),
            "on_bus": any(self.gateway.shell.node.buses.values()),
        }
        event = {key: value for key, value in standing.items() if value != self._standing.get(key)}
        before, self._sites = self._sites, sites_json(core)
        if changed := [site for site in self._sites if site not in before]:
            event["sites"] = changed
        self._standing, self._stale = self._standing | standing, stale
        return event

    def _check_bearers(self) -> None:
        """Ends each stream whose bearer's rights have ended or changed."""
        directory = self.core.users.directory
        version = directory.version if directory else 0
        if (version, self.core.io.now // 60) == self._bearers_checked:
            return
        self._bearers_checked = version, self.core.io.now // 60
        for listener in list(self._listeners):
            with suppress(ApiError):
                if self.gateway.bearers.identify(listener.token) == listener.who:
                    continue
            self._drop(listener)

    def _drop(self, listener: _Listener) -> None:
        self._listeners.discard(listener)
        listener.transport.abort()

    async def _drop_all(self, _: web.Application) -> None:
        for listener in list(self._listeners):
            self._drop(listener)
