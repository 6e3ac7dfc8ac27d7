"""The console's view of the plant: boxes, trunks, controllers, test frames, printers and inputs."""

from collections.abc import Iterator

from tocsin.clients.boxes import BoxCopy, Source
from tocsin.runtime.core import Io, M
from tocsin.runtime.polling import View
from tocsin.wire import names
from tocsin.wire import plant_pb2 as pb
from tocsin.wire.lines import ITEM, PANEL_TOPIC, SUPERVISION_TOPIC
from tocsin.wire.reporting_pb2 import Supervision


class Plant:
    def __init__(self, io: Io) -> None:
        def view(owner: str, kind: type[M]) -> View[M]:
            return View(io, owner, kind, lambda *_: None, PANEL_TOPIC)

        self.simulated = io.plan.simulate
        sets = io.plan.line_sets
        self.boxes = BoxCopy(io, False, lambda: None, self._copies)
        self.line_groups = {s.name: view(names.line_group(s.name), pb.LinePanel) for s in sets}
        self._supervision_changes = 1
        self._unheard: list[object] = []
        self.supervision = {
            s.name: View(
                io, names.line_group(s.name), Supervision, self._on_supervision, SUPERVISION_TOPIC
            )
            for s in sets
        }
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

    def supervised_by(self, line_set: str, box: str) -> str | None:
        """Names what supervises a line. If nothing does, nobody knows whether the line works."""
        view = self.supervision[line_set]
        line = view.items.get(box)
        if view.stale:
            return None
        if line and line.by:
            return None if line.edge in self.panel(line_set).silent_edges else line.by
        return "simulation" if self.simulated else None

    def supervision_version(self) -> int:
        """This rises whenever `supervised_by` may give another answer, so a page asks again."""
        views = self.supervision.items()
        unheard: list[object] = [(v.stale, *self.panel(name).silent_edges) for name, v in views]
        self._supervision_changes += unheard != self._unheard
        self._unheard = unheard
        return self._supervision_changes

    def _on_supervision(self, *_: object) -> None:
        self._supervision_changes += 1

    def _copies(self) -> Iterator[Source]:
        views = self.line_groups.items()
        return ((view.owner, self.panel(name).boxes) for name, view in views if not view.stale)
