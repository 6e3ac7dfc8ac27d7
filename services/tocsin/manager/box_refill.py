"""A System Manager that has no edits to boxes takes back those that the line groups have saved."""

from collections.abc import Callable

from tocsin.clients.boxes import BoxDirectory, box_query, read_page
from tocsin.runtime.core import Io
from tocsin.runtime.polling import View
from tocsin.runtime.recovery.lineage import ALARM
from tocsin.wire import names
from tocsin.wire.lines import ITEM, PANEL_TOPIC
from tocsin.wire.plant_pb2 import BoxPage, LinePanel


class BoxRefill:
    def __init__(self, io: Io, boxes: BoxDirectory, on_done: Callable[[str], object]) -> None:
        """`on_done` gets the name of the line group that had them."""
        self._io, self._boxes, self._on_done = io, boxes, on_done
        self._views = [
            View(io, names.line_group(lines.name), LinePanel, lambda *_: self._ask(), PANEL_TOPIC)
            for lines in io.plan.line_sets
        ]
        io.on(BoxPage, self._on_page)

    def start(self) -> None:
        self._io.every("box-refill", self._io.timers.heartbeat, self._ask)

    @property
    def awaited(self) -> str:
        """Name a line group whose edits a first change here might replace."""
        if self._boxes.state.generation:
            return ""
        went_back = (ALARM, self._io.name) in self._io.alarms
        unheard = (view.owner for view in self._views if went_back and ITEM not in view.items)
        return self._source or next(unheard, "")

    @property
    def _source(self) -> str:
        held = ((view.items[ITEM].boxes, view.owner) for view in self._views if ITEM in view.items)
        return max(((has.version, name) for has, name in held if has.generation), default=(0, ""))[
            1
        ]

    def _ask(self) -> None:
        io, position = self._io, self._boxes.position
        # One that is slow to answer may have more than the others.
        heard = all(ITEM in view.items for view in self._views) or io.now >= io.timers.silence
        if heard and not self._boxes.state.generation and (source := self._source):
            io.send(source, box_query(position, position))

    def _on_page(self, sender: str, page: BoxPage) -> None:
        boxes = self._boxes
        if not boxes.state.generation and sender == self._source and boxes.take(read_page(page)):
            if boxes.state.generation:
                self._on_done(sender)
            self._ask()
