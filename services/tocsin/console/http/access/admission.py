"""The checks that every request passes: its origin, its bearer's role and rate, and its age."""

import math
import socket
import struct
import time
from collections.abc import Mapping

from aiohttp import web
from aiohttp.typedefs import Handler

from tocsin.console.http.access import origins, outcomes
from tocsin.console.http.access.commands import CommandLog
from tocsin.console.http.access.principals import PRINCIPAL, TOWN, Principal, bearer
from tocsin.console.http.access.throttles import throttled
from tocsin.console.http.access.turns import MemberTurns
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import API, Gateway
from tocsin.console.http.routing import PUBLIC, ROUTE, Route
from tocsin.runtime.shell import MAX_BODY_BYTES
from tocsin.runtime.support.rate_limits import Buckets

BURST, PER_SECOND = 300, 100  # Each session or API token may make this many requests.
_TCP_INFO = struct.Struct("B51xI")  # These are tcpi_state and tcpi_last_data_recv in tcp_info.
_ESTABLISHED = 1
_IN_API = f"{API}/"
_API_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff", "Vary": "Origin"}
_PREFLIGHT = {
    "Access-Control-Allow-Methods": "GET, POST, PUT, PATCH, DELETE",
    "Access-Control-Allow-Headers": "Authorization, Content-Type, Idempotency-Key",
    "Access-Control-Max-Age": "600",
}
_EXPOSED = "Retry-After, Tocsin-Before, Tocsin-Indexed, Tocsin-Stale"


class Admission:
    """Another site's page has no cookie to borrow, since none is used, but it is refused anyway."""

    def __init__(self, gateway: Gateway, routes: Mapping[object, Route]) -> None:
        self._routes = routes  # The key is the function that serves the route.
        self._gateway, self._front = gateway, gateway.shell.settings.front
        self._log, self._turns = CommandLog(gateway), MemberTurns()
        self._rates = Buckets(BURST, 1 / PER_SECOND, time.monotonic)
        self._refused = gateway.core.io.metrics.counter(
            "tocsin_console_refused_total", "Requests turned away", "status", ("401", "403", "429")
        )

    @web.middleware
    async def middleware(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        route, began = self._routes.get(request.match_info.handler), time.monotonic()
        if route:
            request[ROUTE] = route
        try:
            response, refusal = await self._answer(request, handler, route)
        except Exception as error:
            # A route changes the core only through `shell.call`, so the console need not restart.
            if not isinstance(error, web.HTTPException | OSError):
                self._gateway.shell.report("a request to its API", error)
            if route:
                self._log.add(request, route, outcomes.Outcome(500, "internal_error"), began)
            raise
        if route and refusal:
            self._log.add(request, route, outcomes.of_error(refusal), began)
        elif route and "outcome" in route.options and outcomes.OUTCOME in request:
            self._log.add(request, route, request[outcomes.OUTCOME], began)
        elif route:
            self._log.add(request, route, outcomes.Outcome(response.status), began)
        return response

    async def _answer(
        self, request: web.Request, handler: Handler, route: Route | None
    ) -> tuple[web.StreamResponse, ApiError | None]:
        in_api, origin = request.path.startswith(_IN_API), request.headers.get("Origin")
        ours = origin is not None and origins.is_ours(self._front, request, origin)
        refusal = None
        try:
            if in_api and origin is not None and not ours:
                cause = "this page is not one of the town's consoles; see --console-urls"
                raise ApiError(403, "foreign_origin", cause)
            if in_api and ours and request.method == "OPTIONS":
                handler = _preflight
            elif in_api:
                await self._admit(request, route)
            elif request.secure and request.path == "/metrics":  # The HTTPS port faces the public.
                raise web.HTTPNotFound
            response = await handler(request)
        except ApiError as error:
            response = self._refusal(refusal := error)
        except web.HTTPRequestEntityTooLarge:
            cause = f"a body may have at most {MAX_BODY_BYTES} bytes"
            response = self._refusal(refusal := ApiError(413, "too_large", cause))
        except (web.HTTPNotFound, web.HTTPMethodNotAllowed):
            cause = f"no route {request.method} {request.path}"
            response = self._refusal(refusal := ApiError(404, "no_such_route", cause))
        if in_api and not response.prepared:
            response.headers.update(_API_HEADERS)
            if ours and origin:
                response.headers["Access-Control-Allow-Origin"] = origin
                response.headers["Access-Control-Expose-Headers"] = _EXPOSED
        return response, refusal

    async def _admit(self, request: web.Request, route: Route | None) -> None:
        gateway = self._gateway
        if not (route and route.role == PUBLIC):
            request[PRINCIPAL] = who = gateway.bearers.identify(bearer(request))
            if route:
                self._allow(who, route, request)
            elif request.match_info.http_exception is None:
                raise ApiError(403, "forbidden", "this route has no role, so nobody may use it")
        waited = await self._turns.wait(route) if route else 0
        if not gateway.ready.is_set():
            await gateway.wait_until_ready()
        if request.method != "GET" and _age(request) - waited > gateway.plan.timers.command_life:
            raise ApiError(503, "expired", "this request waited too long; send it again")

    def _allow(self, who: Principal, route: Route, request: web.Request) -> None:
        allowed = who.may(route.role)
        if who.station and route.options.get("for_display"):
            allowed = request.match_info.get("name", who.station) == who.station
        if who is not TOWN and not (route.options.get("urgent") and allowed):
            if (wait := self._rates.wait(who.id)) > 0:
                raise throttled(wait, "requests")
            self._rates.spend(who.id)
        if not allowed and who.station:
            raise ApiError(403, "forbidden", f"this token is only for the display of {who.station}")
        if not allowed:
            cause = f"this needs the role of {route.role}, and yours is {who.role}"
            raise ApiError(403, "forbidden", cause)

    def _refusal(self, error: ApiError) -> web.Response:
        if str(error.status) in self._refused.values:
            self._refused.inc(str(error.status))
        return web.json_response(error.body, status=error.status, headers=error.headers)


async def _preflight(_: web.Request) -> web.Response:
    return web.Response(headers=_PREFLIGHT)


def _age(request: web.Request) -> float:
    """Gives the seconds since the kernel received a request, or infinity if its client has gone.

    A frozen console's sockets fill with commands that their senders have since taken to the other
    console. If it obeyed a lift after the thaw, that would make a second call.
    """
    if request.transport is None or request.transport.is_closing():
        return math.inf
    # The event loop's stand-in for the socket would build a much slower wrapper each time.
    descriptor = request.transport.get_extra_info("socket").fileno()
    connection = socket.SocketType(socket.AF_INET, socket.SOCK_STREAM, 0, descriptor)
    try:
        info = connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _TCP_INFO.size)
    finally:
        connection.detach()
    state, last_data_ms = _TCP_INFO.unpack(info)
    return float(last_data_ms / 1000 if state == _ESTABLISHED else math.inf)
