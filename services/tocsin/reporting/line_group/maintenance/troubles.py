"""A line in trouble: its alarm, its one T ticket, its place in a cable fault, and its return."""

from collections import deque
from functools import partial

from tocsin.reporting.line_group.lines import Lines
from tocsin.reporting.line_group.maintenance.wording import cable_text, trouble_text
from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import FAULTS, OFF_HOOK, call_id, locked_out
from tocsin.wire.plant_pb2 import Outage
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR

CABLE_LINES = 20
FLAPPING_RETURNS = 2
RESPREAD_MS = 60_000  # a cable this young at a restart may have lines yet to be heard of
CABLE, LOCKOUT = "cable_fault", "permanent_signal"


def alarm_kind(trouble: str) -> str:
    return f"line_{trouble}" if trouble in (*FAULTS, OFF_HOOK) else "line_test"


def _waive_ticket(line: pb.Line) -> None:
    """The cable's stands for it, so a later fault of its own is still owed one."""
    flaps = line.flaps
    flaps.ticketed[:] = [kind for kind in flaps.ticketed if kind != flaps.ticket_due]
    flaps.ticket_due = ""


class Troubles:
    """`review` runs at each save of a line, and may change it."""

    def __init__(self, io: Io, lines: Lines) -> None:
        self._io, self._lines = io, lines
        self._faulty: set[str] = set()
        self._cables: dict[str, set[str]] = {}  # boxes, by source
        self._recent: deque[tuple[float, pb.Line]] = deque(maxlen=CABLE_LINES)
        self._spreading = ("", 0.0)  # the cable that a new fault joins, and until when
        lines.before_save = self.review
        io.metrics.gauge("tocsin_lines_in_trouble", "Faulty lines", lambda: len(self._faulty))

    def resume(self, line: pb.Line) -> None:
        if line.trouble.kind:
            self._show(line)
        if line.trouble.cable and self._now_ms - line.trouble.began_ms < RESPREAD_MS:
            self._spreading = line.trouble.cable, self._io.now + self._io.timers.cable_window
        if line.flaps.ticket_due:
            self._gather(line)
        if line.trouble.kind or line.fault or line.locked_by or line.off_hook:
            self._lines.save(line)

    def review(self, line: pb.Line) -> None:
        self._review_hook(line)
        cause = line.fault or (OFF_HOOK if line.permanent else line.failed_test)
        io, key = self._io, ("settle", line.box)
        if cause:
            io.cancel(key)
            if cause != line.trouble.kind:
                self._begin(line, cause)
            elif not line.trouble.cable:
                self._show(line)  # its place or its detail may have changed
        elif line.trouble.kind and line.flaps.returns < FLAPPING_RETURNS:
            self._end(line)
        elif line.trouble.kind and key not in io.schedule:
            io.after(key, io.timers.settle, partial(self._settled, line))

    @property
    def _now_ms(self) -> int:
        return int(self._io.wall * 1000)

    def _review_hook(self, line: pb.Line) -> None:
        io, key = self._io, ("permanent", line.box)
        left_off = locked_out(line) and line.box in self._lines.boxes
        line.permanent = (line.permanent and line.off_hook) or (left_off and bool(line.locked_by))
        if not left_off or line.permanent:
            io.cancel(key)
        elif key not in io.schedule:
            io.after(key, io.timers.permanent_signal, partial(self._stuck, line))
        if line.locked_by:
            text = f"{self._lines.place(line.box)} is locked out by {line.locked_by}"
            io.alarm(LOCKOUT, line.box, SEVERITY_MINOR, text)
        else:
            io.clear(LOCKOUT, line.box)

    def _stuck(self, line: pb.Line) -> None:
        line.permanent = True
        self._lines.save(line)

    def _settled(self, line: pb.Line) -> None:
        self._end(line)
        self._lines.save(line)

    def _begin(self, line: pb.Line, cause: str) -> None:
        io, trouble, flaps = self._io, line.trouble, line.flaps
        is_new = not trouble.kind
        if is_new:
            trouble.began_ms = self._now_ms
            if 0 <= self._now_ms - flaps.repaired_ms < io.timers.flap_memory * 1000:
                flaps.returns += 1
            else:
                flaps.returns = 0
                del flaps.ticketed[:]
        elif alarm_kind(cause) != alarm_kind(trouble.kind):
            io.clear(alarm_kind(trouble.kind), line.box)
        trouble.kind = cause
        if cause not in flaps.ticketed and not trouble.cable:
            flaps.ticketed.append(cause)
            flaps.ticket_due = cause
            self._gather(line)
        if is_new and cause in FAULTS:
            self._look_for_cable(line)
        self._show(line)

    def _look_for_cable(self, line: pb.Line) -> None:
        io, (cable, until) = self._io, self._spreading
        self._recent.append((io.now, line))
        if io.now <= until and cable in self._cables:
            line.trouble.cable = cable
            _waive_ticket(line)
        else:
            lately = (each for at, each in self._recent if io.now - at <= io.timers.cable_window)
            members = {e.box: e for e in lately if e.trouble.kind and not e.trouble.cable}
            if len(members) < CABLE_LINES:
                return
            cable = self._fold(list(members.values()), line)
        self._spreading = cable, io.now + io.timers.cable_window

    def _fold(self, members: list[pb.Line], saving: pb.Line) -> str:
        """One alarm takes the place of theirs, and the first that is due a ticket keeps it."""
        cable = f"cable-{self._io.place}-{members[0].box}"
        ticketed = next((each for each in members if each.flaps.ticket_due), None)
        for each in members:
            self._io.clear(alarm_kind(each.trouble.kind), each.box)
            each.trouble.cable = cable
            if each is not ticketed:
                _waive_ticket(each)
            self._show(each)
            if each is not saving:
                self._lines.save(each)
        return cable

    def _show(self, line: pb.Line) -> None:
        io, trouble = self._io, line.trouble
        self._faulty.add(line.box)
        if trouble.cable:
            self._cables.setdefault(trouble.cable, set()).add(line.box)
            self._show_cable(line)
        else:
            text = trouble_text(line, self._lines.place(line.box))
            io.alarm(alarm_kind(trouble.kind), line.box, SEVERITY_MAJOR, text)
            io.reword(alarm_kind(trouble.kind), line.box, text)

    def _show_cable(self, line: pb.Line) -> None:
        cable = line.trouble.cable
        if boxes := self._cables[cable]:
            text = cable_text(self._io.place, line, len(boxes))
            self._io.alarm(CABLE, cable, SEVERITY_MAJOR, text)
            self._io.reword(CABLE, cable, text)
        else:
            del self._cables[cable]
            self._io.clear(CABLE, cable)

    def _end(self, line: pb.Line) -> None:
        io, trouble = self._io, line.trouble
        outage = Outage(
            line_set=io.place,
            box=line.box,
            kind=trouble.kind,
            began_ms=trouble.began_ms,
            ended_ms=max(self._now_ms, trouble.began_ms),
            cable=trouble.cable,
        )
        name = f"{io.place}/{line.box}/{trouble.began_ms}/{line.flaps.returns}"
        io.post(names.SYSTEM_MANAGER, name, outage)
        self._faulty.discard(line.box)
        if trouble.cable:
            self._cables[trouble.cable].discard(line.box)
            self._show_cable(line)
        else:
            io.clear(alarm_kind(trouble.kind), line.box)
        line.flaps.repaired_ms = self._now_ms
        line.ClearField("trouble")

    def _gather(self, line: pb.Line) -> None:
        io, key = self._io, ("gather", line.box)
        if key not in io.schedule:
            io.after(key, io.timers.trouble_gather, partial(self._print, line))

    def _print(self, line: pb.Line) -> None:
        """A D ticket, as for any call that prints with nobody answering it."""
        if not line.flaps.ticket_due:
            return
        io, lines, cable = self._io, self._lines, line.trouble.cable
        seed = f"{line.box}\ntrouble {io.epoch} {io.now}"
        ticket = pb.Ticket(
            call=call_id(io.place, seed),
            box=line.box,
            number=line.number,
            location=lines.location(line) or line.call.location,
            class_letter="T",
            suffix="D",
            at_ms=self._now_ms,
            headquarters=lines.plan.serving(line.index, "fire")[0].name,
            trouble="cable" if cable else line.flaps.ticket_due,
        )
        io.post(names.printer(ticket.headquarters), f"{ticket.call}/D", ticket)
        io.log(f"printing a T ticket: {ticket.trouble}", "warning", box=line.box, call=ticket.call)
        line.flaps.ticket_due = ""
        lines.save(line)
