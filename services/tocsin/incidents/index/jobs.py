"""The core's side of the index: it takes consoles' questions, and returns the index's answers."""

from collections import OrderedDict
from dataclasses import dataclass

from tocsin.runtime.core import Io
from tocsin.runtime.refusals import RefusedError
from tocsin.runtime.service import MINOR
from tocsin.wire.incident_index import BUSY, FAILED
from tocsin.wire.incident_index_pb2 import IndexProgress, IndexQuery, IndexReport

MAX_JOBS, MAX_KEPT = 32, 32
PATIENCE_SECONDS = 10.0  # A job that no console has asked about for this long is given up.


@dataclass
class IndexJob:
    console: str
    query: IndexQuery  # This is the latest repeat, whose `request` the answer must have.
    asked_at: float


class IndexJobs:
    def __init__(self, io: Io) -> None:
        self._io = io
        self._open: dict[str, IndexJob] = {}
        self._untaken: dict[str, IndexQuery] = {}
        self._answered: OrderedDict[str, IndexReport] = OrderedDict()  # An answer may be lost.
        self._progress = IndexProgress()
        io.on(IndexQuery, self._on_query)
        io.metrics.gauge(
            "tocsin_index_missing_entries",
            "Entries of the incidents' journal that its index lacks",
            lambda: self._progress.missing,
        )

    def take(self) -> list[IndexQuery]:
        """Hands over the new questions. One that wants nothing withdraws its job."""
        untaken, self._untaken = self._untaken, {}
        return list(untaken.values())

    def hear(self, report: IndexReport) -> None:
        """Takes an answer, or a report of progress alone, which has no job."""
        for note in report.notes:
            self._io.log(note, "warning")
        if not report.job:
            self._show(report.progress)
        elif job := self._open.pop(report.job, None):
            self._answered[report.job] = report
            if len(self._answered) > MAX_KEPT:
                self._answered.popitem(last=False)
            self._reply(job.console, job.query, report)

    def fail(self, cause: str) -> None:
        """The index's process has ended, or cannot start, and its jobs are lost."""
        self._show(IndexProgress(missing=self._progress.missing, fault=cause))
        self._untaken = {}
        for job in list(self._open):
            self.hear(refusal(job, FAILED, cause))

    def _on_query(self, console: str, query: IndexQuery) -> None:
        io = self._io
        if report := self._answered.get(query.job):
            self._reply(console, query, report)
        elif query.job in self._open:
            self._open[query.job] = IndexJob(console, query, io.now)
            self._reply(console, query, IndexReport(job=query.job, working=True))
        elif len(self._open) >= MAX_JOBS:
            cause = "too many searches are running; try again"
            self._reply(console, query, refusal(query.job, BUSY, cause))
        elif query.job and query.wanted:
            self._open[query.job] = IndexJob(console, query, io.now)
            self._untaken[query.job] = query
            if "index-jobs" not in io.schedule:
                io.after("index-jobs", PATIENCE_SECONDS, self._give_up_forsaken)

    def _give_up_forsaken(self) -> None:
        io = self._io
        for name, job in list(self._open.items()):
            if io.now - job.asked_at >= PATIENCE_SECONDS:
                del self._open[name]
                if not self._untaken.pop(name, None):
                    self._untaken[name] = IndexQuery(job=name)
        if self._open:
            io.after("index-jobs", PATIENCE_SECONDS, self._give_up_forsaken)

    def _reply(self, console: str, query: IndexQuery, report: IndexReport) -> None:
        report.request = query.request
        self._io.signal(console, report)  # It tells only of what is already on disk.

    def _show(self, progress: IndexProgress) -> None:
        self._progress = progress
        text = progress.fault and f"searches of incidents fail or are incomplete: {progress.fault}"
        self._io.set_alarm(FAILED, self._io.name, MINOR, text, reword=True)


def refusal(job: str, code: str, cause: str) -> IndexReport:
    return IndexReport(job=job, refusal=str(RefusedError(code, cause)))
