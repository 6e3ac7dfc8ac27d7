"""Runs the index's process, passes questions to it, and replaces it if it ends or hangs.

It starts only when there is something to index or to find, so it delays no start.
"""

import asyncio
from contextlib import suppress
from typing import Protocol

from google.protobuf.message import DecodeError

from tocsin.incidents.calls import CALLS
from tocsin.incidents.index.jobs import IndexJobs
from tocsin.incidents.log import LOG
from tocsin.runtime.child_process import ChildProcess
from tocsin.runtime.delivery.queue import doubling
from tocsin.runtime.shell import Shell
from tocsin.wire.incident_index_pb2 import IndexQuery, IndexReport

WORKER = "tocsin.incidents.index.worker"
GATHER_SECONDS = 2.0  # New entries are indexed together, unless a search wants them sooner.
HUNG_SECONDS = 120  # The process reports after each step, and none takes so long.
FIRST_REST_SECONDS, LONGEST_REST_SECONDS = 0.5, 60.0
# If it ends so often without once catching up, its file may be the cause, and is thrown away.
ENDS_BEFORE_AFRESH = 3


class HasIndex(Protocol):
    index: IndexJobs


def attach(shell: Shell, core: HasIndex) -> None:
    shell.after_turn.append(IndexProcess(shell, core.index).turn)


class IndexProcess:
    def __init__(self, shell: Shell, jobs: IndexJobs) -> None:
        self._shell, self._io, self._jobs = shell, shell.io, jobs
        self._task: asyncio.Task[None] | None = None
        self._process: ChildProcess | None = None
        self._unsent: list[IndexQuery] = []
        self._entries = 0  # The process has been told of so many.
        self._told_at = self._rest_until = self._beat_at = 0.0
        self._silent_beats: int | None = None  # It is None while the process owes no word.
        self._ends, self._cause = 0, ""

    def turn(self) -> None:
        io = self._io
        self._watch()
        if io.now < self._rest_until:
            if self._rest_until - io.now > GATHER_SECONDS and self._jobs.take():
                self._shell.call(self._jobs.fail, self._cause)  # A quick no is better than a wait.
            return
        self._unsent += self._jobs.take()
        entries = io.ends.get(LOG, 0) + io.ends.get(CALLS, 0)
        if entries != self._entries and io.now - self._told_at >= GATHER_SECONDS:
            self._entries, self._told_at = entries, io.now
            self._unsent.append(IndexQuery())
        if self._unsent:
            self._task = self._task or asyncio.create_task(self._run())
            self._send()

    def _send(self) -> None:
        if self._process and self._process.is_listening:
            unsent, self._unsent = self._unsent, []
            for query in unsent:
                self._process.send(query.SerializeToString(deterministic=True))
            self._silent_beats = self._silent_beats or 0

    def _watch(self) -> None:
        """It counts beats and not seconds, since a machine that was frozen froze both of us."""
        io = self._io
        if self._silent_beats is not None and io.now - self._beat_at >= io.timers.heartbeat:
            self._silent_beats, self._beat_at = self._silent_beats + 1, io.now
            if self._process and self._silent_beats * io.timers.heartbeat > HUNG_SECONDS:
                self._process.kill()

    async def _run(self) -> None:
        afresh = ["afresh"] if self._ends == ENDS_BEFORE_AFRESH else []
        try:
            process = await ChildProcess.start(WORKER, str(self._shell.settings.data), *afresh)
        except OSError as error:
            self._cause = f"the index's process cannot start ({error.strerror})"
        else:
            self._process = process
            self._send()
            status = await process.run(self._listen(process))
            self._cause = f"the index's process ended with status {status}"
        self._task = self._process = self._silent_beats = None
        self._unsent, self._entries, self._ends = [], -1, self._ends + 1
        self._shell.call(self._jobs.fail, self._cause)
        rest = doubling(FIRST_REST_SECONDS, LONGEST_REST_SECONDS, self._ends)
        self._rest_until = self._io.now + rest

    async def _listen(self, process: ChildProcess) -> None:
        with suppress(DecodeError):
            while True:
                report = IndexReport.FromString(await process.receive())
                is_idle = not (report.job or report.working)
                self._silent_beats, self._ends = (None, 0) if is_idle else (0, self._ends)
                self._shell.call(self._jobs.hear, report)
