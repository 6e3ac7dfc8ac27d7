"""The line group's core. Controllers and dispatchers may all ask at once, and it grants one."""

from collections import Counter
from collections.abc import Mapping
from functools import partial

from tocsin.reporting.line_group.call_handling.calls import Calls
from tocsin.reporting.line_group.call_handling.connections import Connections
from tocsin.reporting.line_group.call_handling.keys import DispatcherKeys
from tocsin.reporting.line_group.call_handling.long_holds import LongHolds
from tocsin.reporting.line_group.call_handling.orders import LineOrders
from tocsin.reporting.line_group.dates import redate_lines
from tocsin.reporting.line_group.lines import Lines
from tocsin.reporting.line_group.loops import LoopSignalling
from tocsin.reporting.line_group.maintenance.frame_line import TestLine
from tocsin.reporting.line_group.maintenance.probing import Probing
from tocsin.reporting.line_group.maintenance.supervision import LineSupervision
from tocsin.reporting.line_group.maintenance.troubles import Troubles
from tocsin.reporting.line_group.trunks import Trunks
from tocsin.runtime.core import Core, Io
from tocsin.wire import names
from tocsin.wire.lines import ITEM, RELEASED, RINGING, STATE_NAMES, WAITING, live_call, locked_out
from tocsin.wire.plant_pb2 import LinePanel
from tocsin.wire.reporting_pb2 import Line
from tocsin.wire.runtime_pb2 import WentBack


class LineGroup(Core):
    journaled = True

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self.lines = lines = Lines(io, review=self._review)
        self._troubles = Troubles(io, lines)
        self._trunks = trunks = Trunks(io, lines)
        self._calls = calls = Calls(io, lines)
        self._holds = LongHolds(io, lines, calls)
        self._supervision = LineSupervision(io, lines)
        self._loops = LoopSignalling(io, lines, calls, self._supervision)
        self._keys = DispatcherKeys(io, lines, calls, trunks)
        self._connections = Connections(io, lines, calls, trunks)
        self._test_line = TestLine(io, lines, calls, trunks, self._keys.identification)
        Probing(io, lines, trunks)
        LineOrders(io, lines, calls, trunks, self._keys)
        self._panel = LinePanel()
        io.on_clock_jump(partial(redate_lines, lines))
        self._restored: list[str] = []  # These calls were live in the journal at the start.
        io.on_went_back(self._went_back)
        io.metrics.gauges("tocsin_calls", "Live calls, by state", "state", self._count_calls)
        io.metrics.gauge("tocsin_trunks_busy", "Trunks in use", lambda: len(lines.busy_trunks))
        io.metrics.gauge("tocsin_trunks", "Trunks", lambda: sum(lines.plan.trunks.values()))
        io.metrics.gauge(
            "tocsin_longest_unanswered_seconds",
            "The age of the oldest call that nobody has answered, or 0",
            self._longest_unanswered,
        )
        io.metrics.gauge(
            "tocsin_lines_locked_out",
            "Lines released with the handset still lifted",
            lambda: sum(map(locked_out, lines.by_box.values())),
        )

    def start(self, state: Mapping[str, bytes]) -> None:
        for part in (self.lines, self._trunks, self._calls.answer_times):
            part.start(state)
        self._test_line.start()
        self._keys.start()
        self._supervision.start(state)
        for line in self.lines.by_box.values():
            self._loops.set_backstop(line)
            self._troubles.resume(line)
            if live_call(line):
                self._calls.resume(line)
                self._keys.resume(line)
                self._holds.resume(line)
                self._restored.append(line.call.id)
                self.io.wait_for_witnesses()

    def _review(self, draft: Line) -> None:
        self._troubles.review(draft)
        self._holds.review(draft)

    def _went_back(self, _: WentBack) -> None:
        restored, self._restored = self._restored, []
        for line in map(self.lines.by_call.get, restored):
            if line and live_call(line):
                with self.lines.change(line) as draft:
                    self._keys.identification.dismiss(draft)
                    self._calls.distrust(draft)

    def flush(self) -> None:
        self._connections.flush()
        self._test_line.flush()
        self._trunks.flush()
        changed = self._trunks.changed or self._supervision.changed
        if changed or self._panel.boxes != self.lines.served.directory.state:
            self._show_panel()
        self.lines.feeds.flush()

    def taker_for(self, queue: str) -> str:
        fallback = names.printer(self.lines.plan.headquarters[0].name)
        return queue if queue in self.io.roster else fallback

    def _show_panel(self) -> None:
        self._trunks.changed = self._supervision.changed = False
        self._panel = LinePanel(
            trunks=self._trunks.faulty,
            supervised_ms=self._supervision.since_ms,
            silent_edges=self._supervision.silent,
            boxes=self.lines.served.directory.state,
            test_number="" if self.lines.plan.direct else self.lines.served.test_number,
        )
        self.lines.feeds.panel.set(ITEM, self._panel.SerializeToString(deterministic=True))

    def _count_calls(self) -> dict[str, float]:
        counts = Counter(line.call.state for line in self.lines.by_call.values())
        return {name: counts[state] for state, name in STATE_NAMES.items() if state != RELEASED}

    def _longest_unanswered(self) -> float:
        calls = (line.call for line in self.lines.by_call.values() if not line.call.test)
        return max((self._calls.age(c) for c in calls if c.state in (WAITING, RINGING)), default=0)
