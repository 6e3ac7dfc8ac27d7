"""What the log says about who runs what, and this machine's changes to it."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial

from tocsin.machines.jobs import JobLane, Jobs, Stores
from tocsin.machines.takeovers import REASONS, Move
from tocsin.runtime.core import Io
from tocsin.runtime.replication.log import Claim, Head, Overview

CLAIMS_AT_ONCE = 4  # The first instances start while the rest are being claimed.
MAX_CHORES = 16
Chore = tuple[Callable[[Stores], object], Callable[[str], object]]  # The last gets any failure.


class Claims:
    def __init__(self, io: Io, jobs: Jobs, on_change: Callable[[Overview], object]) -> None:
        self._io, self._jobs, self._on_change = io, jobs, on_change
        self.overview: Overview | None = None  # It is kept while the log cannot be reached.
        self.trouble = "it has not been read yet"
        self.read_at = -math.inf
        self.emptied_at = -math.inf  # At this time a log that had been founded was missing.
        self._read_due = True
        self._chores: deque[Chore] = deque()
        self._takeovers = io.metrics.counter(
            "tocsin_takeovers_total", "Instances taken over, by reason", "reason", REASONS
        )

    def start(self) -> None:
        self._io.every("read-log", self._io.timers.machine_takeover / 2, self._ask_read)

    @property
    def has_majority(self) -> bool:
        timers = self._io.timers
        return self._io.now - self.read_at < timers.disk_stall + timers.machine_takeover

    def ours(self) -> set[str]:
        heads = self.overview.heads if self.overview else {}
        return {name for name, head in heads.items() if head.claim.machine == self._io.place}

    def do(self, work: Callable[[Stores], object], then: Callable[[str], object]) -> None:
        if len(self._chores) < MAX_CHORES:
            self._chores.append((work, then))
        else:
            then("too much is waiting for the log")

    def work(self, moves: Callable[[Overview], Sequence[Move]]) -> None:
        """Begin whatever is most pressing. After a failure that is to read the log again."""
        jobs = self._jobs
        if not jobs.is_free(JobLane.LOG):
            return
        fresh = self.overview if self.has_majority and not self.trouble else None
        if fresh and (batch := moves(fresh)[:CLAIMS_AT_ONCE]):
            claim = partial(_claim, self._io.place, batch)
            jobs.begin(JobLane.LOG, claim, partial(self._on_claimed, batch), self._on_failed)
        elif self._read_due:
            self._read_due = False
            jobs.begin(JobLane.LOG, lambda s: s.log.overview(), self._on_read, self._on_failed)
        elif self._chores:
            work, then = self._chores.popleft()
            jobs.begin(JobLane.LOG, work, lambda _: then(""), lambda error: then(str(error)))

    def _ask_read(self) -> None:
        self._read_due = True

    def _on_read(self, overview: Overview) -> None:
        if self.overview and self.overview.heads.keys() - overview.heads.keys():
            self.emptied_at = self._io.now
        self.overview, self.trouble, self.read_at = overview, "", self._io.now
        self._on_change(overview)

    def _on_failed(self, error: Exception) -> None:
        self.trouble = str(error)
        while self._chores:
            self._chores.popleft()[1](self.trouble)

    def _on_claimed(self, moves: Sequence[Move], claims: list[Claim]) -> None:
        io, before = self._io, self.overview
        assert before, "a claim is made only on what the log said"
        heads = dict(before.heads)
        for move, claim in zip(moves, claims, strict=True):
            won = claim == Claim(io.place, move.expected.serial + 1)
            if move.reason:
                heads[move.name] = heads[move.name]._replace(claim=claim)
            elif won:
                heads[move.name] = Head(claim, move.first)
            if not won:
                self.trouble, self._read_due = "another machine was first", True
            elif move.reason:
                self._takeovers.inc(move.reason)
                why = f"{move.expected.machine}: {REASONS[move.reason]}"
                io.log(f"took over {move.name} from machine {why}")
            else:
                io.log(f"founded the log of {move.name}: no machine has a newer journal")
        self.overview, self.read_at = Overview(heads, before.drained), io.now
        self._on_change(self.overview)


def _claim(machine: str, moves: Sequence[Move], stores: Stores) -> list[Claim]:
    return [stores.log.claim(move.name, move.expected, machine, move.first) for move in moves]
