"""How a journal fails, and how its damage is told from a fault of its disk."""

import sqlite3

DiskError = (sqlite3.Error, OSError)
# Our statements are sound, so SQLite's plain ERROR means a garbled schema.
_DAMAGE_CODES = (
    sqlite3.SQLITE_CORRUPT,
    sqlite3.SQLITE_NOTADB,
    sqlite3.SQLITE_ERROR,
    sqlite3.SQLITE_TOOBIG,
    sqlite3.SQLITE_CONSTRAINT,
)


class JournalError(Exception):
    """The journal cannot be trusted or is not ours to use."""


class JournalInUseError(JournalError):
    """Another process holds the journal's lock."""


class JournalDamagedError(JournalError):
    """The journal does not hold what was written to it."""


class GarbledError(sqlite3.DatabaseError):
    """SQLite saw nothing wrong, but a row is missing or does not match its checksum."""


def is_damage(error: BaseException) -> bool:
    if isinstance(error, GarbledError | UnicodeError):  # SQLite's message may quote garbled bytes.
        return True
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in _DAMAGE_CODES
