"""Answers a container's probes from its supervisor, since a part that waits has no service."""

import selectors
import socket
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

from tocsin.ops.data.folder import DataDir
from tocsin.ops.errors import OpsError
from tocsin.ops.supervisor.control import socket_address

SOCKET = "probe.sock"
LIVE, READY, TOWN = "/healthz", "/readyz", "/townz"
WELL = "/wellz"  # It differs from READY only in that a `sip` which waits passes.
KEYS = "/keyz/"  # With the fingerprint of the part's secrets after it, this passes.
UNKNOWN = "there is no such probe"
MAX_CALLERS = 16  # Past this, the oldest caller is disconnected.
MAX_REQUEST_BYTES = 4096

Checks = Mapping[str, Callable[[], str]]  # Each path's check says what is wrong, if anything.


class Probes:
    """It never waits for a caller."""

    def __init__(self, checks: Checks, selector: selectors.BaseSelector) -> None:
        self._checks, self._selector = checks, selector
        self._servers: list[socket.socket] = []
        self._callers: list[socket.socket] = []

    def listen_in(self, data: DataDir) -> None:
        with suppress(OSError), socket_address(data.path, SOCKET) as address:
            (data.path / SOCKET).unlink(missing_ok=True)
            self._serve(socket.create_server(address, family=socket.AF_UNIX))

    def listen_at(self, host: str, port: int) -> None:
        try:
            self._serve(socket.create_server((host, port)))
        except OSError as error:
            raise OpsError(f"cannot use port {port} for probes: {error.strerror}") from None

    def close(self) -> None:
        for each in (*self._servers, *self._callers):
            self._selector.unregister(each)
            each.close()

    def _serve(self, server: socket.socket) -> None:
        server.setblocking(False)
        self._servers.append(server)
        self._selector.register(server, selectors.EVENT_READ, partial(self._accept, server))

    def _accept(self, server: socket.socket) -> None:
        if len(self._callers) >= MAX_CALLERS:
            self._hang_up(self._callers[0])
        with suppress(OSError):
            self._callers.append(caller := server.accept()[0])
            self._selector.register(caller, selectors.EVENT_READ, partial(self._answer, caller))
            caller.setblocking(False)

    def _answer(self, caller: socket.socket) -> None:
        if caller not in self._callers:
            return
        with suppress(OSError, IndexError):
            check = self._checks.get(caller.recv(MAX_REQUEST_BYTES).decode("latin-1").split()[1])
            trouble = check() if check else UNKNOWN
            status = "200 OK" if not trouble else "503 Not Ready" if check else "404 Not Found"
            caller.send(f"HTTP/1.0 {status}\r\n\r\n{trouble}".encode())
        self._hang_up(caller)

    def _hang_up(self, caller: socket.socket) -> None:
        self._callers.remove(caller)
        self._selector.unregister(caller)
        caller.close()
