"""Which lines an edge is watching. Nothing is known of the others, and an alarm says so."""

from collections.abc import Mapping
from itertools import islice

from tocsin.reporting.line_group.lines import Lines
from tocsin.runtime.clocks import ClockJump
from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import BY_EDGE, BY_NOBODY, SERVICE_DOWN, SIP_UNAVAILABLE, UNSUPERVISED
from tocsin.wire.plant_pb2 import Outage
from tocsin.wire.read_only import ReadOnlyLine
from tocsin.wire.runtime_pb2 import SEVERITY_MINOR, Heartbeat
from tocsin.wording import counted

RUNNING_BEATS = 10  # The line group notes on disk that it is running once in this many heartbeats.
NAMED_BOXES = 3
_SINCE, _RUNNING, _ALARMED = "supervised", "running", "unsupervised"


class LineSupervision:
    def __init__(self, io: Io, lines: Lines) -> None:
        self._io, self._lines = io, lines
        self.since_ms = 0  # This is when the line group first ran.
        self.silent: dict[str, int] = {}  # This is when each silent edge was last heard.
        self.changed = False  # This is true when the panel needs to be stated again.
        self._edges: set[str] = set()
        # The unsupervised lines were last counted from these inputs.
        self._counted: tuple[object, ...] | None = None
        self._unsupervised = 0
        self._alarmed = False
        self._sip_served_at = 0.0
        io.on_clock_jump(self._redate)
        if names.SIP in io.roster:
            io.watch(names.SIP, Heartbeat, self._on_sip_beat)
        io.metrics.gauge(
            "tocsin_lines_unsupervised",
            "Lines whose failure nothing would notice",
            lambda: self._unsupervised,
        )

    def start(self, state: Mapping[str, bytes]) -> None:
        io = self._io
        self.since_ms = min(int(state.get(_SINCE) or io.wall_ms), io.wall_ms)
        io.put(_SINCE, b"%d" % self.since_ms)
        self._edges = {line.edge for line in self._lines.by_box.values() if line.supervision.by}
        period = RUNNING_BEATS * io.timers.heartbeat
        # The line group may have run for up to a period after its last note, so that much is not
        # counted as an outage.
        if (
            _RUNNING in state
            and (stopped := int(state[_RUNNING]) + period * 1000) < self._io.wall_ms
        ):
            self._post(Outage(kind=SERVICE_DOWN, began_ms=int(stopped)))
        self._note_running()
        io.routine_keys.add(_RUNNING)
        io.every(_RUNNING, period, self._note_running)
        io.every("supervision", io.timers.heartbeat, self._review)
        # A first count waits for the edges to speak, but an alarm that stood must not lapse.
        self._alarmed = _ALARMED in state
        if self._alarmed and not io.plan.simulate:
            self._count()

    def changed_watch(self, line: ReadOnlyLine, edge: str, loop: pb.Loop) -> str | None:
        """Hear how an edge watches a line, and return that if the line's record says otherwise."""
        by = loop.watch or BY_EDGE
        if by == BY_NOBODY or edge == names.FIELD or line.box not in self._lines.boxes:
            by = ""
        if by:
            self._edges.add(edge)
        is_recorded = line.HasField("supervision") or edge == names.FIELD
        return None if by == line.supervision.by and is_recorded else by

    def set_watch(self, draft: pb.Line, edge: str, by: str) -> None:
        watch = draft.supervision
        if by and not watch.since_ms:
            # An earlier release stored the edge alone, and reported from the line group's start.
            is_earlier = draft.edge == edge and not draft.HasField("supervision")
            watch.since_ms = self.since_ms if is_earlier else self._io.wall_ms
        if by and watch.lapsed_ms:
            self._post(Outage(box=draft.box, kind=UNSUPERVISED, began_ms=watch.lapsed_ms))
        if watch.by and not by:
            draft.failed_test = ""  # No test could ever clear this on an unsupervised line.
            self._io.log("the line is no longer supervised", "warning", box=draft.box)
        watch.lapsed_ms = self._io.wall_ms if watch.by and not by else 0
        watch.by, watch.edge, self._counted = by, edge, None

    def _on_sip_beat(self, _: str, beat: Heartbeat) -> None:
        """While its port is shut, `sip` is of no more use to a telephone than when it is dead."""
        if all(alarm.kind != SIP_UNAVAILABLE for alarm in beat.alarms):
            self._sip_served_at = self._io.now

    def _silent_for(self, edge: str) -> float:
        io = self._io
        return io.now - self._sip_served_at if edge == names.SIP else io.silent_for(edge)

    def _redate(self, jump: ClockJump) -> None:
        if self.since_ms > self._io.wall_ms:
            self.since_ms = jump.moved(self.since_ms)
            self._io.put(_SINCE, b"%d" % self.since_ms)
        self.silent = {edge: jump.moved(heard_ms) for edge, heard_ms in self.silent.items()}
        self.changed = True
        self._note_running()

    def _note_running(self) -> None:
        self._io.put(_RUNNING, b"%d" % self._io.wall_ms)

    def _post(self, outage: Outage) -> None:
        outage.line_set, outage.ended_ms = self._io.place, max(self._io.wall_ms, outage.began_ms)
        name = f"{outage.line_set}/{outage.box}/{outage.began_ms}/{outage.kind}/{outage.edge}"
        self._io.post(names.SYSTEM_MANAGER, name, outage)

    def _review(self) -> None:
        io = self._io
        for edge in sorted(self._edges):
            if self._is_silent(edge) and edge not in self.silent:
                heard_ms = self._io.wall_ms - int(self._silent_for(edge) * 1000)
                self.silent[edge], self.changed = heard_ms, True
            elif edge in self.silent and not self._is_silent(edge):
                # While `sip` was down no telephone could call. Nothing is known of the lines of any
                # other silent edge.
                kind = SERVICE_DOWN if edge == names.SIP else UNSUPERVISED
                self._post(Outage(kind=kind, edge=edge, began_ms=self.silent.pop(edge)))
                self.changed = True
        inputs = self._lines.served.directory.state.version, len(self._lines.boxes), *self.silent
        if inputs != self._counted and not io.plan.simulate and io.now >= io.timers.silence:
            self._counted = inputs
            self._count()

    def _is_silent(self, edge: str) -> bool:
        """An edge from outside the plan sends no heartbeat, but it must answer the line tests."""
        timers = self._io.timers
        limit = timers.silence if edge == names.SIP else 2 * (timers.line_test or 1800)
        return self._silent_for(edge) >= limit

    def _count(self) -> None:
        """The lines of `sip` are not counted while it is down, as that has an alarm of its own."""
        io, lines = self._io, self._lines
        lost = self.silent.keys() - ({names.SIP} & {*io.roster})
        watches = ((box, line.supervision) for box, line in lines.by_box.items())
        watched = {box for box, watch in watches if watch.by and watch.edge not in lost}
        rest = [box for box in lines.boxes if box not in watched]
        self._unsupervised = len(rest)
        if self._alarmed != bool(rest):
            self._alarmed = bool(rest)
            io.put(_ALARMED, b"1" if rest else None)
        if not rest:
            io.clear(UNSUPERVISED, io.name)
            return
        named = "; ".join(map(lines.describe, islice(rest, NAMED_BOXES)))
        more = f"; and {len(rest) - NAMED_BOXES:,} more" * (len(rest) > NAMED_BOXES)
        text = (
            f"{counted(len(rest), 'box', 'boxes')} of {io.place} {'are' if rest[1:] else 'is'} "
            f"unsupervised, so a failure there would not show: {named}{more}"
        )
        io.set_alarm(UNSUPERVISED, io.name, SEVERITY_MINOR, text, reword=True)
