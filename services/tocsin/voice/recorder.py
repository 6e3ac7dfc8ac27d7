"""The recorder. Its core only hears; `tapes` does the work, in a thread of its own."""

import asyncio
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from tocsin.plan.telephony import Telephony
from tocsin.runtime.core import Core, Io
from tocsin.runtime.shell import Shell
from tocsin.voice.tapes import Tapes
from tocsin.wire import names
from tocsin.wire import voice_pb2 as pb
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

MAX_JOBS = 5000  # ten seconds of fifty calls
PRUNE_SECONDS = 60
FAILED = "recording_failed"

Job = Callable[[Tapes], object]


class Recorder(Core):
    journaled = True  # which gives it a disk

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self.jobs: queue.Queue[Job] = queue.Queue(MAX_JOBS)
        self.reply: Callable[[str, pb.Recordings], object] = io.send
        self._takes = io.metrics.counter(
            "tocsin_recorder_takes_total",
            "Pieces of calls, by result",
            "result",
            ("queued", "dropped"),
        )
        io.on(pb.Take, self._on_take)
        io.on(pb.RecordingQuery, self._on_query)

    def _on_take(self, _: str, take: pb.Take) -> None:
        life = self.io.epochs.get(names.SIP, 0)
        try:
            self.jobs.put_nowait(lambda tapes: tapes.add(take, life))
            self._takes.inc("queued")
        except queue.Full:
            self._takes.inc("dropped")

    def _on_query(self, console: str, query: pb.RecordingQuery) -> None:
        with suppress(queue.Full):
            self.jobs.put_nowait(lambda tapes: self.reply(console, tapes.find(query)))


def attach(shell: Shell) -> None:
    recorder, io, loop = shell.node.core, shell.node.io, asyncio.get_running_loop()
    assert isinstance(recorder, Recorder)
    plan = io.plan.sip or Telephony()
    tapes = Tapes(shell.settings.data, plan.keep_days * 86_400, plan.keep_megabytes * 1e6)

    def tell(action: Callable[..., object], *args: object) -> None:
        with suppress(RuntimeError):  # we are stopping
            loop.call_soon_threadsafe(shell.call, action, *args)

    def work() -> None:
        prune_at, failed_at = 0.0, None
        while True:
            try:
                with suppress(queue.Empty):
                    recorder.jobs.get(timeout=1)(tapes)
                tapes.sync()
                if time.monotonic() >= prune_at:
                    prune_at = time.monotonic() + PRUNE_SECONDS
                    tapes.prune()
            except OSError as error:
                failed_at = tapes.written
                tell(
                    io.alarm,
                    FAILED,
                    io.name,
                    SEVERITY_MAJOR,
                    f"calls are not recorded: {error.strerror}",
                )
            if failed_at not in (None, tapes.written):
                failed_at = None
                tell(io.clear, FAILED, io.name)

    recorder.reply = lambda console, found: tell(io.send, console, found)
    threading.Thread(target=work, name="tapes", daemon=True).start()
