"""The core interface: all that a service's logic can see and do.

A core is a synchronous state machine. Its constructor says what it listens to; messages and
timers call its handlers; and whatever it does is noted on its `Io` for the `Node` to carry out.
"""

from collections import deque
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from google.protobuf.message import Message

from tocsin.plan.model.plan import Plan
from tocsin.runtime.storage.store import Lookup, Read, Writes, under
from tocsin.runtime.support.schedule import Callback, TimerQueue, in_step
from tocsin.runtime.telemetry.metrics import Metrics
from tocsin.wire.runtime_pb2 import Alarm, Heartbeat, Record, Severity, WentBack
from tocsin.wire.subjects import speaker, subject

if TYPE_CHECKING:
    from tocsin.runtime.clocks import ClockJump
    from tocsin.runtime.service import Service

M = TypeVar("M", bound=Message)
Handler = Callable[[str, Any], object]
# Its addressee (or sender, if broadcast), type and body.
Outgoing = tuple[str, type[Message], bytes]
LogLine = tuple[float, str, str, Mapping[str, object]]  # Its Unix time, level, text and fields.

# These fill only while the disk fails. Askers repeat themselves, so a drop is only a delay.
MAX_HELD_ACKNOWLEDGEMENTS = 20_000
MAX_READS = 64
MAX_UNSTORED_RECORDS = 100_000


@dataclass(frozen=True)
class Context:
    """Who an instance is, and in what town."""

    plan: Plan
    name: str
    place: str  # This is its line set, headquarters, site or channel, if it has one.
    roster: tuple[str, ...]  # These are the names of all the plan's instances.
    kind: str = ""
    services: Mapping[str, "Service[Any]"] = field(default_factory=dict, compare=False)
    # Two runs with the same origin cannot be alive at once. With 0, nothing is known.
    origin: int = 1


class MalformedError(ValueError):
    """A handler raises this for a bad message, before it has changed anything.

    Any other exception restarts the service from its journal.
    """


class Io:
    def __init__(self, context: Context, epoch: int) -> None:
        self.plan, self.name, self.place = context.plan, context.name, context.place
        self.roster, self.services = context.roster, context.services
        self.timers = context.plan.timers
        self.epoch, self.origin = epoch, context.origin
        self.now = 0.0  # This counts seconds since the instance started.
        # This Unix time stamps records. Hosts' clocks differ, so it decides nothing.
        self.wall = 0.0
        self.role = ""
        self.beats = 0  # This counts heartbeats since the last poll.
        self.disk_fault = ""  # While commits fail, this is the cause.
        self.committing = False  # While this is true, what is sent waits for the disk.
        self.offered: dict[str, list[Record]] = {}  # These outbox records await a receipt.
        self.ends: dict[str, int] = {}  # This has the number of each history's last stored entry.
        self.metrics = Metrics()
        self.went_back_ms = 0  # This is when the journal was last found to have gone back.
        self.issued = 0  # Others remember this number, and `WentBack.issued` gives it back.
        self.routine_keys: set[str] = set()  # A journal that lacks only these has not gone back.
        # This stores how far another owner's journal has come, with our next commit.
        self.remember: Callable[[str], None] = lambda _: None

        # Only this class and the node use the rest.
        self._ids = count(1)
        self.schedule = TimerQueue()
        self.handlers: dict[type[Message], Handler] = {}
        # Each subject has a source and a handler.
        self.watched: dict[str, tuple[str, Handler]] = {}
        self.takers: dict[str, tuple[type[Message], Handler]] = {}
        self.poll_handlers: list[Callback] = []
        self.jump_handlers: list[Callable[[ClockJump], object]] = []
        self.went_back_handlers: list[Callable[[WentBack], object]] = []
        self.cleared_handlers: list[Callable[[WentBack], object]] = []
        self.waits_for_witnesses = False
        self.periodic: set[Hashable] = set()
        self.heard_at: dict[str, float] = {}
        self.epochs: dict[str, int] = {}
        self.outgoing: list[Outgoing] = []
        self.signals: list[Outgoing] = []
        self.acknowledgements: deque[Outgoing] = deque(maxlen=MAX_HELD_ACKNOWLEDGEMENTS)
        self.writes = Writes()
        self.being_stored = Writes()  # These are in the commit that is under way.
        self.reads: deque[Read | Lookup] = deque(maxlen=MAX_READS)
        self.alarms: dict[tuple[str, str], Alarm] = {}
        self.alarms_changed = False
        self.former_alarms: dict[tuple[str, str], int] = {}  # The last run saved when each began.
        self.alarm_kinds = {"bus_down"}  # Kinds stay here, so that their gauges return to 0.
        self.log_lines: list[LogLine] = []

    # Listening. Call these from the core's constructor. A handler gets the sender's name first.

    def on(self, kind: type[M], handler: Callable[[str, M], object]) -> None:
        self.handlers[kind] = handler

    def watch(
        self, source: str, kind: type[M], handler: Callable[[str, M], object], topic: str = ""
    ) -> None:
        self.watched[subject(speaker(source, topic), kind)] = (source, handler)

    def on_poll(self, handler: Callback) -> None:
        """Call the handler whenever the status is due again: at each poll and each heartbeat."""
        self.poll_handlers.append(handler)

    def on_went_back(self, handler: Callable[[WentBack], object]) -> None:
        """Call the handler if the state that `start` got turns out to be old, or wrongly empty.

        That is known before anything has left if the core has waited for witnesses, and one that
        knows is up. Otherwise it may come at any time.
        """
        self.went_back_handlers.append(handler)

    def on_cleared(self, handler: Callable[[WentBack], object]) -> None:
        """Call the handler when a person has accepted a journal that went back."""
        self.cleared_handlers.append(handler)

    def wait_for_witnesses(self) -> None:
        """Call this in `start` if the saved state would do harm were it old, as an alert would.

        Nothing then happens until others have said how far the journal had come, or for `silence`.
        """
        self.waits_for_witnesses = True

    def on_clock_jump(self, handler: "Callable[[ClockJump], object]") -> None:
        """Call the handler when the time of day has jumped, before anything else sees it."""
        self.jump_handlers.append(handler)

    def follow(self, peer: str) -> None:
        """Hear a peer's heartbeats. Only a peer that is heard from can be sent commands."""
        self.watched.setdefault(subject(peer, Heartbeat), (peer, lambda *_: None))

    def take(self, kind: type[M], handler: Callable[[str, M], object]) -> None:
        """Take records from outboxes. This handler gets the record's id, and may get it again.

        If it raises, what it stored and sent is dropped, and the record is set aside. The run goes
        on, so a taker must do all that may raise before it changes its memory.
        """
        self.takers[kind.DESCRIPTOR.full_name] = (kind, handler)

    @property
    def wall_ms(self) -> int:
        return int(self.wall * 1000)

    def new_id(self) -> str:
        """Make an id that no other instance, and no other run of this one, will make."""
        return f"{self.name}.{self.epoch:x}.{next(self._ids):x}"

    def silent_for(self, peer: str) -> float:
        return self.now - self.heard_at.get(peer, 0.0)

    def has_log(self, name: str) -> bool:
        """Whether an instance moves between machines, so that its epochs are its log's terms."""
        return bool(self.plan.machines) and name in self.roster and name not in self.plan.pinned

    def is_down(self, peer: str) -> bool:
        return self.silent_for(peer) >= self.timers.silence

    # Sending. A message leaves once all that was written before it is on disk.

    def send(self, to: str, message: Message) -> None:
        """Send a message that goes out even when the disk fails."""
        self.outgoing.append((to, type(message), message.SerializeToString(deterministic=True)))

    def broadcast(self, message: Message, topic: str = "") -> None:
        self.send(speaker(self.name, topic), message)

    def signal(self, to: str, message: Message) -> None:
        """Send at once, ahead of any commit. Use it only for what promises nothing."""
        self.signals.append((to, type(message), message.SerializeToString(deterministic=True)))

    def signal_all(self, message: Message) -> None:
        self.signal(self.name, message)

    def acknowledge(self, to: str, message: Message) -> None:
        """Send a promise that something is on disk. It never goes out unless that is true."""
        self.acknowledgements.append(
            (to, type(message), message.SerializeToString(deterministic=True))
        )

    # The journal holds state by key, histories that only grow, and the outbox.

    def put(self, key: str, value: bytes | None) -> None:
        self.writes.state[key] = value

    def append(self, book: str, entry_id: str, entry: Message) -> None:
        """Add a numbered entry to the history named `book`, unless it has one with this id."""
        body = entry.SerializeToString(deterministic=True)
        self.writes.entries.setdefault((book, entry_id), body)

    def read(self, book: str, after: int, limit: int, then: Callable[[list[bytes]], Any]) -> None:
        self.reads.append(Read(book, after, limit, then))

    def look_up(self, book: str, key: str, then: Callable[[dict[str, bytes]], Any]) -> None:
        """Get the entries whose ids are the key, a slash and a name, by name and in their order.

        The key has no slash. Entries that are not yet on disk are included. A read may be dropped,
        so ask again if no answer comes.
        """
        prefix = f"{key}/"

        def found(stored: dict[str, bytes]) -> None:
            for writes in (self.being_stored, self.writes):
                for (history, entry_id), body in writes.entries.items():
                    if history == book and entry_id.startswith(prefix):
                        stored.setdefault(entry_id, body)
            then(under(prefix, stored))

        self.reads.append(Lookup(book, prefix, found))

    def post(self, taker: str, record_id: str, record: Message) -> None:
        """Keep a record in the outbox until the service named `taker` has it on disk."""
        if self.disk_fault and len(self.writes.posted) >= MAX_UNSTORED_RECORDS:
            self.log("record dropped: no room on disk or in memory", "error", record=record_id)
            return
        if (taker, record_id) in self.writes.posted:
            return  # The first record with an id stands, as it does on disk.
        self.writes.posted[taker, record_id] = Record(
            id=record_id, type=record.DESCRIPTOR.full_name, body=record.SerializeToString()
        )

    # Timers.

    def after(self, key: Hashable, seconds: float, callback: Callback) -> None:
        self.schedule.set(key, self.now + seconds, callback)

    def every(self, key: Hashable, seconds: float, callback: Callback) -> None:
        self.periodic.add(key)
        self.after(key, seconds, partial(self._again, key, seconds, callback))

    def _again(self, key: Hashable, seconds: float, callback: Callback) -> None:
        wait = in_step(seconds, self.wall) if seconds <= self.timers.heartbeat else seconds
        self.after(key, wait, partial(self._again, key, seconds, callback))
        callback()

    def cancel(self, key: Hashable) -> None:
        self.schedule.cancel(key)

    # Telling people.

    def log(self, text: str, level: str = "info", **fields: object) -> None:
        self.log_lines.append((self.wall, level, text, fields))

    def alarm(self, kind: str, source: str, severity: Severity, text: str) -> None:
        """Raise an alarm, which stands until `clear`. Raising it again changes nothing."""
        if (kind, source) not in self.alarms:
            self.alarms[kind, source] = Alarm(
                kind=kind,
                source=source,
                severity=severity,
                text=text,
                since_ms=self.former_alarms.pop((kind, source), int(self.wall * 1000)),
            )
            self.alarms_changed = True
            self.alarm_kinds.add(kind)
            self.log(f"alarm raised: {text}", "warning", alarm=kind, source=source)

    def set_alarm(
        self, kind: str, source: str, severity: Severity, text: str, reword: bool = False
    ) -> None:
        """Raise an alarm if there is any text, and clear it if there is none."""
        if not text:
            self.clear(kind, source)
            return
        self.alarm(kind, source, severity, text)
        if reword:
            self.reword(kind, source, text)

    def reword(self, kind: str, source: str, text: str) -> None:
        """Change a standing alarm's text, as its next heartbeat will show. It does not sound."""
        if alarm := self.alarms.get((kind, source)):
            alarm.text = text

    def clear(self, kind: str, source: str) -> None:
        if self.alarms.pop((kind, source), None):
            self.alarms_changed = True
            self.log("alarm cleared with its cause", alarm=kind, source=source)


class Core:
    """The base of every service's logic."""

    journaled: ClassVar[bool] = False

    def __init__(self, io: Io) -> None:
        self.io = io

    def start(self, state: Mapping[str, bytes]) -> None:
        """Take up the saved state, before any message or timer."""

    def flush(self) -> None:
        """Act on a whole batch of inputs at once, just before its output leaves."""

    def ready(self) -> bool:
        return True

    def taker_for(self, queue: str) -> str:
        """Name the service that gets an outbox queue's records, in case the plan has changed."""
        return queue
