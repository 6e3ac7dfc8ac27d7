"""Guardog's reset line across a network, to the supervisor in its Site Controller's container.

The supervisor sends a random challenge, and resets its one child for the right answer. So the
secret never crosses the network, and an answer that was overheard is of no use.
"""

import asyncio
import hmac
import secrets
import selectors
import socket
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.instances import Edge, Instance, attach_edge
from tocsin.ops.supervisor.reset_line import Resetter
from tocsin.runtime.shell import Shell

CHALLENGE_BYTES = ANSWER_BYTES = 32
DONE = b"done"
MAX_REPLY_BYTES = 300
MAX_CALLERS = 16  # Past this, the oldest caller is disconnected.
CALL_SECONDS = 5.0


def answer_to(challenge: bytes, name: str, secret: str) -> bytes:
    return hmac.digest(secret.encode(), challenge + name.encode(), "sha256")


class ResetPort:
    """The supervisor's end. It never waits for a caller."""

    def __init__(
        self,
        address: tuple[str, int],
        name: str,
        secret: str,
        reset: Callable[[], object],
        selector: selectors.BaseSelector,
    ) -> None:
        self._name, self._secret, self._reset, self._selector = name, secret, reset, selector
        # Each has its expected answer, and what it has sent.
        self._callers: dict[socket.socket, tuple[bytes, bytearray]] = {}
        try:
            family = socket.AF_INET6 if ":" in address[0] else socket.AF_INET
            self._server = socket.create_server(address, family=family)
        except OSError as error:
            raise OpsError(f"cannot use port {address[1]} for resets: {error.strerror}") from None
        self._server.setblocking(False)
        selector.register(self._server, selectors.EVENT_READ, self._accept)

    def close(self) -> None:
        for each in (self._server, *self._callers):
            each.close()

    def _accept(self) -> None:
        if len(self._callers) >= MAX_CALLERS:
            self._hang_up(next(iter(self._callers)))
        with suppress(OSError):
            caller, challenge = self._server.accept()[0], secrets.token_bytes(CHALLENGE_BYTES)
            self._callers[caller] = (answer_to(challenge, self._name, self._secret), bytearray())
            self._selector.register(caller, selectors.EVENT_READ, partial(self._hear, caller))
            caller.setblocking(False)
            caller.send(challenge)

    def _hear(self, caller: socket.socket) -> None:
        if caller not in self._callers:
            return
        expected, heard = self._callers[caller]
        with suppress(OSError):
            heard += (more := caller.recv(ANSWER_BYTES - len(heard)))
            if more and len(heard) < ANSWER_BYTES:
                return
            if more:
                caller.send(self._obey(hmac.compare_digest(heard, expected)))
        self._hang_up(caller)

    def _obey(self, proven: bool) -> bytes:
        if not proven:
            return b"its supervisor holds another secret"
        try:
            self._reset()
        except UsageError as refusal:
            return str(refusal).encode()
        return DONE

    def _hang_up(self, caller: socket.socket) -> None:
        del self._callers[caller]
        self._selector.unregister(caller)
        caller.close()


def caller(guardog: Instance, address: str, secret: str) -> Edge:
    """Guardog's end: the edge that passes on its core's orders."""
    host, _, port = address.rpartition(":")
    if not guardog.resets:
        raise UsageError("--reset is for a Guardog")
    if not (host and port.isascii() and port.isdigit() and 0 < int(port[:6]) < 65536):
        raise UsageError("--reset must be like HOST:PORT")

    def attach(shell: Shell, core: Resetter) -> None:
        line = core.controller
        line.supervised = True
        tasks: set[asyncio.Task[None]] = set()  # The loop alone would not keep them alive.

        async def give(order: str) -> None:
            refusal = await call(host.strip("[]"), int(port), guardog.resets, secret)
            shell.call(line.answered, order, refusal)

        def begin() -> None:
            if order := line.take_order():
                tasks.add(task := asyncio.create_task(give(order)))
                task.add_done_callback(tasks.discard)

        shell.after_turn.append(begin)

    return partial(attach_edge, attach)


async def call(host: str, port: int, name: str, secret: str) -> str:
    """Ask for a reset, and return why it failed, if it did."""
    try:
        async with asyncio.timeout(CALL_SECONDS):
            reader, writer = await asyncio.open_connection(host, port)
            try:
                writer.write(answer_to(await reader.readexactly(CHALLENGE_BYTES), name, secret))
                reply = await reader.read(MAX_REPLY_BYTES)
            finally:
                writer.close()
    except (OSError, EOFError, UnicodeError):
        reply = b""
    if reply == DONE:
        return ""
    return reply.decode(errors="replace") or "its supervisor does not answer"
