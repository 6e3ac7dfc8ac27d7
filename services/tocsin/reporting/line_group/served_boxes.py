"""The boxes that a line group serves, with the line and the four-digit number of each."""

from collections.abc import Callable, Mapping

from tocsin.clients.boxes import BoxCopy
from tocsin.plan.limits import LINES_PER_GROUP, MAX_LINES
from tocsin.plan.model.box_numbers import assign_numbers, own_digits, spare_numbers
from tocsin.plan.model.boxes import Box
from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire.reporting_pb2 import Numbers, NumbersQuery
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

_NUMBERS = "numbers"


class ServedBoxes:
    def __init__(self, io: Io, on_change: Callable[[], object]) -> None:
        self._io, self._on_change = io, on_change
        self._plan = io.plan.line_set(io.place)
        self.directory = BoxCopy(io, True, self._on_edits)
        self.test_box = names.test_frame(io.place)
        self.boxes: dict[str, Box] = {}
        self.numbers: dict[str, str] = {}
        self.indexes: dict[str, int] = {}
        io.on(NumbersQuery, self._on_query)

    @property
    def test_number(self) -> str:
        return self._plan.routine.number or self.numbers.get(self.test_box, "9999")

    def start(self, state: Mapping[str, bytes]) -> None:
        self.directory.start(state)
        self.numbers = dict(Numbers.FromString(state.get(_NUMBERS, b"")).by_box)
        self._list()

    def _on_edits(self) -> None:
        self._list()
        version = self.directory.state.version
        self._io.log(f"now serving {len(self.boxes):,} boxes", version=version)
        self._on_change()

    def _list(self) -> None:
        """A box keeps its line when others are retired. An added box is past every route."""
        io = self._io
        listed = [each.box for each in self.directory.listings(io.place) if not each.retired]
        self.boxes.clear()
        self.boxes.update((box.id, box) for box in listed[:MAX_LINES])
        extra, text = listed[MAX_LINES:], ""
        if extra:
            text = f"{io.place} has {len(extra):,} boxes too many, from {extra[0].id} on"
        io.set_alarm("too_many_boxes", io.name, SEVERITY_MAJOR, text)
        self.indexes = self._plan.lines
        added = (box for box in self.boxes if box not in self.indexes)
        first = max(self.indexes.values(), default=-1) + 1 + LINES_PER_GROUP
        self.indexes |= {box: index for index, box in enumerate(added, first)}
        self._number()

    def _number(self) -> None:
        """The test line gives way to any box, unless the plan chose its number."""
        test, chosen = self.test_box, self._plan.routine.number
        kept = {box: number for box, number in self.numbers.items() if box != test}
        held = {number for box, number in kept.items() if box in self.boxes}
        kept = {box: n for box, n in self._plan.kept_numbers.items() if n not in held} | kept
        has_test = not self._plan.direct and len(self.boxes) < MAX_LINES
        if has_test and chosen and chosen not in kept.values():
            numbers = assign_numbers([*self.boxes, test], kept | {test: chosen})
        else:
            numbers = assign_numbers(list(self.boxes), kept)
            if has_test:
                numbers[test] = next(spare_numbers(set(numbers.values())))
        if numbers != self.numbers:
            self.numbers = numbers
            self._io.put(_NUMBERS, Numbers(by_box=numbers).SerializeToString(deterministic=True))

    def _on_query(self, asker: str, query: NumbersQuery) -> None:
        assigned = {box: n for box in self.boxes if (n := self.numbers[box]) != own_digits(box)}
        self._io.send(asker, Numbers(request=query.request, by_box=assigned))
