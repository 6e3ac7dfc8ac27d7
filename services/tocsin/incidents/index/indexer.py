"""Keeps the index in step with the journal, and answers from it, a short step at a time."""

import shutil
import time
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path

from tocsin.incidents.index import words
from tocsin.incidents.index.catalogue import Catalogue
from tocsin.incidents.index.jobs import refusal
from tocsin.incidents.index.source import reading
from tocsin.incidents.index.times import ResponseTimes
from tocsin.runtime.storage.errors import DiskError, GarbledError, JournalError, is_damage
from tocsin.runtime.support.pages import PAGE_ENTRIES, one_page
from tocsin.wire import incident_index as index
from tocsin.wire.incident_index_pb2 import IndexProgress, IndexQuery, IndexReport
from tocsin.wire.incidents_pb2 import Incident
from tocsin.wire.reporting_pb2 import CallRecord

STEP_ENTRIES, STEP_CARDS = 5000, 1000
# A search waits for an index that lacks no more than this, and otherwise says that it is behind.
MAX_AWAITED_ENTRIES = 50_000
SPARE_BYTES = 100_000_000  # The index leaves the last of a disk to the journal.
REBUILD_REST_SECONDS = 60.0  # It is not made again and again on a disk that spoils it.
MAX_QUICK_REBUILDS = 3

_Failure = (*DiskError, UnicodeError, JournalError)
Steps = Generator[None, None, IndexReport]


class Indexer:
    def __init__(self, folder: Path) -> None:
        self.progress = IndexProgress()
        self.notes: list[str] = []  # These are for the service's log.
        self._folder = folder
        self._catalogue: Catalogue | None = None
        self._discarded_at: list[float] = []

    def catch_up(self) -> None:
        """Takes one step, and sets `progress`. It raises nothing for a failing file or disk."""
        try:
            try:
                self._step()
            except _Failure as error:
                if not self._discard_for(error):
                    raise
                self._step()
        except _Failure as error:
            self.progress.fault = str(error)
            if not isinstance(error, JournalError):
                self.close()  # A file that was opened on a read-only disk stays read-only.

    def answer(self, query: IndexQuery) -> Steps:
        """Everything that was stored before the question is in the answer, or it says not."""
        for is_retry in (False, True):
            yield from self._wait_for_index()
            report = IndexReport(job=query.job, progress=self.progress)
            if not self._catalogue:
                break
            catalogue = self._catalogue
            try:
                if query.wanted == index.TIMES:
                    yield from _add_up_times(catalogue, query, report)
                else:
                    _search(catalogue, query, report)
                return report
            except _Failure as error:
                is_replaced = catalogue is not self._catalogue
                if is_retry or not (is_replaced or self._discard_for(error)):
                    return refusal(query.job, index.FAILED, f"the index cannot be read ({error})")
        return refusal(query.job, index.FAILED, f"there is no index ({self.progress.fault})")

    def close(self) -> None:
        catalogue, self._catalogue = self._catalogue, None
        if catalogue:
            with suppress(*DiskError):
                catalogue.close()

    def _wait_for_index(self) -> Iterator[None]:
        self.catch_up()
        for _ in range(MAX_AWAITED_ENTRIES // STEP_ENTRIES):
            if self.progress.fault or not 0 < self.progress.missing <= MAX_AWAITED_ENTRIES:
                return
            yield
            self.catch_up()

    def _step(self) -> None:
        if self._catalogue and not self._catalogue.is_in_place():
            raise GarbledError("its file was deleted or swapped")
        self._catalogue = self._catalogue or Catalogue(self._folder)
        tables = self._catalogue.tables
        marks = {name: table.mark() for name, table in tables.items()}
        with reading(self._folder) as source:
            if not all(source.has(name, mark) for name, mark in marks.items()):
                raise GarbledError("it was made from another journal, or from a later copy")
            try:
                for name, table in tables.items():
                    if marks[name].seq < source.ends[name]:
                        self._require_room()
                        documents, mark = source.documents(name, marks[name].seq, STEP_ENTRIES)
                        table.add(documents, mark)
                        marks[name] = mark
            finally:
                indexed = sum(mark.seq for mark in marks.values())
                missing = sum(source.ends.values()) - indexed
                self.progress = IndexProgress(indexed=indexed, missing=missing)

    def _require_room(self) -> None:
        if shutil.disk_usage(self._folder).free < SPARE_BYTES:
            raise JournalError(f"the disk has under {SPARE_BYTES // 10**6} MB free")

    def _discard_for(self, error: Exception) -> bool:
        """Throws the index away if the fault is in its file, and says whether it has."""
        if not is_damage(error):
            return False
        self.close()  # Nothing more may be answered from it.
        now = time.monotonic()
        self._discarded_at = [at for at in self._discarded_at if now - at < REBUILD_REST_SECONDS]
        if len(self._discarded_at) >= MAX_QUICK_REBUILDS:
            return False
        self._discarded_at.append(now)
        self.notes.append(f"the index of incidents is being made again: {error}")
        with suppress(OSError):  # The next step then fails, and gives the cause.
            Catalogue.discard(self._folder)
        return True


def _search(catalogue: Catalogue, query: IndexQuery, report: IndexReport) -> None:
    wanted = words.sought(query.words, query.with_callers)
    if query.words.strip() and not wanted:  # Nothing has a word that is all punctuation.
        return
    wanted += [[words.Sought(words.tag(*each))] for each in query.tags.items() if each[0].isalpha()]
    is_calls = query.wanted == index.CALLS
    table = catalogue.tables[index.CALLS if is_calls else index.INCIDENTS]
    keys = index.key_range(query.from_ms, query.to_ms, query.before)
    with closing(table.find(wanted, keys, query.state)) as found:
        page = one_page(
            islice(found, query.limit or PAGE_ENTRIES), lambda document: len(document[1])
        )
        report.before = page[-1][0] if page and any(found) else 0
    if is_calls:
        report.calls.extend(CallRecord.FromString(body) for _, body in page)
    else:
        report.incidents.extend(Incident.FromString(body) for _, body in page)


def _add_up_times(catalogue: Catalogue, query: IndexQuery, report: IndexReport) -> Iterator[None]:
    times, keys = ResponseTimes(query.goals_ms), index.key_range(query.from_ms, query.to_ms)
    with catalogue.snapshot() as tables:
        for name, table in tables.items():
            with closing(table.find([], keys)) as found:
                for count, (_, body) in enumerate(found, 1):
                    if name == index.CALLS:
                        times.add_call(CallRecord.FromString(body))
                    else:
                        times.add_incident(Incident.FromString(body))
                    if not count % STEP_CARDS:
                        yield
    times.write(report)
