"""Production nodes on a virtual clock, two virtual buses and virtual disks. A seed replays."""

import heapq
import random
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

from google.protobuf.message import DecodeError

from tocsin.ops.catalogue import KINDS, may_send
from tocsin.runtime.core import Context, Core, LogLine
from tocsin.runtime.envelopes import Packet
from tocsin.runtime.node import Node, NodeOutput
from tocsin.runtime.service import COMMON_ALARMS, EITHER
from tocsin.runtime.storage.store import Stored, Writes, carry_out, next_term
from tocsin.sim.disk import Disk
from tocsin.sim.network import Action, Bus, Network, at_host
from tocsin.sim.process import Clock, Process
from tocsin.wire import subjects
from tocsin.wire.runtime_pb2 import Envelope, FailureLog, Severity

__all__ = ["START", "Action", "Bus", "Clock", "World"]

START = 1_700_000_000.0  # Every world begins at this Unix time.
RESTART_SECONDS = 0.05  # A run whose handler raised is replaced after this long.


class World:
    """A process is known by its address, or by its name if it is that instance's latest run."""

    def __init__(self, services: Iterable[tuple[type[Core], Context]], seed: int = 0) -> None:
        self.now = 0.0
        self.clock_offset = 0.0  # This is added to everyone's time of day.
        self.pace = 0.0  # Inputs gather this long before each turn, as in a busy process.
        self.random = random.Random(seed)
        self.network = Network(self.random, self.later)
        self.buses = self.network.buses
        self.services = {context.name: (core, context) for core, context in services}
        self.disks = {name: Disk() for name in self.services}
        self.clocks: dict[str, Clock] = {}
        self.log_lines: list[tuple[str, LogLine]] = []
        self.on_log_line: Callable[[str, LogLine], object] = lambda *note: self.log_lines.append(
            note
        )
        self.on_error: Callable[[str, Exception], object] = _reraise
        # This sees each packet as it is sent, and may change it or, with None, drop it.
        self.tap: Callable[[Packet], Packet | None] = lambda packet: packet
        # Each runs after every turn of its instance.
        self.edges: dict[str, Callable[[Node], object]] = {}
        self.processes: dict[str, Process] = {}  # These are alive, and are kept by address.
        self._failures: dict[str, FailureLog] = {}  # A run leaves this for the next at its address.
        self._events: list[tuple[float, int, Action]] = []
        self._count = 0

    def find(self, name: str) -> Process | None:
        if process := self.processes.get(name):
            return process
        runs = (each for each in self.processes.values() if each.name == name)
        return max(runs, key=lambda each: each.node.io.epoch, default=None)

    def process(self, name: str) -> Process:
        return self.find(name) or self.processes[name]

    def process_of(self, node: Node) -> Process | None:
        return next((each for each in self.processes.values() if each.node is node), None)

    def node(self, name: str) -> Node:
        return self.process(name).node

    def is_alive(self, name: str) -> bool:
        return self.find(name) is not None

    def is_running(self, name: str) -> bool:
        process = self.find(name)
        return process is not None and process.backlog is None

    def later(self, seconds: float, action: Action) -> None:
        self._count += 1
        heapq.heappush(self._events, (self.now + seconds, self._count, action))

    def run(self, seconds: float, until: Callable[[], object] | None = None) -> bool:
        """Let time pass, and say whether `until` came true first."""
        end, events, pop = self.now + seconds, self._events, heapq.heappop
        while not (until and until()):
            if not events or events[0][0] > end:
                self.now = max(self.now, end)  # An action may itself have let time pass.
                return False
            self.now, _, action = pop(events)
            action()
        return True

    def start(self, name: str, host: str = "") -> None:
        """With a host it is a twin, which has a disk and a clock of its own."""
        address = at_host(name, host)
        self.kill(address, exactly=True)
        disk = self.disks.setdefault(address, Disk())
        clock = self.clocks.setdefault(address, Clock())
        self._count += 1
        disk.term = next_term(disk.position.term, self.wall(clock)) + self._count
        self.spawn(name, address, disk, clock, disk.term)

    def spawn(self, name: str, address: str, disk: Disk, clock: Clock, epoch: int) -> Process:
        core, context = self.services[name]
        context = replace(context, origin=zlib.crc32(address.encode()))
        failures = self._failures.get(address) or FailureLog()
        node = Node(core, context, epoch, lambda error: self.on_error(name, error), failures)
        self.processes[address] = process = Process(name, address, node, disk, clock, self.now)
        self.network.join(address, node.subjects(), partial(self._hear, process))
        stored = disk.load() if core.journaled else Stored()
        self.give(process, partial(node.start, stored))
        for bus_name, bus in self.buses.items():
            if bus.up and bus.carries(address, address):
                self.give(process, partial(node.bus_changed, bus_name, True))
        return process

    def kill(self, name: str, exactly: bool = False) -> None:
        if process := self.processes.get(name) if exactly else self.find(name):
            del self.processes[process.address]
            process.alive = False
            self.network.leave(process.address)
            process.on_exit()

    def doom(self, name: str, effects: int, then: Action) -> None:
        """Kill it after so many more effects: a message on one bus, or either end of a commit."""
        process = self.process(name)
        process.effects_left, process.on_crash = effects, then

    def freeze(self, name: str) -> None:
        process = self.process(name)
        process.backlog = process.backlog or []

    def thaw(self, name: str) -> None:
        process = self.process(name)
        backlog, process.backlog = process.backlog or [], None
        # As in a real event loop, overdue timers get their chance before any message is read.
        self._turn(process)
        for action in backlog:
            self.give(process, action)

    def set_bus(self, bus: str, up: bool) -> None:
        self.buses[bus].up = up
        for name in self.processes:
            self.probe(name, bus)

    def probe(self, name: str, bus: str) -> None:
        """Let an instance learn whether a bus echoes it."""
        if process := self.find(name):
            up = self.buses[bus].up and self.buses[bus].carries(process.address, process.address)
            self.give(process, partial(process.node.bus_changed, bus, up))

    def call(self, name: str | Node, action: Action) -> None:
        """Run something inside an instance, as an edge would. A node that has died ignores it."""
        if isinstance(name, str):
            self.give(self.process(name), action)
        elif process := self.process_of(name):
            self.give(process, action)

    def publish(self, packet: Packet) -> None:
        sender = ""
        with suppress(DecodeError):
            sender = Envelope.FromString(packet[1]).sender
        for bus in subjects.buses(sender, packet[0]):
            self.network.publish(bus, sender, *packet)

    def wall(self, clock: Clock) -> float:
        return START + self.now * clock.rate + self.clock_offset + clock.offset

    def _hear(self, process: Process, subject: str, payload: bytes) -> None:
        if not process.node.is_repeat(subject, payload):
            self.give(process, partial(process.node.receive, subject, payload))

    def give(self, process: Process, action: Action) -> None:
        if process.backlog is not None:
            process.backlog.append(action)
            return
        if not process.inputs:
            self.later(self.pace, partial(self._turn, process))
        process.inputs.append(action)

    def _wake(self, process: Process, due: float) -> None:
        if due == process.wake_at:
            self._turn(process)

    def _turn(self, process: Process) -> None:
        if not process.alive or process.backlog is not None:
            return
        node, clock = process.node, process.clock
        node.advance((self.now - process.started_at) * clock.rate, self.wall(clock))
        inputs, process.inputs = process.inputs, []
        for action in inputs:
            node.run(action)
        self._carry_out(process, node.drain())
        if node.deposed and process.alive:
            self.kill(process.address)
            if node.successor:
                self._failures[process.address] = node.successor
                self.later(RESTART_SECONDS, partial(self._replace, process))
        if process.alive and node.may_act and (edge := self.edges.get(process.name)):
            edge(node)
        wake_at = process.started_at + node.deadline() / clock.rate + 1e-6
        if wake_at < process.wake_at or process.wake_at <= self.now:
            process.wake_at = wake_at
            self.later(max(0, wake_at - self.now), partial(self._wake, process, wake_at))

    def _replace(self, failed: Process) -> None:
        """A run with a log has a supervisor of its own, which hears of its exit."""
        if not (failed.commit or failed.address in self.processes):
            self.start(failed.name, failed.address.partition("@")[2])

    def _carry_out(self, process: Process, output: NodeOutput) -> None:
        name, disk = process.name, process.disk
        kind = self.services[name][1].kind
        for line in output.log_lines:
            self.on_log_line(process.address, line)
            if kind and (alarm := process.node.io.alarms.get(_alarm_in(line))):
                _check_alarm(kind, alarm.kind, alarm.severity)
        for made in output.packets:
            _check_right(kind, made[0])
            if not self.survives(process):
                return
            if packet := self.tap(made):
                for copy, bus in enumerate(subjects.buses(name, packet[0])):
                    if copy and not self.survives(process):
                        return
                    self.network.publish(bus, process.address, *packet)
        if output.commit is not None and self.survives(process):
            commit = process.commit or partial(self._commit, process, disk)
            self.later(disk.commit_seconds, partial(commit, output.commit))
        for read in output.reads:
            self.give(process, carry_out(read, disk))

    def survives(self, process: Process) -> bool:
        """Whether it lives to have one more effect."""
        process.effects_left -= 1
        if process.effects_left < 0 and process.alive:
            self.kill(process.address)
            process.on_crash()
        return process.alive

    def _commit(self, process: Process, disk: Disk, writes: Writes) -> None:
        if disk.fault:
            self.give(process, partial(process.node.commit_failed, disk.fault))
        # A commit that its owner's death cut short may or may not have reached the disk.
        elif self.survives(process) or (
            process.address not in self.processes and self.random.random() < 0.5
        ):
            self.give(process, partial(process.node.committed, disk.commit(writes)))


@cache
def _check_right(kind: str, where: str) -> None:
    """A real bus would drop what a kind may not send, so here it fails the test."""
    message = subjects.TYPES[where.rpartition(".")[2]]
    if kind and where.startswith("tocsin.to.") and message not in may_send(kind):
        raise PermissionError(f"no declaration lets a {kind} send a {message.__name__}")


@cache
def _check_alarm(kind: str, alarm: str, severity: Severity) -> None:
    """The manual lists the alarms that are declared, so any other fails the test."""
    declared = {**COMMON_ALARMS, **KINDS[kind].alarms}.get(alarm)
    if not declared or declared.severity not in (severity, EITHER):
        raise LookupError(f"{kind} does not declare the alarm {alarm} as {Severity.Name(severity)}")


def _alarm_in(line: LogLine) -> tuple[str, str]:
    return str(line[3].get("alarm")), str(line[3].get("source"))


def _reraise(_: str, error: Exception) -> None:
    raise error
