"""The index's SQLite file. It has a table of documents for incidents, and another for calls.

A document's key is its rowid, and FTS5 keeps each term's rowids in order. So a search reads from
the newest, or from a date, and stops when it has enough, however many documents there are.
"""

import sqlite3
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from zlib import crc32

from tocsin.incidents.index import words
from tocsin.incidents.index.documents import IndexDocument
from tocsin.incidents.index.words import Sought
from tocsin.runtime.storage.errors import GarbledError
from tocsin.runtime.storage.files import open_reader
from tocsin.wire.incident_index import CALLS, CLOSED, INCIDENTS, OPEN

FORMAT = 1  # Raise it when the tables, the terms or the fold of a log change.
FOLDER, FILE = "index", "index.db"
CACHE_KB, WAL_BYTES = 16_000, 16_000_000
MAX_CHECKED_BYTES = 32_000_000  # A check of a larger file would keep the first search waiting.
# FTS5 finds a prefix by reading every match, but a list of whole terms only as far as it must.
MAX_ENDINGS = 400  # The words of one search share these.
READ_FIRST = 2000

_MARKS = """
CREATE TABLE marks (
    drawer TEXT PRIMARY KEY, journal TEXT NOT NULL, seq INTEGER NOT NULL, checksum INTEGER NOT NULL
) WITHOUT ROWID;
"""
_TABLE = """
CREATE TABLE {0} (
    key INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, is_open INTEGER NOT NULL,
    checksum INTEGER NOT NULL, body BLOB NOT NULL, terms TEXT NOT NULL
);
CREATE INDEX {0}_open ON {0} (key) WHERE is_open;
CREATE TABLE {0}_vocabulary (term TEXT PRIMARY KEY) WITHOUT ROWID;
CREATE VIRTUAL TABLE {0}_terms USING fts5 (
    terms, content = '', detail = none, columnsize = 0, tokenize = "ascii tokenchars '{1}'"
);
"""


class JournalMark(NamedTuple):
    """The last entry of a history that a table has taken in."""

    journal: str = ""  # This is the journal's identity.
    seq: int = 0
    checksum: int = 0


class Catalogue:
    """Every method blocks, and raises SQLite's error if the file or its disk fails."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / FOLDER / FILE
        self.path.parent.mkdir(exist_ok=True)
        self._db = sqlite3.connect(self.path, isolation_level=None)
        try:
            self._prepare()
        except BaseException:
            self._db.close()
            raise
        self._inode = self.path.stat().st_ino
        self.tables = {name: SearchTable(self._db, name) for name in (INCIDENTS, CALLS)}

    @staticmethod
    def discard(folder: Path) -> None:
        """The WAL goes first, since it would spoil a new file if a crash left it behind."""
        for ending in ("-wal", "-shm", ""):
            (folder / FOLDER / f"{FILE}{ending}").unlink(missing_ok=True)

    def is_in_place(self) -> bool:
        return self.path.exists() and self.path.stat().st_ino == self._inode

    @contextmanager
    def snapshot(self) -> Iterator[dict[str, "SearchTable"]]:
        """Gives the tables as they are now, however long they are read for."""
        with closing(open_reader(self.path)) as db:
            db.execute("BEGIN")
            db.execute("SELECT count(*) FROM marks").fetchall()
            yield {name: SearchTable(db, name) for name in self.tables}

    def close(self) -> None:
        self._db.close()

    def _prepare(self) -> None:
        db = self._db
        (found,) = db.execute("PRAGMA user_version").fetchone()
        if found != FORMAT and db.execute("SELECT 1 FROM sqlite_master").fetchall():
            raise GarbledError(f"it has format {found}, and this release makes {FORMAT}")
        db.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA temp_store = MEMORY;"
            f"PRAGMA cache_size = -{CACHE_KB}; PRAGMA journal_size_limit = {WAL_BYTES};"
        )
        if found != FORMAT:
            marks = words.CALLER + words.TAG + words.PAIR
            tables = _MARKS + "".join(_TABLE.format(each, marks) for each in (INCIDENTS, CALLS))
            db.executescript(f"BEGIN; {tables} PRAGMA user_version = {FORMAT}; END;")
        elif self.path.stat().st_size <= MAX_CHECKED_BYTES:
            (verdict,) = db.execute("PRAGMA integrity_check(1)").fetchone()
            if verdict != "ok":
                raise GarbledError(verdict)


class SearchTable:
    def __init__(self, db: sqlite3.Connection, name: str) -> None:
        self._db, self._name = db, name

    def mark(self) -> JournalMark:
        query = "SELECT journal, seq, checksum FROM marks WHERE drawer = ?"
        mark = JournalMark(*self._db.execute(query, (self._name,)).fetchone() or ())
        if tuple(map(type, mark)) != (str, int, int) or mark.seq < 0:
            raise GarbledError("its mark is garbled")
        return mark

    def add(self, documents: Iterable[IndexDocument], mark: JournalMark) -> None:
        """Adds or replaces documents, and moves the mark, all or none."""
        db, name = self._db, self._name
        changes: list[tuple[int, str, str]] = []
        vocabulary: set[str] = set()
        with db:
            db.execute("BEGIN IMMEDIATE")
            for document in documents:
                changes.append(self._put(document))
                vocabulary |= document.terms
            # FTS5 writes a new segment whenever a rowid is lower than the one before.
            for key, old, new in sorted(each for each in changes if each[1] != each[2]):
                if old:
                    columns = f"{name}_terms, rowid, terms"
                    db.execute(
                        f"INSERT INTO {name}_terms ({columns}) VALUES ('delete', ?, ?)", (key, old)
                    )
                db.execute(f"INSERT INTO {name}_terms (rowid, terms) VALUES (?, ?)", (key, new))
            db.executemany(
                f"INSERT OR IGNORE INTO {name}_vocabulary VALUES (?)",
                ((term,) for term in sorted(filter(words.may_be_prefixed, vocabulary))),
            )
            db.execute("REPLACE INTO marks VALUES (?, ?, ?, ?)", (name, *mark))

    def find(
        self, wanted: Sequence[Sequence[Sought]], keys: range, state: str = ""
    ) -> Generator[tuple[int, bytes], None, None]:
        """Gives the key and body of each document that has a term from each list, newest first."""
        name, tests = self._name, ["NOT is_open"] if state == CLOSED else []
        if state == OPEN:  # There are few enough to read, and a term's list may be very long.
            yield from self._read(wanted, keys, ["is_open"], f"INDEXED BY {name}_open")
        elif not wanted:
            yield from self._read(wanted, keys, tests)
        else:
            expression = self._expression(wanted)
            if "*" in expression:  # A prefix of so many words is often in enough of the newest.
                newest = self._newest(keys)
                yield from self._read(wanted, newest, tests)
                keys = range(keys.start, newest.start)
            source = f"{name}_terms AS found CROSS JOIN {name} ON key = found.rowid"
            tests.append(f"{name}_terms MATCH ?")
            yield from self._select(source, "found.rowid", keys, tests, [expression])

    def _read(
        self, wanted: Sequence[Sequence[Sought]], keys: range, tests: list[str], how: str = ""
    ) -> Iterator[tuple[int, bytes]]:
        """Looks for the terms in each document, without FTS5."""
        looks = [f"({' OR '.join(['instr(terms, ?)'] * len(choices))})" for choices in wanted]
        terms = [f" {s.term}{'' if s.is_prefix else ' '}" for choices in wanted for s in choices]
        return self._select(f"{self._name} {how}", "key", keys, tests + looks, terms)

    def _newest(self, keys: range) -> range:
        query = f"SELECT key FROM {self._name} WHERE key < ? ORDER BY key DESC LIMIT 1 OFFSET ?"
        (first,) = self._db.execute(query, (keys.stop, READ_FIRST)).fetchone() or (0,)
        return range(max(first, keys.start), keys.stop)

    def _select(
        self, source: str, order: str, keys: range, tests: list[str], values: list[str]
    ) -> Iterator[tuple[int, bytes]]:
        where = " AND ".join([f"{order} >= ?", f"{order} < ?", *tests])
        query = f"SELECT key, checksum, body FROM {source} WHERE {where} ORDER BY {order} DESC"
        with closing(self._db.execute(query, (keys.start, keys.stop, *values))) as rows:
            yield from map(_checked, rows)

    def _put(self, document: IndexDocument) -> tuple[int, str, str]:
        """Gives the document's key, and its old and new terms."""
        db, name, key = self._db, self._name, document.key
        terms = f" {' '.join(sorted(document.terms))} "
        while True:
            row = (
                key,
                document.id,
                document.is_open,
                _checksum(key, document.body),
                document.body,
                terms,
            )
            if db.execute(f"INSERT OR IGNORE INTO {name} VALUES (?, ?, ?, ?, ?, ?)", row).rowcount:
                return key, "", terms
            query = f"SELECT key, terms FROM {name} WHERE id = ?"
            if known := db.execute(query, (document.id,)).fetchone():
                break
            key += 1  # Another document has this key.
        db.execute(
            f"UPDATE {name} SET is_open = ?, checksum = ?, body = ?, terms = ? WHERE key = ?",
            (document.is_open, _checksum(known[0], document.body), document.body, terms, known[0]),
        )
        return known[0], known[1], terms

    def _expression(self, wanted: Sequence[Sequence[Sought]]) -> str:
        most = MAX_ENDINGS // len(wanted)
        lists = ([p for each in choices for p in self._phrases(each, most)] for choices in wanted)
        return " AND ".join(f"({' OR '.join(phrases)})" for phrases in lists)

    def _phrases(self, sought: Sought, most: int) -> list[str]:
        query = f"SELECT term FROM {self._name}_vocabulary WHERE term > ? AND term < ? LIMIT ?"
        bounds = sought.term, f"{sought.term}\U0010ffff", most + 1
        longer = self._db.execute(query, bounds).fetchall() if sought.is_prefix else []
        if len(longer) > most:
            return [f'"{sought.term}"*']
        return [f'"{term}"' for (term,) in [(sought.term,), *longer]]


def _checksum(key: int, body: bytes) -> int:
    return crc32(body, key % 2**32)


def _checked(row: tuple[Any, Any, Any]) -> tuple[int, bytes]:
    key, checksum, body = row
    if type(body) is not bytes or _checksum(key, body) != checksum:
        raise GarbledError("one of its documents is garbled")
    return key, body
