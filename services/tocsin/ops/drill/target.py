"""A running town that a drill can strike, however it is deployed."""

import subprocess
from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import ClassVar

from tocsin.ops.data.folder import Run
from tocsin.ops.drill.faults import Fault, How, Members
from tocsin.ops.errors import OpsError, UsageError

TOOL_SECONDS = 120.0


class DrillTarget(ABC):
    """Every method may block; the drill calls them from a thread, one at a time."""

    possible: ClassVar[Collection[How]]

    @abstractmethod
    def members(self) -> Members: ...

    @abstractmethod
    def connect(self) -> Run:
        """Where the consoles are, at addresses that hold until `close`."""

    @abstractmethod
    def strike(self, fault: Fault) -> None:
        """Inject the fault. On return, the process no longer counts as up."""

    @abstractmethod
    def mend(self, fault: Fault) -> None:
        """Undo a fault that lasts. It may be called for one that was only partly made."""

    @abstractmethod
    def is_up(self, name: str) -> bool:
        """It is running and, if it is a service, has reached a bus."""

    def close(self) -> None:  # noqa: B027
        """Let go of whatever `connect` began."""


def run_tool(*command: str) -> subprocess.CompletedProcess[str]:
    try:
        # It has a session of its own, so that Ctrl-C cannot interrupt a fault or its mending.
        return subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=TOOL_SECONDS,
            start_new_session=True,
        )
    except OSError as error:
        raise UsageError(f"this drill needs {command[0]}: {error.strerror}") from None
    except subprocess.TimeoutExpired:
        raise OpsError(f"`{' '.join(command)}` took over {TOOL_SECONDS:g} s") from None


def tool_output(*command: str) -> str:
    if (done := run_tool(*command)).returncode:
        raise OpsError(f"`{' '.join(command)[:200]}` failed: {done.stderr.strip()[-500:]}")
    return done.stdout
