"""A whole town in a world, with what its people, faults and checks all need."""

import zlib
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

from google.protobuf.message import Message
from google.protobuf.text_format import MessageToString

from tocsin.console.core.console import Console, Done
from tocsin.console.requests import Request
from tocsin.ops.instances import instances
from tocsin.plan.model.plan import Plan
from tocsin.runtime.core import LogLine, M
from tocsin.runtime.envelopes import Packet
from tocsin.runtime.node import Node
from tocsin.sim.world import World
from tocsin.wire.runtime_pb2 import Envelope
from tocsin.wire.subjects import SUBJECTS, TYPES

START_SECONDS = 3.0
MAX_VIOLATIONS, MAX_TRACE_CHARS = 5, 600
# It takes when, who, what, and whether that is a detail.
Timeline = Callable[[float, str, str, bool], object]


class Violation(NamedTuple):
    at: float
    invariant: str
    text: str


class SimulatedTown(World):
    def __init__(self, plan: Plan, seed: int, timeline: Timeline | None = None) -> None:
        super().__init__(((each.core, each.context) for each in instances(plan)), seed)
        self.plan, self.timeline = plan, timeline
        self.busy = True  # While this is true, people begin things and faults strike.
        self.disturbed_at = 0.0  # A fault last began or ended at this time.
        # Each is a kind of service, and the times between which a run of it worked from memory
        # before it died.
        self.forgotten: list[tuple[str, float, float]] = []
        # When a journal goes back, each of these drops the promises that were made until then.
        self.forgetters: list[Callable[[], object]] = []
        self.void_until = 0.0  # Until then, an owner whose journal went back may ring a call again.
        self.counts = Counter[str]()
        self.violations: list[Violation] = []
        self.digest = 0  # This covers every packet, so that two runs can be compared.
        self.traced: list[bytes] = []
        self._said: dict[str, bytes] = {}
        self.muted: tuple[str, ...] = ()  # No packet passes whose subject has one of these.
        self.garble: Callable[[Packet], Packet] | None = None
        self._spies: dict[str, tuple[type[Message], Callable[[Envelope, Any], object]]] = {}
        self.tap, self.on_log_line, self.on_error = self._tap, self._on_log_line, self._error

    def boot(self, commit_seconds: float) -> None:
        for name, disk in self.disks.items():
            disk.commit_seconds = commit_seconds
            self.start(name)
        self.run(START_SECONDS)

    def reset(self, asker: Node, name: str, held: bool, then: Callable[[str], object]) -> None:
        """Ask the supervisor to restart an instance, as Guardog does. `then` gets any refusal."""
        then("it is held" * held)
        if not held:
            self.record(asker.io.name, f"has {name} restarted")
            self.start(name)

    def record(self, who: str, text: str, detail: bool = False) -> None:
        if self.timeline:
            self.timeline(self.now, who, text, detail)

    def violate(self, invariant: str, text: str) -> None:
        if len(self.violations) < MAX_VIOLATIONS:
            self.violations.append(Violation(self.now, invariant, text))
            self.record("VIOLATION", f"{invariant}: {text}")

    def spy(self, kind: type[M], hear: Callable[[Envelope, M], object]) -> None:
        self._spies[SUBJECTS[kind].token] = kind, hear

    def core(self, name: str) -> Any:
        return self.node(name).core

    def is_unsure(self, name: str) -> bool:
        """Whether an instance has two runs, or one that works from memory."""
        runs = [each.node.io for each in self.processes.values() if each.name == name]
        return len(runs) != 1 or bool(runs[0].disk_fault)

    def console(self) -> Console | None:
        """What a dispatcher sees, on whichever console is working."""
        working = filter(self.is_running, self.plan.consoles)
        return next(map(self.core, working), None)

    def ask(self, begin: Callable[[Console, Done], object], then: Callable[[Any], object]) -> None:
        """Use a console as the API does. `then` gets the reply, or None for a 503 or silence."""
        timers, sent_at, open_ = self.plan.timers, self.now, [True]
        consoles = [name for name in self.plan.consoles if self.is_alive(name)]

        def finish(request: Request | None = None) -> None:
            if open_:
                open_.clear()
                reply = request.reply if request and request.answered else None
                self.later(0 if reply is not None else timers.retry, lambda: then(reply))

        def arrive() -> None:
            # Otherwise it lay too long in the socket.
            if self.now - sent_at <= timers.command_life:
                begin(console, finish)

        if not consoles:
            finish()
            return
        name = self.random.choice(consoles) if self.random.random() < 0.3 else consoles[0]
        console = self.core(name)
        self.call(name, arrive)
        self.later(timers.confirm + timers.command_life, finish)

    def _tap(self, packet: Packet) -> Packet | None:
        if self.muted and any(text in packet[0] for text in self.muted):
            return None
        packet = self.garble(packet) if self.garble else packet
        self.digest = zlib.crc32(packet[1], self.digest)
        if self.traced and any(text in packet[1] for text in self.traced):
            self._trace(*packet)
        if spy := self._spies.get(packet[0].rpartition(".")[2]):
            envelope = Envelope.FromString(packet[1])
            for body in envelope.bodies:
                spy[1](envelope, spy[0].FromString(body))
        return packet

    def _trace(self, where: str, payload: bytes) -> None:
        """Record each message that names what is followed, unless it repeats the one before."""
        envelope, kind = Envelope.FromString(payload), TYPES[where.rpartition(".")[2]]
        for body in envelope.bodies:
            if any(text in body for text in self.traced) and self._said.get(where) != body:
                self._said[where] = body
                fields = MessageToString(kind.FromString(body), as_one_line=True)[:MAX_TRACE_CHARS]
                self.record(envelope.sender, f"-> {where.removeprefix('tocsin.')} {fields}")

    def _on_log_line(self, name: str, note: LogLine) -> None:
        if self.timeline:
            _, level, text, fields = note
            about = "".join(f" {key}={value}" for key, value in fields.items())
            common = level == "info" or "call" in fields or fields.get("alarm") == "bus_down"
            self.record(name, text + about, detail=common)

    def _error(self, name: str, error: Exception) -> None:
        self.violate("no handler fails", f"{name} raised {error!r}")
