"""The line group's records. Every change goes through `save`, to the disk and to the status."""

from collections.abc import Callable, Mapping

from tocsin.clients.boxes import BoxCopy
from tocsin.plan.limits import LINES_PER_GROUP, MAX_LINES
from tocsin.plan.model.box_numbers import assign_numbers, own_digits, spare_numbers
from tocsin.plan.model.lines import Box
from tocsin.reporting.line_group.feeds import Feeds
from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import RINGING, WAITING, live_call
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

_LINE = "line/"
_NUMBERS = "numbers"
TEST_INDEX = 100 * MAX_LINES  # past every box, so that no route covers it
UNLISTED_INDEX = TEST_INDEX - LINES_PER_GROUP


def saved_lines(state: Mapping[str, bytes]) -> list[pb.Line]:
    return [pb.Line.FromString(body) for key, body in state.items() if key.startswith(_LINE)]


class Lines:
    def __init__(self, io: Io) -> None:
        self._io = io
        self.plan = io.plan.line_set(io.place)
        self.feeds = Feeds(io, self.plan)
        self.book = BoxCopy(io, True, self._on_edits)
        self.test_box = names.test_frame(io.place)
        self.boxes: dict[str, Box] = {}  # in service
        self.numbers: dict[str, str] = {}
        self.by_box: dict[str, pb.Line] = {}  # lines that have ever been used
        self.by_call: dict[str, pb.Line] = {}  # by each line's latest call, live or not
        self.waiting: dict[str, pb.Line] = {}  # by box, oldest first
        self.trunks: dict[tuple[str, int], str] = {}  # the box on each busy trunk
        self.before_save: Callable[[pb.Line], object] = lambda _: None
        self._indexes: dict[str, int] = {}

    @property
    def test_number(self) -> str:
        return self.plan.routine.number or self.numbers.get(self.test_box, "9999")

    def restore(self, state: Mapping[str, bytes]) -> None:
        self.book.start(state)
        self.numbers = dict(pb.Numbers.FromString(state.get(_NUMBERS, b"")).by_box)
        self._list()
        for line in sorted(saved_lines(state), key=lambda line: line.call.seized_at_us):
            before, is_listed = line.SerializeToString(), self._place(line)
            if not is_listed and (body := line.SerializeToString()) != before:
                self._io.put(_LINE + line.box, body)  # or it would come back as it was
            # One that has left the plan may yet have a call that was accepted, or trouble to end.
            # One that was retired may come back, with a closure that is not a new call.
            if is_listed or live_call(line) or line.trouble.kind or self.book.find(line.box):
                self.by_box[line.box] = line
                self._index(line)
                self.feeds.state(line, line.SerializeToString())

    def get(self, box: str) -> pb.Line | None:
        """A box's line, or None if it is not one of ours."""
        if box not in self.by_box and box in self.boxes:
            self.by_box[box] = pb.Line(box=box, index=self._indexes[box], number=self.numbers[box])
        return self.by_box.get(box)

    def unlisted(self, box: str) -> pb.Line:
        """A line for a caller whom no list has. Nobody's call for help is refused for that."""
        line = self.by_box.setdefault(box, pb.Line(box=box))
        if not live_call(line):
            live = (each.number for each in self.by_box.values() if live_call(each))
            taken, own = {*self.numbers.values(), *live}, own_digits(box)
            number = own if own and own not in taken else next(spare_numbers(taken), "0000")
            line.index, line.number = UNLISTED_INDEX, number
        return line

    def test_line(self) -> pb.Line:
        return self.by_box.setdefault(self.test_box, pb.Line(box=self.test_box, index=TEST_INDEX))

    def location(self, line: pb.Line) -> str:
        if line.box == self.test_box:
            return f"Test call from the {self.plan.name} test frame"
        return self.boxes[line.box].location if line.box in self.boxes else ""

    def place(self, box: str) -> str:
        """As an alarm names it."""
        line, listed = self.by_box.get(box), self.boxes.get(box)
        location = listed.location if listed else line.call.location if line else ""
        return f"{location} (box {box})" if location else f"box {box}"

    def begin_call(self, line: pb.Line, call: pb.Call) -> None:
        self.by_call.pop(line.call.id, None)
        line.number = self.test_number if call.test else self.numbers.get(line.box, line.number)
        line.call.CopyFrom(call)
        line.call.location = self.location(line) or call.location

    def free_trunk(self, line: pb.Line) -> None:
        self.trunks.pop((line.call.headquarters, line.call.trunk), None)

    def save(self, line: pb.Line) -> None:
        line.ringing_tone = line.off_hook and line.call.state == RINGING
        self.before_save(line)
        self._index(line)
        body = line.SerializeToString()
        self._io.put(_LINE + line.box, body)
        self.feeds.state(line, body)

    def _list(self) -> None:
        """A box keeps its line when others are retired. One that is added is past every route."""
        io, listed = (
            self._io,
            [each for each in self.book.listings(self.plan.name) if not each.retired],
        )
        self.boxes = {each.box.id: each.box for each in listed[:MAX_LINES]}
        if extra := listed[MAX_LINES:]:
            text = f"{io.place} has {len(extra):,} boxes too many, from {extra[0].box.id} on"
            io.alarm("too_many_boxes", io.name, SEVERITY_MAJOR, text)
        else:
            io.clear("too_many_boxes", io.name)
        self._indexes = self.plan.lines
        added = (box for box in self.boxes if box not in self._indexes)
        first = max(self._indexes.values(), default=-1) + 1 + LINES_PER_GROUP
        self._indexes |= {box: index for index, box in enumerate(added, first)}
        self._number()

    def _number(self) -> None:
        """The test line gives way to any box, unless the plan chose its number."""
        test, chosen = self.test_box, self.plan.routine.number
        kept = {box: number for box, number in self.numbers.items() if box != test}
        held = {number for box, number in kept.items() if box in self.boxes}
        kept = {box: n for box, n in self.plan.kept_numbers.items() if n not in held} | kept
        has_test = not self.plan.direct and len(self.boxes) < MAX_LINES
        if has_test and chosen and chosen not in kept.values():
            numbers = assign_numbers([*self.boxes, test], kept | {test: chosen})
        else:
            numbers = assign_numbers(list(self.boxes), kept)
            if has_test:
                numbers[test] = next(spare_numbers(set(numbers.values())))
        if numbers != self.numbers:
            self.numbers = numbers
            self._io.put(_NUMBERS, pb.Numbers(by_box=numbers).SerializeToString(deterministic=True))

    def _place(self, line: pb.Line) -> bool:
        """Bring a line into step with the list, and say whether it is on it."""
        if line.box in self.boxes:
            line.index = self._indexes[line.box]
            line.number = line.number if live_call(line) else self.numbers[line.box]
            if line.edge == names.SIP and names.SIP not in self._io.roster:
                line.fault = line.failed_test = ""  # which nothing would ever clear
        else:
            line.fault = line.failed_test = line.locked_by = ""
            if line.supervision.by:
                line.supervision.by, line.supervision.lapsed_ms = "", int(self._io.wall * 1000)
            line.off_hook, line.permanent = line.off_hook and bool(live_call(line)), False
        return line.box in self.boxes

    def _on_edits(self) -> None:
        self._list()
        self._io.log(f"now serving {len(self.boxes):,} boxes", version=self.book.state.version)
        for line in list(self.by_box.values()):
            if line.box != self.test_box:
                before = line.SerializeToString()
                self._place(line)
                if line.SerializeToString() != before:
                    self.save(line)

    def _index(self, line: pb.Line) -> None:
        call = line.call
        if call.id:
            self.by_call[call.id] = line
        if call.state == WAITING:
            self.waiting[line.box] = line
        else:
            self.waiting.pop(line.box, None)
        if call.trunk and live_call(line):
            self.trunks[call.headquarters, call.trunk] = line.box
