"""One instance with no I/O: a core, and the rules for when its output may leave.

The shell drives a node with real buses and a real disk, and the simulator with virtual ones.
Each calls `advance` with the time, feeds in what happened, and carries out what `drain` returns.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from tocsin.runtime.clocks import JUMP_SECONDS, ClockJump
from tocsin.runtime.core import Context, Core, Io, LogLine, Outgoing
from tocsin.runtime.envelopes import Envelopes, Packet
from tocsin.runtime.heartbeats import ALARMS, OwnAlarms
from tocsin.runtime.outbox import Outbox
from tocsin.runtime.recovery.handlers import Handlers
from tocsin.runtime.recovery.runs import RunCheck
from tocsin.runtime.set_aside import SET_ASIDE
from tocsin.runtime.storage.store import Lookup, Read, Stored, Writes
from tocsin.wire import names, subjects
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, FailureLog, Heartbeat, Poll

MAX_HEARTBEAT_ALARMS = 2000
MAX_HELD_PACKETS = 2000  # Senders repeat themselves, so a drop is only a delay.
# Timers this late mean that we were frozen. They then wait this long again, so that messages
# queued meanwhile are read before anyone is judged silent.
THAW_SECONDS = 0.15
COMMIT_BOUNDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1)
OPENED = "opened"  # This state key belongs to the node.


@dataclass
class NodeOutput:
    packets: list[Packet]
    commit: Writes | None  # The driver answers with `committed` or `commit_failed`.
    reads: list[Read | Lookup]
    log_lines: list[LogLine]


@dataclass
class _Commit:
    writes: Writes
    outgoing: list[Outgoing]
    acknowledgements: list[Outgoing]
    began: float


class Node:
    def __init__(
        self,
        kind: type[Core],
        context: Context,
        epoch: int,
        on_error: Callable[[Exception], object],
        failures: FailureLog | None = None,
    ) -> None:
        """A driver that obeys `successor` gives the last run's `failures`, or an empty log."""
        self.io = io = Io(context, epoch)
        self.core = kind(io)
        self.buses = dict.fromkeys(names.BUSES, False)
        self._envelopes = Envelopes(io)
        self._outbox = Outbox(self.core, self._taker_failed)
        self._alarms = OwnAlarms(io)
        self._on_error = on_error
        self.handlers = Handlers(io, self._envelopes, self._error, failures, self.depose)
        self.run, self.guard = self.handlers.run, self.handlers.guard
        self._runs = RunCheck(io, self._envelopes, self.core.journaled, self._refuse)
        self._admission = self._runs.admission
        self._held: deque[Packet] = deque(maxlen=MAX_HELD_PACKETS)
        self._started = self._opening = False
        self._commit: _Commit | None = None
        self._released: list[Outgoing] = []
        self._beat_due, self._role = False, ""
        self._thawed_at = 0.0
        self.has_log = io.has_log(io.name)
        self._stall = "the other machines do not answer" if self.has_log else "the disk has stalled"
        self.deposed = ""  # Once this says why, the driver ends the process.
        self.refused = False  # It is deposed for being a twin, and has last words to send.
        # After a freeze another machine may have taken over. Until the log has said otherwise, or
        # has failed to answer, no timer fires and the driver lets no edge act.
        self.unconfirmed = self._confirmation_due = False
        self._unconfirmed_at = 0.0
        self._commits = io.metrics.counter(
            "tocsin_commits_total", "Journal commits, by result", "result", ("stored", "failed")
        )
        self._commit_seconds = io.metrics.histogram(
            "tocsin_commit_seconds", "Time to put a commit on disk", COMMIT_BOUNDS
        )
        io.metrics.gauges("tocsin_bus_up", "1 if the bus echoes probes", "bus", lambda: self.buses)
        io.on(Poll, lambda *_: self._restate())
        if self.has_log:
            io.watch(io.name, Heartbeat, self._on_own_name)

    def subjects(self) -> list[str]:
        return [subjects.inbox(self.io.name), *self.io.watched, *self._runs.watched]

    def ready(self) -> bool:
        return self._admission.admitted and any(self.buses.values()) and self.core.ready()

    @property
    def successor(self) -> FailureLog | None:
        """If it is deposed because a handler raised, the driver starts another run with this."""
        return self.handlers.successor

    @property
    def may_act(self) -> bool:
        """The driver lets no edge act while this is false."""
        return not (self.unconfirmed or self._admission.holding or self.deposed)

    @property
    def is_keeper(self) -> bool:
        return self._runs.witness.is_keeper

    @property
    def thawing(self) -> bool:
        """Whether it has just thawed, and its overdue timers are waiting."""
        return bool(self._thawed_at) or self.unconfirmed

    def deadline(self) -> float:
        if self._admission.holding:
            return self._admission.deadline()
        if self.unconfirmed:
            return self.io.now + THAW_SECONDS
        return max(self.io.schedule.next_due(), self._thawed_at)

    def advance(self, now: float, wall: float) -> None:
        io = self.io
        # A machine that is cut off has no majority to ask, and must not pause for it each time.
        if self.has_log and not (self.thawing or io.disk_fault or self._admission.holding):
            overdue = now - max(io.schedule.next_due(), io.now)
            if overdue > THAW_SECONDS:
                self.unconfirmed = self._confirmation_due = True
                self._unconfirmed_at = now
        step = (wall - io.wall) - (now - io.now)
        io.now, io.wall = now, wall
        if abs(step) > JUMP_SECONDS and self._started:
            io.log(f"the clock has jumped by {step:+.1f} s", "warning")
            for handler in io.jump_handlers:
                self.run(handler, ClockJump(step, wall, now))

    def start(self, stored: Stored) -> None:
        io = self.io
        io.ends.update(stored.ends)
        self._alarms.start(stored.state.get(ALARMS, b""))
        state = self._runs.start(stored)
        ours = {OPENED, ALARMS, *(key for key in state if key.startswith(SET_ASIDE))}
        self.core.start({key: body for key, body in state.items() if key not in ours})
        self._outbox.set_aside.start(state)
        self._outbox.refill(stored.heads)
        if self.core.journaled:
            io.put(OPENED, b"%d" % io.epoch)  # This finds a read-only disk before a call does.
            io.every("save-alarms", io.timers.heartbeat, self._alarms.save)
        io.every("heartbeat", io.timers.heartbeat, lambda: self._restate(io.beats + 1))
        for bus in self.buses:
            io.after(("bus", bus), io.timers.silence, partial(self.bus_changed, bus, False))
        self.handlers.start()
        self._started = self._opening = True
        self._confirmation_due = self.has_log  # It may have begun with no majority.

    def stop(self) -> None:
        """The process is about to end in good order."""
        self._runs.witness.stop()

    def is_repeat(self, subject: str, payload: bytes) -> bool:
        """Spot most second copies cheaply, without a turn. `receive` catches the rest."""
        return self._envelopes.is_repeat(subject, payload)

    def receive(self, subject: str, payload: bytes) -> None:
        if subject in self._runs.routes:
            self._runs.receive(subject, payload)
        elif self._admission.holding:
            self._held.append((subject, payload))
        else:
            self.handlers.receive(subject, payload)

    def bus_changed(self, bus: str, up: bool) -> None:
        io = self.io
        self.buses[bus] = up
        io.cancel(("bus", bus))
        if not up:
            io.alarm("bus_down", names.bus(bus), SEVERITY_MAJOR, f"the {bus} bus is not answering")
            return
        io.clear("bus_down", names.bus(bus))
        self._admission.bus_up()
        if self._admission.admitted:
            self._greet()

    def _greet(self) -> None:
        io = self.io
        self._restate()
        for source in dict.fromkeys(source for source, _ in io.watched.values()):
            io.send(source, Poll())

    def committed(self, stored: Stored) -> None:
        io, commit = self.io, self._end_commit("stored")
        self._released += commit.outgoing + commit.acknowledgements
        self.unconfirmed = self._confirmation_due
        if self.has_log and stored.position.term > io.epoch and not io.writes:
            # Its epoch was a guess, and others may have heard a higher one and be ignoring it.
            self.depose("it began with no majority, and can now start again with a proper term")
        io.disk_fault = ""
        io.clear("disk_fault", io.name)
        io.ends.update(stored.ends)
        self._outbox.refill(stored.heads)
        self._runs.committed(commit.writes, stored)
        self.handlers.committed()

    def commit_failed(self, cause: str) -> None:
        io = self.io
        self._disk_fault(cause)
        commit = self._end_commit("failed")
        io.writes = commit.writes.then(io.writes)
        io.acknowledgements.extendleft(reversed(commit.acknowledgements))
        io.after("disk-retry", io.timers.retry, lambda: None)

    def journal_checked(self, damage: str, wants_commit: bool) -> None:
        """The driver's check of the journal says what is wrong with it, if anything."""
        io = self.io
        io.set_alarm("journal_damaged", io.name, SEVERITY_MAJOR, damage, reword=True)
        if wants_commit:
            io.put(OPENED, b"%d" % io.epoch)

    def depose(self, cause: str) -> None:
        if not self.deposed:
            self.deposed, self.handlers.stopped = cause, True
            self.io.log(f"stopping: {cause}", "warning")

    def drain(self) -> NodeOutput:
        io = self.io
        was_admitted = self._admission.admitted
        questions = self._runs.step() if self.refused or not self.deposed else []
        if self._admission.admitted and not was_admitted:
            self.run(self._greet)
        writes = None
        if not self._admission.holding:
            while self._held:
                self.handlers.receive(*self._held.popleft())
            self._fire_timers()
            # While a commit runs, changes pile up to share the next commit and the next status.
            if self._commit is None or io.disk_fault:
                self.run(self.core.flush)
                writes = None if self.deposed else self._release()
        elif self._opening and not self.deposed:
            writes = self._release()  # The start's own commit need not wait for the town.
        self._opening = False
        if self.deposed or not self._admission.admitted or self._admission.holding:
            return self._hold_back(questions, writes)
        if self._beat_due or io.alarms_changed or io.role != self._role:
            self._beat_due, io.alarms_changed, self._role = False, False, io.role
            beat = Heartbeat(role=io.role, alarms=self._alarms.listed(MAX_HEARTBEAT_ALARMS))
            beat.wall_ms = io.wall_ms
            self._released.insert(0, (io.name, Heartbeat, beat.SerializeToString()))
        outgoing = self._released + io.signals
        packets = self._envelopes.seal(outgoing) if outgoing else []
        output = NodeOutput(questions + packets, writes, list(io.reads), io.log_lines)
        self._released, io.signals, io.log_lines = [], [], []
        io.committing = self._commit is not None
        io.reads.clear()
        return output

    def _hold_back(self, questions: list[Packet], writes: Writes | None) -> NodeOutput:
        """What it would have sent is dropped, as it would be by a bus that is down."""
        io = self.io
        output = NodeOutput(questions, writes, [] if self.deposed else list(io.reads), io.log_lines)
        self._released, io.signals, io.log_lines = [], [], []
        io.committing = self._commit is not None
        io.reads.clear()
        return output

    def _error(self, error: Exception) -> None:
        self._on_error(error)

    def _taker_failed(self, error: Exception) -> None:
        self.handlers.failures.count()
        self._on_error(error)

    def _refuse(self, cause: str) -> None:
        self.refused = self.refused or not self.deposed
        self.depose(cause)

    def _on_own_name(self, *_: object) -> None:
        if self.io.epochs[self.io.name] > self.io.epoch:
            self.depose(f"a later run of {self.io.name} has taken over")

    def _release(self) -> Writes | None:
        """Let out what may leave now, and begin a commit for the rest."""
        io = self.io
        # A commit with no writes asks the log whether it is still ours, or can be reached again.
        asking = self._confirmation_due or (self.has_log and bool(io.disk_fault))
        changed = bool(io.writes) or asking
        if io.disk_fault or not changed:
            self._released += io.outgoing
            io.outgoing = []
        if self._commit or not (changed or io.acknowledgements) or "disk-retry" in io.schedule:
            return None
        acknowledgements = list(io.acknowledgements)
        io.acknowledgements.clear()
        if not changed:
            self._released += acknowledgements
            return None
        self._commit = _Commit(io.writes, io.outgoing, acknowledgements, io.now)
        io.being_stored, io.writes = io.writes, Writes()
        io.outgoing, self._confirmation_due = [], False
        io.after("disk", io.timers.disk_stall, partial(self._disk_fault, self._stall))
        return self._commit.writes

    def _end_commit(self, result: str) -> _Commit:
        commit, self._commit = self._commit, None
        assert commit, "no commit was asked for"
        self.io.being_stored = Writes()
        self.io.cancel("disk")
        self._commits.inc(result)
        self._commit_seconds.observe(self.io.now - commit.began)
        return commit

    def _disk_fault(self, cause: str) -> None:
        """Without a disk nothing can be promised, but calls must still ring."""
        io = self.io
        assert self._commit, "only a commit can find a disk fault"
        io.disk_fault, self.unconfirmed = cause, False
        io.alarm("disk_fault", io.name, SEVERITY_MAJOR, f"{io.name} cannot store: {cause}")
        self._released += self._commit.outgoing
        self._commit.outgoing = []

    def _fire_timers(self) -> None:
        io = self.io
        if io.now < self._thawed_at:
            return
        late = io.now - io.schedule.next_due()
        if late > THAW_SECONDS and not self._thawed_at:
            self._thawed_at = io.now + THAW_SECONDS
            return
        if self.unconfirmed and io.now - self._unconfirmed_at < io.timers.disk_stall:
            return
        self._thawed_at, self.unconfirmed = 0.0, False
        if late >= 0:
            self.handlers.fire_timers()

    def _restate(self, beats: int = 0) -> None:
        self._beat_due, self.io.beats = True, beats
        for restate in self.io.poll_handlers:
            restate()
