"""Keeps fetching whatever one other machine has of a service's files that this one lacks."""

import asyncio
import logging
import time
from collections.abc import Mapping

import aiohttp

from tocsin.runtime.replication.cluster import Cluster
from tocsin.runtime.transfer import protocol
from tocsin.runtime.transfer.disk_thread import DiskThread
from tocsin.runtime.transfer.file_index import FileIndex, is_fresh
from tocsin.runtime.transfer.growing_files import FileState
from tocsin.runtime.transfer.peers import ask
from tocsin.runtime.transfer.protocol import Row

log = logging.getLogger(__name__)

ROUND_SECONDS = 0.5
BATCHES_A_ROUND = 4  # This sets the pace at which an empty machine is filled.
ANSWER_SECONDS = 5.0
RELIST_SECONDS = 600.0  # A file that was passed over, as by a wrong clock, gets another chance.
MAX_FILES = 1_000_000


class FileFetcher:
    def __init__(
        self, instance: str, machine: str, index: FileIndex, disk: DiskThread, taken: set[str]
    ) -> None:
        """`taken` is shared with the other machines' fetchers, so that each fetches other files."""
        self.machine, self.index = machine, index
        self._path, self._disk, self._taken = f"{protocol.FILES}/{instance}", disk, taken
        self.level_at = time.monotonic()  # We have all that the other machine had at this time.
        self.trouble = ""
        self._offers: dict[str, FileState] = {}  # The latest change is last.
        self._unjudged = False  # Retention has not yet been applied to some of the offers.
        self._cursor, self._listed_at, self._losses = ("", 0), time.monotonic(), 0

    async def run(self, session: aiohttp.ClientSession, cluster: Cluster) -> None:
        while True:
            trouble = ""
            try:
                await self._round(session, cluster)
            except TimeoutError:
                trouble = f"machine {self.machine} does not answer"
            except (OSError, ValueError) as error:
                trouble = str(error)
            except Exception:  # The task must live, or nothing more would be copied.
                trouble = "an unforeseen error"
                if trouble != self.trouble:
                    log.exception("copying failed in an unforeseen way")
            if bool(trouble) != bool(self.trouble):
                what = f"copying {self.index.kind.noun} from machine {self.machine}"
                log.info("%s %s", what, f"has stopped: {trouble}" if trouble else "goes on")
            self.trouble = trouble
            await asyncio.sleep(ROUND_SECONDS)

    async def _round(self, session: aiohttp.ClientSession, cluster: Cluster) -> None:
        began = time.monotonic()
        await self._disk.run(self.index.refresh)
        if self._losses != self.index.losses or began - self._listed_at > RELIST_SECONDS:
            self._cursor, self._listed_at, self._losses = ("", 0), began, self.index.losses
        await self._list(session, cluster)
        if self._unjudged:
            for name in await self._disk.run(self.index.unwanted, self._offers):
                self._offers.pop(name, None)
            self._unjudged = False
        for _ in range(BATCHES_A_ROUND):
            if ranges := self._next_ranges():
                await self._fetch(session, cluster, ranges)
        if not self._offers:
            self.level_at = began

    async def _list(self, session: aiohttp.ClientSession, cluster: Cluster) -> None:
        most = protocol.PAGE_FILES + 1
        for _ in range(MAX_FILES // protocol.PAGE_FILES):
            query: Mapping[str, str | int] = {"run": self._cursor[0], "after": self._cursor[1]}
            async with (
                asyncio.timeout(ANSWER_SECONDS),
                ask(session, cluster, self.machine, self._path, query) as response,
            ):
                body = await _read_all(response.content, most * protocol.MAX_ROW_BYTES)
            if not (rows := protocol.read_rows(body, most)):
                raise ValueError("its list of files is empty")
            for name, size, changed_ms in rows[1:]:
                self._note(name, FileState(size, changed_ms))
            run, after, more = rows[0]
            self._cursor = run, after
            if not more:
                return
        raise ValueError("its list of files has no end")

    def _note(self, name: str, state: FileState) -> None:
        kind = self.index.kind
        self._offers.pop(name, None)
        least = max(self.index.size(name), len(kind.header(kind.max_bytes)))
        if kind.name.fullmatch(name) and least < state.size <= kind.max_bytes:
            if len(self._offers) >= MAX_FILES:
                raise ValueError("its list of files has no end")
            self._offers[name] = state
            self._unjudged |= not is_fresh(state)

    def _next_ranges(self) -> list[Row]:
        """The latest changes come first, so that a call in progress never waits for old files."""
        ranges: list[Row] = []
        room, had = protocol.BATCH_BYTES, []
        for name in reversed(self._offers):
            offset = self.index.size(name)
            if (length := self._offers[name].size - offset) <= 0:
                had.append(name)
            elif name not in self._taken:
                ranges.append((name, offset, min(length, room)))
                room -= length
                if room < protocol.PIECE_BYTES or len(ranges) == protocol.BATCH_FILES:
                    break
        for name in had:
            del self._offers[name]
        return ranges

    async def _fetch(
        self, session: aiohttp.ClientSession, cluster: Cluster, ranges: list[Row]
    ) -> None:
        # A file that is still growing is never taken, so a peer that hangs cannot hold it up.
        taken = {name for name, _, _ in ranges if not is_fresh(self._offers[name])}
        self._taken.update(taken)
        try:
            body = protocol.write_rows(ranges)
            async with (
                asyncio.timeout(ANSWER_SECONDS),
                ask(session, cluster, self.machine, self._path, body=body) as response,
            ):
                pieces = [await _read_piece(response.content, length) for *_, length in ranges]
            for (name, offset, length), piece in zip(ranges, pieces, strict=True):
                offer = self._offers[name]
                if len(piece) == length:
                    await self._disk.run(self.index.extend, name, offset, piece, offer.changed_ms)
                if len(piece) < length or self.index.size(name) >= offer.size:
                    del self._offers[name]
        finally:
            self._taken.difference_update(taken)


async def _read_all(stream: aiohttp.StreamReader, most: int) -> bytes:
    try:
        await stream.readexactly(most + 1)
    except asyncio.IncompleteReadError as end:
        return end.partial
    raise ValueError("its list of files is too long")


async def _read_piece(stream: aiohttp.StreamReader, most: int) -> bytes:
    length = int.from_bytes(await stream.readexactly(protocol.LENGTH_BYTES))
    if length > most:
        raise ValueError("it sent more than was asked for")
    return await stream.readexactly(length)
