"""Ringing a call again when the dispatcher who has it has left the position.

A position at which no page ever sat, such as a program's, is never taken to have been left.
"""

from collections.abc import Callable

from tocsin.reporting.line_group.lines import Lines
from tocsin.runtime.core import Io
from tocsin.runtime.polling import View
from tocsin.wire import names
from tocsin.wire.access_pb2 import Seat
from tocsin.wire.lines import live_call
from tocsin.wire.read_only import ReadOnlyLine
from tocsin.wire.reporting_pb2 import Line


class Attendance:
    def __init__(self, io: Io, lines: Lines, recall: Callable[[ReadOnlyLine], object]) -> None:
        self._io, self._lines, self._recall = io, lines, recall
        self._views = [
            View(io, console, Seat, lambda *_: None, names.SEATS_TOPIC)
            for console in io.plan.consoles
        ]
        # This counts, for each box, the checks that have found its position empty. They are counted
        # and not timed, so that a frozen line group takes nobody's call away.
        self._missed: dict[str, int] = {}

    def start(self) -> None:
        self._io.every("attendance", self._io.timers.heartbeat, self._look)

    def watch(self, line: ReadOnlyLine) -> None:
        if line.call.position and live_call(line):
            self._missed[line.box] = 0
        else:
            self._missed.pop(line.box, None)

    def key_pressed(self, draft: Line) -> None:
        self.watch(draft)
        if draft.box in self._missed:
            draft.call.attended |= draft.call.position in self.staffed()

    def staffed(self) -> set[str]:
        seats = (seat for view in self._views if not view.stale for seat in view.items.values())
        return {position for seat in seats for position in (seat.position, *seat.grouped)}

    def _look(self) -> None:
        staffed, timers = self.staffed(), self._io.timers
        for box in list(self._missed):
            line = self._lines.by_box[box]
            if not (call := live_call(line)) or not call.position:
                del self._missed[box]
            elif call.position in staffed:
                self._missed[box] = 0
                if not call.attended:
                    with self._lines.change(line) as draft:
                        draft.call.attended = True
            elif call.attended:
                self._missed[box] += 1
                if self._missed[box] * timers.heartbeat > timers.position_grace:
                    self._recall(line)
