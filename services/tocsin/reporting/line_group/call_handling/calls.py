"""A call's states, the keys that move it between them, and the tickets that it prints."""

from functools import partial
from itertools import count, islice

from tocsin.clients.lifts import is_for_police
from tocsin.plan.model.lines import Headquarters
from tocsin.reporting.line_group.call_handling.answer_times import AnswerTimes
from tocsin.reporting.line_group.lines import Lines
from tocsin.runtime.clocks import ClockJump
from tocsin.runtime.core import Io
from tocsin.wire import call_records as steps
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import (
    ANSWERED,
    HELD,
    RELEASED,
    RINGING,
    STATE_NAMES,
    WAITING,
    call_id,
    class_letter,
    lift_id,
    service,
)
from tocsin.wire.read_only import ReadOnlyCall, ReadOnlyLine
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

UNANSWERED, MAX_UNANSWERED_ALARMS = "call_unanswered", 20

# A key is refused in a state for which it has no row. RINGING leads only to ANSWERED, which is what
# locks a call in.
KEYS = {
    (RINGING, pb.ACTION_ANSWER): ANSWERED,
    (RINGING, pb.ACTION_TAKE): ANSWERED,
    (ANSWERED, pb.ACTION_ANSWER): ANSWERED,
    (ANSWERED, pb.ACTION_TAKE): ANSWERED,
    (ANSWERED, pb.ACTION_REDISPLAY): ANSWERED,
    (ANSWERED, pb.ACTION_HOLD): HELD,
    (ANSWERED, pb.ACTION_RELEASE): RELEASED,
    (ANSWERED, pb.ACTION_TRANSFER): RINGING,
    (ANSWERED, pb.ACTION_PASS): RINGING,
    (HELD, pb.ACTION_TRANSFER): RINGING,
    (HELD, pb.ACTION_PASS): RINGING,
    (HELD, pb.ACTION_ANSWER): ANSWERED,
    (HELD, pb.ACTION_TAKE): ANSWERED,
    (HELD, pb.ACTION_HOLD): HELD,
    (HELD, pb.ACTION_RELEASE): RELEASED,
}


def _is_anothers(call: ReadOnlyCall, key: pb.Key) -> bool:
    """Only the take key reaches a colleague's call, and never while they are speaking on it."""
    if key.action == pb.ACTION_TAKE and call.state != ANSWERED:
        return False
    if call.passed_to:
        # Whoever passed it may have it back, and a call that has rolled over waits for nobody.
        is_party = key.position in (call.passed_to, call.again.position)
        return not (is_party or key.position.startswith(names.FIRE_LINE))
    return call.position not in ("", key.position)


class Calls:
    def __init__(self, io: Io, lines: Lines) -> None:
        self._io, self._lines = io, lines
        self._last_seized_us = 0
        io.on_clock_jump(self._redate)
        self._boards = {hq.name for hq in io.plan.boards(lines.plan)}
        self._accepted = io.metrics.counter(
            "tocsin_calls_total", "Calls seized, by service", "service", ("fire", "police")
        )
        self.answer_times = AnswerTimes(io)
        # These boxes are unanswered past the delay. The oldest is first.
        self._overdue: dict[str, None] = {}

    def seize(self, draft: pb.Line, loop: pb.Loop, waited_ms: int = 0, test_to: str = "") -> None:
        """The call dates from its lift, `waited_ms` ago."""
        call = pb.Call(
            id=self._name(draft, loop),
            police=is_for_police(self._io, loop),
            seized_at_us=self._seizure_time(waited_ms),
            location=self._lines.location(draft) or loop.unlisted,
            lifts=1,
            test=bool(test_to),
            headquarters=test_to,
        )
        served = self._lines.served
        draft.number = (
            served.test_number if test_to else served.numbers.get(draft.box, draft.number)
        )
        draft.call.CopyFrom(call)
        if not test_to:
            self._accepted.inc(service(draft.call))
        self.log(draft, f"seized for {'a test' if test_to else service(draft.call)}, and locked in")
        self._route(draft)
        if self._lines.plan.direct:
            self._print(draft, "")
        self._time_delay(draft)

    def resume(self, line: ReadOnlyLine) -> None:
        """Take up a saved call, under a plan that may have changed."""
        call = line.call
        self.log(line, f"restored from disk, {STATE_NAMES[call.state]}")
        now_us = int(self._io.wall * 1e6)
        if max(call.seized_at_us, call.again.at_us) > now_us:  # The last run's clock was ahead.
            with self._lines.change(line) as draft:
                if call.seized_at_us > now_us:
                    draft.call.seized_at_us = self._seizure_time(0)
                if call.again.at_us > now_us:
                    draft.call.again.at_us = now_us
        self._last_seized_us = max(self._last_seized_us, call.seized_at_us)
        positions = self._io.plan.positions
        if not self._boards >= set(call.appearances or [call.headquarters]) or (
            call.position and call.position not in positions
        ):
            self.log(line, "starts again: its headquarters or position has left the plan")
            with self._lines.change(line) as draft:
                draft.call.trunk, draft.call.position, draft.call.passed_to = 0, "", ""
                draft.call.identifying = draft.call.verified = draft.call.attended = False
                self._route(draft)
        self._time_delay(line)

    def distrust(self, draft: pb.Line) -> None:
        """Deal with a call from an older journal, which has most likely been finished since."""
        call = draft.call
        if call.state in (WAITING, RINGING) and not call.test:
            # When in doubt, ring. Its id may have had tickets and a recording, so it gets another.
            renamed = self._unused_id(draft)
            self.log(draft, f"rings on as {renamed}: it is from an older journal", "warning")
            call.id, call.roll, call.passed_to = renamed, "", ""
            call.ClearField("again")
            call.ClearField("steps")
            return
        self.log(draft, "ended: it is from an older journal", "warning")
        self._io.cancel(("delay", draft.box))
        # If its caller is in fact still there, the edge's next word is then a new seizure.
        call.state, draft.lift, draft.off_hook = RELEASED, "", False
        self._file(draft, None)

    def connect(self, line: ReadOnlyLine, headquarters: str, trunk: int) -> None:
        self.log(line, f"ringing at {headquarters} on trunk {trunk}")
        with self._lines.change(line) as draft:
            draft.call.trunk = trunk
            self._ring(draft, [headquarters])

    def patch(self, line: ReadOnlyLine, why: str) -> None:
        self.log(line, f"patched straight to the switchboard: {why}", "warning")
        with self._lines.change(line) as draft:
            draft.call.patched = True
            self._ring(draft, [hq.name for hq in self._serving(line)])

    def patch_by_hand(self, line: ReadOnlyLine, headquarters: str, trunk: int) -> None:
        self.log(line, f"patched by hand to {headquarters}, on trunk {trunk or 'none'}")
        with self._lines.change(line) as draft:
            draft.call.patched, draft.call.trunk = True, trunk
            self._ring(draft, [headquarters])

    def drop(self, draft: pb.Line, why: str, by: str) -> None:
        """Only a test call ends without a dispatcher's release."""
        assert draft.call.test
        draft.call.state, draft.call.released_by = RELEASED, by
        self._io.cancel(("delay", draft.box))
        self.log(draft, why)

    def refusal(self, call: ReadOnlyCall, key: pb.Key) -> pb.Refusal:
        if _is_anothers(call, key):
            return pb.REFUSAL_TAKEN
        if (call.state, key.action) not in KEYS:
            return pb.REFUSAL_WRONG_STATE
        board = self._io.plan.positions.get(key.position)
        if board is None or board.name not in call.appearances:
            return pb.REFUSAL_WRONG_BOARD
        if key.action == pb.ACTION_TRANSFER and key.headquarters not in self._boards - {board.name}:
            return pb.REFUSAL_WRONG_BOARD
        if key.action == pb.ACTION_PASS:
            far = self._io.plan.positions.get(key.to)
            is_desk = far and far.name in self._boards and key.to in far.positions
            if not is_desk or key.to == key.position:
                return pb.REFUSAL_WRONG_BOARD
        return pb.REFUSAL_UNSPECIFIED

    def press(self, draft: pb.Line, key: pb.Key) -> None:
        """Obey any key other than a transfer or a pass."""
        call = draft.call
        before, call.state = call.state, KEYS[call.state, key.action]
        if before == RINGING:
            self.step(draft, steps.ANSWER, key)
            self._answer(draft, key.position)
        elif call.position != key.position:
            self.log(draft, f"taken over from {call.position} by {key.position}")
            self.step(draft, steps.TAKE, key, call.position)
            self._give(draft, key.position)
        elif call.state == RELEASED:
            call.released_by = key.request
            rest = "locked out: the handset is still lifted" if draft.off_hook else "idle"
            self.log(draft, f"released by {key.position}; the line is {rest}")
            self._file(draft, key)
        elif call.state != before:
            self.log(draft, f"{'held' if call.state == HELD else 'taken back'} by {key.position}")
            self.step(draft, steps.HOLD if call.state == HELD else steps.RESUME, key)

    def transfer(self, draft: pb.Line, key: pb.Key, trunk: int) -> None:
        draft.call.trunk, headquarters = trunk, key.headquarters
        self.step(draft, steps.TRANSFER, key, headquarters)
        self.log(draft, f"transferred by {draft.call.position} to {headquarters}")
        self._ring_again(draft, "transfer", [headquarters])

    def pass_on(self, draft: pb.Line, key: pb.Key) -> None:
        """It stays on the boards that had it, so that they can answer if the other does not."""
        call, far = draft.call, self._io.plan.positions[key.to].name
        self.step(draft, steps.PASS, key, key.to)
        self.log(draft, f"passed by {key.position} to {key.to}")
        self._ring_again(draft, "pass", [*dict.fromkeys((far, *call.appearances))])
        call.again.to = call.passed_to = key.to

    def recall(self, draft: pb.Line) -> None:
        call = draft.call
        self.log(draft, f"rings again: nobody is at {call.position}", "warning")
        self.step(draft, steps.RANG_AGAIN, other=call.position)
        others = (each for each in call.appearances if each != call.headquarters)
        self._ring_again(draft, "vanished", [call.headquarters, *others])

    def age(self, call: ReadOnlyCall) -> float:
        """Return the seconds since the call last began to ask for a dispatcher."""
        return max(0.0, self._io.wall - (call.again.at_us or call.seized_at_us) / 1e6)

    def log(self, line: ReadOnlyLine, text: str, level: str = "info") -> None:
        self._io.log(text, level, call=line.call.id, box=line.box)

    def step(self, draft: pb.Line, what: str, key: pb.Key | None = None, other: str = "") -> None:
        """Add to the call's record. A handset that keeps bouncing cannot make it grow for ever."""
        call, by = draft.call, key or pb.Key()
        is_vital = what in (steps.ANSWER, steps.END) and not steps.first_step(call, what)
        if len(call.steps) < steps.MAX_STEPS or is_vital:
            at_ms = self._io.wall_ms
            call.steps.add(what=what, at_ms=at_ms, position=by.position, user=by.user, other=other)
        else:
            call.steps_left_out += 1

    def _file(self, draft: pb.Line, key: pb.Key | None) -> None:
        self.step(draft, steps.END, key)
        if not draft.call.test:
            self._io.post(names.INCIDENTS, draft.call.id, steps.call_record(draft))
        # The line keeps its last call for as long as it is idle.
        for name in ("steps", "caller", "caller_location"):
            draft.call.ClearField(name)

    def _name(self, draft: pb.Line, loop: pb.Loop) -> str:
        """A call that rang during a disk fault comes back from a crash under the same id."""
        # A lift from before the journal went back may have had its own id already.
        if loop.lifted_ms > max(draft.lifted_ms, self._io.went_back_ms):
            draft.lifted_ms = loop.lifted_ms
            return lift_id(self._io.place, loop)
        return self._unused_id(draft)

    def _unused_id(self, draft: pb.Line) -> str:
        """The last call's id goes in, so no id is used twice even if an edge repeats a closure."""
        seed = f"{draft.box}\n{draft.lift}\n{draft.call.id}"
        return call_id(self._io.place, f"{seed}{self._io.went_back_ms or ''}")

    def _seizure_time(self, waited_ms: int) -> int:
        """No two waiting calls share a seizure time, since it decides who is served first."""
        at_us = int(self._io.wall * 1e6) - 1000 * waited_ms
        if waited_ms:
            taken = {line.call.seized_at_us for line in self._lines.waiting.values()}
            at_us = next(each for each in count(at_us) if each not in taken)
        else:
            at_us = max(self._last_seized_us + 1, at_us)
        self._last_seized_us = max(self._last_seized_us, at_us)
        return at_us

    def _redate(self, jump: ClockJump) -> None:
        self._last_seized_us = jump.moved(self._last_seized_us, 10**6)

    def _serving(self, line: ReadOnlyLine) -> tuple[Headquarters, ...]:
        plan, call = self._lines.plan, line.call
        own = tuple(hq for hq in plan.headquarters if call.test and hq.name == call.headquarters)
        return own or plan.serving(line.index, service(call))

    def _route(self, draft: pb.Line) -> None:
        serving = [hq.name for hq in self._serving(draft)]
        if self._lines.plan.direct:
            self._ring(draft, serving)
        else:
            draft.call.state, draft.call.headquarters = WAITING, serving[0]
            del draft.call.appearances[:]

    def _ring(self, draft: pb.Line, appearances: list[str]) -> None:
        draft.call.state, draft.call.headquarters = RINGING, appearances[0]
        draft.call.appearances[:] = appearances

    def _ring_again(self, draft: pb.Line, cause: str, appearances: list[str]) -> None:
        call, now_us = draft.call, int(self._io.wall * 1e6)
        call.again.CopyFrom(pb.Again(cause=cause, position=call.position, at_us=now_us))
        call.position, call.attended = "", False
        self._ring(draft, appearances)
        self._time_delay(draft)

    def _give(self, draft: pb.Line, position: str) -> None:
        call = draft.call
        call.position, call.headquarters = position, self._io.plan.positions[position].name
        call.passed_to, call.attended = "", False

    def _answer(self, draft: pb.Line, position: str) -> None:
        io, call = self._io, draft.call
        self._give(draft, position)
        io.cancel(("delay", draft.box))
        self._set_overdue(draft, False)
        self.log(draft, f"answered by {position}")
        if call.again.cause:
            return  # The call's first answer has been counted and ticketed already.
        if not call.test:
            self.answer_times.count(call, self.age(call))
        if not self._lines.plan.direct:
            self._print(draft, "A")

    def _time_delay(self, line: ReadOnlyLine) -> None:
        if line.call.state in (WAITING, RINGING):
            left = self._io.timers.delayed_answer - self.age(line.call)
            self._io.after(("delay", line.box), max(0.0, left), partial(self._delayed, line))

    def _delayed(self, line: ReadOnlyLine) -> None:
        self._set_overdue(line, not line.call.test)
        if not line.call.roll:
            self.log(line, "still unanswered: printing a D ticket", "warning")
            with self._lines.change(line) as draft:
                self._print(draft, "D")

    def _set_overdue(self, line: ReadOnlyLine, overdue: bool) -> None:
        """Each call has its own alarm, so that acknowledging one silences no other."""
        if overdue:
            self._overdue[line.box] = None
        else:
            self._overdue.pop(line.box, None)
            self._io.clear(UNANSWERED, line.box)
        for box in islice(self._overdue, MAX_UNANSWERED_ALARMS):
            text = f"nobody has answered the call from {self._lines.describe(box)}"
            self._io.alarm(UNANSWERED, box, SEVERITY_MAJOR, text)

    def _print(self, draft: pb.Line, suffix: str) -> None:
        call = draft.call
        # A call's tickets stay on one roll, which keeps its D (delayed) ticket before its A
        # (answered) ticket.
        call.roll = call.roll or call.headquarters
        ticket = pb.Ticket(
            call=call.id,
            box=draft.box,
            number=draft.number,
            location=call.location or self._lines.location(draft),
            class_letter=class_letter(call),
            suffix=suffix,
            at_ms=self._io.wall_ms,
            headquarters=call.headquarters,
            voice=draft.edge == names.SIP and names.RECORDER in self._io.roster,
        )
        self._io.post(names.printer(call.roll), f"{call.id}/{suffix}", ticket)
