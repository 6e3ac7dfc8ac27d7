"""The street side of a line: hits, seizures, lockout and the hang-up backstop."""

import math
from functools import partial
from itertools import islice

from tocsin.reporting.line_group.call_handling.callers import has_news, note_caller
from tocsin.reporting.line_group.call_handling.calls import Calls
from tocsin.reporting.line_group.lines import Lines
from tocsin.reporting.line_group.maintenance.readings import sensed
from tocsin.reporting.line_group.maintenance.supervision import LineSupervision
from tocsin.runtime.core import Io, MalformedError
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.call_records import HUNG_UP, LIFTED_AGAIN
from tocsin.wire.lines import FAULTS, UNREGISTERED, WATCHES, WRONG_PASSWORD, live_call, locked_out
from tocsin.wire.read_only import ReadOnlyLine

MAX_LIFT_CHARS, MAX_UNLISTED_CHARS = 100, 1000
FAULTS_AT_ONCE = 25
FAULTS_PAUSE_SECONDS = 0.005
_FAULT_DETAILS = ("", UNREGISTERED, WRONG_PASSWORD)


class LoopSignalling:
    def __init__(self, io: Io, lines: Lines, calls: Calls, supervision: LineSupervision) -> None:
        self._io, self._lines, self._calls = io, lines, calls
        self._supervision = supervision
        # Each box's deferred loop is kept with the edge that sent it.
        self._later: dict[str, tuple[str, pb.Loop]] = {}
        # This is when each line that a dispatcher has locked out was last closed.
        self._closed_at: dict[str, float] = {}
        self._hits = io.metrics.counter("tocsin_line_hits_total", "Closures too short to be calls")
        io.on(pb.Loop, self._on_loop)

    def set_backstop(self, line: ReadOnlyLine) -> None:
        """A lifted handset is taken as hung up unless its edge goes on saying otherwise."""
        io, key = self._io, ("backstop", line.box)
        if line.off_hook:
            io.after(key, io.timers.hang_up_backstop, partial(self._backstop, line))
        else:
            io.cancel(key)

    def _on_loop(self, edge: str, loop: pb.Loop) -> None:
        io = self._io
        if len(loop.lift) > MAX_LIFT_CHARS or loop.fault not in ("", *FAULTS):
            raise MalformedError(f"{edge} sent a loop with too long a name or an unknown fault")
        if loop.watch not in ("", *WATCHES) or loop.fault_detail not in _FAULT_DETAILS:
            raise MalformedError(f"{edge} sent a loop with an unknown watch or detail")
        if loop.unlisted and len(loop.box) + len(loop.unlisted) > MAX_UNLISTED_CHARS:
            raise MalformedError(f"{edge} sent a loop with too long a location")
        line = self._lines.by_box.get(loop.box)
        self._later.pop(loop.box, None)
        if loop.lift or (line and line.off_hook) or loop.box not in self._lines.boxes:
            self._take(edge, loop)
            return
        # A cut cable sends a thousand of these at once, and a seizure must not queue behind them.
        self._later[loop.box] = edge, loop
        if "loops" not in io.schedule:
            io.after("loops", 0, self._catch_up)

    def _catch_up(self) -> None:
        boxes = list(islice(self._later, FAULTS_AT_ONCE))
        if len(boxes) < len(self._later):
            self._io.after("loops", FAULTS_PAUSE_SECONDS, self._catch_up)
        for box in boxes:
            self._take(*self._later.pop(box))

    def _take(self, edge: str, loop: pb.Loop) -> None:
        io, lines, listed = self._io, self._lines, loop.box in self._lines.boxes
        # The edge recognises a reply by its loop, which must be as it was first sent.
        waited_ms, loop.waited_ms = loop.waited_ms, 0
        stray = bool(loop.unlisted and loop.lift) and not listed and loop.box != lines.test_box
        line = lines.unlisted(loop.box) if stray else lines.get(loop.box)
        is_new = line is not None and loop.lift not in ("", line.lift)
        # A retired box may finish its call, and begins another only if its edge vouches for it.
        if line is None or line.call.test or not (listed or stray or live_call(line) or not is_new):
            io.send(edge, self._answer_to(loop, pb.LOOP_OUTCOME_UNKNOWN_BOX))
            return
        # A swinging fault closes the loop too, so a line in trouble must stay closed for longer.
        guard = max(io.timers.hit_guard, io.timers.trouble_guard if line.trouble.kind else 0)
        short_ms = 0 if loop.signalled else math.ceil(guard * 1000) - loop.closed_ms
        if is_new and short_ms > 0 and loop.off_hook:
            reply = pb.LoopReply(loop=loop, outcome=pb.LOOP_OUTCOME_GUARDING, guard_ms=short_ms)
            io.send(edge, reply)
            return
        if is_new and short_ms > 0:
            self._hits.inc()
            io.log(f"ignored a {loop.closed_ms} ms hit: shorter than the guard", box=line.box)
        seized = is_new and short_ms <= 0
        fault = loop.fault or (sensed(loop.reading) if loop.HasField("reading") else "")
        fault, edge_name = fault if listed else "", "" if edge == names.FIELD else edge
        watch = self._supervision.changed_watch(line, edge, loop)
        before = line.off_hook, line.fault, line.fault_detail, line.edge
        after = loop.off_hook, fault, loop.fault_detail, edge_name
        if seized or watch is not None or before != after or has_news(line, loop):
            with lines.change(line) as draft:
                if watch is not None:
                    self._supervision.set_watch(draft, edge, watch)
                draft.fault, draft.fault_detail, draft.edge = fault, loop.fault_detail, edge_name
                self._follow_hook(draft, loop, seized, waited_ms)
                note_caller(draft, loop)
        self.set_backstop(line)
        self._reply(edge, loop, line)

    def _follow_hook(self, draft: pb.Line, loop: pb.Loop, seized: bool, waited_ms: int) -> None:
        call = live_call(draft)
        if draft.off_hook and not loop.off_hook and not seized:
            after = "the call stays locked in" if call else "the lockout is cleared"
            self._calls.log(draft, f"hung up: {after}")
            if call:
                self._calls.step(draft, HUNG_UP)
        barred = self._barred(draft, loop)
        draft.off_hook = loop.off_hook
        if draft.failed_test == draft.fault:
            draft.failed_test = ""
        if seized:
            # Another closure on a locked-out line is a flash, even if the hang-up was never heard.
            draft.lift = loop.lift
            if call:
                call.lifts += 1
                self._calls.log(draft, "lifted again: it is the same call")
                self._calls.step(draft, LIFTED_AGAIN)
            elif barred:
                self._calls.log(draft, f"ignored a closure: {draft.locked_by} has locked it out")
            else:
                self._calls.seize(draft, loop, waited_ms)

    def _barred(self, line: ReadOnlyLine, loop: pb.Loop) -> bool:
        """A dispatcher's lockout stops a bare contact that keeps closing, and no other call."""
        io = self._io
        if not line.locked_by:
            self._closed_at.pop(line.box, None)
            return False
        quiet_for = 0 if line.off_hook else io.now - self._closed_at.get(line.box, -math.inf)
        if line.off_hook or loop.lift:
            self._closed_at[line.box] = io.now
        return not loop.signalled and quiet_for < io.timers.settle

    def _answer_to(self, loop: pb.Loop, outcome: pb.LoopOutcome) -> pb.LoopReply:
        reply = pb.LoopReply(loop=loop, outcome=outcome)
        now = None if loop.box in self._lines.boxes else self._lines.served.directory.find(loop.box)
        if now and not now.retired and now.line_set != self._io.place:
            reply.moved_to = now.line_set
        return reply

    def _reply(self, edge: str, loop: pb.Loop, line: ReadOnlyLine) -> None:
        io = self._io
        reply = self._answer_to(loop, pb.LOOP_OUTCOME_IDLE)
        reply.call = line.call.id
        reply.as_of.CopyFrom(self._lines.feeds.lines.as_of())
        if io.disk_fault:
            reply.outcome, reply.cause = pb.LOOP_OUTCOME_NOT_STORED, io.disk_fault
            io.send(edge, reply)
            return
        if live_call(line):
            reply.outcome = pb.LOOP_OUTCOME_CALL
        elif locked_out(line):
            reply.outcome = pb.LOOP_OUTCOME_LOCKED_OUT
        io.acknowledge(edge, reply)

    def _backstop(self, line: ReadOnlyLine) -> None:
        self._calls.log(line, "taken as hung up: its edge has stopped saying otherwise", "warning")
        with self._lines.change(line) as draft:
            draft.off_hook = False
