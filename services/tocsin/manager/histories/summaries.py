"""A summary of each block of a history, so that a search can skip the blocks that cannot match."""

from collections.abc import Callable
from functools import partial

from tocsin.runtime.core import Io
from tocsin.wire.manager_pb2 import ActivityBlock
from tocsin.wire.names import BLOCK
from tocsin.wire.reporting_pb2 import Ticket


class Summaries:
    def __init__(
        self, io: Io, history: str, index: str, summarise: Callable[[list[bytes]], ActivityBlock]
    ) -> None:
        self._io, self._history, self._index, self._summarise = io, history, index, summarise
        # This is the block that is being read, and when to read it again.
        self._awaited = (-1, 0.0)

    def flush(self) -> None:
        """Summaries are made from the stored history, which has already dropped any repeat."""
        io = self._io
        number = io.ends.get(self._index, 0)
        is_full = (number + 1) * BLOCK <= io.ends.get(self._history, 0)
        if is_full and (number, io.now) > self._awaited:
            self._awaited = (number, io.now + io.timers.heartbeat)
            io.read(self._history, number * BLOCK, BLOCK, partial(self._add, number))

    def _add(self, number: int, bodies: list[bytes]) -> None:
        self._io.append(self._index, str(number), self._summarise(bodies))


def ticket_times(bodies: list[bytes]) -> ActivityBlock:
    """A ticket can arrive long after its time, so the history is not in order of time."""
    times = [Ticket.FromString(body).at_ms for body in bodies]
    return ActivityBlock(earliest_ms=min(times), latest_ms=max(times))
