"""Says why another machine cannot be reached, which the buses and etcd would keep to their logs.

A bus server greets any caller with its own name and its cluster's, before TLS begins. That is
enough for a hint, and nothing is decided by it.
"""

import json
import selectors
import socket
import time
from collections.abc import Callable
from contextlib import suppress

from tocsin.ops.cluster.buses import cluster_name, server_name
from tocsin.ops.cluster.layout import Layout
from tocsin.ops.supervisor.children import BUS_GOODBYE
from tocsin.plan.model.machines import Machine
from tocsin.wire import names

LOOK_SECONDS = 2.0
SILENT_LOOKS = 4  # A machine that is starting, or restarting a server, is silent for fewer.
MAX_GREETING_BYTES = 8192
BUS = names.BUSES[0]


class PeerCheck:
    def __init__(
        self,
        peer: Machine,
        layout: Layout,
        secret: str,
        selector: selectors.BaseSelector,
        say: Callable[[str], object],
    ) -> None:
        self._peer, self._layout, self._selector, self._say = peer, layout, selector, say
        self._cluster = cluster_name(BUS, secret)
        self._socket: socket.socket | None = None
        self._looked_at, self._silent_looks = 0.0, 0
        self.trouble = ""

    def step(self) -> None:
        if time.monotonic() - self._looked_at < LOOK_SECONDS:
            return
        self.close()
        if self._silent_looks >= SILENT_LOOKS:
            self._conclude(
                f"does not answer at {self._peer.address}: it is off or cut off, or its --port "
                f"is not {self._layout.first}"
            )
        self._looked_at, self._silent_looks = time.monotonic(), self._silent_looks + 1
        with suppress(OSError):
            self._socket = socket.socket(type=socket.SOCK_STREAM | socket.SOCK_NONBLOCK)
            self._selector.register(self._socket, selectors.EVENT_READ, self._read)
            self._socket.connect_ex((self._peer.address, self._layout.bus(BUS)))

    def close(self) -> None:
        if self._socket:
            self._selector.unregister(self._socket)
            self._socket.close()
            self._socket = None

    def _read(self) -> None:
        with suppress(OSError):
            if self._socket and (greeting := self._socket.recv(MAX_GREETING_BYTES)):
                self._silent_looks = 0
                self._conclude(self._judge(greeting))
                self._socket.send(BUS_GOODBYE)
        self.close()

    def _judge(self, greeting: bytes) -> str:
        with suppress(ValueError, LookupError, TypeError, RecursionError):
            info = json.loads(greeting.removeprefix(b"INFO").partition(b"\r\n")[0])
            if info["server_name"] == server_name(names.bus(BUS), self._peer.name):
                if info["cluster"] == self._cluster:
                    return ""
                return "has other secrets; copy one folder from `tocsin secrets` to every machine"
        return (
            f"is not what answers at {self._peer.address}:{self._layout.bus(BUS)}; give every "
            "machine the same plan and the same --port"
        )

    def _conclude(self, trouble: str) -> None:
        if trouble != self.trouble:
            self.trouble, name = trouble, self._peer.name
            self._say(
                f"warning: machine {name} {trouble}" if trouble else f"machine {name} answers"
            )
