"""What both ends of a transfer agree on. The number in each path is its format's version.

GET  JOURNALS/INSTANCE  gives a snapshot, in the form that `snapshot.py` describes.
GET  FILES/INSTANCE     gives the files that changed after a cursor. Its first row is the next
                        cursor and 1 if more follow. Each other is a name, a size and a time.
POST FILES/INSTANCE     takes rows of a name, an offset and a length. For each it gives a length in
                        four bytes and then so many bytes, which are too few if the file is gone.
"""

import re
from collections.abc import Iterable

JOURNALS, FILES = "/1/journals", "/1/files"

PIECE_BYTES = 1 << 16  # Neither end holds its event loop for longer than so much takes.
PATIENCE_SECONDS = 15.0  # Either end gives up on a snapshot after so long a silence.
PAGE_FILES = 1000
BATCH_FILES, BATCH_BYTES = 100, 1 << 20
MAX_ROW_BYTES = 240
LENGTH_BYTES = 4

Row = tuple[str, int, int]
_ROW = re.compile(r"([A-Za-z0-9][A-Za-z0-9._-]{0,199}) ([0-9]{1,15}) ([0-9]{1,15})")


def write_rows(rows: Iterable[Row]) -> bytes:
    return "".join(f"{word} {first} {second}\n" for word, first, second in rows).encode()


def read_rows(body: bytes, most: int) -> list[Row]:
    *lines, rest = body.decode("ascii", "replace").split("\n")
    rows = [match for line in lines[:most] if (match := _ROW.fullmatch(line))]
    if rest or len(rows) != len(lines):
        raise ValueError("its list of files is garbled, or too long")
    return [(row[1], int(row[2]), int(row[3])) for row in rows]
