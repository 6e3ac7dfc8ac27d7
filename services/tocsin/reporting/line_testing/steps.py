"""The steps of a test run. Each repeats its question until it has an answer or runs out of time."""

from collections.abc import Callable, Sequence
from typing import Any

from tocsin.reporting import pulses
from tocsin.reporting.line_testing.results import CALL_THROUGH, SENDER
from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire import plant_pb2 as pb
from tocsin.wire.lines import BUSY, FAILED, PASSED, RELEASED, WAITING
from tocsin.wire.reporting_pb2 import Board, BoardQuery, Call, Outpulse, Pulses

# Between them, every digit is sent at least twice, and each class of call once.
PATTERNS = ("10123", "24567", "38901", "92345", "16789")

# This is given a step's results, and where its next page begins.
StepEnded = Callable[[Sequence[pb.TestResult], int], object]


class StepRunner:
    def __init__(self, io: Io, request: str, done: StepEnded) -> None:
        self._io, self.request, self._done = io, request, done
        self._began = io.now
        self._owner = names.line_group(io.place)

    def tick(self) -> None:
        """Act at the start of the step, and again after each `retry`."""

    def hear(self, message: Any) -> None:
        """Take a reply that names this step's request."""

    def stop(self) -> None:
        """Abandon the step, because its run was stopped."""


class ProbeRunner(StepRunner):
    """This waits for a line group that is down, since that has an alarm of its own."""

    def __init__(self, io: Io, probe: pb.Probe, done: StepEnded) -> None:
        super().__init__(io, probe.request, done)
        self._probe = probe

    def tick(self) -> None:
        self._io.send(self._owner, self._probe)

    def hear(self, report: pb.ProbeReport) -> None:
        self._done(report.results, report.next)


class SenderRunner(StepRunner):
    def __init__(self, io: Io, request: str, done: StepEnded) -> None:
        super().__init__(io, request, done)
        self._left = dict(enumerate(PATTERNS))
        self._cause = "no_pulses"

    def tick(self) -> None:
        io = self._io
        if io.now - self._began >= io.timers.cut_through:
            self._done([pb.TestResult(target=SENDER, result=FAILED, cause=self._cause)], 0)
            return
        for number, digits in self._left.items():
            order = Outpulse(call=self.request, identification=number, digits=digits)
            io.send(names.sender(io.place), order)

    def hear(self, train: Pulses) -> None:
        wanted = self._left.get(train.identification)
        try:
            if wanted == pulses.decode(train.train_ms):
                del self._left[train.identification]
            elif wanted:
                self._cause = "wrong_number"
        except pulses.MutilatedError:
            self._cause = "mutilated"
        if not self._left:
            self._done([pb.TestResult(target=SENDER, result=PASSED)], 0)


class CallRunner(StepRunner):
    """A call-through needs nobody to answer. A plain call rings until somebody does."""

    def __init__(
        self,
        io: Io,
        request: str,
        done: StepEnded,
        headquarters: str,
        printed: Callable[[], str] | None,
    ) -> None:
        """For a call-through, `printed` gives the last test call on that headquarters' roll."""
        super().__init__(io, request, done)
        self._order = pb.TestCall(request=request, headquarters=headquarters)
        self._printed = printed
        self._call = Call()
        self._seized_at = self._ended_at = 0.0
        self._lit = self._verified = self._passed_unanswered = False
        self._asked = 0

    def tick(self) -> None:
        io, call, timers = self._io, self._call, self._io.timers
        if not call.id and io.now - self._began >= timers.test_call:
            self._end(*((FAILED, "line_group") if io.is_down(self._owner) else (BUSY, "")))
            return
        lasted = io.now - self._seized_at if call.id else 0
        talking = bool(call.position) or not self._printed
        limit = timers.test_call if talking else timers.delayed_answer + 2 * timers.confirm
        if call.state == RELEASED:  # The call's ticket may still be on its way.
            if not self._missing() or io.now - self._ended_at >= timers.confirm:
                self._judge()
            return
        if lasted >= limit + timers.confirm:
            self._judge()
            return
        self._order.hang_up |= lasted >= limit or self._passed_unanswered
        io.send(self._owner, self._order)
        if call.state > WAITING and not self._lit:
            self._asked += 1
            board = names.switchboards(self._order.headquarters)[self._asked % 2]
            io.send(board, BoardQuery(request=self.request))

    def hear(self, message: pb.TestCallState | Board) -> None:
        if isinstance(message, Board):
            self._lit |= any(lamp.call == self._call.id for lamp in message.lamps)
        elif message.no_trunk:
            self._end(FAILED, "trunk")
        elif message.gave_way:
            self._end(BUSY, "gave_way")
        elif message.call.id and self._call.state != RELEASED:
            self._seized_at = self._seized_at if self._call.id else self._io.now
            self._call, self._ended_at = message.call, self._io.now
            self._verified |= message.call.verified
            # An answered call was lit, since its key came through a switchboard.
            self._lit |= bool(message.call.position)
            # An answer prints a ticket too, so only a state that follows the ticket can tell.
            self._passed_unanswered = not (message.call.position or self._missing())

    def stop(self) -> None:
        self._order.hang_up = True
        self._io.send(self._owner, self._order)

    def _missing(self) -> str:
        """Name the first stage that the call has not been seen to pass."""
        call = self._call
        if not self._printed:
            return "" if call.position else "unanswered"
        stages = {
            "controller": call.trunk and not call.patched,
            "switchboard": self._lit,
            "number": self._verified,
            "printer": self._printed() == call.id,
        }
        return next((stage for stage, passed in stages.items() if not passed), "")

    def _judge(self) -> None:
        self._end(FAILED if self._missing() else PASSED, self._missing())

    def _end(self, result: str, cause: str) -> None:
        target = f"{CALL_THROUGH if self._printed else 'call/'}{self._order.headquarters}"
        self._done([pb.TestResult(target=target, result=result, cause=cause)], 0)
