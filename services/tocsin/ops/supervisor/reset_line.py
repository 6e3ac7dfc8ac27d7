"""The private line on which a Guardog has the supervisor restart its Site Controller.

An order on it names nobody. The supervisor's end knows whom the line resets, so a Guardog can do
nothing else with it.
"""

import socket
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Protocol

from tocsin.ops.supervisor.control import MAX_ORDER_BYTES
from tocsin.runtime.shell import Shell
from tocsin.runtime.supervisor_line import hear_supervisor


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
        self.resets = resets
        self.supervisor_end, self.guardog_end = socket.socketpair(
            type=socket.SOCK_SEQPACKET | socket.SOCK_NONBLOCK
        )

    def close(self) -> None:
        self.supervisor_end.close()
        self.guardog_end.close()

    def take(self, reset: Callable[[str, Callable[[str], None]], object]) -> None:
        """Take one order, in the supervisor. `reset` answers it, now or later, with any refusal."""
        with suppress(OSError):
            reset(self.resets, partial(self._answer, self.supervisor_end.recv(MAX_ORDER_BYTES)))

    def _answer(self, order: bytes, refusal: str) -> None:
        with suppress(OSError):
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

        def hear(answer: bytes) -> None:
            order, _, refusal = answer.decode().partition(" ")
            shell.call(line.answered, order, refusal)

        shell.after_turn.append(give)
        hear_supervisor(end, hear)
