"""Looks host names up off the event loop. It keeps the last answer, so that few calls wait."""

import asyncio
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from ipaddress import IPv4Address

from tocsin.runtime.support.lookups import look_up

FRESH_SECONDS, AGAIN_SECONDS = 60, 2  # A failed look-up is repeated sooner than a good one.
AWAITED_SECONDS = 3  # An incoming call may wait this long for a name's first look-up.
MAX_WAITING = 5000  # This many callers may wait for one name.
MAX_ADDRESSES = 32


class HostResolver:
    def __init__(self) -> None:
        self._known: dict[str, tuple[list[str], float]] = {}  # Each has the time of its look-up.
        self._waiting: dict[str, list[Callable[[list[str]], object]]] = {}
        self._first_asked: dict[str, float] = {}
        self._tasks: set[asyncio.Task[None]] = set()

    def addresses(self, name: str) -> list[str]:
        """Returns the last known addresses. Stale ones are looked up again, for next time."""
        with suppress(ValueError):
            return [str(IPv4Address(name))]
        addresses, found_at = self._known.get(name, ([], -FRESH_SECONDS))
        if name not in self._waiting and time.monotonic() - found_at >= FRESH_SECONDS:
            self._waiting[name] = []
            self._first_asked.setdefault(name, time.monotonic())
            self._tasks.add(task := asyncio.create_task(self._look_up(name)))
            task.add_done_callback(self._tasks.discard)
        return addresses

    def is_awaited(self, name: str) -> bool:
        """Returns whether the name's first look-up is under way, and may end soon."""
        if self.addresses(name) or name in self._known:
            return False
        return time.monotonic() - self._first_asked[name] < AWAITED_SECONDS

    def find(self, name: str, then: Callable[[list[str]], object]) -> None:
        addresses = self.addresses(name)
        if addresses or name not in self._waiting or len(self._waiting[name]) >= MAX_WAITING:
            then(addresses)
        else:
            self._waiting[name].append(then)

    def demote(self, name: str, address: str) -> None:
        """An address that did not answer is tried last."""
        self.addresses(name).sort(key=address.__eq__)

    async def _look_up(self, name: str) -> None:
        fresh, (last, _) = await look_up(name, socket.AF_INET), self._known.get(name, ([], 0))
        if fresh:
            in_order = dict.fromkeys([each for each in last if each in fresh] + fresh)
            self._known[name] = list(in_order)[:MAX_ADDRESSES], time.monotonic()
        else:
            self._known[name] = last, time.monotonic() - FRESH_SECONDS + AGAIN_SECONDS
        for then in self._waiting.pop(name):
            then(self._known[name][0])
