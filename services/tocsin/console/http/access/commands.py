"""Which requests go in the access log. Each is logged once its outcome is known."""

import time

from aiohttp import web

from tocsin.console.http.access.outcomes import Outcome
from tocsin.console.http.access.principals import PRINCIPAL, TOWN
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import Route
from tocsin.runtime.support.bounded_map import BoundedMap

# A `repeated` route sets this to a path that says what it was told, for the access log.
STATED = web.RequestKey("stated", str)
REPEAT_SECONDS = 1.5  # After a longer pause, the same request counts as another command.


class CommandLog:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._last = BoundedMap[tuple[str, Outcome, float]]()  # The key is the user and the path.

    def add(self, request: web.Request, route: Route, outcome: Outcome, began: float) -> None:
        if not _is_logged(request, route, outcome):
            return
        user, path = self._gateway.user(request), request.get(STATED, "")
        if route.options.get("repeated") or route.method == "GET":
            key = f"{user} {request.path[:200]}"
            last = self._last.get(key)
            self._last.set(key, (path, outcome, time.monotonic()))
            if last and last[:2] == (path, outcome) and began - last[2] < REPEAT_SECONDS:
                return
        self._gateway.log_outcome(request, outcome, path, user)


def _is_logged(request: web.Request, route: Route, outcome: Outcome) -> bool:
    """Commands are logged, apart from the load that drills and replays place as the town."""
    who, refused = request.get(PRINCIPAL), 400 <= outcome.status < 500
    if who is None or outcome.status == 429:
        return False
    if route.method == "GET":
        return route.options.get("listens", False) and outcome.status == 403
    if route.options.get("repeated"):
        return STATED in request or refused
    return refused or who is not TOWN or not (route.options.get("urgent") or route.simulated)
