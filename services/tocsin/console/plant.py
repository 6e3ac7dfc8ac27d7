"""The console's view of the plant: boxes, trunks, controllers, test frames, printers and inputs."""

from collections.abc import Iterator

from tocsin.runtime.boxes import BoxCopy, Source
from tocsin.runtime.core import Io, M
from tocsin.runtime.polling import View
from tocsin.wire import names
from tocsin.wire import plant_pb2 as pb
from tocsin.wire.lines import ITEM, PANEL_TOPIC


class Plant:
    def __init__(self, io: Io) -> None:
        def view(owner: str, kind: type[M]) -> View[M]:
            return View(io, owner, kind, lambda *_: None, PANEL_TOPIC)

        sets = io.plan.line_sets
        self.boxes = BoxCopy(io, False, lambda: None, self._copies)
        self.line_groups = {s.name: view(names.line_group(s.name), pb.LinePanel) for s in sets}
        self.frames = {s.name: view(names.test_frame(s.name), pb.TestRun) for s in sets}
        self.controllers = {
            s.name: [view(name, pb.ControllerPanel) for name in names.controllers(s.name)]
            for s in sets
            if not s.direct
        }
        self.printers = {
            hq.name: view(names.printer(hq.name), pb.PrinterPanel) for hq in io.plan.headquarters
        }
        self.inputs = view(names.ALARM_PANEL, pb.InputState)

    def panel(self, line_set: str) -> pb.LinePanel:
        return self.line_groups[line_set].items.get(ITEM) or pb.LinePanel()

    def _copies(self) -> Iterator[Source]:
        views = self.line_groups.items()
        return ((view.owner, self.panel(name).boxes) for name, view in views if not view.stale)
