"""Ringing a passed call for everyone, when its position is empty or does not pick it up."""

from collections.abc import Callable
from functools import partial

from tocsin.reporting.line_group.call_handling.calls import Calls
from tocsin.reporting.line_group.lines import Lines
from tocsin.runtime.core import Io
from tocsin.wire import call_records as steps
from tocsin.wire.lines import RINGING
from tocsin.wire.read_only import ReadOnlyLine


class Passes:
    def __init__(self, io: Io, lines: Lines, calls: Calls, staffed: Callable[[], set[str]]) -> None:
        self._io, self._lines, self._calls, self._staffed = io, lines, calls, staffed

    def watch(self, line: ReadOnlyLine) -> None:
        """Call this after each key. A restart knows of no seat, so it ends the wait at once."""
        io = self._io
        if not line.call.passed_to:
            io.cancel(("pass", line.box))
        elif ("pass", line.box) not in io.schedule:
            self._look(line, io.now + io.timers.pass_answer)

    def _look(self, line: ReadOnlyLine, until: float) -> None:
        io, to = self._io, line.call.passed_to
        if not to or line.call.state != RINGING:
            return
        is_staffed = to in self._staffed()
        if is_staffed and io.now < until:
            wait = min(io.timers.heartbeat, until - io.now)
            io.after(("pass", line.box), max(wait, 0.001), partial(self._look, line, until))
            return
        why = f"{to} has not picked it up" if is_staffed else f"nobody is at {to}"
        self._calls.log(line, f"rings for everyone: {why}", "warning")
        with self._lines.change(line) as draft:
            draft.call.passed_to = ""
            self._calls.step(
                draft, steps.NOT_PICKED_UP if is_staffed else steps.RANG_AGAIN, other=to
            )
