"""Simulated call boxes. Like any real edge, this holds a seizure until a line group takes it.

A handset stays as it was left when this process is killed, because its loop is in the journal.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

from tocsin.runtime.core import Io
from tocsin.runtime.recent import Recent
from tocsin.runtime.store import under
from tocsin.wire import field_pb2 as pb
from tocsin.wire import names, reporting_pb2
from tocsin.wire.reporting_pb2 import Loop, LoopReply

MAX_WAITERS = 32  # lifts of one box that await the same confirmation
_KEY = "box/"


@dataclass
class _Handset:
    loop: Loop
    confirmed: bool = False
    closed_at: float = 0.0  # during a hit
    hit_ms: int = 0
    waiters: dict[str, str] = field(default_factory=dict)  # consoles, by request


class Boxes:
    def __init__(self, io: Io) -> None:
        self.io = io
        self._handsets: dict[str, _Handset] = {}  # those not at rest, or not yet known to be
        self._results = Recent[bytes]()
        for lines in io.plan.line_sets:
            io.follow(names.line_group(lines.name))
        io.on(pb.BoxCommand, self._on_command)
        io.on(LoopReply, self._on_reply)
        io.metrics.gauge(
            "tocsin_field_unconfirmed_loops",
            "Loops that no line group has confirmed yet",
            lambda: sum(not handset.confirmed for handset in self._handsets.values()),
        )

    def start(self, state: Mapping[str, bytes]) -> None:
        for body in under(_KEY, state).values():
            loop = Loop.FromString(body)
            if loop.box in self.io.plan.boxes:
                loop.off_hook = loop.off_hook and loop.signalled  # a hit is over by now
                self._handsets[loop.box] = handset = _Handset(loop)
                self._offer(handset)

    def _on_command(self, console: str, command: pb.BoxCommand) -> None:
        # A console repeats a request until it is answered. That is one action, whatever was done
        # to the box in between.
        if result := self._results.get(command.request):
            self.io.send(console, pb.BoxResult.FromString(result))
            return
        if command.box not in self.io.plan.boxes:
            unknown = LoopReply(outcome=reporting_pb2.LOOP_OUTCOME_UNKNOWN_BOX)
            self.io.send(console, pb.BoxResult(request=command.request, reply=unknown))
            return
        handset = self._handsets.get(command.box)
        if handset is None:
            handset = self._handsets[command.box] = _Handset(Loop(box=command.box))
        if command.action == pb.BOX_ACTION_LIFT:
            self._lift(handset, console, command)
            return
        if command.action == pb.BOX_ACTION_HANG_UP:
            self.io.cancel(("hit", command.box))
            handset.loop.off_hook = False
        elif command.action == pb.BOX_ACTION_HIT:
            self._hit(handset, command)
        else:
            handset.loop.fault = command.fault
        self._changed(handset)
        self._answer(console, pb.BoxResult(request=command.request))

    def _answer(self, console: str, result: pb.BoxResult) -> None:
        if result.reply.outcome != reporting_pb2.LOOP_OUTCOME_NOT_STORED:
            self._results.set(result.request, result.SerializeToString())
        self.io.send(console, result)

    def _lift(self, handset: _Handset, console: str, command: pb.BoxCommand) -> None:
        loop, waiters = handset.loop, handset.waiters
        repeated = command.request == loop.lift or command.request in waiters
        if not repeated and not (loop.off_hook and loop.signalled):
            self.io.cancel(("hit", loop.box))
            loop.lift, loop.police, loop.closed_ms = command.request, command.police, 0
            loop.off_hook = loop.signalled = True
            self._changed(handset)
        else:
            handset.confirmed = False
            self._offer(handset)
        waiters[command.request] = console
        if len(waiters) > MAX_WAITERS:
            del waiters[next(iter(waiters))]

    def _hit(self, handset: _Handset, command: pb.BoxCommand) -> None:
        loop = handset.loop
        if loop.lift:  # the loop is closed already, or its last closure is still on offer
            return
        loop.lift, loop.off_hook, loop.signalled, loop.police = command.request, True, False, False
        handset.closed_at, handset.hit_ms = self.io.now, command.hit_ms

        def end() -> None:
            loop.off_hook, loop.closed_ms = False, command.hit_ms
            self._changed(handset)

        self.io.after(("hit", loop.box), command.hit_ms / 1000, end)

    def _changed(self, handset: _Handset) -> None:
        handset.confirmed = False
        self.io.put(_KEY + handset.loop.box, handset.loop.SerializeToString())
        self._offer(handset)

    def _offer(self, handset: _Handset) -> None:
        io, loop = self.io, handset.loop
        if loop.off_hook and not loop.signalled:
            # A late timer must not make a hit longer than it was.
            loop.closed_ms = min(round((io.now - handset.closed_at) * 1000), handset.hit_ms)
        owner = names.line_group(io.plan.boxes[loop.box][0].name)
        io.send(owner, loop)
        again = io.timers.heartbeat if io.is_down(owner) else io.timers.retry
        self._offer_in(handset, io.timers.loop_refresh if handset.confirmed else again)

    def _offer_in(self, handset: _Handset, seconds: float) -> None:
        self.io.after(("offer", handset.loop.box), seconds, partial(self._offer, handset))

    def _on_reply(self, _: str, reply: LoopReply) -> None:
        io, handset = self.io, self._handsets.get(reply.loop.box)
        if handset is None or reply.loop != handset.loop:
            return  # about a state that has passed
        if reply.outcome == reporting_pb2.LOOP_OUTCOME_GUARDING:
            self._offer_in(handset, reply.guard_ms / 1000)
            return
        for request, console in handset.waiters.items():
            self._answer(console, pb.BoxResult(request=request, reply=reply))
        if reply.outcome == reporting_pb2.LOOP_OUTCOME_NOT_STORED:
            return
        loop, handset.confirmed = handset.loop, True
        handset.waiters.clear()
        if loop.off_hook or loop.fault:
            if not loop.off_hook:
                loop.lift = ""
            self._offer_in(handset, io.timers.loop_refresh)
        else:
            del self._handsets[loop.box]
            io.cancel(("offer", loop.box))
            io.put(_KEY + loop.box, None)
