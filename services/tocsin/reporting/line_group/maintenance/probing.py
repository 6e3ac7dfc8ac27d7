"""The line group's part in a test: it has idle lines and trunks measured, and judges them.

Nothing is taken out of service for a test. A reading is thrown away if a call came meanwhile.
"""

from dataclasses import dataclass, field
from functools import partial
from itertools import islice

from tocsin.reporting.line_group.lines import Lines
from tocsin.reporting.line_group.maintenance import readings
from tocsin.reporting.line_group.trunks import Trunks
from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire import plant_pb2 as pb
from tocsin.wire.lines import BUSY, FAILED, GONE, LINE, NO_EDGE, PASSED, TRUNK, UNTESTED, live_call
from tocsin.wire.reporting_pb2 import Reading

AT_ONCE = 25
MAX_OPEN = 64  # A probe beyond this many is dropped, and its sender asks again.


@dataclass
class _OpenProbe:
    asker: str
    monitor: bool
    report: pb.ProbeReport
    # Each awaited target has its edge, and its latest lift when the probe began.
    awaited: dict[str, tuple[str, str]] = field(default_factory=dict)


class Probing:
    def __init__(self, io: Io, lines: Lines, trunks: Trunks) -> None:
        self._io, self._lines, self._trunks = io, lines, trunks
        self._open: dict[str, _OpenProbe] = {}
        io.on(pb.Probe, self._on_probe)
        io.on(pb.Measured, self._on_measured)

    def _on_probe(self, asker: str, probe: pb.Probe) -> None:
        io, request = self._io, probe.request
        if request not in self._open and len(self._open) < MAX_OPEN:
            self._open[request] = self._begin(asker, probe)
            io.after(("probe", request), io.timers.confirm / 2, partial(self._finish, request))
        if not (probing := self._open.get(request)):
            return
        by_edge: dict[str, list[str]] = {}
        for target, (edge, _) in probing.awaited.items():
            by_edge.setdefault(edge, []).append(target)
        for edge, targets in by_edge.items():
            order = pb.Measure(request=request, line_set=io.place, targets=targets)
            order.monitor = probe.monitor
            io.send(edge, order)
        if not by_edge:
            self._finish(request)

    def _begin(self, asker: str, probe: pb.Probe) -> _OpenProbe:
        probing = _OpenProbe(asker, probe.monitor, pb.ProbeReport(request=probe.request))
        targets = list(probe.targets[:AT_ONCE])
        if probe.page_of:
            every = self._lines.boxes if probe.page_of == "line" else self._trunks.named
            end = probe.after + AT_ONCE
            targets = [f"{probe.page_of}/{each}" for each in islice(every, probe.after, end)]
            probing.report.next = end if end < len(every) else 0
        for target in targets:
            if not self._exists(target):
                probing.report.results.add(target=target, result=GONE)
            elif self._in_use(target) and not probe.monitor:
                # A failure stands, and is repeated in case the frame was killed before it heard.
                line = self._lines.by_box.get(target.removeprefix(LINE))
                cause = line.failed_test if line else ""
                probing.report.results.add(
                    target=target, result=FAILED if cause else BUSY, cause=cause
                )
            elif edge := self._edge(target):
                probing.awaited[target] = edge, self._lift(target)
            else:
                probing.report.results.add(target=target, result=UNTESTED, cause=NO_EDGE)
        return probing

    def _exists(self, target: str) -> bool:
        noun, _, name = target.partition("/")
        return name in self._trunks.named if noun == "trunk" else name in self._lines.boxes

    def _in_use(self, target: str) -> bool:
        if target.startswith(TRUNK):
            return self._trunks.named[target.removeprefix(TRUNK)] in self._lines.busy_trunks
        line = self._lines.by_box.get(target.removeprefix(LINE))
        return bool(line and (line.off_hook or live_call(line)))

    def _lift(self, target: str) -> str:
        line = self._lines.by_box.get(target.removeprefix(LINE))
        return line.lift if line else ""

    def _edge(self, target: str) -> str:
        line = self._lines.by_box.get(target.removeprefix(LINE))
        # In a simulated town, `field` has the wires of a line that no real edge watches.
        real = line and (line.supervision.by or not self._io.plan.simulate)
        known = (
            self._trunks.edge if target.startswith(TRUNK) else line.edge if line and real else ""
        )
        return known or (names.FIELD if self._io.plan.simulate else "")

    def _on_measured(self, edge: str, measured: pb.Measured) -> None:
        if not (probing := self._open.get(measured.request)):
            return
        for target in [each for each, (whose, _) in probing.awaited.items() if whose == edge]:
            if cause := measured.untested.get(target):
                del probing.awaited[target]
                probing.report.results.add(target=target, result=UNTESTED, cause=cause[:40])
            elif target in measured.readings:
                lift = probing.awaited.pop(target)[1]
                result = probing.report.results.add(target=target, result=BUSY)
                if not self._exists(target):
                    result.result = GONE
                elif probing.monitor:
                    result.reading.CopyFrom(measured.readings[target])
                elif not self._in_use(target) and lift == self._lift(target):
                    result.reading.CopyFrom(measured.readings[target])
                    result.cause = self._judge(target, result.reading)
                    result.result = FAILED if result.cause else PASSED
        if not probing.awaited:
            self._finish(measured.request)

    def _judge(self, target: str, reading: Reading) -> str:
        if target.startswith(TRUNK):
            self._trunks.tested(target.removeprefix(TRUNK), cause := readings.trunk_tested(reading))
            return cause
        box, cause = target.removeprefix(LINE), readings.line_tested(reading)
        line = self._lines.get(box) if cause else self._lines.by_box.get(box)
        # A fault that supervision has found is not a failed test, so that supervision can clear it
        # without waiting for another test.
        if line and line.failed_test != (failed := "" if cause == line.fault else cause):
            with self._lines.change(line) as draft:
                draft.failed_test = failed
        return cause

    def _finish(self, request: str) -> None:
        probing = self._open.pop(request)
        self._io.cancel(("probe", request))
        for target in probing.awaited:
            probing.report.results.add(target=target, result=UNTESTED, cause="no_answer")
        self._io.send(probing.asker, probing.report)
