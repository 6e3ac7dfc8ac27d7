"""Host names, for a link or for a service's HTTP calls.

The name of a host that is down may go to a resolver that takes many seconds to say so. The event
loop's own look-ups share a few threads, so those of one name would hold up every other's.
"""

import asyncio
import ipaddress
import socket
import threading
from concurrent.futures import Future
from contextlib import suppress
from urllib.parse import urlsplit

import aiohttp
from aiohttp.abc import AbstractResolver, ResolveResult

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

    def session(self) -> aiohttp.ClientSession:
        """A session for one HTTP call, which shares no connection, cookie or thread."""
        connector = aiohttp.TCPConnector(resolver=_Resolver(self), use_dns_cache=False)
        return aiohttp.ClientSession(connector=connector, cookie_jar=aiohttp.DummyCookieJar())

    async def addresses(self, host: str, patience: float | None) -> list[str]:
        """`patience` is the wait for a name that has no earlier answer."""
        known, slow = self._known.get(host), host in self._open
        if not slow:
            self._open[host] = look_up(host)
        asked = self._open[host]
        if not (known and slow):
            await asyncio.wait([asked], timeout=PATIENCE_SECONDS if known else patience)
        if asked.done() and self._open.get(host) is asked:
            found = self._open.pop(host).result()
            if set(found) != set(self._known.get(host, ())):
                self._known[host] = found
        if not (addresses := self._known.get(host)):
            raise ConnectionError(f"the name {host} was not found")
        return addresses

    async def _address(self, host: str) -> str:
        addresses = await self.addresses(host, PATIENCE_SECONDS)
        addresses.append(addresses.pop(0))  # Each try takes the next address.
        return addresses[-1]


class _Resolver(AbstractResolver):
    def __init__(self, lookups: Lookups) -> None:
        self._lookups = lookups

    async def resolve(
        self, host: str, port: int = 0, family: socket.AddressFamily = socket.AF_INET
    ) -> list[ResolveResult]:
        return [
            ResolveResult(
                hostname=host,
                host=address,
                port=port,
                family=socket.AF_INET6 if ":" in address else socket.AF_INET,
                proto=0,
                flags=socket.AI_NUMERICHOST | socket.AI_NUMERICSERV,
            )
            for address in await self._lookups.addresses(host, None)
        ]

    async def close(self) -> None:
        """Do nothing, since the look-ups are kept for the next call."""


def look_up(host: str, family: int = 0) -> asyncio.Future[list[str]]:
    """Find a host's addresses, if it has any, in a thread of its own."""
    future: Future[list[str]] = Future()

    def work() -> None:
        addresses: list[str] = []
        with suppress(OSError, UnicodeError):
            found = socket.getaddrinfo(host, None, family, type=socket.SOCK_STREAM)
            addresses = [str(address[0]) for *_, address in found]
        future.set_result(addresses)

    future.set_running_or_notify_cancel()
    # A daemon cannot delay a stop.
    threading.Thread(target=work, name="look-up", daemon=True).start()
    return asyncio.wrap_future(future)
