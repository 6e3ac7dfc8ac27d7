"""What this machine's supervisor runs, and what it is told to."""

import math
from collections.abc import Callable, Collection

from tocsin.runtime.core import Io
from tocsin.wire.machines_pb2 import MachineProcess, Processes

SUPERVISOR_SILENCE_SECONDS = 5.0  # This is longer than a supervisor waits for a child to stop.
HEAD_START_SECONDS = 1.0  # Other instances wait at most so long for those that start first.
RECHECK_TAKEOVERS = 2  # One that is down so many times `machine_takeover` has its journal checked.


class LocalProcesses:
    def __init__(self, io: Io, first: Collection[str]) -> None:
        self._io, self._first = io, first
        self.rows: dict[str, MachineProcess] = {}
        self.store_ready = False
        self.running: set[str] = set()  # The supervisor is told to keep these running.
        self._heard_at = -math.inf
        self._up_at: dict[str, float] = {}
        self._began_at: dict[str, float] = {}

    @property
    def known(self) -> bool:
        return self._heard_at > -math.inf

    @property
    def supervisor_is_silent(self) -> bool:
        timers = self._io.timers
        return self._io.now - max(self._heard_at, 0) > max(
            SUPERVISOR_SILENCE_SECONDS, timers.silence
        )

    @property
    def missing(self) -> list[str]:
        return [name for name, row in self.rows.items() if row.missing]

    def hear(self, message: Processes) -> None:
        self.rows = {row.name: row for row in message.processes}
        self.store_ready, self._heard_at = message.store_ready, self._io.now

    def is_failing(self, name: str) -> bool:
        return name in self.rows and self.rows[name].failing

    def assign(
        self, claimed: Collection[str], is_in_step: Callable[[str], bool], can_check: bool
    ) -> None:
        """An instance is started once it is claimed and its journal is in step.

        One that does not stay up may have a journal that cannot follow the log. So it is taken
        back, and starts again when its journal has been checked.
        """
        io, running = self._io, set()
        patience = RECHECK_TAKEOVERS * io.timers.machine_takeover
        for name in claimed:
            row = self._row(name)
            if name not in self.running:
                wanted, self._up_at[name] = row.alive or is_in_step(name), io.now
            else:
                if row.state in ("up", "held"):
                    self._up_at[name] = io.now
                wanted = row.alive or not can_check or io.now - self._up_at[name] < patience
            if wanted:
                running.add(name)
        new = running - self.running
        self._began_at |= dict.fromkeys(new, io.now)
        # A dozen starts at once would share the processor, and keep callers waiting for them all.
        if any(map(self._is_starting, running.intersection(self._first))):
            running -= {n for n in new if n not in self._first and not self._row(n).alive}
        self.running = running

    def _row(self, name: str) -> MachineProcess:
        return self.rows.get(name) or MachineProcess()

    def _is_starting(self, name: str) -> bool:
        recent = self._io.now - self._began_at[name] < HEAD_START_SECONDS
        return recent and self._row(name).state != "up"
