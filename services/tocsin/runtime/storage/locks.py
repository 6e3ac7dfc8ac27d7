"""A lock that keeps a second process out of a folder."""

import fcntl
import os
import time
from pathlib import Path

WAIT_SECONDS = 2.0  # A killed holder's lock can outlast the kill for a moment.


def lock_folder(folder: Path) -> int | None:
    """A descriptor that holds the lock until it is closed, or None if another process has it."""
    descriptor = os.open(folder, os.O_RDONLY)
    give_up = time.monotonic() + WAIT_SECONDS
    while time.monotonic() < give_up:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            time.sleep(0.01)
        else:
            return descriptor
    os.close(descriptor)
    return None
