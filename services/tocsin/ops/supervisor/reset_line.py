"""The private line on which a Guardog has the supervisor restart its Site Controller.

An order on it names nobody. The supervisor's end knows whom the line resets, so a Guardog can do
nothing else with it.
"""

import asyncio
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from tocsin.ops.errors import UsageError
from tocsin.ops.supervisor.control import MAX_ORDER_BYTES, Order
from tocsin.runtime.shell import Shell


class ResetOrders(Protocol):
    supervised: bool

    def take_order(self) -> str: ...

    def answered(self, order: str, refusal: str) -> None: ...


class Resetter(Protocol):
    """A core whose service declares that it `resets` another."""

    @property
    def controller(self) -> ResetOrders: ...


class ResetLine:
    """Both ends outlive any one Guardog process. An answer begins with its order's id."""

    def __init__(self, resets: str) -> None:
        self._resets = resets
        self.supervisor_end, self.guardog_end = socket.socketpair(
            type=socket.SOCK_SEQPACKET | socket.SOCK_NONBLOCK
        )

    def close(self) -> None:
        self.supervisor_end.close()
        self.guardog_end.close()

    def answer(self, obey: Callable[[Order], object]) -> None:
        """Serve one order, in the supervisor."""
        with suppress(OSError):
            order, refusal = self.supervisor_end.recv(MAX_ORDER_BYTES), ""
            try:
                obey({"command": "reset", "name": self._resets, "hold": False})
            except UsageError as error:
                refusal = str(error)
            self.supervisor_end.send(b"%s %s" % (order, refusal.encode()))

    def attach(self, shell: Shell, core: Resetter) -> None:
        """Pass on the core's orders, in Guardog."""
        line, end = core.controller, self.guardog_end
        line.supervised = True

        def give() -> None:
            if order := line.take_order():
                try:
                    end.send(order.encode())
                except OSError as error:
                    shell.call(line.answered, order, f"the supervisor takes no order: {error}")

        def hear() -> None:
            with suppress(BlockingIOError):
                order, _, refusal = end.recv(MAX_ORDER_BYTES).decode().partition(" ")
                shell.call(line.answered, order, refusal)

        shell.after_turn.append(give)
        asyncio.get_running_loop().add_reader(end.fileno(), hear)
