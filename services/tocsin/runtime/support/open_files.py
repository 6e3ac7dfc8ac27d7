"""The limit on a process's open files, which counts its sockets too."""

import resource
from contextlib import suppress


def allow_most_files() -> None:
    """Raises it as far as the system lets us, since the usual 1,024 is soon reached."""
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
