"""Reading a private line to the supervisor, at the service's end."""

import asyncio
import logging
import select
import socket
from collections.abc import Callable

log = logging.getLogger(__name__)

MAX_MESSAGE_BYTES = 200_000


def hear_supervisor(line: socket.socket, hear: Callable[[bytes], object]) -> None:
    """Pass on each message until the line closes.

    A killed supervisor's lines close a moment before the kernel kills its children. In that
    moment a service must not take the closing for a message, nor a failed send for its own fault.
    """
    loop = asyncio.get_running_loop()

    def read() -> None:
        try:
            message = line.recv(MAX_MESSAGE_BYTES)
        except BlockingIOError:
            return
        except ConnectionError:
            message = b""
        if message or not _has_closed(line):  # A message whose fields are all unset has no bytes.
            hear(message)
        else:
            log.warning("the supervisor has closed its line, so nothing more is read from it")
            loop.remove_reader(line)

    loop.add_reader(line, read)


def _has_closed(line: socket.socket) -> bool:
    poll = select.poll()
    poll.register(line, select.POLLHUP)
    return bool(poll.poll(0))
