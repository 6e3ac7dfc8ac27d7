"""Reading what is sound in a damaged journal, and writing a whole journal from that."""

import sqlite3
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from tocsin.runtime.storage.errors import is_damage
from tocsin.runtime.storage.store import LOST, Position, Writes
from tocsin.runtime.storage.tables import ID_INDEX, StoredRow, Tables, as_record, checksum

T = TypeVar("T")
BATCH_ROWS = 1000
CACHE_KIB = 32_000
_INSERT = "INSERT OR IGNORE INTO entries VALUES (?, ?, ?, ?, ?)"


@contextmanager
def past_damage() -> Iterator[None]:
    """Leave the block at damage, but let a fault of the disk be raised."""
    try:
        yield
    except (sqlite3.Error, UnicodeError) as error:
        if not is_damage(error):
            raise


def _sound(read: Callable[[int, int], list[T]], numbers: Sequence[int]) -> list[T]:
    """Halve a range that cannot be read, until only its broken rows are left out."""
    with past_damage():
        return read(numbers[0], numbers[-1]) if numbers else []
    half = len(numbers) // 2
    return _sound(read, numbers[:half]) + _sound(read, numbers[half:]) if half else []


class Salvage:
    """A table and its index each list all its rows, so either can tell what the other lost."""

    def __init__(self, tables: Tables | None) -> None:
        self._tables = tables  # With none, nothing at all can be read.

    def entries(self, history: str, numbers: range) -> dict[int, StoredRow]:
        rows = _sound(partial(self._tables.entries, history), numbers) if self._tables else []
        return {row.seq: row for row in rows}

    def ends(self) -> dict[str, int]:
        """The number of each history's last entry, even if that entry is lost."""
        assert self._tables, "only a journal that opens is asked"
        counts = self._scan(f"SELECT book, count(*) FROM {ID_INDEX} GROUP BY book", "book")
        ends = {history: count for history, count in counts if type(history) is str}
        with past_damage():
            named = set()
            for history in self._tables.histories():
                named.add(history)
                ends.setdefault(history, 0)
            # A name that is garbled in one row of the index must not make up a history.
            ends = {name: end for name, end in ends.items() if name in named or end > 1}
        for history, end in ends.items():
            with past_damage():
                last = self._tables.end(history)
                ends[history] = max(end, self._tables.entries(history, last, last)[0].seq)
            while later := self.entries(history, _batch(ends[history] + 1)):
                ends[history] = max(later)
        return {history: end for history, end in ends.items() if end}

    def write(
        self, draft: Path, position: Position, state: Mapping[str, bytes], ends: Mapping[str, int]
    ) -> list[str]:
        """Make a journal of all that is sound, and say what was not."""
        with closing(sqlite3.connect(draft, isolation_level=None)) as db:
            db.executescript(f"PRAGMA journal_mode = OFF; PRAGMA cache_size = -{CACHE_KIB};")
            new = Tables(db)
            new.migrate()
            db.execute("BEGIN")
            new.set_position(position)
            new.write(Writes(dict(state)))
            lost = {"the records that waited for another service": self._copy_outbox(new)}
            for history, end in ends.items():
                lost[f"the history '{history}'"] = self._copy_history(new, history, end)
            db.execute("COMMIT")
            db.execute("PRAGMA journal_mode = WAL")
        return [f"{count:,} of {what}" for what, count in lost.items() if count]

    def _copy_outbox(self, new: Tables) -> int:
        if not self._tables:
            return 0
        listed = (
            *self._scan("SELECT seq FROM outbox NOT INDEXED", "seq"),
            *self._scan("SELECT seq FROM outbox INDEXED BY outbox_order", "queue"),
        )
        numbers = sorted({seq for (seq,) in listed if type(seq) is int})
        for start in range(0, len(numbers), BATCH_ROWS):
            rows = _sound(self._tables.posted, numbers[start : start + BATCH_ROWS])
            new.write(Writes(posted={(queue, row.name): as_record(row) for queue, row in rows}))
        return max(len(numbers) - int(new.one("SELECT count(*) FROM outbox")), 0)

    def _copy_history(self, new: Tables, history: str, end: int) -> int:
        """A lost entry keeps its number. It gives up its id, so that it can be sent again."""

        def insert(*rows: tuple[int, str, bytes]) -> None:
            full = [(history, *row, checksum(history, *row[1:])) for row in rows]
            new.db.executemany(_INSERT, full)

        for first in range(1, end + 1, BATCH_ROWS):
            sound = self.entries(history, _batch(first)[: end - first + 1])
            insert(*(row[:3] for row in sound.values()))
        lost = set(range(1, end + 1))
        kept = new.db.execute("SELECT seq FROM entries WHERE book = ?", (history,))
        lost.difference_update(seq for (seq,) in kept)
        insert(*((seq, f"\ufffdlost/{seq}", LOST) for seq in lost))
        return len(lost)

    def _scan(self, query: str, order: str) -> Iterator[Any]:
        """Read up to the first broken page, and then from the other end back to the last."""
        if not self._tables:
            return
        for way in ("ASC", "DESC"):
            with past_damage():
                yield from self._tables.db.execute(f"{query} ORDER BY {order} {way}")
                return


def _batch(first: int) -> range:
    return range(first, first + BATCH_ROWS)
