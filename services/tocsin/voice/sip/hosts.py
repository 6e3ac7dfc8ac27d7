"""Looking names up off the loop. The last answer is kept, so that few calls wait for a resolver."""

import asyncio
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from ipaddress import IPv4Address

FRESH_SECONDS = 60
MAX_WAITING = 5000  # for one name


class Hosts:
    def __init__(self) -> None:
        self._known: dict[str, tuple[str, float]] = {}  # the address, and when it was found
        self._waiting: dict[str, list[Callable[[str], object]]] = {}
        self._tasks: set[asyncio.Task[None]] = set()

    def known(self, name: str) -> str:
        """Its last address, if any. One that is old is looked up again, for next time."""
        with suppress(ValueError):
            return str(IPv4Address(name))
        address, found_at = self._known.get(name, ("", -FRESH_SECONDS))
        if name not in self._waiting and time.monotonic() - found_at >= FRESH_SECONDS:
            self._waiting[name] = []
            self._tasks.add(task := asyncio.create_task(self._look_up(name)))
            task.add_done_callback(self._tasks.discard)
        return address

    def find(self, name: str, then: Callable[[str], object]) -> None:
        """`then` gets the address, or "" if there is none."""
        address = self.known(name)
        if address or name not in self._waiting or len(self._waiting[name]) >= MAX_WAITING:
            then(address)
        else:
            self._waiting[name].append(then)

    async def _look_up(self, name: str) -> None:
        address, found_at = self._known.get(name, ("", 0))[0], time.monotonic() - FRESH_SECONDS + 2
        with suppress(OSError, UnicodeError):
            found = await asyncio.get_running_loop().getaddrinfo(name, None, family=socket.AF_INET)
            address, found_at = str(found[0][4][0]), time.monotonic()
        self._known[name] = address, found_at
        for then in self._waiting.pop(name):
            then(address)
