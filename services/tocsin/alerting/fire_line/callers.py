"""Tracks the fire line's callers: telephones, and boxes that no dispatcher has answered."""

from collections.abc import Iterable
from functools import partial

from tocsin.alerting.fire_line.stations import BRIDGE
from tocsin.clients.telephones import Telephones
from tocsin.runtime.clocks import ClockJump
from tocsin.runtime.core import Io
from tocsin.runtime.polling import View
from tocsin.wire import lines, names
from tocsin.wire import reporting_pb2 as reporting
from tocsin.wire.alerting_pb2 import FireLineState, LineCaller
from tocsin.wire.caller_locations import is_sound

MAX_CALLERS, PAST = 100, 30
RINGS_AFTER_GONE = 4  # After a caller gives up, the line rings for this many times `ring_time`.


class LineCallers:
    def __init__(self, io: Io, roll_over: float, telephones: Telephones) -> None:
        self._io, self._roll_over, self._telephones = io, roll_over, telephones
        self.by_id: dict[str, LineCaller] = {}
        self.past: list[LineCaller] = []
        self.missed = False
        self._restored: list[str] = []
        self._doubted: set[str] = set()  # These came from an older journal.
        io.on_went_back(lambda _: self._doubted.update(self._restored))
        self._lines: dict[str, reporting.Line] = {}  # The key is the call's id.
        self._views = [
            View(io, names.line_group(each.name), reporting.Line, self._on_line)
            for each in io.plan.line_sets
            if roll_over
        ]
        io.on(reporting.KeyResult, lambda *_: None)  # The line's status shows what a key did.
        io.on_clock_jump(self._redate)
        self._calls = io.metrics.counter(
            "tocsin_fire_line_calls_total", "Calls that ended", "result", ("answered", "missed")
        )

    def start(self, saved: FireLineState) -> None:
        self.by_id = {each.id: each for each in saved.callers}
        self.past, self.missed = list(saved.past), saved.missed
        for caller in self.by_id.values():
            caller.since_ms = min(caller.since_ms, self._io.wall_ms)
            self._restored.append(caller.id)
            self._io.wait_for_witnesses()
            if not caller.box and caller.id not in self._telephones.jacks:
                self._io.after(("gone", caller.id), 0, partial(self.gone, caller))

    @property
    def unanswered(self) -> list[LineCaller]:
        return [each for each in self.by_id.values() if not each.answered_by]

    @property
    def ringing(self) -> bool:
        """A caller from an older journal rings the stations only if known to be there still."""
        return any(
            each.id not in self._doubted
            or each.id in self._lines
            or self._telephones.state(each.id) not in ("", "ended")
            for each in self.unanswered
        )

    def conversing(self) -> bool:
        """Say whether a caller who was answered is still there."""
        answered = (each for each in self.by_id.values() if each.answered_by and not each.gone)
        return any(each.id not in self._lines or self._lines[each.id].off_hook for each in answered)

    def add(self, name: str, number: str = "", box: str = "") -> bool:
        if len(self.by_id) >= MAX_CALLERS:
            return False
        since = int(self._io.wall * 1000)
        self.by_id[name] = LineCaller(id=name, number=number, box=box, since_ms=since)
        self._io.log(f"a call from {f'box {box}' if box else 'a telephone'}", call=name)
        return True

    def locate(self, name: str, location: reporting.CallerLocation) -> None:
        if (caller := self.by_id.get(name)) and is_sound(location):
            caller.caller_location.CopyFrom(location)

    def gone(self, caller: LineCaller) -> None:
        """A caller who gives up is locked in: the line rings on, and shows their number."""
        caller.gone = True
        if caller.answered_by:
            self._end_call(caller)
        else:
            seconds = RINGS_AFTER_GONE * self._io.timers.ring_time
            self._io.after(("gone", caller.id), seconds, partial(self._end_call, caller))

    def answer(self, station: str) -> None:
        self.missed = False
        for caller in self.unanswered:
            self._io.log(f"answered by {station}", call=caller.id)
            caller.answered_by = station
            if caller.box:
                self._press(caller)
            elif caller.gone:
                self._end_call(caller)
            else:
                self._telephones.set(caller.id, answered=True, talks=True, tone="")

    def ring(self, jack: str) -> None:
        self._telephones.set(jack, bridge=BRIDGE, tone="ringing")

    def release(self) -> None:
        """Call this when every station has hung up. A box that never got through rings again."""
        for caller in [each for each in self.by_id.values() if each.answered_by and not each.gone]:
            if not caller.box:
                self._end_call(caller)
            elif self.position(caller):
                caller.gone = True
                self._press(caller)
            else:
                caller.answered_by = ""

    def position(self, caller: LineCaller) -> str:
        """Return the fire line's position that has this box's call, or "" if none has it."""
        line = self._lines.get(caller.id)
        return line.call.position if line and line.call.position.startswith(names.FIRE_LINE) else ""

    def boxes(self) -> Iterable[LineCaller]:
        return (each for each in self.by_id.values() if each.box)

    def sweep(self) -> None:
        """Repeat each key until the line shows its effect, and close calls that ended unseen."""
        heard = all(view.epoch for view in self._views)
        for caller in list(self.boxes()):
            if caller.id in self._lines:
                self._press(caller)
            elif heard:
                self._end_call(caller)

    def _press(self, caller: LineCaller) -> None:
        line = self._lines.get(caller.id)
        if not (line and caller.answered_by and line.call.appearances):
            return
        position = self.position(caller)
        if caller.gone if position else line.call.state == lines.RINGING:
            key = reporting.Key(
                request=f"{self._io.name}.{self._io.wall}.{caller.id}", call=caller.id
            )
            key.action = reporting.ACTION_RELEASE if position else reporting.ACTION_ANSWER
            key.position = position or names.fire_line_position(line.call.appearances[0])
            self._io.send(names.line_group(lines.line_set_of(caller.id)), key)

    def _on_line(self, old: reporting.Line | None, new: reporting.Line | None) -> None:
        io, before, call = self._io, lines.live_call(old), lines.live_call(new)
        if before and not (call and call.id == before.id):
            del self._lines[before.id]
            io.cancel(("roll", before.id))
            if caller := self.by_id.get(before.id):
                caller.answered_by = caller.answered_by or "a dispatcher"
                self._end_call(caller)
        if not (new and call):
            return
        self._lines[call.id], caller = new, self.by_id.get(call.id)
        self.locate(call.id, call.caller_location)
        if call.position:
            io.cancel(("roll", call.id))
            if caller and not self.position(caller):
                caller.answered_by = call.position
                self._end_call(caller)
        elif not (caller or call.police or call.test or ("roll", call.id) in io.schedule):
            io.after(("roll", call.id), self._roll_over, partial(self._take_over, call.id, new.box))

    def _take_over(self, call: str, box: str) -> None:
        if not self.add(call, box=box):
            self._io.after(("roll", call), self._roll_over, partial(self._take_over, call, box))
        elif line := self._lines.get(call):
            self.locate(call, line.call.caller_location)

    def _redate(self, jump: ClockJump) -> None:
        for caller in self.by_id.values():
            caller.since_ms = jump.moved(caller.since_ms)

    def _end_call(self, caller: LineCaller) -> None:
        self._io.cancel(("gone", caller.id))
        self._telephones.hang_up(caller.id)
        del self.by_id[caller.id]
        if caller.caller_location.outline:  # Every change stores all the past callers again.
            caller.caller_location.ClearField("outline")
        self.past = [caller, *self.past][:PAST]
        self.missed |= not caller.answered_by
        self._calls.inc("answered" if caller.answered_by else "missed")
