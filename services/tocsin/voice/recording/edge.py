"""The recorder's edge does the core's jobs in a thread, so that a slow disk stalls no message."""

import asyncio
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from tocsin.runtime.shell import Shell
from tocsin.voice.recording.core import IDLE_SECONDS, Job
from tocsin.voice.recording.files import RecordingFiles
from tocsin.voice.recording.parts import limits
from tocsin.wire.voice_pb2 import Take

PRUNE_SECONDS = 60


class RecorderCore(Protocol):
    """The thread uses these directly. It alone takes jobs, and it alone writes the other two."""

    jobs: deque[Job]
    rounds: int  # The thread counts each pass of its loop.
    fault: str  # The disk's last error stands until a write succeeds.


def attach(shell: Shell, recorder: RecorderCore) -> None:
    io, loop, has_jobs = shell.io, asyncio.get_running_loop(), threading.Event()
    is_copied = io.has_log(io.name)  # Each machine's agent then deletes its old recordings.
    files = RecordingFiles(shell.settings.data, *limits(io.plan), io.epoch if is_copied else 0)

    def tell(action: Callable[..., object], *args: object) -> None:
        with suppress(RuntimeError):  # The loop has closed, since the service is stopping.
            loop.call_soon_threadsafe(shell.call, action, *args)

    def do_next_job() -> None:
        if not recorder.jobs:
            has_jobs.wait(IDLE_SECONDS)
            has_jobs.clear()
            return
        message, sender, sip_epoch = recorder.jobs.popleft()
        if isinstance(message, Take):
            files.add(message, sip_epoch)
        else:
            tell(io.send, sender, files.find(message))

    def work() -> None:
        prune_at, failed_at = 0.0, None
        while True:
            recorder.rounds += 1
            try:
                do_next_job()
                files.sync()
                if not is_copied and time.monotonic() >= prune_at:
                    prune_at = time.monotonic() + PRUNE_SECONDS
                    files.prune()
            except OSError as error:
                failed_at, recorder.fault = files.written, error.strerror or "its disk has failed"
            except Exception as error:  # The thread must live, or no later call would be recorded.
                tell(io.log, f"the recorder could not finish a job: {error!r}", "error")
            if failed_at not in (None, files.written):
                failed_at, recorder.fault = None, ""

    shell.after_turn.append(lambda: has_jobs.set() if recorder.jobs else None)
    threading.Thread(target=work, name="recordings", daemon=True).start()
