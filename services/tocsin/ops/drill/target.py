"""A running town that a drill can strike, however it is deployed."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import ClassVar

from tocsin.ops.data.folder import Run
from tocsin.ops.drill.faults import Fault, How, Members


class DrillTarget(ABC):
    """Every method may block; the drill calls them from a thread, one at a time."""

    possible: ClassVar[Collection[How]]
    has_takeovers = False  # Another machine takes over a service that is struck.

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
