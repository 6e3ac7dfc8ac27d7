"""A dispatcher's keys: deciding each once, and replying when the display shows the number."""

from tocsin.reporting.line_group.call_handling.attendance import Attendance
from tocsin.reporting.line_group.call_handling.calls import Calls
from tocsin.reporting.line_group.call_handling.identification import Identification
from tocsin.reporting.line_group.call_handling.passes import Passes
from tocsin.reporting.line_group.lines import Lines
from tocsin.reporting.line_group.trunks import Trunks
from tocsin.runtime.core import Io
from tocsin.runtime.replies import Decisions
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import ANSWERED, RELEASED, RINGING, live_call
from tocsin.wire.read_only import ReadOnlyCall, ReadOnlyLine

DONE = pb.REFUSAL_UNSPECIFIED
MAX_DISPLAY_WAITERS = 32  # This is for one call. Any more are answered when they ask again.


def _is_repeat(call: ReadOnlyCall, key: pb.Key) -> bool:
    """Whether this very transfer or pass has been made already."""
    again = call.again
    if key.action == pb.ACTION_PASS:
        is_same = (again.cause, again.position, again.to) == ("pass", key.position, key.to)
        return is_same and call.position in ("", key.to)
    made = call.state, again.cause, again.position, call.headquarters
    is_same = made == (RINGING, "transfer", key.position, key.headquarters)
    return is_same and key.action == pb.ACTION_TRANSFER


class DispatcherKeys:
    def __init__(self, io: Io, lines: Lines, calls: Calls, trunks: Trunks) -> None:
        self._io, self._lines, self._calls, self._trunks = io, lines, calls, trunks
        self.identification = Identification(io, lines, self._answer_waiters)
        self._attendance = Attendance(io, lines, self._recall)
        self._passes = Passes(io, lines, calls, self._attendance.staffed)
        self._decisions = Decisions[pb.Refusal]()
        self._waiters: dict[str, dict[str, tuple[str, pb.Key]]] = {}  # The keys are box, request.
        io.on(pb.Key, self._on_key)
        io.on(pb.Look, self._on_look)

    def start(self) -> None:
        self._attendance.start()

    def resume(self, line: ReadOnlyLine) -> None:
        self._attendance.watch(line)
        self._passes.watch(line)
        if line.call.identifying:
            with self._lines.change(line) as draft:
                self.identification.begin(draft)

    def press(self, line: ReadOnlyLine, key: pb.Key) -> pb.Refusal:
        call = line.call
        if _is_repeat(call, key):
            return DONE
        if refusal := self._calls.refusal(call, key):
            why = pb.Refusal.Name(refusal).removeprefix("REFUSAL_").lower().replace("_", " ")
            self._calls.log(line, f"refused a key from {key.position}: {why}")
            return refusal
        before, board = call.state, call.headquarters
        with self._lines.change(line) as draft:
            if key.action == pb.ACTION_TRANSFER:
                trunk = next(self._trunks.idle(key.headquarters), 0)
                self._calls.transfer(draft, key, trunk)
            else:
                obey = self._calls.pass_on if key.action == pb.ACTION_PASS else self._calls.press
                obey(draft, key)
                if call.trunk and call.headquarters != board:  # A trunk leads to one headquarters.
                    draft.call.trunk = next(self._trunks.idle(call.headquarters), 0)
            self._attendance.key_pressed(draft)
            if call.state != ANSWERED:
                self.identification.dismiss(draft)
            elif before != ANSWERED or key.action == pb.ACTION_REDISPLAY:
                self.identification.begin(draft)
        self._passes.watch(line)
        if not call.identifying:
            self._answer_waiters(line)
        return DONE

    def _on_key(self, switchboard: str, key: pb.Key) -> None:
        line = self._lines.by_call.get(key.call)
        if line is None or (line.call.state == RELEASED and line.call.released_by != key.request):
            self._reply(switchboard, key, None, pb.REFUSAL_NO_SUCH_CALL)
            return
        refusal = DONE
        if line.call.state != RELEASED:
            # A copy that was delayed in a frozen switchboard must not undo a later key.
            refusal = self._decisions.once(key.request, lambda: self.press(line, key))
        if refusal or not line.call.identifying:
            self._reply(switchboard, key, line, refusal)
            return
        # The reply waits for the display, which is at most the cut-through time away.
        waiters = self._waiters.setdefault(line.box, {})
        if key.request in waiters or len(waiters) < MAX_DISPLAY_WAITERS:
            waiters[key.request] = (switchboard, key)

    def _on_look(self, asker: str, look: pb.Look) -> None:
        line = self._lines.by_call.get(look.call)
        refusal = DONE if live_call(line) else pb.REFUSAL_NO_SUCH_CALL
        self._io.send(asker, self._lines.result(look.request, line, refusal))

    def _recall(self, line: ReadOnlyLine) -> None:
        with self._lines.change(line) as draft:
            self.identification.dismiss(draft)
            self._calls.recall(draft)
        self._answer_waiters(line)

    def _answer_waiters(self, line: ReadOnlyLine) -> None:
        for switchboard, key in self._waiters.pop(line.box, {}).values():
            self._reply(switchboard, key, line, DONE)

    def _reply(self, to: str, key: pb.Key, line: ReadOnlyLine | None, refusal: pb.Refusal) -> None:
        # This is not an acknowledgement, as a dispatcher must be able to work while the disk fails.
        # If the line group then crashes, the call is still on disk unanswered, and rings again.
        self._io.send(to, self._lines.result(key.request, line, refusal, key.console))
