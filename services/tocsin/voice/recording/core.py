"""The recorder. Its core only hears; `files` does the work, in a thread of its own."""

import asyncio
import queue
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress

from tocsin.plan.telephony import Telephony
from tocsin.runtime.core import Core, Io
from tocsin.runtime.shell import Shell
from tocsin.voice.recording.files import RecordingFiles
from tocsin.wire import names
from tocsin.wire import voice_pb2 as pb
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

MAX_JOBS = 5000  # ten seconds of fifty calls
IDLE_SECONDS, PRUNE_SECONDS = 1, 60
FAILED = "recording_failed"

Job = Callable[[RecordingFiles], object]


class Recorder(Core):
    journaled = True  # which gives it a disk

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self.jobs: queue.Queue[Job] = queue.Queue(MAX_JOBS)
        self.reply: Callable[[str, pb.Recordings], object] = io.send
        self.rounds, self.fault = 0, ""  # the thread's: how often it has been round, and its error
        self._rounds_seen, self._moved_at = 0, 0.0
        self._takes = io.metrics.counter(
            "tocsin_recorder_takes_total",
            "Pieces of calls, by result",
            "result",
            ("queued", "dropped"),
        )
        io.on(pb.Take, self._on_take)
        io.on(pb.RecordingQuery, self._on_query)

    def start(self, state: Mapping[str, bytes]) -> None:
        self.io.every("supervise", self.io.timers.heartbeat / 2, self._supervise)

    def _supervise(self) -> None:
        """A thread that hangs on its disk raises no error, so it must be seen to move."""
        io = self.io
        if self.rounds != self._rounds_seen:
            self._rounds_seen, self._moved_at = self.rounds, io.now
        stalled = self.rounds and io.now - self._moved_at > IDLE_SECONDS + io.timers.disk_stall
        dropping = "dropped" in io.schedule and "its disk cannot keep up"
        if cause := self.fault or (stalled and "its disk has stalled") or dropping:
            io.alarm(FAILED, io.name, SEVERITY_MAJOR, f"calls are not recorded: {cause}")
        else:
            io.clear(FAILED, io.name)

    def _on_take(self, _: str, take: pb.Take) -> None:
        epoch = self.io.epochs.get(names.SIP, 0)
        try:
            self.jobs.put_nowait(lambda files: files.add(take, epoch))
            self._takes.inc("queued")
        except queue.Full:
            self._takes.inc("dropped")
            self.io.after("dropped", self.io.timers.silence, lambda: None)

    def _on_query(self, console: str, query: pb.RecordingQuery) -> None:
        with suppress(queue.Full):
            self.jobs.put_nowait(lambda files: self.reply(console, files.find(query)))


def attach(shell: Shell) -> None:
    recorder, io, loop = shell.node.core, shell.node.io, asyncio.get_running_loop()
    assert isinstance(recorder, Recorder)
    plan = io.plan.sip or Telephony()
    files = RecordingFiles(shell.settings.data, plan.keep_days * 86_400, plan.keep_megabytes * 1e6)

    def tell(action: Callable[..., object], *args: object) -> None:
        with suppress(RuntimeError):  # we are stopping
            loop.call_soon_threadsafe(shell.call, action, *args)

    def work() -> None:
        prune_at, failed_at = 0.0, None
        while True:
            recorder.rounds += 1
            try:
                with suppress(queue.Empty):
                    recorder.jobs.get(timeout=IDLE_SECONDS)(files)
                files.sync()
                if time.monotonic() >= prune_at:
                    prune_at = time.monotonic() + PRUNE_SECONDS
                    files.prune()
            except OSError as error:
                failed_at, recorder.fault = files.written, error.strerror or "its disk has failed"
            except Exception as error:  # or no later call would be recorded
                tell(io.log, f"the recorder could not finish a job: {error!r}", "error")
            if failed_at not in (None, files.written):
                failed_at, recorder.fault = None, ""

    recorder.reply = lambda console, found: tell(io.send, console, found)
    threading.Thread(target=work, name="tapes", daemon=True).start()
