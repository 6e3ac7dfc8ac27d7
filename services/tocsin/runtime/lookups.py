"""Host names for one link.

The name of a bus that is down may go to a resolver that takes many seconds to say so. The event
loop's own look-ups share a few threads, so those of one bus would hold up the other's.
"""

import asyncio
import ipaddress
import socket
import threading
from concurrent.futures import Future
from contextlib import suppress
from urllib.parse import urlsplit

PATIENCE_SECONDS = 0.5


class Lookups:
    """Keeps at most one look-up open for a name, and uses the last answer while that is slow."""

    def __init__(self) -> None:
        self._open: dict[str, asyncio.Future[list[str]]] = {}
        self._known: dict[str, list[str]] = {}

    async def resolve(self, url: str) -> tuple[str, str]:
        """The URL's host, and the URL with an address in its place."""
        parts = urlsplit(url)
        host = parts.hostname or ""
        with suppress(ValueError):
            ipaddress.ip_address(host)
            return host, url
        address = await self._address(host)
        user, at, _ = parts.netloc.rpartition("@")
        port = f":{parts.port}" if parts.port else ""
        netloc = f"{user}{at}{f'[{address}]' if ':' in address else address}{port}"
        return host, parts._replace(netloc=netloc).geturl()

    async def _address(self, host: str) -> str:
        if host not in self._open:
            self._open[host] = _look_up(host)
        await asyncio.wait([self._open[host]], timeout=PATIENCE_SECONDS)
        if self._open[host].done():
            found = self._open.pop(host).result()
            if set(found) != set(self._known.get(host, ())):
                self._known[host] = found
        if not (addresses := self._known.get(host)):
            raise ConnectionError(f"the name {host} was not found")
        addresses.append(addresses.pop(0))  # each try takes the next
        return addresses[-1]


def _look_up(host: str) -> asyncio.Future[list[str]]:
    future: Future[list[str]] = Future()

    def work() -> None:
        addresses: list[str] = []
        with suppress(OSError, UnicodeError):
            found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
            addresses = [str(address[0]) for *_, address in found]
        future.set_result(addresses)

    future.set_running_or_notify_cancel()
    threading.Thread(target=work, name="look-up", daemon=True).start()  # so as not to delay a stop
    return asyncio.wrap_future(future)
