"""Getting a box's number to the display through the sender and the receiver."""

from collections.abc import Callable
from functools import partial

from tocsin.reporting.line_group.lines import Lines
from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import CLASS_DIGITS, class_letter
from tocsin.wire.read_only import ReadOnlyLine


def _digits(line: ReadOnlyLine) -> str:
    return CLASS_DIGITS[class_letter(line.call)] + line.number


class Identification:
    def __init__(self, io: Io, lines: Lines, on_done: Callable[[ReadOnlyLine], object]) -> None:
        self._io, self._lines, self._on_done = io, lines, on_done
        self._results = io.metrics.counter(
            "tocsin_identifications_total",
            "Numbers pulsed for display, by result",
            "result",
            ("verified", "failed"),
        )
        io.on(pb.Identified, self._on_identified)

    def begin(self, draft: pb.Line) -> None:
        io, call = self._io, draft.call
        if self._lines.plan.direct:
            call.verified = True  # A direct line is known by its own lamp.
            return
        if call.headquarters not in self._lines.plan.trunks:
            # The call was transferred to a headquarters that may have no receiver, so it keeps the
            # number that was read.
            return
        call.identification += 1
        call.identifying, call.verified = True, False
        io.after(
            ("cut-through", draft.box), io.timers.cut_through, partial(self._end, draft, False)
        )
        self._outpulse(draft)

    def dismiss(self, draft: pb.Line) -> None:
        draft.call.identifying = False
        self._io.cancel(("cut-through", draft.box))
        self._io.cancel(("outpulse", draft.box))

    def _outpulse(self, line: ReadOnlyLine) -> None:
        io, call = self._io, line.call
        order = pb.Outpulse(
            call=call.id,
            identification=call.identification,
            headquarters=call.headquarters,
            digits=_digits(line),
        )
        io.send(names.sender(io.place), order)
        io.after(("outpulse", line.box), io.timers.retry, partial(self._outpulse, line))

    def _on_identified(self, _: str, heard: pb.Identified) -> None:
        line = self._lines.by_call.get(heard.call)
        if not line or not line.call.identifying:
            return
        # Two errors in one digit can make another valid digit, so the owner compares as well.
        if (heard.identification, heard.digits) == (line.call.identification, _digits(line)):
            self._end(line, True)

    def _end(self, line: ReadOnlyLine, verified: bool) -> None:
        self._results.inc("verified" if verified else "failed")
        if not verified:
            text = "cut through with the failure pattern: the number did not arrive whole in time"
            self._io.log(text, "warning", call=line.call.id, box=line.box)
        with self._lines.change(line) as draft:
            self.dismiss(draft)
            draft.call.verified = verified
        self._on_done(line)
