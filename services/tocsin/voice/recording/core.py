"""The recorder's core queues work for its edge, and raises an alarm when the edge falls behind."""

from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from tocsin.runtime.core import Core, Io
from tocsin.wire import names
from tocsin.wire import voice_pb2 as pb
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

MAX_JOBS = 5000  # This holds ten seconds of fifty calls.
IDLE_SECONDS = 1  # The edge goes round at least this often.
FAILED = "recording_failed"


class Job(NamedTuple):
    message: pb.Take | pb.RecordingQuery  # A `Take` is a few frames of one call's speech.
    sender: str
    sip_epoch: int


class Recorder(Core):
    journaled = True  # This gives it a disk.

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self.jobs: deque[Job] = deque()
        self.rounds, self.fault = 0, ""
        self._rounds_seen, self._moved_at = 0, 0.0
        self._takes = io.metrics.counter(
            "tocsin_recorder_takes_total",
            "Pieces of calls, by result",
            "result",
            ("queued", "dropped"),
        )
        io.on(pb.Take, self._on_take)
        io.on(pb.RecordingQuery, self._queue)

    def start(self, state: Mapping[str, bytes]) -> None:
        self.io.every("supervise", self.io.timers.heartbeat / 2, self._supervise)

    def _supervise(self) -> None:
        """A thread that hangs on its disk raises no error, so the core watches its count rise."""
        io = self.io
        if self.rounds != self._rounds_seen:
            self._rounds_seen, self._moved_at = self.rounds, io.now
        stalled = self.rounds and io.now - self._moved_at > IDLE_SECONDS + io.timers.disk_stall
        dropping = "its disk cannot keep up" if "dropped" in io.schedule else ""
        cause = self.fault or ("its disk has stalled" if stalled else dropping)
        io.set_alarm(FAILED, io.name, SEVERITY_MAJOR, cause and f"calls are not recorded: {cause}")

    def _queue(self, sender: str, message: pb.Take | pb.RecordingQuery) -> bool:
        if has_room := len(self.jobs) < MAX_JOBS:
            self.jobs.append(Job(message, sender, self.io.epochs.get(names.SIP, 0)))
        return has_room

    def _on_take(self, sender: str, take: pb.Take) -> None:
        if self._queue(sender, take):
            self._takes.inc("queued")
        else:
            self._takes.inc("dropped")
            self.io.after("dropped", self.io.timers.silence, lambda: None)
