"""Makes members' requests wait their turn, so that a console always has time for a dispatcher.

Each link has its own rate limit, but thousands of links together may ask for more than a console
can do. Refusing them at once would cost nearly as much as serving them, and they would come back. A
phone that waits sends nothing meanwhile.
"""

import asyncio
import time
from collections import Counter, deque

from tocsin.console.http.errors import ApiError
from tocsin.console.http.routing import PUBLIC, Route

BUSY_SHARE = 0.6  # More are let in only while the console, with all its work, is less busy.
# Each route lets this many in at a time, so that tiles do not hold up answers.
POSTS_AT_ONCE, GETS_AT_ONCE, REFUSED_AT_ONCE = 10, 4, 20
LEAST_REST, LONGEST_REST = 0.001, 0.04  # However busy it is, members are still served.
MAX_WAITING, MAX_WAIT_SECONDS = 10_000, 6.0  # A page gives up after 10 s.
_SIGNING_IN = "/consoles", "/session"


class MemberTurns:
    def __init__(self) -> None:
        self._waiting: dict[Route, deque[tuple[float, asyncio.Future[bool]]]] = {}
        self._let_in = Counter[Route]()  # This counts those since the last rest.
        self._pacing: asyncio.Task[None] | None = None

    async def wait(self, route: Route) -> float:
        """Gives the seconds that it waited. A route that a dispatcher needs never waits."""
        if route.role != PUBLIC or route.path in _SIGNING_IN:
            return 0
        if not self._pacing or self._pacing.done():
            self._pacing = asyncio.create_task(self._pace())
        queue, began = self._waiting.setdefault(route, deque()), time.monotonic()
        if not queue and self._has_room(route):
            self._let_in[route] += 1
            return 0
        if len(queue) < MAX_WAITING:
            queue.append((began, turn := asyncio.get_running_loop().create_future()))
            if await turn:
                return time.monotonic() - began
        raise ApiError(429, "busy", "too many members are waiting for this console; try again")

    def _has_room(self, route: Route) -> bool:
        return self._let_in[route] < (GETS_AT_ONCE if route.method == "GET" else POSTS_AT_ONCE)

    async def _pace(self) -> None:
        while self._let_in or any(self._waiting.values()):
            await _rest()
            self._let_in.clear()
            for route in self._waiting:
                self._call_next(route)

    def _call_next(self, route: Route) -> None:
        """One that has waited too long takes no turn, or in a crush nobody would be served."""
        queue, refused, oldest = self._waiting[route], 0, time.monotonic() - MAX_WAIT_SECONDS
        while queue and self._has_room(route) and refused < REFUSED_AT_ONCE:
            began, turn = queue.popleft()
            if not turn.cancelled():
                turn.set_result(is_in_time := began > oldest)
                self._let_in[route] += is_in_time
                refused += not is_in_time


async def _rest() -> None:
    began, used = time.monotonic(), time.thread_time()
    left = LEAST_REST
    while left > 0:
        await asyncio.sleep(max(left, LEAST_REST))
        due = min((time.thread_time() - used) / BUSY_SHARE, LONGEST_REST)
        left = began + due - time.monotonic()
