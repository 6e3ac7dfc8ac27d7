"""The blocking work that an agent asks of its edge. Each lane does one job at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple, TypeVar

from tocsin.runtime.core import Io
from tocsin.runtime.replication.copies import Copies, CopyFolders
from tocsin.runtime.replication.log import Log

R = TypeVar("R")


class JobLane(Enum):
    """A takeover must never wait behind a slow disk or a long transfer."""

    LOG = auto()
    COPIES = auto()
    SEEDS = auto()


class Stores(NamedTuple):
    log: Log
    copies: Copies  # Only the lane of that name may use this.
    folders: CopyFolders


@dataclass(eq=False)
class AgentJob:
    lane: JobLane
    work: Callable[[Stores], Any]  # It runs off the event loop, so it must not touch the core.
    done: Callable[[Any], object]
    failed: Callable[[Exception], object]
    began: float


class Jobs:
    def __init__(self, io: Io) -> None:
        self._io = io
        self._running: dict[JobLane, AgentJob] = {}
        self._new: list[AgentJob] = []

    def is_free(self, lane: JobLane) -> bool:
        return lane not in self._running

    def busy_for(self, lane: JobLane) -> float:
        return self._io.now - job.began if (job := self._running.get(lane)) else 0.0

    def begin(
        self,
        lane: JobLane,
        work: Callable[[Stores], R],
        done: Callable[[R], object],
        failed: Callable[[Exception], object],
    ) -> None:
        assert self.is_free(lane), "a lane does one job at a time"
        self._running[lane] = job = AgentJob(lane, work, done, failed, self._io.now)
        self._new.append(job)

    def take(self) -> list[AgentJob]:
        new, self._new = self._new, []
        return new

    def finish(self, job: AgentJob, result: object) -> None:
        """The result is what the work returned, or the exception that it raised."""
        del self._running[job.lane]
        if isinstance(result, Exception):
            job.failed(result)
        else:
            job.done(result)
