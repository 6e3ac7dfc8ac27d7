"""States each telephone's loop to its line group, until confirmed and while off hook or faulty."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from tocsin.clients.boxes import BoxDirectory
from tocsin.clients.lifts import LiftFeed
from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import BY_NOBODY


class Condition(NamedTuple):
    """These fields go into a box's `Loop`."""

    watch: str = BY_NOBODY
    fault: str = ""
    fault_detail: str = ""


class LoopReporter:
    def __init__(self, io: Io, boxes: BoxDirectory) -> None:
        self._io, self._boxes = io, boxes
        self._loops: dict[str, pb.Loop] = {}
        self.lifts = LiftFeed(io)
        self.condition: Callable[[str], Condition] = lambda _: Condition()  # It is given a box.
        # It gets replies about calls.
        self.on_reply: Callable[[pb.LoopReply], object] = lambda _: None
        io.on(pb.LoopReply, self._on_reply)

    def closure(self, closure: pb.Loop) -> None:
        self._loops[closure.box] = new = pb.Loop()
        new.CopyFrom(closure)
        self._offer(new)

    def restate(self, box: str) -> None:
        """Tell the line group of the telephone's condition."""
        if listing := self._boxes.find(box):
            loop = self._loops.setdefault(box, pb.Loop(box=box))
            loop.line_set = loop.line_set if loop.lift else listing.line_set
            self._offer(loop)

    def _offer(self, loop: pb.Loop) -> None:
        io = self._io
        loop.watch, loop.fault, loop.fault_detail = self.condition(loop.box)
        # The line group stores the call, so this does not wait for the exchange's own disk.
        io.signal(names.line_group(loop.line_set), self.lifts.offered(loop, loop.line_set))
        self._again(loop, io.timers.retry if loop.lift else io.timers.heartbeat)

    def _again(self, loop: pb.Loop, seconds: float) -> None:
        self._io.after(("loop", loop.box), seconds, partial(self._offer, loop))

    def _on_reply(self, _: str, reply: pb.LoopReply) -> None:
        loop = self._loops.get(reply.loop.box)
        if loop is None or loop != reply.loop:
            return  # The reply is about a state that has passed.
        self.lifts.heard(loop.box)
        if reply.outcome != pb.LOOP_OUTCOME_NOT_STORED:
            if not loop.off_hook:
                loop.lift, loop.line_set = "", reply.moved_to or loop.line_set
            if loop.off_hook or loop.fault:
                self._again(loop, self._io.timers.loop_refresh)
            else:
                del self._loops[loop.box]
                self._io.cancel(("loop", loop.box))
        if reply.loop.lift:
            self.on_reply(reply)
