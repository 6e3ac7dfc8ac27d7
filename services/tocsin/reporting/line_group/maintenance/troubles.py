"""A line in trouble: its alarm, its one T (trouble) ticket, its cable fault, and its repair."""

from collections import deque
from contextlib import nullcontext
from functools import partial

from tocsin.reporting.line_group.lines import Lines
from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import (
    BY_PBX,
    BY_TELEPHONE,
    BY_TRUNK,
    FAULTS,
    OFF_HOOK,
    WRONG_PASSWORD,
    call_id,
    locked_out,
)
from tocsin.wire.plant_pb2 import Outage
from tocsin.wire.read_only import ReadOnlyLine
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR

CABLE_LINES = 20
FLAPPING_RETURNS = 2
# A cable fault that is this recent at a restart may have lines that are yet to be reported.
RESPREAD_MS = 60_000
CABLE, LOCKOUT = "cable_fault", "permanent_signal"
_FAULT_TEXTS = {
    "open": "the line to {} is broken (open)",
    "ground": "the line to {} is grounded",
    "short": "the line to {} is shorted",
    "leakage": "the line to {} has a leakage to ground",
    "cut_cord": "the handset at {} has a cut cord",
    "off_hook": "the handset at {} has been left off the hook",
    "high_resistance": "the line to {} failed its test: high resistance",
    "no_tone": "the telephone at {} failed its test: no tone came back",
}
_SILENCES = {
    BY_TELEPHONE: "the telephone at {} has stopped answering",
    BY_PBX: "the telephone at {} cannot be reached through its PBX",
    BY_TRUNK: "the outside line {} is out: the trunk has stopped answering",
}


def is_telephone(line: ReadOnlyLine) -> bool:
    return line.supervision.by in _SILENCES


def trouble_text(line: ReadOnlyLine, place: str) -> str:
    if line.trouble.kind != "open" or not is_telephone(line):
        return _FAULT_TEXTS[line.trouble.kind].format(place)
    if line.fault_detail:
        why = ": it gives a wrong password" * (line.fault_detail == WRONG_PASSWORD)
        return f"the telephone at {place} is not registered{why}"
    return _SILENCES[line.supervision.by].format(place)


def cable_text(line_set: str, line: ReadOnlyLine, count: int) -> str:
    """`line` is one of those that failed together."""
    if is_telephone(line):
        return f"telephones of {line_set} failed together, so check their network; out: {count:,}"
    return f"a cable of {line_set} has failed; lines out: {count:,}"


def alarm_kind(trouble: str) -> str:
    return f"line_{trouble}" if trouble in (*FAULTS, OFF_HOOK) else "line_test"


def _waive_ticket(draft: pb.Line) -> None:
    """The cable's ticket covers this fault, so a later fault of the line's own still gets one."""
    flaps = draft.flaps
    flaps.ticketed[:] = [kind for kind in flaps.ticketed if kind != flaps.ticket_due]
    flaps.ticket_due = ""


class Troubles:
    def __init__(self, io: Io, lines: Lines) -> None:
        self._io, self._lines = io, lines
        self._faulty: set[str] = set()
        # These are each faulty cable's boxes, by its alarm's source.
        self._cables: dict[str, set[str]] = {}
        self._recent: deque[tuple[float, ReadOnlyLine]] = deque(maxlen=CABLE_LINES)
        self._spreading = ("", 0.0)  # Further faults join this cable's, until this time.
        io.metrics.gauge("tocsin_lines_in_trouble", "Faulty lines", lambda: len(self._faulty))

    def resume(self, line: ReadOnlyLine) -> None:
        if line.trouble.kind:
            self._show(line)
        if line.trouble.cable and self._io.wall_ms - line.trouble.began_ms < RESPREAD_MS:
            self._spreading = line.trouble.cable, self._io.now + self._io.timers.cable_window
        if line.flaps.ticket_due:
            self._schedule_ticket(line)
        if line.trouble.kind or line.fault or line.locked_by or line.off_hook:
            with self._lines.change(line):
                pass  # The review that ends a change restores the line's alarms and timers.

    def review(self, draft: pb.Line) -> None:
        """Begin or end the line's trouble. `Lines` calls this at the end of every change."""
        self._review_hook(draft)
        cause = draft.fault or (OFF_HOOK if draft.permanent else draft.failed_test)
        if not (cause or draft.HasField("trouble")):
            return
        io, key = self._io, ("settle", draft.box)
        if cause:
            io.cancel(key)
            if cause != draft.trouble.kind:
                self._begin(draft, cause)
            elif not draft.trouble.cable:
                self._show(draft)  # The box's location or the fault's detail may have changed.
        elif draft.trouble.kind and draft.flaps.returns < FLAPPING_RETURNS:
            self._end(draft)
        elif draft.trouble.kind and key not in io.schedule:
            io.after(key, io.timers.settle, partial(self._settled, draft))

    def _review_hook(self, draft: pb.Line) -> None:
        io, box, by = self._io, draft.box, draft.locked_by
        key, left_off = ("permanent", box), locked_out(draft) and box in self._lines.boxes
        draft.permanent = (draft.permanent and draft.off_hook) or (left_off and bool(by))
        if not left_off or draft.permanent:
            io.cancel(key)
        elif key not in io.schedule:
            io.after(key, io.timers.permanent_signal, partial(self._stuck, draft))
        text = by and f"{self._lines.describe(box)} is locked out by {by}"
        io.set_alarm(LOCKOUT, box, SEVERITY_MINOR, text)

    def _stuck(self, line: ReadOnlyLine) -> None:
        with self._lines.change(line) as draft:
            draft.permanent = True

    def _settled(self, line: ReadOnlyLine) -> None:
        with self._lines.change(line) as draft:
            self._end(draft)

    def _begin(self, draft: pb.Line, cause: str) -> None:
        io, trouble, flaps = self._io, draft.trouble, draft.flaps
        is_new = not trouble.kind
        if is_new:
            trouble.began_ms = self._io.wall_ms
            if 0 <= self._io.wall_ms - flaps.repaired_ms < io.timers.flap_memory * 1000:
                flaps.returns += 1
            else:
                flaps.returns = 0
                del flaps.ticketed[:]
        elif alarm_kind(cause) != alarm_kind(trouble.kind):
            io.clear(alarm_kind(trouble.kind), draft.box)
        trouble.kind = cause
        if cause not in flaps.ticketed and not trouble.cable:
            flaps.ticketed.append(cause)
            flaps.ticket_due = cause
            self._schedule_ticket(draft)
        if is_new and cause in FAULTS:
            self._look_for_cable(draft)
        self._show(draft)

    def _look_for_cable(self, draft: pb.Line) -> None:
        io, (cable, until) = self._io, self._spreading
        self._recent.append((io.now, draft))
        if io.now <= until and cable in self._cables:
            draft.trouble.cable = cable
            _waive_ticket(draft)
        else:
            lately = (each for at, each in self._recent if io.now - at <= io.timers.cable_window)
            members = {e.box: e for e in lately if e.trouble.kind and not e.trouble.cable}
            if len(members) < CABLE_LINES:
                return
            cable = self._form_cable(list(members.values()), draft)
        self._spreading = cable, io.now + io.timers.cable_window

    def _form_cable(self, members: list[ReadOnlyLine], draft: pb.Line) -> str:
        """Replace the members' alarms with one. Only the first that is due a ticket keeps it."""
        cable = f"cable-{self._io.place}-{members[0].box}"
        ticketed = next((each for each in members if each.flaps.ticket_due), None)
        for each in members:
            self._io.clear(alarm_kind(each.trouble.kind), each.box)
            # The line that is being reviewed is in the middle of a change already.
            with nullcontext(draft) if each is draft else self._lines.change(each) as member:
                member.trouble.cable = cable
                if each is not ticketed:
                    _waive_ticket(member)
                self._show(each)
        return cable

    def _show(self, line: ReadOnlyLine) -> None:
        io, trouble = self._io, line.trouble
        self._faulty.add(line.box)
        if trouble.cable:
            self._cables.setdefault(trouble.cable, set()).add(line.box)
            self._show_cable(line)
        else:
            text = trouble_text(line, self._lines.describe(line.box))
            io.set_alarm(alarm_kind(trouble.kind), line.box, SEVERITY_MAJOR, text, reword=True)

    def _show_cable(self, line: ReadOnlyLine) -> None:
        cable = line.trouble.cable
        if boxes := self._cables[cable]:
            text = cable_text(self._io.place, line, len(boxes))
            self._io.set_alarm(CABLE, cable, SEVERITY_MAJOR, text, reword=True)
        else:
            del self._cables[cable]
            self._io.clear(CABLE, cable)

    def _end(self, draft: pb.Line) -> None:
        io, trouble = self._io, draft.trouble
        outage = Outage(
            line_set=io.place,
            box=draft.box,
            kind=trouble.kind,
            began_ms=trouble.began_ms,
            ended_ms=max(self._io.wall_ms, trouble.began_ms),
            cable=trouble.cable,
        )
        name = f"{io.place}/{draft.box}/{trouble.began_ms}/{draft.flaps.returns}"
        io.post(names.SYSTEM_MANAGER, name, outage)
        self._faulty.discard(draft.box)
        if trouble.cable:
            self._cables[trouble.cable].discard(draft.box)
            self._show_cable(draft)
        else:
            io.clear(alarm_kind(trouble.kind), draft.box)
        draft.flaps.repaired_ms = self._io.wall_ms
        draft.ClearField("trouble")

    def _schedule_ticket(self, line: ReadOnlyLine) -> None:
        io, key = self._io, ("gather", line.box)
        if key not in io.schedule:
            io.after(key, io.timers.trouble_gather, partial(self._print, line))

    def _print(self, line: ReadOnlyLine) -> None:
        """The ticket has the suffix D, like any that prints without a dispatcher's answer."""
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
            at_ms=self._io.wall_ms,
            headquarters=lines.plan.serving(line.index, "fire")[0].name,
            trouble="cable" if cable else line.flaps.ticket_due,
        )
        io.post(names.printer(ticket.headquarters), f"{ticket.call}/D", ticket)
        io.log(f"printing a T ticket: {ticket.trouble}", "warning", box=line.box, call=ticket.call)
        with lines.change(line) as draft:
            draft.flaps.ticket_due = ""
