"""What a dispatcher can order besides the keys: a manual patch, a lockout, and its lifting."""

from tocsin.reporting.line_group.call_handling.calls import Calls
from tocsin.reporting.line_group.call_handling.keys import DONE, DispatcherKeys
from tocsin.reporting.line_group.lines import Lines
from tocsin.reporting.line_group.trunks import Trunks
from tocsin.runtime.core import Io
from tocsin.runtime.replies import Decisions
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import WAITING, live_call
from tocsin.wire.plant_pb2 import LineOrder
from tocsin.wire.read_only import ReadOnlyLine


class LineOrders:
    def __init__(
        self, io: Io, lines: Lines, calls: Calls, trunks: Trunks, keys: DispatcherKeys
    ) -> None:
        self._io, self._lines, self._calls, self._trunks = io, lines, calls, trunks
        self._keys = keys
        self._decisions = Decisions[pb.Refusal]()
        io.on(LineOrder, self._on_order)

    def _on_order(self, console: str, order: LineOrder) -> None:
        lines = self._lines
        line = lines.by_call.get(order.call) if order.call else lines.get(order.box)
        refusal = self._decisions.once(order.request, lambda: self._decide(line, order))
        # Like a key, an order works while the disk fails.
        self._io.send(console, lines.result(order.request, line, refusal))

    def _decide(self, line: ReadOnlyLine | None, order: LineOrder) -> pb.Refusal:
        if order.action == "patch":
            return self._patch(line, order) if line and live_call(line) else pb.REFUSAL_NO_SUCH_CALL
        if line is None or line.box not in self._lines.boxes:
            return pb.REFUSAL_NO_SUCH_BOX
        if order.action == "lock_out":
            return self._lock_out(line, order)
        if line.locked_by:
            self._calls.log(line, f"lockout lifted by {order.position}")
            with self._lines.change(line) as draft:
                draft.locked_by = ""
        return DONE

    def _patch(self, line: ReadOnlyLine, order: LineOrder) -> pb.Refusal:
        call = line.call
        headquarters = order.headquarters or call.headquarters
        if call.state != WAITING:
            same = headquarters in call.appearances and order.trunk in (0, call.trunk)
            return DONE if call.patched and same else pb.REFUSAL_WRONG_STATE
        if all(hq.name != headquarters for hq in self._lines.plan.headquarters):
            return pb.REFUSAL_WRONG_BOARD
        if order.trunk and not self._trunks.is_idle(headquarters, order.trunk):
            return pb.REFUSAL_TRUNK_BUSY
        trunk = order.trunk or next(self._trunks.idle(headquarters), 0)
        self._calls.patch_by_hand(line, headquarters, trunk)
        return DONE

    def _lock_out(self, line: ReadOnlyLine, order: LineOrder) -> pb.Refusal:
        """A lockout ends a live call only if this position has answered it."""
        if line.locked_by:
            return DONE
        release = pb.Key(request=order.request, action=pb.ACTION_RELEASE, position=order.position)
        if live_call(line) and (refusal := self._keys.press(line, release)):
            return refusal
        self._calls.log(line, f"locked out by {order.position}", "warning")
        with self._lines.change(line) as draft:
            draft.locked_by = order.position
        return DONE
