"""Reminding a position of a call that it has left on hold, and then everyone."""

from functools import partial
from itertools import islice

from tocsin.reporting.line_group.call_handling.calls import Calls
from tocsin.reporting.line_group.lines import Lines
from tocsin.runtime.core import Io
from tocsin.wire import call_records as steps
from tocsin.wire.lines import EVERYONE_REMINDED, HELD
from tocsin.wire.read_only import ReadOnlyLine
from tocsin.wire.reporting_pb2 import Line
from tocsin.wire.runtime_pb2 import SEVERITY_MINOR

CALL_HELD, MAX_HELD_ALARMS = "call_held", 20


class LongHolds:
    def __init__(self, io: Io, lines: Lines, calls: Calls) -> None:
        self._io, self._lines, self._calls = io, lines, calls
        self._overdue: dict[str, str] = {}  # This has each box's alarm, with the oldest first.

    def review(self, draft: Line) -> None:
        """This ends every change of a line, so no way of leaving a hold can keep its reminder."""
        call = draft.call
        if call.state == HELD and not call.held_at_us:
            call.held_at_us = int(self._io.wall * 1e6)
            self._wait(draft, 0)
        elif call.state != HELD and call.held_at_us:
            call.held_at_us = call.reminders = 0
            self._io.cancel(("hold", draft.box))
            if self._overdue.pop(draft.box, None):
                self._io.clear(CALL_HELD, draft.box)
                self._raise_alarms()

    def resume(self, line: ReadOnlyLine) -> None:
        """The time for which the line group was down counts, since the caller has waited."""
        call, now_us = line.call, int(self._io.wall * 1e6)
        if call.state != HELD:
            return
        with self._lines.change(line) as draft:
            # An earlier release stored no time, and the last run's clock may have been ahead.
            draft.call.held_at_us = min(call.held_at_us or now_us, now_us)
            if not self._io.timers.hold_reminder:
                draft.call.reminders = 0
        self._wait(line, (now_us - call.held_at_us) / 1e6)

    def _wait(self, line: ReadOnlyLine, held_seconds: float) -> None:
        io, call = self._io, line.call
        if call.reminders >= EVERYONE_REMINDED:
            caller = self._lines.describe(line.box)
            self._overdue[line.box] = f"{call.position} has left the call from {caller} on hold"
            self._raise_alarms()
        elif io.timers.hold_reminder:
            due = max(io.timers.hold_reminder * (call.reminders + 1), held_seconds)
            io.after(("hold", line.box), due - held_seconds, partial(self._remind, line, due))

    def _remind(self, line: ReadOnlyLine, held_seconds: float) -> None:
        self._calls.log(line, f"still held by {line.call.position}, after {held_seconds:.0f} s")
        with self._lines.change(line) as draft:
            if not draft.call.reminders:
                self._calls.step(draft, steps.LONG_HOLD, other=draft.call.position)
            draft.call.reminders += 1
        self._wait(line, held_seconds)

    def _raise_alarms(self) -> None:
        for box, text in islice(self._overdue.items(), MAX_HELD_ALARMS):
            self._io.alarm(CALL_HELD, box, SEVERITY_MINOR, text)
