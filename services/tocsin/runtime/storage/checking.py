"""A check of every row of a journal, in steps so short that commits go on between them."""

from collections.abc import Iterator, Mapping

from tocsin.runtime.storage.errors import GarbledError
from tocsin.runtime.storage.tables import ID_INDEX, StoredRow, Tables, checksum

STEP_ROWS = 100
MAX_STEP_BYTES = 2_000_000  # SQLite's own check is one step, so it is for a journal this short.

_FILL = {
    "state": "UPDATE state SET checksum = ?1 WHERE key = ?3 AND ?2 = ''",
    "entries": "UPDATE entries SET checksum = ?1 WHERE book = ?2 AND id = ?3",
    "outbox": "UPDATE outbox SET checksum = ?1 WHERE queue = ?2 AND id = ?3",
}
# Each counts the rows of a range that its table's indexes lead to.
_INDEXED_ENTRIES = f"""
SELECT count(*) FROM entries e WHERE book = ? AND seq BETWEEN ? AND ?
AND seq = (SELECT seq FROM {ID_INDEX} WHERE book = e.book AND id = e.id)
"""
_INDEXED_RECORDS = """
SELECT count(*) FROM outbox o WHERE seq BETWEEN ? AND ?
AND seq = (SELECT seq FROM outbox WHERE queue = o.queue AND id = o.id)
AND seq = (SELECT seq FROM outbox INDEXED BY outbox_order WHERE queue = o.queue AND seq = o.seq)
"""


class Check:
    """It reads through a connection of its own, since the writer's cache would hide damage.

    `state` and `ends` are what the journal is known to hold, and change as commits go on.
    """

    def __init__(
        self,
        reader: Tables,
        writer: Tables,
        state: Mapping[str, bytes] | None,
        ends: Mapping[str, int],
    ) -> None:
        self._reader, self._writer, self._state, self._ends = reader, writer, state, ends

    def steps(self) -> Iterator[None]:
        reader = self._reader
        if reader.position() != self._writer.position():
            raise GarbledError("something else has written to it")
        if reader.one("PRAGMA page_count") * reader.one("PRAGMA page_size") <= MAX_STEP_BYTES:
            reader.check_pages()
        yield from self._check_state()
        yield from self._check_outbox()
        for history in sorted({*reader.histories(), *self._ends}):
            yield from self._check_history(history)

    def _check_state(self) -> Iterator[None]:
        known, start = self._state, ""
        if known is not None and self._reader.one("SELECT count(*) FROM state") != len(known):
            raise GarbledError("its state is not what was stored")
        while found := list(self._reader.state_rows(start, STEP_ROWS)):
            for key, row in found:
                if not row or key < start or (known is not None and known.get(key) != row.body):
                    raise GarbledError("a value in its state is garbled")
            self._fill("state", [("", row) for _, row in found if row])
            start = f"{found[-1][0]}\0"
            yield

    def _check_outbox(self) -> Iterator[None]:
        reader, last = self._reader, 0
        end = reader.one("SELECT max(seq) FROM outbox") or 0
        while last < end and (
            first := reader.one("SELECT min(seq) FROM outbox WHERE seq > ?", last)
        ):
            last = max(first, last) + STEP_ROWS
            rows = reader.posted(first, last)
            if reader.one(_INDEXED_RECORDS, first, last) != len(rows):
                raise GarbledError("an index of its outbox is garbled")
            self._fill("outbox", rows)
            yield

    def _check_history(self, history: str) -> Iterator[None]:
        end = max(self._reader.end(history), self._ends.get(history, 0))
        for first in range(1, end + 1, STEP_ROWS):
            last = min(first + STEP_ROWS - 1, end)
            rows = self._reader.entries(history, first, last)
            if self._reader.one(_INDEXED_ENTRIES, history, first, last) != len(rows):
                raise GarbledError(f"the index of its history '{history}' is garbled")
            self._fill("entries", [(history, row) for row in rows])
            yield

    def _fill(self, table: str, rows: list[tuple[str, StoredRow]]) -> None:
        """Give a checksum to each row that came from format 1."""
        lacking = [
            (checksum(group, row.name, row.body), group, row.name)
            for group, row in rows
            if row.checksum is None
        ]
        if lacking:
            with self._writer.db as db:
                db.execute("BEGIN IMMEDIATE")
                db.executemany(_FILL[table], lacking)
