"""Does blocking work for an event loop, one job at a time."""

import asyncio
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

MAX_WAITING = 64


class DiskThread:
    """Unlike the loop's own threads, it cannot delay a stop, or starve other work, if it hangs."""

    def __init__(self) -> None:
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None]
        self._jobs = queue.SimpleQueue()
        threading.Thread(target=self._work, name="files", daemon=True).start()

    async def run(self, job: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        if self._jobs.qsize() >= MAX_WAITING:
            raise OSError("the disk has stalled")
        result: Future[T] = Future()
        self._jobs.put((partial(job, *args, **kwargs), result))
        return await asyncio.wrap_future(result)

    def close(self) -> None:
        self._jobs.put(None)

    def _work(self) -> None:
        for job, result in iter(self._jobs.get, None):
            if result.set_running_or_notify_cancel():
                try:
                    result.set_result(job())
                except Exception as error:  # Whoever waits for the job handles it.
                    result.set_exception(error)
