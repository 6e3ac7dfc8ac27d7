"""Takes a snapshot of a journal, or checks one.

A small journal is done at once, in a thread, since the town cannot lose another machine until it
is copied. For a large one this module is run as a program, which can have a low priority without
holding the agent's interpreter. It imports only the standard library, so that it starts quickly.

Only SQLite opens the journal. Closing any other descriptor of it would drop this process's locks.

A snapshot is sent as a line with its size, a dot for each step of making it, an empty line, its
bytes, and their SHA-256 digest. The dots tell the receiver that the sender has not hung.
"""

import hashlib
import os
import shutil
import signal
import sqlite3
import sys
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import BinaryIO

SMALL_BYTES = 16_000_000
STEP_BYTES = 1 << 20
BYTES_A_SECOND = 40_000_000
SYNC_BYTES = 4 * STEP_BYTES  # One long flush would hold up every commit on the same disk.
SPARE_BYTES = 64_000_000  # A copy leaves this much of a disk for the journals that are in use.
LONGEST_SECONDS = 3600
NICENESS = 5  # With much more, a machine whose processors are busy would hardly get on.
_CHECK_STEPS = 100_000  # A check looks for its parent after so many of SQLite's instructions.


def command(action: str, journal: Path) -> list[str]:
    return [sys.executable, "-I", "-S", __file__, action, str(journal.absolute())]


def require_room(folder: Path, size: int) -> None:
    if shutil.disk_usage(folder).free < size + SPARE_BYTES:
        raise OSError(f"the disk has no room for a copy of {size} bytes")


def is_small(journal: Path) -> bool:
    size = 0
    for path in (journal, journal.with_name(f"{journal.name}-wal")):
        with suppress(FileNotFoundError):
            size += path.stat().st_size
    return size <= SMALL_BYTES


def send(journal: Path, out: BinaryIO, paced: bool) -> None:
    descriptor, name = tempfile.mkstemp(prefix=".snapshot-", dir=journal.parent.parent)
    with closing(sqlite3.connect(name)) as copy, os.fdopen(descriptor, "rb") as scratch:
        copy.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;")
        Path(name).unlink()  # Its space is then freed however this process ends.
        _copy(journal, copy, descriptor, out, paced)
        out.write(b"\n")
        digest = hashlib.sha256()
        while piece := scratch.read(STEP_BYTES):
            digest.update(piece)
            out.write(piece)
            if paced:
                time.sleep(len(piece) / BYTES_A_SECOND)
        out.write(digest.digest())
        out.flush()


def _copy(
    journal: Path, copy: sqlite3.Connection, descriptor: int, out: BinaryIO, paced: bool
) -> None:
    uri = f"{journal.absolute().as_uri()}?mode=ro"
    with closing(sqlite3.connect(uri, uri=True, isolation_level=None)) as source:
        # One transaction spans all the steps, or each commit would begin the copy again.
        source.execute("BEGIN")
        pages: int = source.execute("PRAGMA page_count").fetchone()[0]
        page_bytes: int = source.execute("PRAGMA page_size").fetchone()[0]
        require_room(journal.parent, pages * page_bytes)
        out.write(b"%d\n" % (pages * page_bytes))

        def step(_status: int, left: int, _total: int) -> None:
            out.write(b".")
            out.flush()  # This also ends the process if the agent has gone.
            if left and paced:
                require_room(journal.parent, left * page_bytes)
                if (pages - left) * page_bytes % SYNC_BYTES == 0:
                    os.fsync(descriptor)
                time.sleep(STEP_BYTES / BYTES_A_SECOND)

        source.backup(copy, pages=STEP_BYTES // page_bytes, progress=step)


def check(journal: Path) -> None:
    parent = os.getppid()
    with closing(sqlite3.connect(f"{journal.absolute().as_uri()}?immutable=1", uri=True)) as db:
        db.set_progress_handler(lambda: os.getppid() != parent, _CHECK_STEPS)
        if (found := db.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
            raise sqlite3.DatabaseError(found.splitlines()[-1])


def main(action: str, journal: str) -> None:
    os.nice(NICENESS)
    signal.alarm(LONGEST_SECONDS)
    try:
        if action == "send":
            send(Path(journal), sys.stdout.buffer, paced=True)
        else:
            check(Path(journal))
    except (OSError, sqlite3.Error) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main(*sys.argv[1:])
