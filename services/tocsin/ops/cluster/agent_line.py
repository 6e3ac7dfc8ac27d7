"""The private line between a machine's supervisor and its agent, at the supervisor's end."""

import socket
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from google.protobuf.message import DecodeError

from tocsin.wire.machines_pb2 import Assignment, MachineProcess, Processes

TELL_SECONDS = 0.15
REFUSED = "wrong_state: "  # On the buses, a refusal begins with a code.
MAX_MESSAGE_BYTES = 200_000
MAX_AT_ONCE = 64  # No more messages are read in one step.


class AgentLine:
    """Both ends outlive any one agent process. The supervisor never waits on it."""

    def __init__(self) -> None:
        self.supervisor_end, self.agent_end = socket.socketpair(
            type=socket.SOCK_SEQPACKET | socket.SOCK_NONBLOCK
        )
        self._next = Processes()  # It gathers what is sent only once.
        self._told: tuple[Sequence[MachineProcess], bool] = (), False
        self._told_at = 0.0
        self._resets: dict[str, tuple[str, Callable[[str], None]]] = {}  # Each has one at most.

    def close(self) -> None:
        self.supervisor_end.close()
        self.agent_end.close()

    def assignments(self) -> Iterator[Assignment]:
        with suppress(BlockingIOError, DecodeError):
            for _ in range(MAX_AT_ONCE):
                assignment = Assignment.FromString(self.supervisor_end.recv(MAX_MESSAGE_BYTES))
                for done in assignment.answers:
                    for request, answer in self._resets.values():
                        if request == done.request:
                            answer(done.refusal.removeprefix(REFUSED))
                yield assignment

    def tell(self, processes: Sequence[MachineProcess], store_ready: bool) -> None:
        now, message = time.monotonic(), self._next
        changed = (processes, store_ready) != self._told or message.answers or message.resets
        if changed or now - self._told_at >= TELL_SECONDS:
            self._next, self._told, self._told_at = Processes(), (processes, store_ready), now
            message.processes.extend(processes)
            message.store_ready = store_ready
            with suppress(OSError):  # The line is full while the agent is frozen.
                self.supervisor_end.send(message.SerializeToString())

    def answer(self, request: str, refusal: str) -> None:
        self._next.answers.add(request=request, refusal=refusal and REFUSED + refusal)

    def reset(self, name: str, answer: Callable[[str], None]) -> None:
        """Have another machine reset an instance. Guardog has its own time-out for the answer."""
        request = f"reset-{time.time_ns()}"
        self._resets[name] = request, answer
        self._next.resets.add(request=request, command="reset", name=name)
