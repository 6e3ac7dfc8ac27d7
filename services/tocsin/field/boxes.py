"""Simulates call boxes. Like any real edge, it holds a seizure until a line group takes it.

A handset stays as it was left when this process is killed, because its loop is in the journal.
"""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

from tocsin.clients.lifts import LiftFeed
from tocsin.field.outside_plant import OutsidePlant
from tocsin.runtime.core import Io
from tocsin.runtime.replies import Decisions
from tocsin.runtime.storage.store import under
from tocsin.wire import field_pb2 as pb
from tocsin.wire import names, reporting_pb2
from tocsin.wire.lines import FAULTS, LINE, OFF_HOOK
from tocsin.wire.reporting_pb2 import Loop, LoopReply
from tocsin.wire.runtime_pb2 import Done

MAX_WAITERS = 32  # This many lifts of one box may await the same confirmation.
STUCK_MS = 10_000  # A stuck contact reports this length, which is as long as any guard time.
MAX_CABLES, CUT_AT_ONCE, CUT_PAUSE_SECONDS = 16, 25, 0.005
_KEY = "box/"


@dataclass
class _Handset:
    loop: Loop
    confirmed: bool = False
    closed_at: float = 0.0  # This is set during a hit, a brief closure with no caller.
    hit_ms: int = 0
    waiters: dict[str, str] = field(default_factory=dict)  # This has each request's console.


class Boxes:
    def __init__(self, io: Io) -> None:
        self.io = io
        self._plant = OutsidePlant(io)
        self.lifts = LiftFeed(io)
        self._sets = {lines.name for lines in io.plan.line_sets}
        self._cables: deque[tuple[str, pb.PlantFault]] = deque()  # Each has its console.
        # A handset leaves this once it is confirmed at rest.
        self._handsets: dict[str, _Handset] = {}
        self._results = Decisions[bytes]()  # Each is a `BoxResult`, kept as bytes to save memory.
        self._is_cut = Decisions[bool]()  # This says whether a cable's fault is complete yet.
        for lines in io.plan.line_sets:
            io.follow(names.line_group(lines.name))
        io.on(pb.BoxCommand, self._on_command)
        io.on(pb.PlantFault, self._on_plant_fault)
        io.on(LoopReply, self._on_reply)
        io.metrics.gauge(
            "tocsin_field_unconfirmed_loops",
            "Loops that no line group has confirmed yet",
            lambda: sum(not handset.confirmed for handset in self._handsets.values()),
        )

    def start(self, state: Mapping[str, bytes]) -> None:
        self._plant.start(state)
        for body in under(_KEY, state).values():
            loop = Loop.FromString(body)
            if self._line_set(loop):
                self._handsets[loop.box] = handset = _Handset(loop)
                if loop.fault:  # An earlier release stored the fault here.
                    self._break(handset, loop.fault)
                elif self._stuck(loop):
                    handset.hit_ms = STUCK_MS
                else:
                    loop.off_hook = loop.off_hook and loop.signalled  # Any hit is over.
                self.lifts.lifted(loop.box)
                self._offer(handset)

    def _line_set(self, loop: Loop) -> str:
        planned = self.io.plan.boxes.get(loop.box)
        return loop.line_set if loop.line_set in self._sets else planned[0].name if planned else ""

    def _stuck(self, loop: Loop) -> bool:
        return self._plant.defect(loop.box) == OFF_HOOK

    def _handset(self, box: str, line_set: str) -> _Handset:
        handset = self._handsets.setdefault(box, _Handset(Loop(box=box)))
        planned = self.io.plan.boxes.get(box)
        if not handset.loop.lift:  # Another line group would take this closure for a second call.
            handset.loop.line_set = "" if planned and planned[0].name == line_set else line_set
        return handset

    def _break(self, handset: _Handset, kind: str, request: str = "") -> None:
        loop, was_stuck = handset.loop, self._stuck(handset.loop)
        self._plant.set_line(loop.box, kind)
        loop.fault = ""
        loop.ClearField("reading")
        if kind in FAULTS:
            loop.reading.CopyFrom(self._plant.reading(LINE + loop.box))
        if kind == OFF_HOOK:
            self.io.cancel(("hit", loop.box))
            handset.hit_ms = STUCK_MS
            if not loop.off_hook:
                loop.lift, loop.off_hook, loop.signalled, loop.police = request, True, False, False
                handset.closed_at, loop.lifted_ms = self.io.now, 0
        elif was_stuck and not loop.signalled:
            loop.off_hook = False
        self._changed(handset)

    def _on_plant_fault(self, console: str, command: pb.PlantFault) -> None:
        def begin() -> bool:
            self._cables.append((console, command))
            self.io.after("cable", 0, self._cut)
            return False

        accepted = command.request in self._is_cut or len(self._cables) < MAX_CABLES
        if accepted and self._is_cut.once(command.request, begin):
            self.io.send(console, Done(request=command.request))

    def _cut(self) -> None:
        """Break a few lines at a time, since this process also carries every lift."""
        console, command = self._cables[0]
        if command.trunk:
            self._plant.set_trunk(command.line_set, command.trunk, command.kind)
        for box in command.boxes[:CUT_AT_ONCE]:
            self._break(self._handset(box, command.line_set), command.kind, command.request)
        del command.boxes[:CUT_AT_ONCE]
        if not command.boxes:
            self._cables.popleft()
            self._is_cut.set(command.request, True)
            self.io.send(console, Done(request=command.request))
        if self._cables:
            self.io.after("cable", CUT_PAUSE_SECONDS, self._cut)

    def _on_command(self, console: str, command: pb.BoxCommand) -> None:
        """A lift is answered once its line group replies, and any other command at once."""
        known = bool(self._line_set(Loop(box=command.box, line_set=command.line_set)))
        if known and command.action == pb.BOX_ACTION_LIFT and command.request not in self._results:
            self._lift(self._handset(command.box, command.line_set), console, command)
        else:
            result = self._results.once(command.request, partial(self._decide, command, known))
            self.io.send(console, pb.BoxResult.FromString(result))

    def _decide(self, command: pb.BoxCommand, known: bool) -> bytes:
        result = pb.BoxResult(request=command.request)
        if known:
            self._work(self._handset(command.box, command.line_set), command)
        else:
            result.reply.outcome = reporting_pb2.LOOP_OUTCOME_UNKNOWN_BOX
        return result.SerializeToString()

    def _work(self, handset: _Handset, command: pb.BoxCommand) -> None:
        if command.action == pb.BOX_ACTION_HANG_UP:
            self.io.cancel(("hit", command.box))
            handset.loop.off_hook &= self._stuck(handset.loop)
            if handset.loop.off_hook:  # The caller has gone, and the contact stays closed.
                handset.loop.signalled, handset.closed_at = False, -STUCK_MS
            self._changed(handset)
        elif command.action == pb.BOX_ACTION_HIT:
            self._hit(handset, command)
            self._changed(handset)
        else:
            self._break(handset, command.fault, command.request)

    def _lift(self, handset: _Handset, console: str, command: pb.BoxCommand) -> None:
        loop, waiters = handset.loop, handset.waiters
        repeated = command.request == loop.lift or command.request in waiters
        if not repeated and not (loop.off_hook and loop.signalled):
            self.io.cancel(("hit", loop.box))
            if self.lifts.lifted(loop.box) or not loop.lifted_ms:
                loop.lifted_ms = int(self.io.wall * 1000)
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
        if loop.lift:  # The loop is closed already, or its last closure is still on offer.
            return
        loop.lift, loop.off_hook, loop.signalled, loop.police = command.request, True, False, False
        handset.closed_at, handset.hit_ms, loop.lifted_ms = self.io.now, command.hit_ms, 0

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
        owner = names.line_group(line_set := self._line_set(loop))
        io.send(owner, self.lifts.offered(loop, line_set))
        again = io.timers.heartbeat if io.is_down(owner) and not loop.lift else io.timers.retry
        self._offer_in(handset, io.timers.loop_refresh if handset.confirmed else again)

    def _offer_in(self, handset: _Handset, seconds: float) -> None:
        self.io.after(("offer", handset.loop.box), seconds, partial(self._offer, handset))

    def _on_reply(self, _: str, reply: LoopReply) -> None:
        io, handset = self.io, self._handsets.get(reply.loop.box)
        if handset is None or reply.loop != handset.loop:
            return  # The reply is about a state that has passed.
        self.lifts.heard(reply.loop.box)
        if reply.outcome == reporting_pb2.LOOP_OUTCOME_GUARDING:
            self._offer_in(handset, reply.guard_ms / 1000)
            return
        stored = reply.outcome != reporting_pb2.LOOP_OUTCOME_NOT_STORED
        for request, console in handset.waiters.items():
            io.send(console, result := pb.BoxResult(request=request, reply=reply))
            if stored:
                self._results.set(request, result.SerializeToString())
        if not stored:
            return
        loop, handset.confirmed = handset.loop, True
        handset.waiters.clear()
        if loop.off_hook or loop.HasField("reading"):
            if not loop.off_hook:
                loop.lift = ""
            self._offer_in(handset, io.timers.loop_refresh)
            if reply.moved_to and not loop.lift:
                self._handset(loop.box, reply.moved_to)
                io.put(_KEY + loop.box, loop.SerializeToString())
        else:
            del self._handsets[loop.box]
            io.cancel(("offer", loop.box))
            io.put(_KEY + loop.box, None)
