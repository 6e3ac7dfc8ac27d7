"""The floor: four hops through empty nats-py handlers on both buses, with two synced commits.

caller -> owner (commits) -> relay -> owner (commits) -> caller, each a process. It runs on the
same event loop as Tocsin, groups its commits, and makes them off the loop. On three
machines each process uses another machine's bus servers, and a commit is one append to etcd.
"""

import asyncio
import os
import sqlite3
import ssl
import sys
from base64 import b64encode
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import asynccontextmanager
from itertools import count, pairwise
from pathlib import Path
from typing import NamedTuple

import nats
import uvloop
from nats.aio.client import Client
from nats.aio.msg import Msg

from tocsin.ops.cluster.etcd.admin import JsonClient
from tocsin.ops.security.machine_tls import machine_tls
from tocsin.ops.serve import SWITCH_SECONDS
from tocsin.runtime.bus import BusAddress
from tocsin.wire import names

Handler = Callable[[bytes], Awaitable[None]]
Commit = Callable[[list[tuple[str, bytes]]], None]
APPEND_SECONDS = 30


class Apart(NamedTuple):
    """Where the owner and the relay are, in a town of several machines."""

    owner: Mapping[str, BusAddress]
    relay: Mapping[str, BusAddress]
    store: str  # This is the owner's member of etcd.


class Buses:
    def __init__(self, tls: ssl.SSLContext | None) -> None:
        self._tls = tls
        self._clients: list[Client] = []
        self._first_copies: set[tuple[str, bytes]] = set()

    async def join(self, urls: list[str], token: str, handlers: Mapping[str, Handler]) -> None:
        async def on_message(message: Msg) -> None:
            key = (message.subject, message.data)
            self._first_copies ^= {key}
            if key in self._first_copies:
                await handlers[message.subject](message.data)

        for url in urls:
            self._clients.append(client := await nats.connect(url, token=token, tls=self._tls))
            for subject in handlers:
                await client.subscribe(subject, cb=on_message)
            await client.flush()

    async def publish(self, subject: str, payload: bytes) -> None:
        for client in self._clients:
            await client.publish(subject, payload)

    async def close(self) -> None:
        for client in self._clients:
            await client.close()


def machine_context(token: str) -> ssl.SSLContext:
    return machine_tls(token, "bare", "127.0.0.1").client_context()


def to_sqlite(path: Path) -> Commit:
    db = sqlite3.connect(path, check_same_thread=False)
    db.executescript(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
        "CREATE TABLE IF NOT EXISTS steps (next, id)"
    )

    def commit(batch: list[tuple[str, bytes]]) -> None:
        with db:
            db.executemany("INSERT INTO steps VALUES (?, ?)", batch)

    return commit


def to_etcd(url: str, tls: ssl.SSLContext) -> Commit:
    """Like an owner's, each append tests the head, adds an entry and moves the head."""
    member, versions = JsonClient(url, tls), pairwise(count())

    def put(key: bytes, value: bytes) -> dict[str, object]:
        return {"request_put": {"key": b64encode(key).decode(), "value": b64encode(value).decode()}}

    def commit(batch: list[tuple[str, bytes]]) -> None:
        head, (last, index) = b"/bare/head", next(versions)
        test = {"key": b64encode(head).decode(), "target": "VERSION", "version": last}
        changes = [put(head, b"%d" % index), put(b"/bare/%d" % index, repr(batch).encode())]
        answer = member.ask("/v3/kv/txn", {"compare": [test], "success": changes}, APPEND_SECONDS)
        assert answer.get("succeeded"), "another chain has used this etcd"

    return commit


async def hop(role: str, folder: str, store: str, *urls: str) -> None:
    token, queue = os.environ["TOCSIN_BUS_TOKEN"], asyncio.Queue[tuple[str, bytes]]()
    buses = Buses(tls := machine_context(token) if store else None)
    commit = to_etcd(store, tls) if tls else to_sqlite(Path(folder, f"bare-{role}.db"))
    handlers: dict[str, dict[str, Handler]] = {
        "owner": {
            "bare.1": lambda payload: queue.put(("bare.2", payload)),
            "bare.3": lambda payload: queue.put(("bare.4", payload)),
        },
        "relay": {"bare.2": lambda payload: buses.publish("bare.3", payload)},
    }
    await buses.join(list(urls), token, handlers[role])
    # Standard input closes when the benchmark ends, however it ends.
    asyncio.get_running_loop().add_reader(sys.stdin, os._exit, 0)
    print("ready", flush=True)
    while True:
        batch = [await queue.get()]
        batch += [queue.get_nowait() for _ in range(queue.qsize())]
        await asyncio.to_thread(commit, batch)
        for subject, payload in batch:
            await buses.publish(subject, payload)


@asynccontextmanager
async def chain(
    folder: Path, addresses: Mapping[str, BusAddress], apart: Apart | None = None
) -> AsyncIterator[Callable[[], Awaitable[None]]]:
    """Yields a function that makes one trip."""
    token = addresses[names.BUSES[0]].token or ""
    buses = Buses(machine_context(token) if apart else None)
    waiting, numbers = dict[bytes, asyncio.Future[None]](), count(1)
    owner, relay, store = apart or (addresses, addresses, "")

    async def arrive(payload: bytes) -> None:
        waiting.pop(payload).set_result(None)

    async def trip() -> None:
        payload = b"%d" % next(numbers)
        waiting[payload] = done = asyncio.get_running_loop().create_future()
        await buses.publish("bare.1", payload)
        await done

    hops = [
        await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", __name__, role, str(folder), store, *_urls(buses_there)),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            env=os.environ | {"TOCSIN_BUS_TOKEN": token},
        )
        for role, buses_there in (("owner", owner), ("relay", relay))
    ]
    try:
        for process in hops:
            assert process.stdout
            await process.stdout.readline()
        await buses.join(_urls(addresses), token, {"bare.4": arrive})
        yield trip
    finally:
        await buses.close()
        for process in hops:
            process.kill()
            await process.wait()


def _urls(addresses: Mapping[str, BusAddress]) -> list[str]:
    return [each.urls[0] for each in addresses.values()]


if __name__ == "__main__":
    sys.setswitchinterval(SWITCH_SECONDS)
    uvloop.run(hop(*sys.argv[1:]))
