"""The street side of a line: hits, seizures, lockout, faults and the hang-up backstop."""

import math
from functools import partial

from tocsin.reporting.line_group.calls import Calls
from tocsin.reporting.line_group.lines import Lines
from tocsin.runtime.core import Io
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import FAULTS, live_call, locked_out
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

MAX_LIFT_CHARS = 100


class Loops:
    def __init__(self, io: Io, lines: Lines, calls: Calls) -> None:
        self._io, self._lines, self._calls = io, lines, calls
        self._hits = io.metrics.counter("tocsin_line_hits_total", "Closures too short to be calls")
        io.on(pb.Loop, self._on_loop)

    def supervise(self, line: pb.Line) -> None:
        """Set the backstop and the alarm to match the line."""
        io, key = self._io, ("backstop", line.box)
        if line.off_hook:
            io.after(key, io.timers.hang_up_backstop, partial(self._backstop, line))
        else:
            io.cancel(key)
        for fault in FAULTS:
            if fault == line.fault:
                text = f"the line to box {line.box} has a fault: {fault}"
                io.alarm(f"line_{fault}", line.box, SEVERITY_MAJOR, text)
            else:
                io.clear(f"line_{fault}", line.box)

    def _on_loop(self, edge: str, loop: pb.Loop) -> None:
        io = self._io
        if len(loop.lift) > MAX_LIFT_CHARS or loop.fault not in ("", *FAULTS):
            raise ValueError(f"{edge} sent a loop with too long a name or an unknown fault")
        line = self._lines.get(loop.box)
        if line is None:
            io.send(edge, pb.LoopReply(loop=loop, outcome=pb.LOOP_OUTCOME_UNKNOWN_BOX))
            return
        is_new = bool(loop.lift) and loop.lift != line.lift
        short_ms = 0 if loop.signalled else math.ceil(io.timers.hit_guard * 1000) - loop.closed_ms
        if is_new and short_ms > 0 and loop.off_hook:
            reply = pb.LoopReply(loop=loop, outcome=pb.LOOP_OUTCOME_GUARDING, guard_ms=short_ms)
            io.send(edge, reply)
            return
        if is_new and short_ms > 0:
            self._hits.inc()
            io.log(f"ignored a {loop.closed_ms} ms hit: shorter than the guard", box=line.box)
        seized = is_new and short_ms <= 0
        if seized or (line.off_hook, line.fault) != (loop.off_hook, loop.fault):
            self._change(line, loop, seized)
        self.supervise(line)
        self._reply(edge, loop, line)

    def _change(self, line: pb.Line, loop: pb.Loop, seized: bool) -> None:
        call = live_call(line)
        if line.off_hook and not loop.off_hook and not seized:
            after = "the call stays locked in" if call else "the lockout is cleared"
            self._calls.log(line, f"hung up: {after}")
        line.off_hook, line.fault = loop.off_hook, loop.fault
        if seized:
            # A new closure on a locked-out line is a flash, even if the hang-up was never heard.
            line.lift = loop.lift
            if call:
                call.lifts += 1
                self._calls.log(line, "lifted again: it is the same call")
            else:
                self._calls.seize(line, loop.police)
        self._lines.save(line)

    def _reply(self, edge: str, loop: pb.Loop, line: pb.Line) -> None:
        io = self._io
        reply = pb.LoopReply(loop=loop, call=line.call.id, as_of=self._lines.feeds.lines.as_of())
        if io.disk_fault:
            reply.outcome, reply.cause = pb.LOOP_OUTCOME_NOT_STORED, io.disk_fault
            io.send(edge, reply)
            return
        if live_call(line):
            reply.outcome = pb.LOOP_OUTCOME_CALL
        else:
            reply.outcome = pb.LOOP_OUTCOME_LOCKED_OUT if locked_out(line) else pb.LOOP_OUTCOME_IDLE
        io.acknowledge(edge, reply)

    def _backstop(self, line: pb.Line) -> None:
        self._calls.log(line, "taken as hung up: its edge has stopped saying otherwise", "warning")
        line.off_hook = False
        self._lines.save(line)
