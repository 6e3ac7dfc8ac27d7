"""A lock that keeps a second process out of a folder."""

import fcntl
import os
import time
from pathlib import Path

WAIT_SECONDS = 2.0  # A killed holder's lock can outlast the kill for a moment.


def lock_folder(folder: Path, wait: bool = True) -> int | None:
    """A descriptor that holds the lock until it is closed, or None if another process has it."""
    descriptor = os.open(folder, os.O_RDONLY)
    give_up = time.monotonic() + WAIT_SECONDS * wait
    while True:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() >= give_up:
                os.close(descriptor)
                return None
            time.sleep(0.01)
        else:
            return descriptor
