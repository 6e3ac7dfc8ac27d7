"""Telling a restart from a twin, by something that only one process on a host can hold."""

import os
import socket
import zlib
from pathlib import Path


def origin(journal_folder: Path | None, host: str, port: int) -> int:
    """A checksum of the journal's locked folder, or else of a fixed port. With neither it is 0."""
    if not (journal_folder or port):
        return 0
    held = os.path.realpath(journal_folder) if journal_folder else f"{host}:{port}"
    return zlib.crc32(os.fsencode(f"{socket.gethostname()} {held}")) or 1
