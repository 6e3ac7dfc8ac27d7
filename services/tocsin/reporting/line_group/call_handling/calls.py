"""A call's life: its states, the keys that move it, and the tickets that it prints."""

from functools import partial
from itertools import count, islice

from tocsin.clients.lifts import is_for_police
from tocsin.plan.model.lines import Headquarters
from tocsin.reporting.line_group.call_handling.answer_times import AnswerTimes
from tocsin.reporting.line_group.lines import Lines
from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import (
    ANSWERED,
    HELD,
    RELEASED,
    RINGING,
    WAITING,
    call_id,
    class_letter,
    lift_id,
    service,
)
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

UNANSWERED, MAX_UNANSWERED_ALARMS = "call_unanswered", 20

# A pair that is missing is refused. Nothing but an answer leaves RINGING: that is the lock-in.
KEYS = {
    (RINGING, pb.ACTION_ANSWER): ANSWERED,
    (ANSWERED, pb.ACTION_ANSWER): ANSWERED,
    (ANSWERED, pb.ACTION_REDISPLAY): ANSWERED,
    (ANSWERED, pb.ACTION_HOLD): HELD,
    (ANSWERED, pb.ACTION_RELEASE): RELEASED,
    (ANSWERED, pb.ACTION_TRANSFER): RINGING,
    (HELD, pb.ACTION_TRANSFER): RINGING,
    (HELD, pb.ACTION_ANSWER): ANSWERED,
    (HELD, pb.ACTION_HOLD): HELD,
    (HELD, pb.ACTION_RELEASE): RELEASED,
}


class Calls:
    """Changes calls. The caller saves the line."""

    def __init__(self, io: Io, lines: Lines) -> None:
        self._io, self._lines = io, lines
        self._last_seized_us = 0
        self._boards = {hq.name for hq in io.plan.boards(lines.plan)}
        self._accepted = io.metrics.counter(
            "tocsin_calls_total", "Calls seized, by service", "service", ("fire", "police")
        )
        self.answers = AnswerTimes(io)
        self._overdue: dict[str, None] = {}  # boxes unanswered past the delay, oldest first

    def seize(self, line: pb.Line, loop: pb.Loop, waited_ms: int = 0, test_to: str = "") -> None:
        """The call dates from its lift, `waited_ms` ago."""
        call = pb.Call(
            id=self._name(line, loop),
            police=is_for_police(self._io, loop),
            seized_at_us=self._seizure_time(waited_ms),
            location=loop.unlisted,
            lifts=1,
            test=bool(test_to),
            headquarters=test_to,
        )
        self._lines.begin_call(line, call)
        if not test_to:
            self._accepted.inc(service(line.call))
        self.log(line, f"seized for {'a test' if test_to else service(line.call)}, and locked in")
        self._route(line)
        if self._lines.plan.direct:
            self._print(line, "")
        self._time_delay(line)

    def resume(self, line: pb.Line) -> None:
        """Take up a saved call, under a plan that may have changed."""
        call = line.call
        self._last_seized_us = max(self._last_seized_us, call.seized_at_us)
        positions = self._io.plan.positions
        if not self._boards >= set(call.appearances or [call.headquarters]) or (
            call.position and call.position not in positions
        ):
            self.log(line, "starts again: its headquarters or position has left the plan")
            self._lines.free_trunk(line)
            call.trunk, call.position, call.identifying, call.verified = 0, "", False, False
            call.attended = False
            self._route(line)
            self._lines.save(line)
        self._time_delay(line)

    def connect(self, line: pb.Line, headquarters: str, trunk: int) -> None:
        line.call.trunk = trunk
        self._ring(line, [headquarters])
        self.log(line, f"ringing at {headquarters} on trunk {trunk}")

    def patch_by_hand(self, line: pb.Line, headquarters: str, trunk: int) -> None:
        line.call.patched, line.call.trunk = True, trunk
        self._ring(line, [headquarters])
        self.log(line, f"patched by hand to {headquarters}, on trunk {trunk or 'none'}")

    def drop(self, line: pb.Line, why: str) -> None:
        """Only a test call ends without a dispatcher's release."""
        assert line.call.test
        line.call.state = RELEASED
        self._lines.free_trunk(line)
        self._io.cancel(("delay", line.box))
        self.log(line, why)

    def patch(self, line: pb.Line, why: str) -> None:
        line.call.patched = True
        self._ring(line, [hq.name for hq in self._serving(line)])
        self.log(line, f"patched straight to the switchboard: {why}", "warning")

    def refusal(self, call: pb.Call, key: pb.Key) -> pb.Refusal:
        if call.position and call.position != key.position:
            return pb.REFUSAL_TAKEN
        if (call.state, key.action) not in KEYS:
            return pb.REFUSAL_WRONG_STATE
        board = self._io.plan.positions.get(key.position)
        if board is None or board.name not in call.appearances:
            return pb.REFUSAL_WRONG_BOARD
        if key.action == pb.ACTION_TRANSFER and key.headquarters not in self._boards - {board.name}:
            return pb.REFUSAL_WRONG_BOARD
        return pb.REFUSAL_UNSPECIFIED

    def press(self, line: pb.Line, key: pb.Key) -> None:
        """Any key but a transfer."""
        call = line.call
        before, call.state = call.state, KEYS[call.state, key.action]
        if before == RINGING:
            self._answer(line, key.position)
        elif call.state == RELEASED:
            call.released_by = key.request
            self._lines.free_trunk(line)
            rest = "locked out: the handset is still lifted" if line.off_hook else "idle"
            self.log(line, f"released by {key.position}; the line is {rest}")
        elif call.state != before:
            self.log(line, f"{'held' if call.state == HELD else 'taken back'} by {key.position}")

    def transfer(self, line: pb.Line, headquarters: str, trunk: int) -> None:
        self._lines.free_trunk(line)
        line.call.trunk = trunk
        self.log(line, f"transferred by {line.call.position} to {headquarters}")
        self._ring_again(line, "transfer", [headquarters])

    def recall(self, line: pb.Line) -> None:
        call = line.call
        self.log(line, f"rings again: nobody is at {call.position}", "warning")
        others = (each for each in call.appearances if each != call.headquarters)
        self._ring_again(line, "vanished", [call.headquarters, *others])

    def age(self, call: pb.Call) -> float:
        """Since it last began to ask for a dispatcher."""
        return max(0.0, self._io.wall - (call.again.at_us or call.seized_at_us) / 1e6)

    def log(self, line: pb.Line, text: str, level: str = "info") -> None:
        self._io.log(text, level, call=line.call.id, box=line.box)

    def _name(self, line: pb.Line, loop: pb.Loop) -> str:
        """A call that rang during a disk fault comes back from a crash under the same id."""
        if loop.lifted_ms > line.lifted_ms:
            line.lifted_ms = loop.lifted_ms
            return lift_id(self._io.place, loop)
        # The last call's id goes in, so no id is used twice even if an edge repeats an old closure.
        return call_id(self._io.place, f"{line.box}\n{line.lift}\n{line.call.id}")

    def _seizure_time(self, waited_ms: int) -> int:
        """No two waiting calls share one, since it decides who is served first."""
        at_us = int(self._io.wall * 1e6) - 1000 * waited_ms
        if waited_ms:
            taken = {line.call.seized_at_us for line in self._lines.waiting.values()}
            at_us = next(each for each in count(at_us) if each not in taken)
        else:
            at_us = max(self._last_seized_us + 1, at_us)
        self._last_seized_us = max(self._last_seized_us, at_us)
        return at_us

    def _serving(self, line: pb.Line) -> tuple[Headquarters, ...]:
        plan, call = self._lines.plan, line.call
        own = tuple(hq for hq in plan.headquarters if call.test and hq.name == call.headquarters)
        return own or plan.serving(line.index, service(call))

    def _route(self, line: pb.Line) -> None:
        serving = [hq.name for hq in self._serving(line)]
        if self._lines.plan.direct:
            self._ring(line, serving)
        else:
            line.call.state, line.call.headquarters = WAITING, serving[0]
            del line.call.appearances[:]

    def _ring(self, line: pb.Line, appearances: list[str]) -> None:
        line.call.state, line.call.headquarters = RINGING, appearances[0]
        line.call.appearances[:] = appearances

    def _ring_again(self, line: pb.Line, cause: str, appearances: list[str]) -> None:
        call, now_us = line.call, int(self._io.wall * 1e6)
        call.again.CopyFrom(pb.Again(cause=cause, position=call.position, at_us=now_us))
        call.position, call.attended = "", False
        self._ring(line, appearances)
        self._time_delay(line)

    def _answer(self, line: pb.Line, position: str) -> None:
        io, call = self._io, line.call
        call.position, call.headquarters = position, io.plan.positions[position].name
        io.cancel(("delay", line.box))
        self._set_overdue(line, False)
        self.log(line, f"answered by {position}")
        if call.again.cause:
            return  # its first answer was counted and ticketed
        if not call.test:
            self.answers.count(call, self.age(call))
        if not self._lines.plan.direct:
            self._print(line, "A")

    def _time_delay(self, line: pb.Line) -> None:
        if line.call.state in (WAITING, RINGING):
            left = self._io.timers.delayed_answer - self.age(line.call)
            self._io.after(("delay", line.box), max(0.0, left), partial(self._delayed, line))

    def _delayed(self, line: pb.Line) -> None:
        self._set_overdue(line, not line.call.test)
        if not line.call.roll:
            self.log(line, "still unanswered: printing a D ticket", "warning")
            self._print(line, "D")
            self._lines.save(line)

    def _set_overdue(self, line: pb.Line, overdue: bool) -> None:
        """An alarm to a call, so that acknowledging one silences no other."""
        if overdue:
            self._overdue[line.box] = None
        else:
            self._overdue.pop(line.box, None)
            self._io.clear(UNANSWERED, line.box)
        for box in islice(self._overdue, MAX_UNANSWERED_ALARMS):
            text = f"nobody has answered the call from {self._lines.place(box)}"
            self._io.alarm(UNANSWERED, box, SEVERITY_MAJOR, text)

    def _print(self, line: pb.Line, suffix: str) -> None:
        call = line.call
        # A call's tickets stay on one roll, which keeps its D before its A.
        call.roll = call.roll or call.headquarters
        ticket = pb.Ticket(
            call=call.id,
            box=line.box,
            number=line.number,
            location=call.location or self._lines.location(line),
            class_letter=class_letter(call),
            suffix=suffix,
            at_ms=int(self._io.wall * 1000),
            headquarters=call.headquarters,
            voice=line.edge == names.SIP and names.RECORDER in self._io.roster,
        )
        self._io.post(names.printer(call.roll), f"{call.id}/{suffix}", ticket)
