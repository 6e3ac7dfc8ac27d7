"""What follows when a handler raises: a restart from the journal, which must never become a loop.

A handler that raises may have made half of a change, so the run ends and its successor starts
from the journal. The `FailureLog` is handed from each run to the next. The cause gets one more
try, since the fault may have been in the memory that was thrown away. After that:

- a message is dropped, and a timer put off, for `ASIDE_SECONDS`;
- what the service cannot do without, such as its heartbeat, goes on with no more restarts.
"""

from enum import Enum, auto
from functools import partial
from typing import NamedTuple
from zlib import crc32

from google.protobuf.message import Message

from tocsin.runtime.core import Io
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR, FailureLog

ALARM = "handler_failed"
TRIES = 2
ASIDE_SECONDS = 300.0  # The alarm stands for as long after the last failure.
# If failures with different causes come this close together this often, restarts are not helping.
# The service then restarts only once in each pause, so that other calls go on.
QUICK_SECONDS, MAX_QUICK, PAUSE_SECONDS = 3.0, 6, 60.0
MAX_CAUSES, MAX_NAME_CHARS = 32, 100


class AfterFailure(Enum):
    RESTART = auto()
    RESTART_WHEN_STORED = auto()  # The disk fails, so memory is all that there is.
    CARRY_ON = auto()


class Cause(NamedTuple):
    name: str  # People read this, so it holds nothing that a message said.
    digest: int = 0
    avoidable: bool = False

    @property
    def key(self) -> str:
        return f"{self.name[:MAX_NAME_CHARS]}/{self.digest:x}"


def message_cause(message: Message) -> Cause:
    """A sender's repeats differ only in their times and page numbers, so those are left out."""
    bare = type(message)()
    bare.CopyFrom(message)
    for field, _ in message.ListFields():
        if field.name.endswith("_ms") or field.name == "serial":
            bare.ClearField(field.name)
    digest = crc32(bare.SerializeToString(deterministic=True))
    return Cause(f"a {message.DESCRIPTOR.name} message", digest, avoidable=True)


def timer_cause(key: object, callback: object, periodic: bool) -> Cause:
    """A key that is an object has no name which the next run would know, so its callback has."""
    parts = [str(p) for p in (key if type(key) is tuple else (key,)) if isinstance(p, str | int)]
    name = parts[0] if parts else name_of(callback)
    return Cause(f"the timer {name}", crc32("\n".join(parts).encode()), avoidable=not periodic)


def name_of(action: object) -> str:
    while isinstance(action, partial):
        action = action.func
    return str(getattr(action, "__qualname__", type(action).__name__))


class FailurePolicy:
    def __init__(self, io: Io, log: FailureLog | None) -> None:
        """With no log, nothing would start another run, so this one always carries on."""
        self._io, self._can_restart = io, log is not None
        self.log = log or FailureLog()
        self.aside: set[str] = set()  # This has the keys of the causes that are avoided.
        self._aside_names: set[str] = set()
        self._errors = io.metrics.counter("tocsin_errors_total", "Exceptions raised by a handler")
        self._errors.values[""] = self.log.errors

    def start(self) -> None:
        for key, cause in list(self.log.causes.items()):
            if (age := self._age(cause.at_ms)) >= 2 * ASIDE_SECONDS:
                del self.log.causes[key]
            elif cause.avoidable and cause.count >= TRIES and age < ASIDE_SECONDS:
                self._set_aside(key, ASIDE_SECONDS - age)
        if self.log.text and (age := self._age(self.log.at_ms)) < ASIDE_SECONDS:
            self._show(self.log.text, ASIDE_SECONDS - age)
        else:  # A supervisor hands the same log to every later run.
            self._errors.values[""] = self.log.errors = self.log.quick = 0

    def avoids(self, message: Message) -> bool:
        name = f"a {message.DESCRIPTOR.name} message"
        return name in self._aside_names and message_cause(message).key in self.aside

    def count(self) -> None:
        self._errors.inc()
        self.log.errors += 1

    def in_edge(self, what: str, error: BaseException) -> None:
        """An edge changes its core only through `shell.call`, so the core is still whole."""
        io = self._io
        self.count()
        alarm = io.alarms.get((ALARM, io.name))
        if alarm is None or alarm.severity == SEVERITY_MINOR:
            text = f"{io.name} hit a program error ({type(error).__name__}) in {what}"
            io.set_alarm(ALARM, io.name, SEVERITY_MINOR, f"{text}, and carried on", reword=True)
            io.after(ALARM, ASIDE_SECONDS, partial(io.clear, ALARM, io.name))

    def in_core(self, cause: Cause, error: Exception) -> AfterFailure:
        io, log = self._io, self.log
        self.count()
        tries = self._note(cause)
        is_quick = min(io.now, self._age(log.at_ms)) < QUICK_SECONDS
        paused = log.quick >= MAX_QUICK and io.now < PAUSE_SECONDS
        if not self._can_restart or paused or (tries > TRIES and not cause.avoidable):
            outcome, then = AfterFailure.CARRY_ON, "is carrying on, perhaps with a change half made"
        elif io.disk_fault:
            outcome, then = AfterFailure.RESTART_WHEN_STORED, "will restart once it can store again"
        else:
            outcome, then = AfterFailure.RESTART, "restarted without its last changes"
            log.quick = log.quick + 1 if is_quick else 1
        if cause.avoidable and tries >= TRIES and self._can_restart:
            self._set_aside(cause.key, ASIDE_SECONDS)
            then += f". It sets that aside for {ASIDE_SECONDS / 60:g} minutes"
        log.at_ms = io.wall_ms
        what = cause.name[:MAX_NAME_CHARS]
        log.text = f"{io.name} hit a program error ({type(error).__name__}) in {what}, and {then}"
        self._show(log.text, ASIDE_SECONDS)
        return outcome

    def _note(self, cause: Cause) -> int:
        causes = self.log.causes
        noted = causes[cause.key]
        noted.count = 1 + noted.count * (self._age(noted.at_ms) < 2 * ASIDE_SECONDS)
        noted.at_ms, noted.avoidable = self._io.wall_ms, cause.avoidable
        count = noted.count
        if len(causes) > MAX_CAUSES:
            oldest = min(causes.keys() - {cause.key}, key=lambda key: (causes[key].at_ms, key))
            del causes[oldest]
            self._io.cancel((ALARM, oldest))
            self._admit(oldest)
        return count

    def _set_aside(self, key: str, seconds: float) -> None:
        self.aside.add(key)
        self._aside_names.add(key.rpartition("/")[0])
        self._io.after((ALARM, key), seconds, partial(self._admit, key))

    def _admit(self, key: str) -> None:
        self.aside.discard(key)
        self._aside_names = {each.rpartition("/")[0] for each in self.aside}

    def _show(self, text: str, seconds: float) -> None:
        io = self._io
        if (alarm := io.alarms.get((ALARM, io.name))) and alarm.severity == SEVERITY_MINOR:
            del io.alarms[ALARM, io.name]
        io.set_alarm(ALARM, io.name, SEVERITY_MAJOR, text, reword=True)
        io.after(ALARM, seconds, partial(io.clear, ALARM, io.name))

    def _age(self, at_ms: int) -> float:
        return abs(self._io.wall - at_ms / 1000)
