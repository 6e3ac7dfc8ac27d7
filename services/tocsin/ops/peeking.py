"""Looking into a journal that is another process's."""

import sqlite3
from pathlib import Path


def peek(journal: Path) -> sqlite3.Connection:
    """It takes no lock and creates no file, so its owner may be running, or its disk read-only."""
    uri = journal.absolute().as_uri()
    if not journal.with_name(f"{journal.name}-wal").exists():
        return sqlite3.connect(f"{uri}?immutable=1", uri=True)
    db = sqlite3.connect(f"{uri}?mode=ro&vfs=unix-none", uri=True)
    db.execute("PRAGMA locking_mode = EXCLUSIVE")  # which keeps the WAL's index in memory
    return db
