"""Spreading a command's work over processes."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from tocsin.ops.errors import OpsError


@contextmanager
def workers(jobs: int) -> Iterator[Callable[[Any, Any], Iterable[Any]]]:
    """Yield a `map`. With 0 jobs there is one for each processor."""
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
    from multiprocessing import get_context

    pool = ProcessPoolExecutor(jobs or len(os.sched_getaffinity(0)), get_context("fork"))
    try:
        yield pool.map
    except BrokenProcessPool:
        raise OpsError("a worker was killed, perhaps for want of memory; try --jobs 1") from None
    finally:
        pool.shutdown(cancel_futures=True)
