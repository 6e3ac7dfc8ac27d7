"""The floor: four hops through empty nats-py handlers on both buses, with two synced commits.

caller -> owner (commits) -> relay -> owner (commits) -> caller, each a process. It runs on the
same event loop as Tocsin, groups its commits, and makes them off the loop.
"""

import asyncio
import os
import sqlite3
import sys
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import asynccontextmanager
from pathlib import Path

import nats
import uvloop
from nats.aio.client import Client
from nats.aio.msg import Msg

from tocsin.ops.serve import SWITCH_SECONDS
from tocsin.runtime.bus import BusAddress
from tocsin.wire import names

Handler = Callable[[bytes], Awaitable[None]]


class Buses:
    def __init__(self) -> None:
        self._clients: list[Client] = []
        self._first_copies: set[tuple[str, bytes]] = set()

    async def join(self, urls: list[str], token: str, handlers: Mapping[str, Handler]) -> None:
        async def on_message(message: Msg) -> None:
            key = (message.subject, message.data)
            self._first_copies ^= {key}
            if key in self._first_copies:
                await handlers[message.subject](message.data)

        for url in urls:
            self._clients.append(client := await nats.connect(url, token=token))
            for subject in handlers:
                await client.subscribe(subject, cb=on_message)
            await client.flush()

    async def publish(self, subject: str, payload: bytes) -> None:
        for client in self._clients:
            await client.publish(subject, payload)

    async def close(self) -> None:
        for client in self._clients:
            await client.close()


async def hop(role: str, folder: str, *urls: str) -> None:
    buses, queue = Buses(), asyncio.Queue[tuple[str, bytes]]()
    db = sqlite3.connect(Path(folder, f"bare-{role}.db"), check_same_thread=False)
    db.executescript(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
        "CREATE TABLE IF NOT EXISTS steps (next, id)"
    )

    def commit(batch: list[tuple[str, bytes]]) -> None:
        with db:
            db.executemany("INSERT INTO steps VALUES (?, ?)", batch)

    handlers: dict[str, dict[str, Handler]] = {
        "owner": {
            "bare.1": lambda payload: queue.put(("bare.2", payload)),
            "bare.3": lambda payload: queue.put(("bare.4", payload)),
        },
        "relay": {"bare.2": lambda payload: buses.publish("bare.3", payload)},
    }
    await buses.join(list(urls), os.environ["TOCSIN_BUS_TOKEN"], handlers[role])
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
    folder: Path, addresses: Mapping[str, BusAddress]
) -> AsyncIterator[Callable[[], Awaitable[None]]]:
    """Yields a function that makes one trip."""
    urls = [each.urls[0] for each in addresses.values()]
    token = addresses[names.BUSES[0]].token or ""
    buses, waiting, count = Buses(), dict[bytes, asyncio.Future[None]](), 0

    async def arrive(payload: bytes) -> None:
        waiting.pop(payload).set_result(None)

    async def trip() -> None:
        nonlocal count
        count += 1
        waiting[payload := b"%d" % count] = done = asyncio.get_running_loop().create_future()
        await buses.publish("bare.1", payload)
        await done

    hops = [
        await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", __name__, role, str(folder), *urls),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            env=os.environ | {"TOCSIN_BUS_TOKEN": token},
        )
        for role in ("owner", "relay")
    ]
    try:
        for process in hops:
            assert process.stdout
            await process.stdout.readline()
        await buses.join(urls, token, {"bare.4": arrive})
        yield trip
    finally:
        await buses.close()
        for process in hops:
            process.kill()
            await process.wait()


if __name__ == "__main__":
    sys.setswitchinterval(SWITCH_SECONDS)
    uvloop.run(hop(*sys.argv[1:]))
