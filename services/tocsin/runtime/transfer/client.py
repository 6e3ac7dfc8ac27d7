"""Fetches a snapshot of a journal from another machine."""

import asyncio
import hashlib
import os
import sqlite3
import subprocess
from pathlib import Path
from typing import BinaryIO

from aiohttp import StreamReader

from tocsin.runtime.replication.cluster import Cluster
from tocsin.runtime.storage.journal import sync_folder
from tocsin.runtime.support.lookups import Lookups
from tocsin.runtime.transfer import snapshot
from tocsin.runtime.transfer.peers import ask
from tocsin.runtime.transfer.protocol import JOURNALS, PATIENCE_SECONDS, PIECE_BYTES

LEAST_BYTES_A_SECOND = 100_000  # A peer that is slower than this is given up.
_SIZE_DIGITS = 15


def fetch_journal(cluster: Cluster, machine: str, name: str, into: Path) -> None:
    """Leave a whole, checked and synced database at `into`, or raise `OSError` and leave it alone.

    It blocks, so call it from a thread that runs no event loop.
    """
    into.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    draft = into.with_name(f"{into.name}.part")
    try:
        with open(draft, "wb", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
            asyncio.run(_download(cluster, machine, name, file, into.parent))
            _sync(file)
        _check(draft)
        for suffix in ("-wal", "-shm"):  # SQLite would apply an earlier file's log to this one.
            into.with_name(into.name + suffix).unlink(missing_ok=True)
        draft.replace(into)
        sync_folder(into.parent)
    except ValueError as error:
        raise OSError(f"machine {machine} sent a bad copy of {name}'s journal: {error}") from error
    except TimeoutError as error:
        raise OSError(f"machine {machine} was too slow in sending {name}'s journal") from error
    finally:
        draft.unlink(missing_ok=True)


class _Deadline:
    """Each byte earns a little more time, which a peer cannot save up for a long silence."""

    def __init__(self, limit: asyncio.Timeout) -> None:
        self._limit, self._clock = limit, asyncio.get_running_loop().time
        self._latest = self._clock() + snapshot.LONGEST_SECONDS

    def earn(self, size: int) -> None:
        earned = (self._limit.when() or 0.0) + size / LEAST_BYTES_A_SECOND
        self._limit.reschedule(min(earned, self._clock() + PATIENCE_SECONDS, self._latest))


async def _download(
    cluster: Cluster, machine: str, name: str, file: BinaryIO, folder: Path
) -> None:
    async with (
        asyncio.timeout(PATIENCE_SECONDS) as limit,
        Lookups().session() as session,
        ask(session, cluster, machine, f"{JOURNALS}/{name}") as response,
    ):
        stream, deadline = response.content, _Deadline(limit)
        size = await _read_size(stream)
        snapshot.require_room(folder, size)
        await _await_making(stream, size, deadline)
        digest = hashlib.sha256()
        for start in range(0, size, PIECE_BYTES):
            piece = await stream.readexactly(min(PIECE_BYTES, size - start))
            digest.update(piece)
            file.write(piece)
            if start and start % snapshot.SYNC_BYTES == 0:
                _sync(file)
                snapshot.require_room(folder, size - start)
            deadline.earn(len(piece))
        if await stream.readexactly(digest.digest_size) != digest.digest():
            raise ValueError("it does not match its digest")


async def _read_size(stream: StreamReader) -> int:
    line = b""
    while len(line) <= _SIZE_DIGITS and (byte := await stream.readexactly(1)) != b"\n":
        line += byte
    if not (line.isdigit() and len(line) <= _SIZE_DIGITS and int(line)):
        raise ValueError("it does not begin with its size")
    return int(line)


async def _await_making(stream: StreamReader, size: int, deadline: _Deadline) -> None:
    for _ in range(size // snapshot.STEP_BYTES + 2):
        if await stream.readexactly(1) == b"\n":
            return
        deadline.earn(snapshot.STEP_BYTES)
    raise ValueError("its bytes never began")


def _sync(file: BinaryIO) -> None:
    file.flush()
    os.fsync(file.fileno())


def _check(draft: Path) -> None:
    if not snapshot.is_small(draft):
        _check_in_background(draft)
        return
    try:
        snapshot.check(draft)
    except sqlite3.Error as error:
        raise ValueError(str(error)) from None


def _check_in_background(draft: Path) -> None:
    seconds = PATIENCE_SECONDS + draft.stat().st_size / LEAST_BYTES_A_SECOND
    try:
        check = subprocess.run(
            snapshot.command("check", draft),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=min(seconds, snapshot.LONGEST_SECONDS),
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise ValueError("checking it took too long") from None
    if check.returncode:
        raise ValueError(check.stderr.decode(errors="replace").strip() or "its check was stopped")
