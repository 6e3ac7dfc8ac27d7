"""One run of an instance in a world."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from tocsin.runtime.node import Node
from tocsin.runtime.storage.store import Writes
from tocsin.sim.disk import Disk
from tocsin.sim.network import Action


@dataclass
class Clock:
    """The clock of one instance's host."""

    rate: float = 1.0  # Set this before the instance starts.
    offset: float = 0.0  # This is added to its time of day.


@dataclass(eq=False)
class Process:
    name: str
    address: str  # This is its name, with its host's if the instance can have several runs.
    node: Node
    disk: Disk
    clock: Clock
    started_at: float
    # This carries out a commit and answers the node. Without it, the disk is its own log.
    commit: Callable[[Writes], object] | None = None
    alive: bool = True
    backlog: list[Action] | None = None  # Inputs wait here while it is frozen.
    wake_at: float = math.inf
    inputs: list[Action] = field(default_factory=list)
    effects_left: float = math.inf
    on_crash: Action = lambda: None
    on_exit: Action = lambda: None
