"""The private line between a machine's supervisor and its agent, at the supervisor's end."""

import selectors
import socket
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import ClassVar

from google.protobuf.message import DecodeError

from tocsin.runtime.supervisor_line import MAX_MESSAGE_BYTES
from tocsin.wire.machines_pb2 import Assignment, MachineProcess, Processes

TELL_SECONDS = 0.15
REFUSED = "wrong_state: "  # On the buses, a refusal begins with a code.
MAX_AT_ONCE = 64  # No more messages are read in one step.


class SupervisorLine(ABC):
    """The supervisor never waits on it."""

    tell_seconds: ClassVar[float] = TELL_SECONDS

    def __init__(self) -> None:
        self._next = Processes()  # It gathers what is sent only once.
        self._told: tuple[Sequence[MachineProcess], bool] = (), False
        self._told_at = 0.0
        self._resets: dict[str, tuple[str, Callable[[str], None]]] = {}  # Each has one at most.

    @abstractmethod
    def listen(self, selector: selectors.BaseSelector, hear: Callable[[], object]) -> None:
        """Have `hear` called whenever there are assignments to take."""

    def assignments(self) -> Iterator[Assignment]:
        with suppress(BlockingIOError, DecodeError):
            for _ in range(MAX_AT_ONCE):
                assignment = Assignment.FromString(self._receive())
                for done in assignment.answers:
                    for request, answer in self._resets.values():
                        if request == done.request:
                            answer(done.refusal.removeprefix(REFUSED))
                yield assignment

    def tell(self, processes: Sequence[MachineProcess], store_ready: bool) -> None:
        now, message = time.monotonic(), self._next
        changed = (processes, store_ready) != self._told or message.answers or message.resets
        if changed or now - self._told_at >= self.tell_seconds:
            self._next, self._told, self._told_at = Processes(), (processes, store_ready), now
            message.processes.extend(processes)
            message.store_ready = store_ready
            with suppress(OSError):  # The line is full while the agent is frozen.
                self._send(message)

    def answer(self, request: str, refusal: str) -> None:
        self._next.answers.add(request=request, refusal=refusal and REFUSED + refusal)

    def reset(self, name: str, answer: Callable[[str], None]) -> None:
        """Have an instance reset wherever it runs. Guardog has its own time-out for the answer."""
        request = f"reset-{time.time_ns()}"
        self._resets[name] = request, answer
        self._next.resets.add(request=request, command="reset", name=name)

    @abstractmethod
    def _receive(self) -> bytes: ...

    @abstractmethod
    def _send(self, message: Processes) -> None: ...


class AgentLine(SupervisorLine):
    """The agent is this supervisor's child. Both ends outlive any one agent process."""

    def __init__(self) -> None:
        super().__init__()
        self.supervisor_end, self.agent_end = socket.socketpair(
            type=socket.SOCK_SEQPACKET | socket.SOCK_NONBLOCK
        )

    def listen(self, selector: selectors.BaseSelector, hear: Callable[[], object]) -> None:
        selector.register(self.supervisor_end, selectors.EVENT_READ, hear)

    def close(self) -> None:
        self.supervisor_end.close()
        self.agent_end.close()

    def _receive(self) -> bytes:
        return self.supervisor_end.recv(MAX_MESSAGE_BYTES)

    def _send(self, message: Processes) -> None:
        self.supervisor_end.send(message.SerializeToString())
