"""The test frame's line. Its calls take the real path, and give way to real calls."""

from tocsin.reporting.line_group.call_handling.calls import Calls
from tocsin.reporting.line_group.call_handling.identification import Identification
from tocsin.reporting.line_group.lines import Lines
from tocsin.reporting.line_group.trunks import Trunks
from tocsin.runtime.bounded_map import BoundedMap
from tocsin.runtime.core import Io
from tocsin.wire import plant_pb2 as pb
from tocsin.wire.lines import RINGING, live_call, service
from tocsin.wire.reporting_pb2 import Line, Loop

GAVE_WAY = "gave way"  # in `released_by`


def _state(line: Line) -> pb.TestCallState:
    gave_way = line.call.released_by == GAVE_WAY
    return pb.TestCallState(request=line.lift, call=line.call, gave_way=gave_way)


class TestLine:
    def __init__(
        self, io: Io, lines: Lines, calls: Calls, trunks: Trunks, numbers: Identification
    ) -> None:
        self._io, self._lines, self._calls, self._trunks = io, lines, calls, trunks
        self._identification = numbers
        self._earlier = BoundedMap[pb.TestCallState]()  # how each ended, by request
        io.on(pb.TestCall, self._on_call)

    def start(self) -> None:
        self._hold()

    def flush(self) -> None:
        """Before the controllers hear of a real call, so that it finds the trunk free."""
        line = self._lines.by_box.get(self._lines.test_box)
        if not (line and (call := live_call(line))):
            return
        plan = self._lines.plan
        rivals = sum(
            any(hq.name == call.headquarters for hq in plan.hunt(real.index, service(real.call)))
            for real in self._lines.waiting.values()
            if real is not line
        )
        if rivals and (not call.trunk or rivals > len(list(self._trunks.idle(call.headquarters)))):
            self._end("ended: it gives way to a real call", GAVE_WAY)
        elif call.state == RINGING and not call.identification:
            self._identification.begin(line)  # as for a printing, since nobody need answer
            self._lines.save(line)

    def _on_call(self, frame: str, order: pb.TestCall) -> None:
        lines, line = self._lines, self._lines.test_line()
        state = pb.TestCallState(request=order.request)
        if earlier := self._earlier.get(order.request):
            state = earlier  # the frame missed its end, and must not have it rung again
        elif order.request == line.lift:
            self._hold()
            if order.hang_up:
                self._end("ended by the test frame")
        elif order.headquarters not in lines.plan.trunks or self._trunks.all_faulty(
            order.headquarters
        ):
            state.no_trunk = True
        elif not (order.hang_up or live_call(line) or lines.waiting) and any(
            self._trunks.idle(order.headquarters)
        ):
            self._earlier.set(line.lift, _state(line))
            line.lift = order.request
            self._calls.seize(line, Loop(), test_to=order.headquarters)
            lines.save(line)
            self._hold()
        self._io.send(frame, _state(line) if order.request == line.lift else state)

    def _hold(self) -> None:
        seconds = 2 * self._io.timers.silence
        self._io.after("test-line", seconds, lambda: self._end("ended: the test frame is silent"))

    def _end(self, why: str, by: str = "") -> None:
        line = self._lines.by_box.get(self._lines.test_box)
        if line and live_call(line):
            self._identification.dismiss(line)
            self._calls.drop(line, why)
            line.call.released_by = by
            self._lines.save(line)
