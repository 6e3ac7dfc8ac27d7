"""Members' phones, each with its own link. They run in a process apart from what times the town."""

import asyncio
import json
import multiprocessing
import random
import re
import time
from collections import Counter
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager
from itertools import cycle, product
from multiprocessing.connection import Connection
from typing import Any
from urllib.parse import urlsplit

import aiohttp
import uvloop

from tocsin.console.maps.geometry import project
from tocsin.runtime.support.open_files import allow_most_files

API = "/api/v1/responses"
LEVELS = 16, 15, 14, 12, 17  # A page opens at the first, and a member may zoom to the others.
FIRST_TILES, OPENING_AT_ONCE = 9, 50
_LENGTH, _WAIT = (
    re.compile(rb"(?i)%b: (\d+)" % each) for each in (b"content-length", b"retry-after")
)


class KeptConnection:
    """One HTTP connection. It costs far less than aiohttp's, which would limit the load."""

    def __init__(self, url: str) -> None:
        self._url = urlsplit(url)
        self._ends: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None

    async def ask(self, line: str, token: str, body: str = "") -> tuple[int, int]:
        """Gives the status, which is 0 for no answer, and the seconds to wait."""
        head = f"{line} HTTP/1.1\r\nHost: {self._url.netloc}\r\nAuthorization: Bearer {token}\r\n"
        try:
            self._ends = self._ends or await asyncio.open_connection("127.0.0.1", self._url.port)
            reader, writer = self._ends
            writer.write(
                f"{head}Accept-Encoding: gzip\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()
            )
            answer = await reader.readuntil(b"\r\n\r\n")
            await reader.readexactly(int(_LENGTH.findall(answer)[0]))
        except (OSError, asyncio.IncompleteReadError):
            self.close()
            return 0, 1
        status = int(answer[9:12])
        return status, int(next(iter(_WAIT.findall(answer)), status != 200))

    def close(self) -> None:
        if self._ends:
            self._ends[1].close()
        self._ends = None


class MemberPhones:
    """Each public method is an order that `PhonesProcess` can give."""

    def __init__(
        self, url: str, scene: tuple[float, float], session: aiohttp.ClientSession
    ) -> None:
        self._url, self._scene, self._session = url, scene, session
        self._tokens: list[str] = []
        self._readers: list[asyncio.Task[None]] = []
        self._heard: list[tuple[float, int]] = []  # When one page had so many answers.

    async def open(self, tokens: list[str]) -> None:
        """Closes the pages that are open, and opens these."""
        for reader in self._readers:
            reader.cancel()
        await asyncio.gather(*self._readers, return_exceptions=True)
        self._tokens, self._readers, turn = tokens, [], asyncio.Semaphore(OPENING_AT_ONCE)

        async def open_one(token: str) -> None:
            async with turn:
                protocols = "tocsin", f"bearer.{token}"
                stream = await self._session.ws_connect(
                    f"{self._url}{API}/events", protocols=protocols
                )
                if "error" in (first := await stream.receive_json()):
                    raise SystemExit(f"a member's page was refused: {first['error']}")
                self._readers.append(asyncio.create_task(self._read(stream, token == tokens[-1])))

        await asyncio.gather(*map(open_one, tokens))

    async def still_open(self) -> int:
        return sum(not reader.done() for reader in self._readers)

    async def answer(self, said: dict[int, str], rate: float) -> tuple[list[float], list[Any]]:
        """They draw the map and answer, at random times. Gives when each sent its answer."""
        chance, sent, due = random.Random(1), dict[int, float](), 0.0
        self._heard.clear()

        async def one(member: int, wait: float) -> None:
            await asyncio.sleep(wait)
            token, connection = self._tokens[member], KeptConnection(self._url)
            for _, line in zip(range(FIRST_TILES), self._tiles(), strict=False):
                if (status := (await connection.ask(line, token))[0]) != 200:
                    raise SystemExit(f"{line} answered {status}")
            sent[member] = time.time()
            body = json.dumps({"token": token, "response": said[member]})
            while wait := (await connection.ask(f"POST {API}", token, body))[1]:
                await asyncio.sleep(wait)
            connection.close()

        await asyncio.gather(
            *[one(member, due := due + chance.expovariate(rate)) for member in said]
        )
        await asyncio.sleep(2)
        return [sent[member] for member in said], self._heard

    async def flood(self, seconds: float) -> Counter[tuple[str, int]]:
        """Each changes its answer and fetches tiles without a pause, except when told to wait."""
        counts = Counter[tuple[str, int]]()

        async def repeat(what: str, token: str, requests: Iterator[tuple[str, str]]) -> None:
            connection = KeptConnection(self._url)
            try:
                await asyncio.sleep(random.random())
                for line, body in requests:
                    status, wait = await connection.ask(line, token, body)
                    counts[what, status] += 1
                    await asyncio.sleep(wait)
            finally:
                connection.close()

        tasks, tiles = [], [(line, "") for line in self._tiles()]
        for token in self._tokens:
            bodies = (json.dumps({"token": token, "response": r}) for r in ("coming", "not_coming"))
            answers = cycle([(f"POST {API}", body) for body in bodies])
            tasks.append(asyncio.create_task(repeat("answers", token, answers)))
            tasks.append(asyncio.create_task(repeat("tiles", token, cycle(tiles))))
        await asyncio.sleep(seconds)
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
        return counts

    def _tiles(self) -> Iterator[str]:
        for level, across, down in product(LEVELS, (-1, 0, 1), (-1, 0, 1)):
            column, row = (int(each * 2**level) for each in project(*self._scene))
            yield f"GET {API}/tiles/{level}/{column + across}/{row + down}"

    async def _read(self, stream: aiohttp.ClientWebSocketResponse, is_timed: bool) -> None:
        async with stream:
            async for message in stream:
                if is_timed and (alert := message.json().get("alert")):
                    self._heard.append((time.time(), alert["coming"] + alert["not_coming"]))


def _obey(pipe: Connection, url: str, scene: tuple[float, float]) -> None:
    async def serve() -> None:
        async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0)) as session:
            phones = MemberPhones(url, scene, session)
            while True:
                order, *values = await asyncio.to_thread(pipe.recv)
                pipe.send(await getattr(phones, order)(*values))

    allow_most_files()
    uvloop.run(serve())


class PhonesProcess:
    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe

    @classmethod
    @asynccontextmanager
    async def open(cls, url: str, scene: tuple[float, float]) -> AsyncIterator["PhonesProcess"]:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        (process := context.Process(target=_obey, args=(theirs, url, scene))).start()
        theirs.close()
        try:
            yield cls(ours)
        finally:
            process.kill()
            process.join()

    async def do(self, order: str, *values: object) -> Any:
        self._pipe.send((order, *values))
        return await asyncio.to_thread(self._pipe.recv)
