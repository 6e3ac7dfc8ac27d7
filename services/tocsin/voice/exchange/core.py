"""The exchange decides which telephone may call, and who hears whom."""

from collections.abc import Callable, Mapping
from itertools import islice
from statistics import median

from tocsin.clients.boxes import BoxCopy
from tocsin.plan.ground import GroundPoint
from tocsin.plan.model.telephony import Telephony
from tocsin.runtime.core import Core, Io
from tocsin.runtime.polling import Feed, View
from tocsin.voice.exchange.circuits import BoxCircuit, Circuits
from tocsin.voice.exchange.cords import Cords
from tocsin.voice.exchange.jacks import Jacks
from tocsin.voice.exchange.keyed import KeyedCalls
from tocsin.voice.exchange.legs import Legs
from tocsin.voice.exchange.line_testing import LineTests
from tocsin.voice.exchange.loops import LoopReporter
from tocsin.voice.exchange.member_phones import MemberPhones
from tocsin.voice.exchange.phones import Phones
from tocsin.voice.exchange.polls import TrunkMonitor
from tocsin.voice.exchange.refused_calls import RefusedCalls
from tocsin.voice.exchange.unlisted import UnlistedCallers, spare_line
from tocsin.voice.interface import Conference, Leg
from tocsin.voice.routes import CallRouting
from tocsin.wire import names
from tocsin.wire import voice_pb2 as pb
from tocsin.wire.callers import is_withheld
from tocsin.wire.lines import ANSWERED, BY_PBX, HELD, live_call
from tocsin.wire.reporting_pb2 import CallerLocation, Line, Loop

SAMPLED_BOXES = 500


class Exchange(Core):
    journaled = True

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self.plan = io.plan.sip or Telephony()
        self.boxes = BoxCopy(io, True, lambda: self._unlisted.review_phones())
        self._views = {
            lines.name: View(io, names.line_group(lines.name), Line, self._on_line)
            for lines in io.plan.line_sets
        }
        self._calls: dict[str, Line] = {}
        self.legs, loops = Legs(io), LoopReporter(io, self.boxes)
        self._lifts = loops.lifts
        self.phones = Phones(io, self.legs, loops, self.boxes)
        self.routes = CallRouting(io.plan)
        self._members = members = MemberPhones(io, self.routes, self.phones)
        self._unlisted: UnlistedCallers = UnlistedCallers(io, self.boxes, self.phones, members)
        self.refusals = RefusedCalls(io, self.boxes, self.phones)
        self._trunk = TrunkMonitor(io, self.legs)
        self._circuits = Circuits(io, self.legs, loops, self.phones, self._views)
        self._circuits.unlisted = self._unlisted.location
        self._cords = Cords(io, self.legs, self._circuits, self._calls)
        self._tests = LineTests(io, self.legs, self.phones)
        self.jacks = Jacks(io, self.legs, self.phones)
        self.bridges = self.jacks.bridges
        self._keyed = KeyedCalls(io, self.legs)
        self._feed = Feed(io)
        self._stated: set[str] = set()
        self.conferences: dict[str, Conference] = {}  # Test and keyed calls have made-up keys.
        self.on_mouth: Callable[[str, pb.Mouth], object] = lambda *_: None  # The mixer sets it.
        io.on(pb.Mouth, lambda console, mouth: self.on_mouth(console, mouth))

    def start(self, state: Mapping[str, bytes]) -> None:
        self._members.start(state)
        calls = self._circuits, self._cords, self.jacks, self._keyed
        for part in (self.boxes, self.legs, self.phones, self.refusals, self._trunk, *calls):
            part.start(state)
        self.legs.end_unclaimed()
        self.io.every("sweep", self.io.timers.heartbeat, self._sweep)

    def is_listed(self, box: str, or_retired: bool = False) -> bool:
        listing = self.boxes.find(box)
        return listing is not None and (or_retired or not listing.retired)

    def middle_of_town(self) -> GroundPoint | None:
        """It is a median, so one misplaced box does not move it."""
        sample = (box for _, box in islice(self.io.plan.boxes.values(), SAMPLED_BOXES))
        points = [(box.latitude, box.longitude) for box in sample if box.latitude is not None]
        return GroundPoint(*map(median, zip(*points, strict=True))) if points else None

    def invited(
        self,
        user: str,
        dialled: str,
        back: pb.Callee,
        via: str,
        location: CallerLocation | None = None,
    ) -> Leg | str:
        """Returns the leg for an incoming call, or the SIP status that refuses it.

        `via` is "phone" if the caller proved its name, or else "pbx", "trunk" or "member".
        """
        service, caller = self.routes.route(user, dialled, via)
        if service:
            return self.jacks.offer(service, caller, dialled, via in ("phone", "pbx"), location)
        kept = pb.Circuit(
            loop=Loop(
                box=self.io.plan.box_called(user),
                police=dialled in (self.plan.police, "sos.police"),
                caller_location=location,
            ),
            back=back,
        )
        if not (line_set := self._choose_line(kept, user, via)):
            return "486 Busy Here" if self.plan.incoming else "403 Forbidden"
        if self.legs.full:
            return "503 Service Unavailable"
        box, leg = kept.loop.box, self.legs.new()
        is_listed_box = not (kept.caller or kept.loop.unlisted)
        if via == "pbx" and is_listed_box:
            self.phones.relay(box, BY_PBX, back)
        self._tests.give_way(box)
        self._keyed.end(box)
        if box in self.plan.keyed and is_listed_box and self.plan.in_exchange(dialled):
            self._keyed.place(box, leg, dialled)
        else:
            self._circuits.seize(leg, line_set, kept)
        return leg

    def flush(self) -> None:
        self._members.flush()
        if self.legs.changed:
            self.legs.changed = False
            self._connect()
            self._unlisted.review_calls(each.kept for each in self._circuits.by_box.values())
        if self.phones.changed:
            self.phones.changed = False
            self._unlisted.review_phones()
        self._lifts.flush()
        self._cords.replies.flush(self._feed)
        self.jacks.flush()

    def _choose_line(self, kept: pb.Circuit, user: str, via: str) -> str:
        """Set the box that the call rings as. Returns its line set, or "" if no line is free."""
        loop, in_use = kept.loop, self._circuits.by_box
        listing = None if via == "trunk" else self.boxes.find(loop.box)
        is_known = via == "phone" or (via == "pbx" and self.phones.watched(loop.box))
        if not is_known and (listing is None or (listing.retired and self.plan.incoming)):
            free = (box for box in self.plan.incoming if box not in in_use)
            spare = "" if via == "trunk" else spare_line(in_use)
            kept.caller, loop.box = user or "unknown", next(free, spare)
            loop.caller = "" if is_withheld(user) else user
            listing = self.boxes.find(loop.box)
        if listing is None or listing.retired:
            loop.unlisted = self._unlisted.location(kept)
        return listing.line_set if listing else next(iter(self._views), "") if loop.box else ""

    def _on_line(self, old: Line | None, new: Line | None) -> None:
        before, after = live_call(old), live_call(new)
        if before and not (after and after.id == before.id):
            del self._calls[before.id]
            self._cords.release(before.id)
        if new and after:
            self._calls[after.id] = new
            self._cords.review(after)
        line = new or old
        assert line
        self.legs.changed |= line.box in self._circuits.by_box or any(
            call and call.id in self._stated for call in (before, after)
        )
        self._circuits.review(line.box)

    def _sweep(self) -> None:
        """Clear up calls that ended while the exchange was down, or whose end it did not hear."""
        self.jacks.sweep()
        for box in list(self._circuits.by_box):
            self._circuits.review(box)
        if all(view.epoch for view in self._views.values()):
            for call in sorted(self._cords.by_call.keys() - self._calls.keys()):
                self._cords.release(call)
                self.legs.changed = True

    def _connect(self) -> None:
        circuits = {each.call: each for each in self._circuits.by_box.values()}
        self.conferences = {
            **{f"keyed {k}": Conference(a.id, (b.id,)) for k, (a, b) in self._keyed.by_box.items()},
            **{
                f"test {b}": Conference(leg.id, caller_tone="test")
                for b, leg in self._tests.calls.items()
            },
        }
        calls = circuits.keys() | self._cords.by_call.keys()
        for call in sorted(calls):
            cord, circuit = pb.Cord(call=call), circuits.get(call)
            cord.MergeFrom(self._cords.by_call.get(call) or pb.Cord())
            if circuit:
                cord.caller_state, cord.digits = circuit.state, circuit.digits
                cord.caller, cord.forwarded = circuit.kept.caller, circuit.kept.forwarded
                cord.cause = circuit.kept.cause
            self.conferences[call] = self._conference(cord, circuit)
            self._feed.set(call, cord.SerializeToString())
        for call in sorted(self._stated - calls):
            self._feed.set(call, None)
        self._stated = calls

    def _conference(self, cord: pb.Cord, circuit: BoxCircuit | None) -> Conference:
        line = self._calls.get(cord.call)
        state, position = (line.call.state, line.call.position) if line else (None, "")
        # Speech does not wait for a line group that has been lost together with the exchange.
        if circuit and circuit.kept.position and not (line or self._has_heard(circuit)):
            state, position = ANSWERED, circuit.kept.position
        far = [self._cords.far.get(cord.call), circuit.fallback if circuit else None]
        far_legs = tuple(leg.id for leg in far if leg and (leg.up or (leg.early and not leg.over)))
        tie = cord.extension.position if cord.extension.state == "connected" else ""
        split = cord.split if state == ANSWERED else ""
        alone = not (far_legs or tie or state == ANSWERED)
        waiting = "hold" if state == HELD else "ringing"
        extending = cord.extension.state == "ringing" and not far_legs
        calling = extending or cord.caller_state == "ringing_back"
        return Conference(
            caller=circuit.leg.id if circuit and circuit.leg and circuit.leg.up else "",
            far=far_legs,
            position=position if state == ANSWERED else "",
            tie=tie,
            split=split,
            caller_tone="hold" if split == "far" else waiting if alone else "",
            position_tone="ringing" if calling and split != "caller" else "",
            recorded=self.plan.record
            and state is not None
            and not (alone or cord.recorder_stopped),
        )

    def _has_heard(self, circuit: BoxCircuit) -> bool:
        return bool(self._views[circuit.kept.loop.line_set].epoch)
