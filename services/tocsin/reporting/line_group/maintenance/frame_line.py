"""The test frame's line. Its calls take the real path, and give way to real calls."""

from tocsin.reporting.line_group.call_handling.calls import Calls
from tocsin.reporting.line_group.call_handling.identification import Identification
from tocsin.reporting.line_group.lines import Lines
from tocsin.reporting.line_group.trunks import Trunks
from tocsin.runtime.core import Io
from tocsin.runtime.replies import Decisions
from tocsin.wire import plant_pb2 as pb
from tocsin.wire.lines import RINGING, live_call, service
from tocsin.wire.read_only import ReadOnlyLine
from tocsin.wire.reporting_pb2 import Call, Loop

GAVE_WAY = "gave way"  # A test call that gave way has this in its `released_by`.


def _state(line: ReadOnlyLine) -> pb.TestCallState:
    gave_way = line.call.released_by == GAVE_WAY
    call = Call.FromString(line.call.SerializeToString())
    return pb.TestCallState(request=line.lift, call=call, gave_way=gave_way)


class TestLine:
    def __init__(
        self, io: Io, lines: Lines, calls: Calls, trunks: Trunks, identification: Identification
    ) -> None:
        self._io, self._lines, self._calls, self._trunks = io, lines, calls, trunks
        self._identification = identification
        # This says how each earlier test call ended, by request.
        self._earlier = Decisions[pb.TestCallState]()
        io.on(pb.TestCall, self._on_call)

    def start(self) -> None:
        self._await_frame()

    def flush(self) -> None:
        """This runs before the controllers hear of a real call, so they find the trunk free."""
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
            # Nobody need answer a test call, so its number is pulsed while it rings.
            with self._lines.change(line) as draft:
                self._identification.begin(draft)

    def _on_call(self, frame: str, order: pb.TestCall) -> None:
        lines, trunks, board = self._lines, self._trunks, order.headquarters
        line = lines.test_line()
        state = pb.TestCallState(request=order.request)
        if earlier := self._earlier.get(order.request):
            state = earlier  # The frame missed the end of this call, which must not ring again.
        elif order.request == line.lift:
            self._await_frame()
            if order.hang_up:
                self._end("ended by the test frame")
        elif board not in lines.plan.trunks or trunks.all_faulty(board):
            state.no_trunk = True
        elif not (order.hang_up or live_call(line) or lines.waiting) and any(trunks.idle(board)):
            self._earlier.set(line.lift, _state(line))
            with lines.change(line) as draft:
                draft.lift = order.request
                self._calls.seize(draft, Loop(), test_to=board)
            self._await_frame()
        self._io.send(frame, _state(line) if order.request == line.lift else state)

    def _await_frame(self) -> None:
        seconds = 2 * self._io.timers.silence
        self._io.after("test-line", seconds, lambda: self._end("ended: the test frame is silent"))

    def _end(self, why: str, by: str = "") -> None:
        line = self._lines.by_box.get(self._lines.test_box)
        if line and live_call(line):
            with self._lines.change(line) as draft:
                self._identification.dismiss(draft)
                self._calls.drop(draft, why, by)
