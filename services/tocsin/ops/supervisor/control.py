"""The socket through which `status`, `kill`, `freeze` and `revive` reach the supervisor."""

import json
import os
import select
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from tocsin.ops.data.folder import DataDir
from tocsin.ops.errors import OpsError, UsageError

SOCKET = "control.sock"
MAX_ORDER_BYTES = 4096
ORDER_SECONDS = 0.5  # The supervisor waits no longer for a client.
REPLY_SECONDS = 15.0
STATUS_SECONDS = 6.0  # This is longer than any one order that may be ahead of it.

Order = dict[str, Any]


@contextmanager
def socket_address(path: Path, name: str = SOCKET) -> Iterator[str]:
    """A socket's path may have only 107 bytes, so it is reached through the folder's descriptor."""
    folder = os.open(path, os.O_RDONLY)
    try:
        yield f"/proc/self/fd/{folder}/{name}"
    finally:
        os.close(folder)


@contextmanager
def listen(data: DataDir) -> Iterator[socket.socket]:
    path = data.path / SOCKET
    path.unlink(missing_ok=True)
    with socket.socket(socket.AF_UNIX) as server:
        with socket_address(data.path) as address:
            server.bind(address)
        path.chmod(0o600)  # Nobody can connect before this.
        server.listen(64)
        try:
            yield server
        finally:
            with suppress(OSError):
                path.unlink()


def answer(server: socket.socket, obey: Callable[[Order], object]) -> None:
    """Serve one order. A client that misbehaves is hung up on."""
    with suppress(OSError, ValueError, LookupError, TypeError), server.accept()[0] as client:
        client.settimeout(ORDER_SECONDS)
        given = json.loads(client.recv(MAX_ORDER_BYTES))
        if _has_left(client):  # It was told that its order failed, so that must stay true.
            return
        try:
            reply = {"result": obey(given)}
        except UsageError as error:
            reply = {"error": str(error)}
        client.sendall(json.dumps(reply).encode())


def _has_left(client: socket.socket) -> bool:
    watched = select.poll()
    watched.register(client, select.POLLHUP)
    return bool(watched.poll(0))


def order(
    data: DataDir, command: str, name: str = "", hold: bool = False, seconds: float = 0
) -> list[dict[str, Any]]:
    """Give an order, and get back the status of every instance after it."""
    try:
        with socket.socket(socket.AF_UNIX) as client, socket_address(data.path) as address:
            client.settimeout(seconds or (STATUS_SECONDS if command == "status" else REPLY_SECONDS))
            client.connect(address)
            client.sendall(
                json.dumps({"command": command, "name": name[:200], "hold": hold}).encode()
            )
            with client.makefile("rb") as stream:
                reply = json.load(stream)
    except (FileNotFoundError, NotADirectoryError, ConnectionRefusedError):
        raise data.not_running() from None
    except (TimeoutError, BlockingIOError):
        raise OpsError(
            f"the supervisor in {data.path} did not answer: it is frozen or hung, so nothing is "
            "being restarted. Send it SIGCONT, or kill it and start it again"
        ) from None
    except (OSError, ValueError) as error:
        raise OpsError(f"the supervisor in {data.path} did not answer: {error}") from None
    if "error" in reply:
        raise UsageError(reply["error"])
    status: list[dict[str, Any]] = reply["result"]
    return status


def check_running(data: DataDir) -> None:
    """`run.json` outlives a town that was killed. One whose supervisor is frozen still runs."""
    try:
        with socket.socket(socket.AF_UNIX) as client, socket_address(data.path) as address:
            client.setblocking(False)
            with suppress(BlockingIOError):  # Its queue of clients may be full.
                client.connect(address)
    except (FileNotFoundError, NotADirectoryError, ConnectionRefusedError):
        raise data.not_running() from None
    except OSError as error:
        raise OpsError(f"the supervisor in {data.path} did not answer: {error}") from None
