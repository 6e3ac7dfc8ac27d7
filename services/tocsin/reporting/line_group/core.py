"""The line group's core. Controllers and dispatchers may all ask at once; it grants one."""

from collections import Counter
from collections.abc import Mapping

from tocsin.plan.model.box_numbers import own_digits
from tocsin.reporting.line_group.call_handling.attendance import Attendance
from tocsin.reporting.line_group.call_handling.calls import Calls
from tocsin.reporting.line_group.call_handling.identification import Identification
from tocsin.reporting.line_group.call_handling.orders import LineOrders
from tocsin.reporting.line_group.lines import Lines
from tocsin.reporting.line_group.loops import LoopSignalling
from tocsin.reporting.line_group.maintenance.frame_line import TestLine
from tocsin.reporting.line_group.maintenance.probing import Probing
from tocsin.reporting.line_group.maintenance.supervision import LineSupervision
from tocsin.reporting.line_group.maintenance.troubles import Troubles
from tocsin.reporting.line_group.trunks import Trunks
from tocsin.runtime.bounded_map import BoundedMap
from tocsin.runtime.core import Core, Io
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import (
    ANSWERED,
    ITEM,
    RELEASED,
    RINGING,
    STATE_NAMES,
    WAITING,
    live_call,
    locked_out,
    service,
)
from tocsin.wire.plant_pb2 import LinePanel

MAX_DISPLAY_WAITERS = 32  # for one call; any more are answered when they ask again


class LineGroup(Core):
    journaled = True

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self.lines = Lines(io)
        self._calls = Calls(io, self.lines)
        self._supervision = LineSupervision(io, self.lines)
        self._loops = LoopSignalling(io, self.lines, self._calls, self._supervision)
        self._identification = Identification(io, self.lines, self._answer_waiters)
        self._attendance = Attendance(io, self.lines, self._recall)
        self._troubles = Troubles(io, self.lines)
        self._trunks = trunks = Trunks(io, self.lines)
        self._test_line = TestLine(io, self.lines, self._calls, trunks, self._identification)
        Probing(io, self.lines, trunks)
        LineOrders(io, self.lines, self._calls, trunks, self._decide)
        self._panel = LinePanel()
        self._decided = BoundedMap[pb.Refusal]()
        self._waiters: dict[str, dict[str, tuple[str, pb.Key]]] = {}  # by box, then request
        self._controller_at = 0.0
        io.on(pb.Connect, self._on_connect)
        io.on(pb.Key, self._on_key)
        io.on(pb.Look, self._on_look)
        io.on(pb.NumbersQuery, self._on_numbers_query)
        if not self.lines.plan.direct:
            for controller in names.controllers(io.place):
                io.watch(controller, pb.ControllerBeat, self._on_controller_beat)
        io.metrics.gauges("tocsin_calls", "Live calls, by state", "state", self._count_calls)
        io.metrics.gauge("tocsin_trunks_busy", "Trunks in use", lambda: len(self.lines.trunks))
        io.metrics.gauge("tocsin_trunks", "Trunks", lambda: sum(self.lines.plan.trunks.values()))
        io.metrics.gauge(
            "tocsin_longest_unanswered_seconds",
            "The age of the oldest call that nobody has answered, or 0",
            self._longest_unanswered,
        )
        io.metrics.gauge(
            "tocsin_lines_locked_out",
            "Lines released with the handset still lifted",
            lambda: sum(map(locked_out, self.lines.by_box.values())),
        )

    def start(self, state: Mapping[str, bytes]) -> None:
        for restore in (self.lines.restore, self._trunks.start, self._calls.answers.start):
            restore(state)
        self._test_line.start()
        self._attendance.start()
        self._supervision.start(state)
        for line in self.lines.by_box.values():
            self._loops.supervise(line)
            self._troubles.resume(line)
            if call := live_call(line):
                self._calls.log(line, f"restored from disk, {STATE_NAMES[call.state]}")
                self._calls.resume(line)
                self._attendance.note(line)
                if call.identifying:
                    self._identification.begin(line)
                    self.lines.save(line)

    def flush(self) -> None:
        io = self.io
        if self.lines.waiting and "patch" not in io.schedule:
            io.after("patch", min(io.timers.patch / 20, io.timers.retry), self._patch)
        self._test_line.flush()
        self._trunks.flush()
        changed = self._trunks.changed or self._supervision.changed
        if changed or self._panel.boxes != self.lines.book.state:
            self._show_panel()
        self.lines.feeds.flush()

    def _show_panel(self) -> None:
        self._trunks.changed = self._supervision.changed = False
        self._panel = LinePanel(
            trunks=self._trunks.faulty,
            supervised_ms=self._supervision.since_ms,
            silent_edges=self._supervision.silent,
            boxes=self.lines.book.state,
            test_number="" if self.lines.plan.direct else self.lines.test_number,
        )
        self.lines.feeds.panel.set(ITEM, self._panel.SerializeToString(deterministic=True))

    def taker_for(self, queue: str) -> str:
        fallback = names.printer(self.lines.plan.headquarters[0].name)
        return queue if queue in self.io.roster else fallback

    def _on_controller_beat(self, _: str, beat: pb.ControllerBeat) -> None:
        if beat.serving:
            self._controller_at = self.io.now

    def _patch(self) -> None:
        limit = self.io.timers.patch
        unserved = self.io.now - self._controller_at >= limit
        if not (unserved or self._trunks.faulty):
            return
        cut_off = set(filter(self._trunks.all_faulty, self.lines.plan.trunks))
        for line in list(self.lines.waiting.values()):
            if cut_off.issuperset(self._hunt(line)):
                self._calls.patch(line, "every trunk in its reach is faulty")
            # A seizure in the future means the clock was set back, and must not hold a call.
            elif unserved and not 0 < self._calls.age(line.call) < limit:
                self._calls.patch(line, "no controller answers")
            else:
                continue
            self.lines.save(line)

    def _hunt(self, line: pb.Line) -> list[str]:
        if line.call.test:
            return [line.call.headquarters]
        return [hq.name for hq in self.lines.plan.hunt(line.index, service(line.call))]

    def _on_connect(self, _: str, ask: pb.Connect) -> None:
        # There is no reply: the status shows who got the trunk.
        line = self.lines.by_call.get(ask.call)
        if (
            line
            and line.call.state == WAITING
            and self._trunks.is_idle(ask.headquarters, ask.trunk)
            and ask.headquarters in self._hunt(line)
        ):
            self._calls.connect(line, ask.headquarters, ask.trunk)
            self.lines.save(line)

    def _on_key(self, switchboard: str, key: pb.Key) -> None:
        line = self.lines.by_call.get(key.call)
        if line is None or (line.call.state == RELEASED and line.call.released_by != key.request):
            self._reply(switchboard, key, None, pb.REFUSAL_NO_SUCH_CALL)
            return
        # A copy delayed in a frozen switchboard must not undo a later key.
        if key.request not in self._decided and line.call.state != RELEASED:
            self._decided.set(key.request, self._decide(line, key))
        refusal = self._decided.get(key.request) or pb.REFUSAL_UNSPECIFIED
        if refusal or not line.call.identifying:
            self._reply(switchboard, key, line, refusal)
            return
        # The reply waits for the display, which is at most the cut-through time away.
        waiters = self._waiters.setdefault(line.box, {})
        if key.request in waiters or len(waiters) < MAX_DISPLAY_WAITERS:
            waiters[key.request] = (switchboard, key)

    def _decide(self, line: pb.Line, key: pb.Key) -> pb.Refusal:
        call = line.call
        transfer = key.action == pb.ACTION_TRANSFER
        asked = RINGING, "transfer", key.position, key.headquarters
        if transfer and asked == (
            call.state,
            call.again.cause,
            call.again.position,
            call.headquarters,
        ):
            return pb.REFUSAL_UNSPECIFIED  # a repeat
        if refusal := self._calls.refusal(call, key):
            why = pb.Refusal.Name(refusal).removeprefix("REFUSAL_").lower().replace("_", " ")
            self._calls.log(line, f"refused a key from {key.position}: {why}")
            return refusal
        before = call.state
        if transfer:
            trunk = next(self._trunks.idle(key.headquarters), 0)
            self._calls.transfer(line, key.headquarters, trunk)
        else:
            self._calls.press(line, key)
        self._attendance.note(line)
        if call.state != ANSWERED:
            self._identification.dismiss(line)
        elif before != ANSWERED or key.action == pb.ACTION_REDISPLAY:
            self._identification.begin(line)
        self.lines.save(line)
        if not call.identifying:
            self._answer_waiters(line)
        return pb.REFUSAL_UNSPECIFIED

    def _recall(self, line: pb.Line) -> None:
        self._identification.dismiss(line)
        self._calls.recall(line)
        self.lines.save(line)
        self._answer_waiters(line)

    def _answer_waiters(self, line: pb.Line) -> None:
        for switchboard, key in self._waiters.pop(line.box, {}).values():
            self._reply(switchboard, key, line, pb.REFUSAL_UNSPECIFIED)

    def _on_look(self, asker: str, look: pb.Look) -> None:
        line = self.lines.by_call.get(look.call)
        refusal = pb.REFUSAL_UNSPECIFIED if live_call(line) else pb.REFUSAL_NO_SUCH_CALL
        self._reply(asker, pb.Key(request=look.request), line, refusal)

    def _reply(self, to: str, key: pb.Key, line: pb.Line | None, refusal: pb.Refusal) -> None:
        # Not an acknowledgement: a dispatcher must be able to work while the disk fails. If we
        # then crash, the call is still on disk unanswered, and rings again.
        result = pb.KeyResult(
            request=key.request,
            console=key.console,
            refusal=refusal,
            line=line,
            as_of=self.lines.feeds.lines.as_of(),
        )
        self.io.send(to, result)

    def _on_numbers_query(self, asker: str, query: pb.NumbersQuery) -> None:
        numbers = self.lines.numbers
        assigned = {box: n for box in self.lines.boxes if (n := numbers[box]) != own_digits(box)}
        self.io.send(asker, pb.Numbers(request=query.request, by_box=assigned))

    def _count_calls(self) -> dict[str, float]:
        counts = Counter(line.call.state for line in self.lines.by_call.values())
        return {name: counts[state] for state, name in STATE_NAMES.items() if state != RELEASED}

    def _longest_unanswered(self) -> float:
        calls = (line.call for line in self.lines.by_call.values() if not line.call.test)
        return max((self._calls.age(c) for c in calls if c.state in (WAITING, RINGING)), default=0)
