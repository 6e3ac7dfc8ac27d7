"""One machine of the drill's town: a `tocsin up --machine`, and all that can be done to it."""

import os
import shutil
import signal
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from tocsin.ops.data.folder import DataDir
from tocsin.ops.errors import OpsError
from tocsin.ops.supervisor.control import order

END_SECONDS = 10.0
SAID_CHARS = 1000


class DrillHost:
    def __init__(self, name: str, address: str, data: Path, command: Sequence[str]) -> None:
        self.name, self.address, self.data = name, address, DataDir(data)
        self._command, self._output = command, data.with_suffix(".log")
        self._older = data.with_suffix(".older")
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def is_on(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def said(self) -> str:
        return self._output.read_text(errors="replace")[-SAID_CHARS:].strip()

    def running(self) -> list[str]:
        """The processes that are up here."""
        with suppress(OpsError):
            return [each["name"] for each in order(self.data, "status") if each["up"]]
        return []

    def start(self) -> None:
        with self._output.open("ab") as output:
            self._process = subprocess.Popen(
                self._command, stdin=subprocess.DEVNULL, stdout=output, stderr=output
            )

    def kill(self) -> None:
        """Every process dies at once, as in a power cut."""
        pids, give_up = self._signal(signal.SIGKILL), time.monotonic() + END_SECONDS
        if self._process:
            self._process.wait()
        while not all(map(has_ended, pids)) and time.monotonic() < give_up:
            time.sleep(0.01)

    def freeze(self) -> None:
        self._signal(signal.SIGSTOP)
        self._signal(signal.SIGSTOP)  # This catches any that was being started meanwhile.

    def thaw(self) -> None:
        """The supervisor comes last, so that a deposed owner gets every chance to do harm."""
        self._signal(signal.SIGCONT, parents_first=False)

    def wipe(self) -> None:
        shutil.rmtree(self.data.path)

    def snapshot(self) -> None:
        """Keep a copy of its disk as it is at one instant."""
        shutil.rmtree(self._older, ignore_errors=True)
        self.freeze()
        try:
            ignored = shutil.ignore_patterns("*.sock", "run.json")
            shutil.copytree(self.data.path, self._older, ignore=ignored)
        finally:
            self.thaw()

    def roll_back(self) -> None:
        self.wipe()
        self._older.rename(self.data.path)

    def _signal(self, number: signal.Signals, parents_first: bool = True) -> list[int]:
        pids = family(self._process.pid) if self._process and self.is_on else []
        for pid in pids if parents_first else reversed(pids):
            with suppress(ProcessLookupError):
                os.kill(pid, number)
        return pids


def family(pid: int) -> list[int]:
    """A process and all that descend from it, parents first."""
    found = [pid]
    for parent in found:
        with suppress(OSError):
            for task in Path(f"/proc/{parent}/task").glob("*/children"):
                with suppress(OSError):
                    found += map(int, task.read_text().split())
    return found


def has_ended(pid: int) -> bool:
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] in "ZX"
    except OSError:
        return True
