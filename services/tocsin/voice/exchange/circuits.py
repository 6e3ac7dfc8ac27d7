"""A box's call from its seizure to its release: lock-in, the fallback, and ringing back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from tocsin.plan.model.telephony import Telephony
from tocsin.runtime.core import Io
from tocsin.runtime.polling import View
from tocsin.runtime.storage.store import under
from tocsin.voice.exchange.legs import KEPT_DIGITS, UNAVAILABLE, Legs
from tocsin.voice.exchange.loops import LoopReporter
from tocsin.voice.exchange.phones import Phones
from tocsin.voice.interface import CUT_OFF, Leg
from tocsin.wire import reporting_pb2 as reporting
from tocsin.wire import voice_pb2 as pb
from tocsin.wire.lines import ANSWERED, lift_id, live_call
from tocsin.wire.runtime_pb2 import AsOf

RING_BACKS, RING_BACK_PAUSE = 3, 1.0  # A telephone that was cut off may be busy at first.
HANG_UPS = ("", "hung up")  # The caller chose to end these calls.
LOCATION_SECONDS = 0.25  # A caller who keeps moving makes the line group write no more often.
_KEY = "circuit/"


@dataclass(eq=False)
class BoxCircuit:
    kept: pb.Circuit
    leg: Leg | None = None
    fallback: Leg | None = None
    as_of: AsOf | None = None  # The line group's status shows the call from this point on.
    # It is from before a restart, and is not yet known to be a call that is still going on.
    restored: bool = False

    @property
    def digits(self) -> str:
        return self.kept.digits

    @property
    def box(self) -> str:
        return self.kept.loop.box

    @property
    def call(self) -> str:
        """Returns the call's id, whether or not a line group has confirmed it."""
        return self.kept.call or lift_id(self.kept.loop.line_set, self.kept.loop)

    @property
    def state(self) -> str:
        if self.leg and self.leg.up:
            return "silent" if self.leg.silent else "connected"
        if self.leg and not self.leg.over:
            return "ringing_back" if self.leg.outgoing else "ringing"
        return "cut_off" if self.kept.cut_off else "gone"


class Circuits:
    def __init__(
        self,
        io: Io,
        legs: Legs,
        loops: LoopReporter,
        phones: Phones,
        views: Mapping[str, View[reporting.Line]],
    ) -> None:
        self._io, self._legs, self._loops = io, legs, loops
        self._phones, self._views = phones, views
        self._plan = io.plan.sip or Telephony()
        self.by_box: dict[str, BoxCircuit] = {}
        self.on_digit: Callable[[str, str], object] = lambda *_: None  # It gets call and digit.
        self.unlisted: Callable[[pb.Circuit], str] = lambda _: ""  # It gives a location to show.
        loops.on_reply = self._on_reply
        self._forwarded = io.metrics.counter(
            "tocsin_sip_forwarded_total", "Calls that no line group confirmed in time"
        )

    def start(self, state: Mapping[str, bytes]) -> None:
        io = self._io
        for box, body in under(_KEY, state).items():
            kept = pb.Circuit.FromString(body)
            if kept.loop.line_set not in self._views:
                io.put(_KEY + box, None)
                continue
            self.by_box[box] = circuit = BoxCircuit(kept, restored=True)
            if leg := self._legs.resume(kept.leg):
                self._resume(circuit, leg)
            else:
                kept.cut_off |= kept.loop.off_hook
                kept.loop.off_hook = False
            if not kept.call:  # No line group has it, so it must be offered whatever its age.
                self._loops.lifts.lifted(box)
                self._restate(circuit)

    def seize(self, leg: Leg, line_set: str, kept: pb.Circuit) -> None:
        """A second call from a box takes the place of its first, which may be a dead one."""
        io, box = self._io, kept.loop.box
        if old := self.by_box.get(box):
            self._hang_up(old)
            line_set = old.kept.loop.line_set
        kept.loop.line_set, kept.loop.lift, kept.loop.signalled = line_set, f"sip.{leg.id}", True
        self._date(kept.loop, old.kept.loop.lifted_ms if old else 0)
        self.by_box[box] = circuit = BoxCircuit(kept)
        self._attach(circuit, leg)
        self._close_loop(circuit, True)
        io.after(("confirm", box), io.timers.sip_confirm, partial(self._forward, circuit))

    def ring_back(self, circuit: BoxCircuit, tries: int = 1) -> None:
        io, phone = self._io, self._phones.by_box.get(circuit.box)
        io.cancel(("back", circuit.box))
        if circuit.state == "silent":
            self._legs.end(circuit.leg)
            self._close_loop(circuit, False)
        if (circuit.leg and not circuit.leg.over) or not circuit.kept.back.uri:
            return
        moved = phone and phone.HasField("binding") and not circuit.kept.caller
        leg = self._legs.dial(phone.binding if phone and moved else circuit.kept.back, "dispatcher")
        self._await_ring_back(circuit, leg, tries)

    def _await_ring_back(self, circuit: BoxCircuit, leg: Leg, tries: int) -> None:
        io = self._io

        def failed(cause: str) -> None:
            self._log(circuit, f"was not reached by ringing back: {cause}", "warning")
            if tries > 1 and not circuit.restored:
                again = partial(self.ring_back, circuit, tries - 1)
                io.after(("back", circuit.box), RING_BACK_PAUSE, again)

        def picked_up() -> None:
            self._log(circuit, "answered the ring back")
            circuit.kept.cut_off, circuit.kept.loop.lift = False, f"sip.{leg.id}"
            self._date(circuit.kept.loop, circuit.kept.loop.lifted_ms)
            circuit.kept.cause = ""
            circuit.as_of = None  # If the call has just been released, this begins another.
            circuit.restored = False
            self._attach(circuit, leg)
            self._close_loop(circuit, True)

        circuit.leg, leg.on_end, leg.on_up, self._legs.changed = leg, failed, picked_up, True
        self._save(circuit)

    def review(self, box: str) -> None:
        """Answer or release the telephone, as the line group's status of its call requires."""
        circuit = self.by_box.get(box)
        if circuit and circuit.restored:
            self._review_restored(circuit)
        if not (circuit and circuit.as_of):
            return
        view = self._views[circuit.kept.loop.line_set]
        call, epoch = live_call(view.items.get(box)), self._io.epochs.get(view.owner, 0)
        if call and call.id == circuit.kept.call:
            if view.epoch == epoch > circuit.as_of.epoch:
                circuit.as_of = AsOf(epoch=epoch)
            if (speaking := call.position * (call.state == ANSWERED)) != circuit.kept.position:
                circuit.kept.position = speaking
                self._save(circuit)
            if call.position and circuit.leg:
                self._legs.answer(circuit.leg)
                if circuit.fallback and not circuit.fallback.up:
                    self._legs.end(circuit.fallback)
        elif view.epoch and epoch > circuit.as_of.epoch:
            # This run of the line group has never shown the call, and its journal may lack it.
            circuit.as_of = None
            self._close_loop(circuit, circuit.kept.loop.off_hook)
        elif view.epoch and view.shows(circuit.as_of):
            self._log(circuit, "is released")
            self._finish(circuit)

    def _resume(self, circuit: BoxCircuit, leg: Leg) -> None:
        kept, leg.on_confirmed = circuit.kept, partial(self.review, circuit.box)
        if leg.outgoing and not leg.up:
            self._await_ring_back(circuit, leg, RING_BACKS if kept.cut_off else 1)
            return
        self._attach(circuit, leg)
        if not leg.up and (kept.call or kept.forwarded):
            self._legs.ring(leg)
        if far := self._legs.resume(kept.fallback_leg):
            self._attach_fallback(circuit, leg, far)
            if far.up:
                self._legs.answer(leg)
        elif not kept.call:
            again = partial(self._forward, circuit)
            self._io.after(("confirm", circuit.box), self._io.timers.sip_confirm, again)

    def _review_restored(self, circuit: BoxCircuit) -> None:
        """An older journal holds calls that have ended, and to offer one would ring it anew."""
        view, leg = self._views[circuit.kept.loop.line_set], circuit.leg
        call = live_call(view.items.get(circuit.box))
        is_lifted = leg is not None and circuit.kept.loop.off_hook
        if (call and call.id == circuit.kept.call) or (leg and is_lifted and not leg.in_doubt):
            self._restate(circuit)
        elif view.epoch and leg and is_lifted:
            self._legs.answer(leg)  # Its telephone will then show whether it is still there.
        elif view.epoch:
            self._log(circuit, "is no longer in a call on the board")
            self._finish(circuit)
            self._loops.closure(
                reporting.Loop(box=circuit.box, line_set=circuit.kept.loop.line_set)
            )

    def _restate(self, circuit: BoxCircuit) -> None:
        circuit.restored = False
        self._close_loop(circuit, circuit.kept.loop.off_hook)
        if circuit.state == "cut_off":
            self._ring_back_soon(circuit)

    def _ring_back_soon(self, circuit: BoxCircuit) -> None:
        self._log(circuit, "was cut off, and will be rung back", "warning")
        ring_back = partial(self.ring_back, circuit, RING_BACKS)
        self._io.after(("back", circuit.box), RING_BACK_PAUSE, ring_back)

    def _date(self, loop: reporting.Loop, earlier_ms: int) -> None:
        is_first = self._loops.lifts.lifted(loop.box) or not earlier_ms
        loop.lifted_ms = int(self._io.wall * 1000) if is_first else earlier_ms

    def _attach(self, circuit: BoxCircuit, leg: Leg) -> None:
        def hung_up(cause: str) -> None:
            if cause in HANG_UPS:
                self._log(circuit, "hung up")
            elif cause == CUT_OFF:
                circuit.kept.cut_off = True
            else:
                circuit.kept.cause = cause
                self._log(circuit, f"has no speech: {cause}", "warning")
            self._hang_up(circuit)
            self._close_loop(circuit, False)
            if cause == CUT_OFF and not circuit.restored:
                self._ring_back_soon(circuit)

        def keyed(digit: str) -> None:
            circuit.kept.digits, self._legs.changed = (circuit.digits + digit)[-KEPT_DIGITS:], True
            self._save(circuit)
            self.on_digit(circuit.kept.call, digit)
            if circuit.fallback:
                self._legs.key(circuit.fallback, digit)

        circuit.leg, leg.on_end, leg.on_digit = leg, hung_up, keyed
        leg.on_location = partial(self._relocate, circuit)

    def _relocate(self, circuit: BoxCircuit, location: reporting.CallerLocation) -> None:
        loop, key = circuit.kept.loop, ("located", circuit.box)

        def restate() -> None:
            if latest := self.by_box.get(circuit.box):
                self._close_loop(latest, latest.kept.loop.off_hook)

        if location != loop.caller_location:
            loop.caller_location.CopyFrom(location)
            self._save(circuit)
            if key not in self._io.schedule:
                self._io.after(key, LOCATION_SECONDS, restate)

    def _close_loop(self, circuit: BoxCircuit, off_hook: bool) -> None:
        circuit.kept.loop.off_hook, self._legs.changed = off_hook, True
        if not circuit.restored:
            self._loops.closure(circuit.kept.loop)
        self._save(circuit)

    def _on_reply(self, reply: reporting.LoopReply) -> None:
        circuit = self.by_box.get(reply.loop.box)
        if circuit is None or circuit.kept.loop.lift != reply.loop.lift:
            return
        if reply.outcome == reporting.LOOP_OUTCOME_UNKNOWN_BOX and not reply.loop.unlisted:
            self._log(circuit, "is not in its line group's list, and rings anyway", "warning")
            circuit.kept.loop.unlisted = self.unlisted(circuit.kept)
            self._close_loop(circuit, circuit.kept.loop.off_hook)
            return
        if reply.outcome == reporting.LOOP_OUTCOME_UNKNOWN_BOX:
            if not circuit.kept.forwarded:
                self._forward(circuit)
            if not (circuit.leg and not circuit.leg.over and self._plan.fallback):
                self._finish(circuit, "404 Not Found")
            return
        self._io.cancel(("confirm", circuit.box))
        if circuit.kept.call != reply.call:
            circuit.kept.call, self._legs.changed = reply.call, True
            self._save(circuit)
            if circuit.state == "ringing":
                assert circuit.leg
                self._legs.ring(circuit.leg)
        circuit.as_of = circuit.as_of or reply.as_of
        self.review(circuit.box)

    def _forward(self, circuit: BoxCircuit) -> None:
        """Call the fallback. The seizure stays on offer, so the call still gets a ticket."""
        leg, number = circuit.leg, self._plan.fallback
        if leg is None or leg.over:
            return
        self._forwarded.inc()
        self._legs.ring(leg)
        action = "calling the fallback" if number else "there is no fallback"
        self._log(circuit, f"is unconfirmed: {action}", "error")
        if number:
            circuit.kept.forwarded = True
            self._attach_fallback(circuit, leg, self._legs.dial(pb.Callee(uri=number), circuit.box))
            self._save(circuit)

    def _attach_fallback(self, circuit: BoxCircuit, leg: Leg, far: Leg) -> None:
        circuit.fallback, far.on_up = far, partial(self._legs.answer, leg)
        far.on_end = partial(self._fallback_ended, circuit)

    def _fallback_ended(self, circuit: BoxCircuit, cause: str) -> None:
        self._log(circuit, f"has lost the fallback: {cause}", "warning")
        if not circuit.kept.call:
            again = partial(self._forward, circuit)
            self._io.after(("confirm", circuit.box), self._io.timers.sip_confirm, again)

    def _hang_up(self, circuit: BoxCircuit, refusal: str = UNAVAILABLE) -> None:
        self._legs.end(circuit.leg, refusal)
        self._legs.end(circuit.fallback)
        for timer in ("confirm", "back"):
            self._io.cancel((timer, circuit.box))

    def _finish(self, circuit: BoxCircuit, refusal: str = UNAVAILABLE) -> None:
        self._hang_up(circuit, refusal)
        del self.by_box[circuit.box]
        if circuit.kept.loop.off_hook:
            self._close_loop(circuit, False)
        self._io.put(_KEY + circuit.box, None)
        self._legs.changed = True

    def _save(self, circuit: BoxCircuit) -> None:
        circuit.kept.leg = circuit.leg.id if circuit.leg else ""
        circuit.kept.fallback_leg = circuit.fallback.id if circuit.fallback else ""
        self._io.put(_KEY + circuit.box, circuit.kept.SerializeToString())

    def _log(self, circuit: BoxCircuit, text: str, level: str = "info") -> None:
        self._io.log(f"the telephone {text}", level, box=circuit.box, call=circuit.kept.call)
