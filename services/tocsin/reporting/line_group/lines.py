"""The line group's records. Every change goes through `save`, to the disk and to the status."""

from collections.abc import Mapping

from tocsin.plan.numbers import assign_numbers
from tocsin.reporting.line_group.feeds import Feeds
from tocsin.runtime.core import Io
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import RINGING, WAITING, live_call

_LINE = "line/"
_NUMBERS = "numbers"


def saved_lines(state: Mapping[str, bytes]) -> list[pb.Line]:
    return [pb.Line.FromString(body) for key, body in state.items() if key.startswith(_LINE)]


class Lines:
    def __init__(self, io: Io) -> None:
        self._io = io
        self.plan = io.plan.line_set(io.place)
        self.feeds = Feeds(io, self.plan)
        self.numbers: dict[str, str] = {}
        self.by_box: dict[str, pb.Line] = {}  # lines that have ever been used
        self.by_call: dict[str, pb.Line] = {}  # by each line's latest call, live or not
        self.waiting: dict[str, pb.Line] = {}  # by box, oldest first
        self.trunks: dict[tuple[str, int], str] = {}  # the box on each busy trunk
        self._indexes = {box.id: index for index, box in enumerate(self.plan.boxes)}

    def restore(self, state: Mapping[str, bytes]) -> None:
        kept = dict(pb.Numbers.FromString(state.get(_NUMBERS, b"")).by_box)
        self.numbers = assign_numbers(list(self._indexes), kept)
        if self.numbers != kept:
            self._io.put(_NUMBERS, pb.Numbers(by_box=self.numbers).SerializeToString())
        for line in sorted(saved_lines(state), key=lambda line: line.call.seized_at_us):
            if line.box in self._indexes:
                line.index, line.number = self._indexes[line.box], self.numbers[line.box]
            elif live_call(line):
                line.fault = ""  # the box has left the plan, but its call was accepted
            else:
                continue
            self.by_box[line.box] = line
            self._index(line)
            self.feeds.state(line, line.SerializeToString())

    def get(self, box: str) -> pb.Line | None:
        """A box's line, or None if it is not one of ours."""
        if box not in self.by_box and box in self._indexes:
            self.by_box[box] = pb.Line(box=box, index=self._indexes[box], number=self.numbers[box])
        return self.by_box.get(box)

    def location(self, line: pb.Line) -> str:
        index = self._indexes.get(line.box)
        return "" if index is None else self.plan.boxes[index].location

    def begin_call(self, line: pb.Line, call: pb.Call) -> None:
        self.by_call.pop(line.call.id, None)
        line.call.CopyFrom(call)

    def free_trunk(self, line: pb.Line) -> None:
        self.trunks.pop((line.call.headquarters, line.call.trunk), None)

    def save(self, line: pb.Line) -> None:
        line.ringing_tone = line.off_hook and line.call.state == RINGING
        self._index(line)
        body = line.SerializeToString()
        self._io.put(_LINE + line.box, body)
        self.feeds.state(line, body)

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
