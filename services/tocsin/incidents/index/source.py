"""Reads the journal for the index, beside the owner that writes it."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from google.protobuf.message import DecodeError

from tocsin.incidents.calls import CALLS
from tocsin.incidents.index.catalogue import JournalMark
from tocsin.incidents.index.documents import IndexDocument, call_document, incident_document
from tocsin.incidents.log import LOG, IncidentLog
from tocsin.runtime.storage.errors import DiskError, JournalError
from tocsin.runtime.storage.files import FILE, open_reader
from tocsin.runtime.storage.store import LOST
from tocsin.runtime.storage.tables import StoredRow, Tables, checksum
from tocsin.wire import incident_index as index
from tocsin.wire.reporting_pb2 import CallRecord

HISTORIES = {index.INCIDENTS: LOG, index.CALLS: CALLS}  # Each kind comes from one history.


@contextmanager
def _blaming_the_journal() -> Iterator[None]:
    """The index must not take the journal's damage for its own, and throw itself away."""
    try:
        yield
    except (*DiskError, UnicodeError, DecodeError) as error:
        raise JournalError(f"the journal cannot be read ({error})") from error


@contextmanager
def reading(folder: Path) -> Iterator["JournalSource"]:
    """Keep it briefly: the owner may replace the file, and cannot trim its WAL meanwhile."""
    with _blaming_the_journal():
        db = open_reader(folder / FILE)
    with closing(db):
        with _blaming_the_journal():
            db.execute("BEGIN")
            source = JournalSource(Tables(db))
        yield source


class JournalSource:
    def __init__(self, tables: Tables) -> None:
        self._tables, self._identity = tables, tables.position().identity
        self.ends = {
            kind: tables.end(history) if tables.format else 0 for kind, history in HISTORIES.items()
        }

    def has(self, kind: str, mark: JournalMark) -> bool:
        """A journal that went back and grew again has another entry in the marked place."""
        if not mark.seq or mark.seq > self.ends[kind]:
            return not mark.seq
        with _blaming_the_journal():
            (row,) = self._tables.entries(HISTORIES[kind], mark.seq, mark.seq)
        return self._mark(row) == mark

    def documents(
        self, kind: str, after: int, most: int
    ) -> tuple[Iterator[IndexDocument], JournalMark]:
        """Gives a document for all that the next entries concern, and the last one's mark."""
        last = min(after + most, self.ends[kind])
        with _blaming_the_journal():
            rows = self._tables.entries(HISTORIES[kind], after + 1, last)
        sound = [row for row in rows if row.body != LOST]
        documents = self._incidents(sound, last) if kind == index.INCIDENTS else self._calls(sound)
        return documents, self._mark(rows[-1])

    def _calls(self, rows: list[StoredRow]) -> Iterator[IndexDocument]:
        with _blaming_the_journal():
            yield from (call_document(CallRecord.FromString(row.body)) for row in rows)

    def _incidents(self, rows: list[StoredRow], last: int) -> Iterator[IndexDocument]:
        logs = defaultdict[str, dict[str, bytes]](dict)
        for row in rows:
            incident, _, seq = row.name.partition("/")
            logs[incident][seq] = row.body
        with _blaming_the_journal():
            for incident, stored in logs.items():
                if "1" not in stored:  # Its log began before these rows.
                    whole = self._tables.entries_under(LOG, f"{incident}/")
                    stored = {row.name: row.body for row in whole if row.seq <= last}
                yield incident_document(IncidentLog(incident, stored))

    def _mark(self, row: StoredRow) -> JournalMark:
        return JournalMark(self._identity, row.seq, checksum("", row.name, row.body))
