"""Structured logs: one JSON object a line, on standard error or in a file of bounded size."""

import json
import logging
import os
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from tocsin.runtime.core import LogLine

MAX_FILE_BYTES = 10_000_000  # A full file becomes NAME.log.1, replacing the one before.


class JsonLog(logging.Handler):
    """Takes a core's log lines in batches, and the standard library's records one by one."""

    def __init__(self, instance: str, path: Path | None) -> None:
        super().__init__()
        self._instance, self._path = instance, path
        self._file: int | None = None
        self._size = 0

    def install(self) -> None:
        logging.basicConfig(handlers=[self], level=logging.INFO, format="%(message)s", force=True)

    def emit(self, record: logging.LogRecord) -> None:
        self.write([(time.time(), record.levelname.lower(), self.format(record), {})])

    def write(self, log_lines: Iterable[LogLine]) -> None:
        lines = "".join(
            json.dumps(
                {
                    "at": datetime.fromtimestamp(at, UTC).isoformat(timespec="milliseconds"),
                    "level": level,
                    "instance": self._instance,
                    "msg": text,
                    **fields,
                }
            )
            + "\n"
            for at, level, text, fields in log_lines
        )
        with suppress(OSError):  # A full disk may cost log lines, but never a call.
            self._size += os.write(self._descriptor(), lines.encode())

    def _descriptor(self) -> int:
        if self._path is None:
            return sys.stderr.fileno()
        if self._file is not None and self._size > MAX_FILE_BYTES:
            os.close(self._file)
            self._file = None
            self._path.replace(self._path.with_name(f"{self._path.name}.1"))
        if self._file is None:
            self._file = os.open(self._path, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o600)
            self._size = os.fstat(self._file).st_size
        return self._file
