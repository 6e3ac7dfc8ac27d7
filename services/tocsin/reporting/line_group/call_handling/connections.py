"""Getting a waiting call to a switchboard: on a controller's trunk, or else by the patch."""

from tocsin.reporting.line_group.call_handling.calls import Calls
from tocsin.reporting.line_group.lines import Lines
from tocsin.reporting.line_group.trunks import Trunks
from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire.lines import WAITING, service
from tocsin.wire.read_only import ReadOnlyLine
from tocsin.wire.reporting_pb2 import Connect, ControllerBeat


class Connections:
    def __init__(self, io: Io, lines: Lines, calls: Calls, trunks: Trunks) -> None:
        self._io, self._lines, self._calls, self._trunks = io, lines, calls, trunks
        self._controller_at = 0.0
        io.on(Connect, self._on_connect)
        if not lines.plan.direct:
            for controller in names.controllers(io.place):
                io.watch(controller, ControllerBeat, self._on_controller_beat)

    def flush(self) -> None:
        io = self._io
        if self._lines.waiting and "patch" not in io.schedule:
            io.after("patch", min(io.timers.patch / 20, io.timers.retry), self._patch)

    def _on_controller_beat(self, _: str, beat: ControllerBeat) -> None:
        if beat.serving:
            self._controller_at = self._io.now

    def _on_connect(self, _: str, ask: Connect) -> None:
        """There is no reply, because the status shows who got the trunk."""
        line = self._lines.by_call.get(ask.call)
        if (
            line
            and line.call.state == WAITING
            and self._trunks.is_idle(ask.headquarters, ask.trunk)
            and ask.headquarters in self._hunt(line)
        ):
            self._calls.connect(line, ask.headquarters, ask.trunk)

    def _patch(self) -> None:
        limit = self._io.timers.patch
        unserved = self._io.now - self._controller_at >= limit
        if not (unserved or self._trunks.faulty):
            return
        cut_off = set(filter(self._trunks.all_faulty, self._lines.plan.trunks))
        for line in list(self._lines.waiting.values()):
            if cut_off.issuperset(self._hunt(line)):
                self._calls.patch(line, "every trunk in its reach is faulty")
            # A seizure in the future means that the clock was set back, which must not hold a call.
            elif unserved and not 0 < self._calls.age(line.call) < limit:
                self._calls.patch(line, "no controller answers")

    def _hunt(self, line: ReadOnlyLine) -> list[str]:
        if line.call.test:
            return [line.call.headquarters]
        return [hq.name for hq in self._lines.plan.hunt(line.index, service(line.call))]
