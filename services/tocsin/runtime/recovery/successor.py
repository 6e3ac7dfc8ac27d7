"""Replacing a process whose handler raised, and handing the new one the `FailureLog`.

The whole process goes, since edges hold sockets, threads and parts of the core. The log goes
through memory, so it needs no disk.
"""

import mmap
import os
import sys
from contextlib import suppress
from typing import NoReturn, Protocol

from google.protobuf.message import DecodeError

from tocsin.wire.runtime_pb2 import FailureLog

RESTART_STATUS = 76  # A process that exits with this asks its supervisor for another at once.
MAX_BYTES = 65_536  # This is several times the longest log.
_VARIABLE = "TOCSIN_FAILURES"


class Successor(Protocol):
    def inherited(self) -> FailureLog:
        """What the run before this one left, or an empty log."""

    def start(self, failures: FailureLog) -> NoReturn: ...


class NewFork:
    """A supervisor makes one for each child, and all that child's runs share its memory."""

    def __init__(self) -> None:
        self._memory = mmap.mmap(-1, MAX_BYTES)

    def inherited(self) -> FailureLog:
        return _read(self._memory[4 : 4 + int.from_bytes(self._memory[:4])])

    def start(self, failures: FailureLog) -> NoReturn:
        body = failures.SerializeToString()
        self._memory[: 4 + len(body)] = len(body).to_bytes(4) + body
        os._exit(RESTART_STATUS)


class NewProgram:
    """With no supervisor, the process runs its own command line again, and keeps its id."""

    def inherited(self) -> FailureLog:
        with suppress(ValueError):
            return _read(bytes.fromhex(os.environ.pop(_VARIABLE, "")))
        return FailureLog()

    def start(self, failures: FailureLog) -> NoReturn:
        environment = os.environ | {_VARIABLE: failures.SerializeToString().hex()}
        with suppress(OSError):
            os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], environment)
        os._exit(RESTART_STATUS)


def _read(body: bytes) -> FailureLog:
    with suppress(DecodeError):
        return FailureLog.FromString(body)
    return FailureLog()
