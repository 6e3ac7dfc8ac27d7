"""Tells keepalived that `sip` is on this machine, and raises an alarm if the address stays away."""

import asyncio
import socket
from contextlib import suppress

from tocsin.runtime.shell import Shell
from tocsin.voice.audio.sockets import udp_socket
from tocsin.wire.lines import SIP_UNAVAILABLE
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

# These are the words that keepalived looks for. A `sip` that can store has most machines with it.
SERVING, STORING = "serving", "storing"
ARRIVAL_SECONDS = 4  # keepalived needs less than half of this.
CHECKS_AT_ONCE = 16
_KEY = "floating"


class FloatingAddress:
    def __init__(self, shell: Shell, address: str, check_port: int) -> None:
        self._shell, self._io, self._address = shell, shell.io, address
        self._check_at = shell.settings.host, check_port
        self._listener: socket.socket | None = None
        self._here_at = shell.io.now
        self._fault = ""

    def start(self) -> None:
        self._shell.call(self._review)
        self._shell.call(self._io.every, "floating", self._io.timers.heartbeat, self._review)

    def _review(self) -> None:
        io, (host, port) = self._io, self._check_at
        # Only a commit shows that this machine is cut off, or that another has taken over.
        io.put(_KEY, host.encode())
        if not self._listener:
            try:
                self._listen()
                self._fault = ""
            except OSError as error:
                self._fault = f"keepalived cannot ask for it on port {port}: {error.strerror}"
        if self._is_here():
            self._here_at = io.now
        text = (
            f"no telephone can call: their address, {self._address}, has not come to the machine "
            f"at {host}; {self._fault or 'check keepalived on every machine'}"
        )
        is_late = io.now - self._here_at >= ARRIVAL_SECONDS
        io.set_alarm(SIP_UNAVAILABLE, io.name, SEVERITY_MAJOR, text * is_late, reword=True)

    def _is_here(self) -> bool:
        """Linux finds no route from an address that it lacks. Nothing is sent."""
        with suppress(OSError), udp_socket(floating=True) as trial:
            trial.bind((self._address, 0))
            trial.connect(trial.getsockname())
            return True
        return False

    def _listen(self) -> None:
        self._listener = listener = socket.create_server(self._check_at)
        listener.setblocking(False)
        asyncio.get_running_loop().add_reader(listener, self._answer, listener)

    def _answer(self, listener: socket.socket) -> None:
        """This runs on the event loop, so a `sip` that is frozen or stuck says nothing."""
        is_sure = not (self._io.disk_fault or self._shell.node.deposed)
        line = f"{SERVING} {STORING}\n" if is_sure else f"{SERVING}\n"
        with suppress(OSError):
            for _ in range(CHECKS_AT_ONCE):
                with listener.accept()[0] as asker:
                    asker.send(line.encode(), socket.MSG_DONTWAIT)
