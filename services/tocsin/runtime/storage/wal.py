"""Finding damage in SQLite's write-ahead log, which SQLite itself passes over."""

import struct
from pathlib import Path

_MAGIC = {0x377F0682: "<", 0x377F0683: ">"}  # Each gives the byte order of the checksums.
_HEADER = struct.Struct(">I4xI4x8sII")  # It has the magic, page size, salt and checksum.
# It has a mark for the end of a commit, the salt and the checksum.
_FRAME = struct.Struct(">4xI8sII")


def hides_commits(wal: Path) -> bool:
    """SQLite drops all from the first bad frame on, which is right only for a torn last commit."""
    with wal.open("rb") as file:
        header = file.read(_HEADER.size)
        if not file.peek(1):
            return False
        magic, page_bytes, salt, *sums = _HEADER.unpack(header)
        order = _MAGIC.get(magic)
        if not order or _checksum(order, header[:24], [0, 0]) != sums:
            return True
        size = _FRAME.size + page_bytes
        broken = after_commit = False
        while len(frame := file.read(size)) == size:
            commit, its_salt, *its_sums = _FRAME.unpack_from(frame)
            ours = its_salt == salt  # The file is reused, so it ends in older frames.
            sound = ours and _checksum(order, frame[:8] + frame[24:], sums) == its_sums
            # That commit was synced, or this would not follow.
            if broken and sound and after_commit:
                return True
            broken, after_commit, sums = broken or not sound, ours and commit > 0, its_sums
    return False


def _checksum(order: str, data: bytes, start: list[int]) -> list[int]:
    first, second = start
    for one, other in struct.iter_unpack(f"{order}II", data):
        first = (first + one + second) & 0xFFFFFFFF
        second = (second + other + first) & 0xFFFFFFFF
    return [first, second]
