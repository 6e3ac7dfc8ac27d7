"""Long work in a child process, where it cannot hold up its service's event loop.

The two talk over the child's standard input and output, and each message has its length before it.
The parent uses `ChildProcess`. The child calls `end_with_parent`, and then `receive` and `send`.
"""

import asyncio
import mmap
import os
import select
import struct
import sys
import threading
import time
from asyncio.subprocess import PIPE, Process
from collections.abc import Awaitable
from contextlib import suppress
from typing import Self

FROM_PARENT, TO_PARENT = 0, 1  # These are the child's file descriptors.
ENDING_SECONDS = 2.0  # A child whose pipe has closed has this long to end by itself.
_LENGTH = struct.Struct(">I")
_CHUNK_BYTES = 65_536
_sending = threading.Lock()


class ChildProcess:
    def __init__(self, process: Process) -> None:
        assert process.stdin and process.stdout
        self._process, self._input, self._output = process, process.stdin, process.stdout

    @classmethod
    async def start(cls, module: str, *arguments: str) -> Self:
        """Raises `OSError` if it cannot."""
        command = sys.executable, "-P", "-m", module, *arguments
        return cls(await asyncio.create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE))

    @property
    def is_listening(self) -> bool:
        return not self._input.is_closing()

    def send(self, body: bytes) -> None:
        """It never waits, so the caller must bound what the child has not yet answered."""
        self._input.write(_LENGTH.pack(len(body)) + body)

    async def receive(self) -> bytes:
        return await self._output.readexactly(await self._receive_length())

    async def receive_large(self) -> memoryview:
        """Reads in pieces, since to copy or even to clear it all at once would hold up the loop."""
        size = await self._receive_length()
        block = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
        for at in range(0, size, _CHUNK_BYTES):
            block.write(await self._output.readexactly(min(size - at, _CHUNK_BYTES)))
            await asyncio.sleep(0)
        return memoryview(block)

    async def run(self, listening: Awaitable[None]) -> int:
        """Gives the child's exit status. However `listening` ends, the child ends with it."""
        try:
            await listening
        except (asyncio.IncompleteReadError, ConnectionError):
            with suppress(TimeoutError):
                await asyncio.wait_for(self._process.wait(), ENDING_SECONDS)
        finally:
            self.kill()
        return await self._process.wait()

    def kill(self) -> None:
        if self._process.returncode is None:
            with suppress(ProcessLookupError):
                self._process.kill()
        self._input.close()

    async def _receive_length(self) -> int:
        return int(_LENGTH.unpack(await self._output.readexactly(_LENGTH.size))[0])


def end_with_parent() -> None:
    """A child that is stuck reads nothing, and so would never learn that its parent has gone."""

    def watch() -> None:
        pipe = select.poll()
        pipe.register(FROM_PARENT, select.POLLHUP)
        pipe.poll()
        time.sleep(ENDING_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def receive() -> bytes | None:
    """Waits for the parent's next message. There is none once the parent has gone."""
    head = _read(_LENGTH.size)
    return None if head is None else _read(*_LENGTH.unpack(head))


def send(body: bytes) -> None:
    """Any thread may call it. It raises `BrokenPipeError` once the parent has gone."""
    with _sending:
        for rest in (memoryview(_LENGTH.pack(len(body))), memoryview(body)):
            while rest:
                rest = rest[os.write(TO_PARENT, rest) :]


def _read(count: int) -> bytes | None:
    """It has no buffer, so `select` can tell whether a message is waiting."""
    data = bytearray()
    with suppress(ConnectionError):
        while len(data) < count and (more := os.read(FROM_PARENT, count - len(data))):
            data += more
    return bytes(data) if len(data) == count else None
