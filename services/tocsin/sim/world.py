"""Production nodes on a virtual clock, two virtual buses and virtual disks. A seed replays."""

import heapq
import math
import random
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from google.protobuf.message import DecodeError

from tocsin.runtime.core import Context, Core, Note
from tocsin.runtime.envelopes import Packet
from tocsin.runtime.node import Node
from tocsin.runtime.store import Stored, Writes
from tocsin.sim.disk import Disk
from tocsin.wire import names, subjects
from tocsin.wire.runtime_pb2 import Envelope

Action = Callable[[], object]
START = 1_700_000_000.0  # the Unix time at which every world begins


@dataclass
class Bus:
    up: bool = True
    loss: float = 0.0  # the chance that one delivery is dropped
    delay: float = 0.0005
    jitter: float = 0.0  # up to this much more, so packets can overtake each other


@dataclass(eq=False)
class _Process:
    node: Node
    started_at: float
    listens: set[str]
    backlog: list[Action] | None = None  # while frozen
    wake_at: float = math.inf
    inputs: list[Action] = field(default_factory=list)


class World:
    def __init__(self, services: Iterable[tuple[type[Core], Context]], seed: int = 0) -> None:
        self.now = 0.0
        self.clock_offset = 0.0  # added to everyone's time of day
        self.random = random.Random(seed)
        self.buses = {bus: Bus() for bus in names.BUSES}
        self.services = {context.name: (core, context) for core, context in services}
        self.disks = {name: Disk() for name in self.services}
        self.notes: list[tuple[str, Note]] = []
        # Sees each packet as it is sent, and may change it or, with None, drop it.
        self.tap: Callable[[Packet], Packet | None] = lambda packet: packet
        self._processes: dict[str, _Process] = {}
        self._events: list[tuple[float, int, Action]] = []
        self._count = 0

    def node(self, name: str) -> Node:
        return self._processes[name].node

    def is_running(self, name: str) -> bool:
        return name in self._processes and self._processes[name].backlog is None

    def later(self, seconds: float, action: Action) -> None:
        self._count += 1
        heapq.heappush(self._events, (self.now + seconds, self._count, action))

    def run(self, seconds: float, until: Callable[[], object] = lambda: False) -> bool:
        """Let time pass, and say whether `until` came true first."""
        end = self.now + seconds
        while not until():
            if not self._events or self._events[0][0] > end:
                self.now = end
                return False
            self.now, _, action = heapq.heappop(self._events)
            action()
        return True

    def start(self, name: str) -> None:
        core, context = self.services[name]
        self._count += 1
        node = Node(core, context, int(self._wall() * 1e6) + self._count, _reraise)
        self._processes[name] = process = _Process(node, self.now, set(node.subjects()))
        stored = self.disks[name].load() if core.journaled else Stored()
        self._give(process, partial(node.start, stored))
        for bus_name, bus in self.buses.items():
            if bus.up:
                self._give(process, partial(node.bus_changed, bus_name, True))

    def kill(self, name: str) -> None:
        self._processes.pop(name, None)

    def freeze(self, name: str) -> None:
        process = self._processes[name]
        process.backlog = process.backlog or []

    def thaw(self, name: str) -> None:
        process = self._processes[name]
        backlog, process.backlog = process.backlog or [], None
        # As in a real event loop, overdue timers get their chance before any message is read.
        self._turn(process)
        for action in backlog:
            self._give(process, action)

    def set_bus(self, bus: str, up: bool) -> None:
        self.buses[bus].up = up
        for process in self._processes.values():
            self._give(process, partial(process.node.bus_changed, bus, up))

    def call(self, name: str, action: Action) -> None:
        """Run something inside an instance, as an edge would."""
        self._give(self._processes[name], action)

    def publish(self, packet: Packet) -> None:
        subject, payload = packet
        sender = ""
        with suppress(DecodeError):
            sender = Envelope.FromString(payload).sender
        buses = [self.buses[bus] for bus in subjects.buses(sender, subject)]
        inbox = subject.rpartition(".")[0] + ".*"
        for process in self._processes.values():
            if subject in process.listens or inbox in process.listens:
                arrive = partial(self._give, process, partial(process.node.receive, *packet))
                for bus in buses:
                    if bus.up and self.random.random() >= bus.loss:
                        self.later(bus.delay + self.random.random() * bus.jitter, arrive)

    def _wall(self) -> float:
        return START + self.now + self.clock_offset

    def _is_alive(self, process: _Process) -> bool:
        return self._processes.get(process.node.io.name) is process

    def _give(self, process: _Process, action: Action) -> None:
        if process.backlog is not None:
            process.backlog.append(action)
            return
        if not process.inputs:
            self.later(0, partial(self._turn, process))
        process.inputs.append(action)

    def _turn(self, process: _Process) -> None:
        if not self._is_alive(process) or process.backlog is not None:
            return
        node, disk = process.node, self.disks[process.node.io.name]
        node.advance(self.now - process.started_at, self._wall())
        inputs, process.inputs = process.inputs, []
        for action in inputs:
            action()
        output = node.drain()
        self.notes += [(node.io.name, note) for note in output.notes]
        self._check_rights(node.io.name, output.packets)
        for packet in filter(None, map(self.tap, output.packets)):
            self.publish(packet)
        if output.commit:
            self.later(disk.commit_seconds, partial(self._commit, process, disk, output.commit))
        for read in output.reads:
            self._give(process, partial(read.then, disk.read(read.book, read.after, read.limit)))
        wake_at = process.started_at + node.deadline() + 1e-6
        if wake_at < process.wake_at or process.wake_at <= self.now:
            process.wake_at = wake_at
            self.later(max(0, wake_at - self.now), partial(self._turn, process))

    def _check_rights(self, sender: str, packets: list[Packet]) -> None:
        """A real bus would drop what a kind may not send. Here it is a fault in the table."""
        kind = self.services[sender][1].kind
        for where, _ in packets if kind else ():
            if not subjects.SUBJECTS[subjects.TYPES[where.rpartition(".")[2]]].allows(kind):
                raise PermissionError(f"wire/subjects.py does not let a {kind} send on {where}")

    def _commit(self, process: _Process, disk: Disk, writes: Writes) -> None:
        if disk.fault:
            self._give(process, partial(process.node.commit_failed, disk.fault))
        # A commit that its owner's death cut short may or may not have reached the disk.
        elif self._is_alive(process) or (
            process.node.io.name not in self._processes and self.random.random() < 0.5
        ):
            self._give(process, partial(process.node.committed, disk.commit(writes)))


def _reraise(error: Exception) -> None:
    raise error
