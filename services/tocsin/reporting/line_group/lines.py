"""The one owner of a line group's lines.

Everybody else is given a `ReadOnlyLine`. The only way to write to one is in a block

    with lines.change(line) as draft:
        draft.off_hook = False

at whose end the line is reviewed, indexed, saved and published. A function that takes a `pb.Line`
is therefore a part of its caller's change, and must not keep the line to write to it later.
"""

from collections.abc import Callable, Mapping
from typing import cast

from tocsin.plan.limits import LINES_PER_GROUP, MAX_LINES
from tocsin.plan.model.box_numbers import own_digits, spare_numbers
from tocsin.plan.model.boxes import Box
from tocsin.reporting.line_group.feeds import Feeds
from tocsin.reporting.line_group.served_boxes import ServedBoxes
from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import under
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import RELEASED, RINGING, WAITING, live_call
from tocsin.wire.read_only import ReadOnlyLine

_LINE = "line/"
TEST_INDEX = 100 * MAX_LINES  # This is past every box, so that no route covers it.
UNLISTED_INDEX = TEST_INDEX - LINES_PER_GROUP

Trunk = tuple[str, int]  # A trunk is known by its headquarters and its number.


def saved_lines(state: Mapping[str, bytes]) -> list[pb.Line]:
    return [*map(pb.Line.FromString, under(_LINE, state).values())]


class _Change:
    """It saves the line even if its block raises, in case the service cannot then restart."""

    def __init__(self, line: pb.Line, save: Callable[[pb.Line], None]) -> None:
        self._line, self._save = line, save

    def __enter__(self) -> pb.Line:
        return self._line

    def __exit__(self, *_: object) -> None:
        self._save(self._line)


class Lines:
    def __init__(self, io: Io, review: Callable[[pb.Line], object]) -> None:
        """`review` ends every change. It brings the line's trouble into step with the rest."""
        self._io, self._review = io, review
        self.plan = io.plan.line_set(io.place)
        self.feeds = Feeds(io, self.plan)
        self.served = ServedBoxes(io, self._on_box_edits)
        self.boxes: Mapping[str, Box] = self.served.boxes
        self.test_box = self.served.test_box
        self._lines: dict[str, pb.Line] = {}
        self.by_box: Mapping[str, ReadOnlyLine] = self._lines  # A line is made at its first use.
        self.by_call: dict[str, ReadOnlyLine] = {}  # Each is under its latest call, live or not.
        self.waiting: dict[str, ReadOnlyLine] = {}  # These are by box, with the oldest first.
        self.busy_trunks: set[Trunk] = set()
        self._indexed: dict[
            str, tuple[str, Trunk | None]
        ] = {}  # This is each box's call and trunk.

    def start(self, state: Mapping[str, bytes]) -> None:
        self.served.start(state)
        for line in sorted(saved_lines(state), key=lambda line: line.call.seized_at_us):
            is_listed = line.box in self.boxes
            if self._fit_to_list(line) and not is_listed:
                # Otherwise the line would come back as it was, if its box were listed again.
                self._io.put(_LINE + line.box, line.SerializeToString())
            # A box that has left the plan may yet have an accepted call, or trouble to end.
            # A retired box may come back, with a closure that is not another call.
            is_needed = is_listed or live_call(line) or line.trouble.kind
            if is_needed or self.served.directory.find(line.box):
                self._publish(self._add(line))

    def change(self, line: ReadOnlyLine) -> _Change:
        return _Change(cast(pb.Line, line), self._save)

    def get(self, box: str) -> ReadOnlyLine | None:
        """Find a box's line, or None if the box belongs to another line group."""
        if box not in self._lines and box in self.boxes:
            served = self.served
            self._add(pb.Line(box=box, index=served.indexes[box], number=served.numbers[box]))
        return self._lines.get(box)

    def unlisted(self, box: str) -> ReadOnlyLine:
        """Find a line for a caller whom no list has, as no call for help is refused for that."""
        line = self._lines.get(box)
        if line and live_call(line):
            return line
        live = (each.number for each in self._lines.values() if live_call(each))
        taken, own = {*self.served.numbers.values(), *live}, own_digits(box)
        number = own if own and own not in taken else next(spare_numbers(taken), "0000")
        line = line or self._add(pb.Line(box=box, index=UNLISTED_INDEX, number=number))
        if (line.index, line.number) != (UNLISTED_INDEX, number):
            with self.change(line) as draft:
                draft.index, draft.number = UNLISTED_INDEX, number
        return line

    def test_line(self) -> ReadOnlyLine:
        box = self.test_box
        return self._lines.get(box) or self._add(pb.Line(box=box, index=TEST_INDEX))

    def location(self, line: ReadOnlyLine) -> str:
        if line.box == self.test_box:
            return f"Test call from the {self.plan.name} test frame"
        return self.boxes[line.box].location if line.box in self.boxes else ""

    def describe(self, box: str) -> str:
        """Name a box as an alarm does."""
        line, listed = self._lines.get(box), self.boxes.get(box)
        location = listed.location if listed else line.call.location if line else ""
        return f"{location} (box {box})" if location else f"box {box}"

    def result(
        self, request: str, line: ReadOnlyLine | None, refusal: pb.Refusal, console: str = ""
    ) -> pb.KeyResult:
        """Make the answer to a key or an order, which carries a copy of the line."""
        return pb.KeyResult(
            request=request,
            console=console,
            refusal=refusal,
            line=cast("pb.Line | None", line),
            as_of=self.feeds.lines.as_of(),
        )

    def _add(self, line: pb.Line) -> pb.Line:
        self._lines[line.box] = line
        return line

    def _save(self, line: pb.Line) -> None:
        line.ringing_tone = line.off_hook and line.call.state == RINGING
        self._review(line)
        self._io.put(_LINE + line.box, self._publish(line))

    def _publish(self, line: pb.Line) -> bytes:
        self._index(line)
        body = line.SerializeToString()
        self.feeds.state(line, body)
        return body

    def _index(self, line: pb.Line) -> None:
        box, call = line.box, line.call
        call_id, state = call.id, call.state
        trunk = (call.headquarters, call.trunk) if call.trunk and state != RELEASED else None
        former_call, former_trunk = self._indexed.get(box, ("", None))
        if call_id != former_call:
            self.by_call.pop(former_call, None)
            self.by_call[call_id] = line
        if trunk != former_trunk:
            if former_trunk:
                self.busy_trunks.discard(former_trunk)
            if trunk:
                self.busy_trunks.add(trunk)
        self._indexed[box] = call_id, trunk
        if state == WAITING:
            self.waiting[box] = line
        else:
            self.waiting.pop(box, None)

    def _on_box_edits(self) -> None:
        for line in list(self._lines.values()):
            if line.box != self.test_box and self._fit_to_list(line):
                self._save(line)

    def _fit_to_list(self, line: pb.Line) -> bool:
        """Bring a line into step with the list of boxes, and say whether that changed it."""
        before = line.SerializeToString()
        if line.box in self.boxes:
            line.index = self.served.indexes[line.box]
            line.number = line.number if live_call(line) else self.served.numbers[line.box]
            if line.edge == names.SIP and names.SIP not in self._io.roster:
                line.fault = line.failed_test = ""  # Nothing else would ever clear these.
        else:
            line.fault = line.failed_test = line.locked_by = ""
            if line.supervision.by:
                line.supervision.by, line.supervision.lapsed_ms = "", self._io.wall_ms
            line.off_hook, line.permanent = line.off_hook and bool(live_call(line)), False
        return line.SerializeToString() != before
