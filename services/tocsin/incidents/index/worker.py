"""The index's own process. It reads questions on its standard input, and ends when that closes.

An empty question says that the journal has grown.
"""

import fcntl
import os
import select
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

from tocsin.incidents.index.catalogue import FOLDER, Catalogue
from tocsin.incidents.index.indexer import Indexer, Steps
from tocsin.runtime.child_process import FROM_PARENT, end_with_parent, receive, send
from tocsin.runtime.transfer.snapshot import NICENESS
from tocsin.wire.incident_index_pb2 import IndexQuery, IndexReport

RETRY_SECONDS = 5.0


class IndexWorker:
    def __init__(self, folder: Path) -> None:
        self._indexer = Indexer(folder)
        self._jobs: dict[str, Steps] = {}
        self._due: float | None = 0.0  # This is when the index is next to catch up, if ever.

    def run(self) -> None:
        """Each job and the index take turns, so that a long report holds up no search."""
        indexer = self._indexer
        while self._listen():
            if self._due is not None and self._due <= time.monotonic():
                indexer.catch_up()
                self._due = None
            for job, steps in list(self._jobs.items()):
                try:
                    next(steps)
                except StopIteration as done:
                    del self._jobs[job]
                    _say(done.value)
            if self._due is None and (indexer.progress.fault or indexer.progress.missing):
                self._due = time.monotonic() + (RETRY_SECONDS if indexer.progress.fault else 0)
            notes, indexer.notes = indexer.notes, []
            is_working = bool(self._jobs) or self._due is not None
            _say(IndexReport(progress=indexer.progress, notes=notes, working=is_working))
        self._jobs.clear()
        indexer.close()

    def _listen(self) -> bool:
        """Waits until there is something to do, and says whether the owner is still there."""
        wait = None if self._due is None else max(self._due - time.monotonic(), 0)
        while select.select([FROM_PARENT], [], [], 0 if self._jobs else wait)[0]:
            if (body := receive()) is None:
                return False
            query, wait = IndexQuery.FromString(body), 0
            if query.wanted:
                self._jobs[query.job] = self._indexer.answer(query)
            elif query.job:
                self._jobs.pop(query.job, None)
            elif self._due is None:
                self._due = 0.0
        return True


def _say(report: IndexReport) -> None:
    send(report.SerializeToString(deterministic=True))


def main(folder: str, afresh: str = "") -> None:
    end_with_parent()
    for number in (signal.SIGINT, signal.SIGTERM):  # These are meant for the owner.
        signal.signal(number, signal.SIG_IGN)
    with suppress(OSError):  # The indexer reports a disk that fails.
        (own := Path(folder, FOLDER)).mkdir(exist_ok=True)
        # The last run's process may still be in the middle of a step.
        fcntl.flock(os.open(own, os.O_RDONLY), fcntl.LOCK_EX)
    if afresh:
        Catalogue.discard(Path(folder))
    os.nice(NICENESS)
    with suppress(BrokenPipeError):
        IndexWorker(Path(folder)).run()


if __name__ == "__main__":
    main(*sys.argv[1:])
