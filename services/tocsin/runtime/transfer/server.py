"""Serves this machine's journals and files to the town's other machines."""

import asyncio
import io
import logging
import sqlite3
import ssl
from asyncio.subprocess import DEVNULL, PIPE
from collections.abc import AsyncIterator, Collection, Iterator, Mapping
from contextlib import asynccontextmanager, contextmanager, suppress
from pathlib import Path

from aiohttp import web

from tocsin.runtime.replication.cluster import Cluster
from tocsin.runtime.storage.journal import FILE
from tocsin.runtime.transfer import protocol, snapshot
from tocsin.runtime.transfer.disk_thread import DiskThread
from tocsin.runtime.transfer.file_index import FileIndex
from tocsin.runtime.transfer.protocol import JOURNALS, PATIENCE_SECONDS, PIECE_BYTES

log = logging.getLogger(__name__)

MAX_SNAPSHOTS = 2
QUEUE_SECONDS = 5.0  # A request waits so long for its turn.


async def serve_files(
    cluster: Cluster, data: Path, names: Collection[str], files: "FileRoutes | None" = None
) -> web.AppRunner:
    """Listen at this machine's address, until the runner that this returns is cleaned up."""
    tls = cluster.server_tls
    if not tls or tls.verify_mode != ssl.CERT_REQUIRED:
        raise ValueError("journals are served only to machines that show a certificate")
    app = web.Application(client_max_size=protocol.BATCH_FILES * protocol.MAX_ROW_BYTES)
    snapshots = _Snapshots(data, names)
    app.router.add_get(f"{JOURNALS}/{{name}}", snapshots.send, allow_head=False)
    app.on_cleanup.append(snapshots.close)
    if files:
        app.router.add_get(f"{protocol.FILES}/{{name}}", files.changes)
        app.router.add_post(f"{protocol.FILES}/{{name}}", files.ranges)
    runner = web.AppRunner(
        app, access_log=None, auto_decompress=False, handler_cancellation=True, shutdown_timeout=0.1
    )
    await runner.setup()
    try:
        await web.TCPSite(runner, *cluster.peers[cluster.machine], ssl_context=tls).start()
    except OSError:
        await runner.cleanup()
        raise
    return runner


class FileRoutes:
    def __init__(self, indexes: Mapping[str, FileIndex], disk: DiskThread) -> None:
        self._indexes, self._disk = indexes, disk

    async def changes(self, request: web.Request) -> web.Response:
        index, run = self._index(request), request.query.get("run", "")
        with _refusing():
            rows = await self._disk.run(index.changes, run, int(request.query.get("after", 0)))
        return web.Response(body=protocol.write_rows(rows))

    async def ranges(self, request: web.Request) -> web.Response:
        index = self._index(request)
        with _refusing():
            async with asyncio.timeout(PATIENCE_SECONDS):
                ranges = protocol.read_rows(await request.read(), protocol.BATCH_FILES)
            if sum(length for *_, length in ranges) > protocol.BATCH_BYTES:
                raise ValueError("that is too much to ask for at once")
            pieces = await self._disk.run(index.read, ranges)
        sized = (len(piece).to_bytes(protocol.LENGTH_BYTES) + piece for piece in pieces)
        return web.Response(body=b"".join(sized))

    def _index(self, request: web.Request) -> FileIndex:
        if index := self._indexes.get(request.match_info["name"]):
            return index
        raise web.HTTPNotFound(text="its plan has no such instance")


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise web.HTTPBadRequest(text=str(error)) from None
    except OSError as error:
        raise web.HTTPServiceUnavailable(text=error.strerror or str(error)) from None


class _Snapshots:
    """The event loop only passes on what others read, so it never waits for the disk."""

    def __init__(self, data: Path, names: Collection[str]) -> None:
        self._data, self._names, self._disk = data, names, DiskThread()
        self._turns = asyncio.Semaphore(MAX_SNAPSHOTS)

    async def close(self, _: web.Application) -> None:
        self._disk.close()

    async def send(self, request: web.Request) -> web.StreamResponse:
        if (name := request.match_info["name"]) not in self._names:
            raise web.HTTPNotFound(text="its plan has no such instance")
        try:
            async with asyncio.timeout(QUEUE_SECONDS):
                await self._turns.acquire()
        except TimeoutError:
            raise web.HTTPServiceUnavailable(text="it is busy with other copies") from None
        try:
            with _refusing():
                whole = await self._disk.run(_small_snapshot, self._data / name / FILE)
            if whole:
                return await _relay(request, _pieces(whole))
            async with _large_snapshot(self._data / name / FILE) as pieces:
                return await _relay(request, pieces)
        finally:
            self._turns.release()


def _small_snapshot(journal: Path) -> bytes | None:
    if not snapshot.is_small(journal):
        return None
    try:
        snapshot.send(journal, whole := io.BytesIO(), paced=False)
    except sqlite3.Error as error:
        raise OSError(str(error)) from None
    return whole.getvalue()


async def _pieces(whole: bytes) -> AsyncIterator[bytes]:
    for start in range(0, len(whole), PIECE_BYTES):
        yield whole[start : start + PIECE_BYTES]
        await asyncio.sleep(0)


@asynccontextmanager
async def _large_snapshot(journal: Path) -> AsyncIterator[AsyncIterator[bytes]]:
    async def pieces(
        out: asyncio.StreamReader, errors: asyncio.StreamReader
    ) -> AsyncIterator[bytes]:
        has_begun = False
        while piece := await out.read(PIECE_BYTES):
            has_begun = True
            yield piece
        cause = (await errors.read(PIECE_BYTES)).decode(errors="replace").strip()
        if await maker.wait() and has_begun:
            log.warning("the snapshot of %s broke off: %s", journal, cause)
        if not has_begun:
            raise web.HTTPServiceUnavailable(text=cause)

    command = snapshot.command("send", journal)
    maker = await asyncio.create_subprocess_exec(*command, stdin=DEVNULL, stdout=PIPE, stderr=PIPE)
    try:
        assert maker.stdout and maker.stderr, "it was started with pipes"
        yield pieces(maker.stdout, maker.stderr)
    finally:
        if maker.returncode is None:
            with suppress(ProcessLookupError):
                maker.kill()
        await maker.communicate()


async def _relay(request: web.Request, pieces: AsyncIterator[bytes]) -> web.StreamResponse:
    response = web.StreamResponse()
    try:
        async with asyncio.timeout(PATIENCE_SECONDS) as limit:
            async for piece in pieces:
                await response.prepare(request)
                await response.write(piece)
                limit.reschedule(asyncio.get_running_loop().time() + PATIENCE_SECONDS)
    except (TimeoutError, ConnectionError):
        if request.transport:
            request.transport.abort()  # A peer that does not read would never take a goodbye.
    return response
