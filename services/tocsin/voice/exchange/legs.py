"""Keeps every open leg, and the orders that wait for the SIP edge."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import count
from typing import Any

from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import under
from tocsin.voice.interface import CUT_OFF, Leg, Order
from tocsin.wire.reporting_pb2 import CallerLocation
from tocsin.wire.voice_pb2 import Callee, Farewell, StoredLeg

MAX_LEGS = 4000
KEPT_DIGITS = 20
UNAVAILABLE = "480 Temporarily Unavailable"
DOUBT_SECONDS = 35  # A request that asks after a call is repeated for 32 s.
_FAREWELL, _STORED = "farewell/", "leg/"


class Legs:
    def __init__(self, io: Io) -> None:
        self._io = io
        self.by_id: dict[str, Leg] = {}
        self.orders: list[Order] = []
        self.changed = False
        self._ids = (f"{io.epoch:x}.{n:x}" for n in count(1))
        io.metrics.gauge("tocsin_sip_legs", "Telephone calls open", lambda: len(self.by_id))
        # These are from before a restart.
        self._farewells: dict[str, Farewell] = {}
        self._unclaimed: dict[str, StoredLeg] = {}
        self._resumed = io.metrics.counter(
            "tocsin_sip_resumed_total",
            "Calls from before a restart, by what came of them",
            "result",
            ("resumed", "cut_off"),
        )

    def start(self, state: Mapping[str, bytes]) -> None:
        """Each part of the exchange then calls `resume` for its legs, before `end_unclaimed`."""
        self._farewells = {
            leg: Farewell.FromString(body) for leg, body in under(_FAREWELL, state).items()
        }
        for leg, body in under(_STORED, state).items():
            if (stored := StoredLeg.FromString(body)).town == self._io.plan.name:
                self._unclaimed[leg] = stored
            else:  # The call may be going on, and is not ours to move or to end.
                self._io.log(f"left alone a stored call of the town {stored.town}", "warning")
                self._erase(leg)

    def resume(self, leg_id: str) -> Leg | None:
        """Returns a leg from before the restart, if enough of it was stored to carry it on."""
        if (stored := self._unclaimed.pop(leg_id, None)) is None:
            return None
        leg = Leg(leg_id, stored.outgoing, stored.up, early=stored.early_media, in_doubt=True)
        self.by_id[leg_id], self.changed = leg, True
        self.orders.append(Order("resume", leg_id, stored=stored))
        if leg.up:
            self._limit_doubt(leg)
        elif leg.outgoing:
            self._limit_ringing(leg)
        return leg

    def end_unclaimed(self) -> None:
        """Their telephones would otherwise be busy to a ring back."""
        for leg in sorted({*self._farewells, *self._unclaimed} - self.by_id.keys()):
            self._say_farewell(leg)
            self._erase(leg)
        self._unclaimed.clear()

    @property
    def full(self) -> bool:
        return len(self.by_id) >= MAX_LEGS

    def new(self, outgoing: bool = False) -> Leg:
        leg = Leg(next(self._ids), outgoing)
        self.by_id[leg.id] = leg
        return leg

    def dial(self, callee: Callee, caller: str, **options: Any) -> Leg:
        leg = self.new(outgoing=True)
        self.orders.append(Order("dial", leg.id, caller, callee, **options))
        self._limit_ringing(leg)
        return leg

    def poll(self, callee: Callee | None, then: Callable[[int], object]) -> None:
        """Send OPTIONS. If an answer comes, `then` gets its status."""
        self.orders.append(Order("options", "", callee=callee, then=then))

    def ring(self, leg: Leg) -> None:
        self.orders.append(Order("ring", leg.id))

    def answer(self, leg: Leg) -> None:
        if not (leg.up or leg.over or leg.outgoing):
            leg.up = self.changed = True
            self.orders.append(Order("answer", leg.id))
            if leg.in_doubt:  # A telephone that is ringing can be asked nothing until now.
                self._limit_doubt(leg)

    def answer_within(self, leg_id: str, seconds: float) -> None:
        if leg := self.by_id.get(leg_id):
            self._io.after(("ringing", leg_id), seconds, lambda: self.answer(leg))

    def key(self, leg: Leg, digits: str) -> None:
        if leg.up:
            self.orders.append(Order("digits", leg.id, digits))

    def end(self, leg: Leg | None, refusal: str = UNAVAILABLE) -> None:
        if leg and not leg.over:
            self._say_farewell(leg.id)
            self._forget(leg)
            self.orders.append(Order("end", leg.id, refusal))

    # The edge reports what the telephones do through these.

    def proceeding(self, leg_id: str, early_media: bool = False) -> None:
        if (leg := self.by_id.get(leg_id)) and not leg.up:
            leg.early, self.changed = leg.early or early_media, self.changed or early_media
            leg.on_progress()

    def answered(self, leg_id: str) -> None:
        if leg := self.by_id.get(leg_id):
            leg.up = self.changed = True
            self._io.cancel(("ringing", leg.id))
            leg.on_up()

    def ended(self, leg_id: str, cause: str) -> None:
        """The edge may report this twice."""
        if leg := self.by_id.get(leg_id):
            self._forget(leg)
            leg.on_end(cause)

    def keyed(self, leg_id: str, digit: str) -> None:
        if leg := self.by_id.get(leg_id):
            leg.on_digit(digit)

    def held(self, leg_id: str, digit: str) -> None:
        if leg := self.by_id.get(leg_id):
            leg.on_hold(digit)

    def silenced(self, leg_id: str, silent: bool) -> None:
        if leg := self.by_id.get(leg_id):
            leg.silent, self.changed = silent, True

    def toned(self, leg_id: str) -> None:
        if leg := self.by_id.get(leg_id):
            leg.on_tone()

    def located(self, leg_id: str, location: CallerLocation) -> None:
        if leg := self.by_id.get(leg_id):
            leg.on_location(location)

    def keep(self, leg_id: str, farewell: Farewell) -> None:
        if leg_id in self.by_id:
            self._io.put(_FAREWELL + leg_id, farewell.SerializeToString())

    def store(self, leg_id: str, stored: StoredLeg) -> None:
        if leg_id in self.by_id:
            stored.town = self._io.plan.name
            self._io.put(_STORED + leg_id, stored.SerializeToString(deterministic=True))

    def confirmed(self, leg_id: str) -> None:
        """The telephone is still in a call from before the restart."""
        if (leg := self.by_id.get(leg_id)) and leg.in_doubt:
            leg.in_doubt = False
            self._io.cancel(("doubt", leg_id))
            self._resumed.inc("resumed")
            leg.on_confirmed()

    def lost(self, leg_id: str, why: str) -> None:
        """A call from before the restart cannot be carried on."""
        if leg := self.by_id.get(leg_id):
            self._io.log(f"a call from before the restart is cut off: {why}", "warning", leg=leg_id)
            self._resumed.inc("cut_off")
            self.end(leg)
            leg.on_end(CUT_OFF)

    def taken_up(self, leg_id: str) -> None:
        """The edge has the dialog again, and so can end it by itself."""
        self._farewells.pop(leg_id, None)
        self.silenced(leg_id, False)

    def _limit_doubt(self, leg: Leg) -> None:
        unheard = partial(self.lost, leg.id, "its telephone has not been heard from")
        self._io.after(("doubt", leg.id), DOUBT_SECONDS, unheard)

    def _limit_ringing(self, leg: Leg) -> None:
        def give_up() -> None:
            self.end(leg)
            leg.on_end("no answer")

        self._io.after(("ringing", leg.id), self._io.timers.ring_time, give_up)

    def _say_farewell(self, leg_id: str) -> None:
        if farewell := self._farewells.pop(leg_id, None):
            self.orders.append(Order("farewell", leg_id, farewell=farewell))

    def _forget(self, leg: Leg) -> None:
        leg.up, leg.over, self.changed = False, True, True
        del self.by_id[leg.id]
        for timer in ("ringing", "doubt"):
            self._io.cancel((timer, leg.id))
        self._erase(leg.id)

    def _erase(self, leg_id: str) -> None:
        self._farewells.pop(leg_id, None)
        for key in (_FAREWELL, _STORED):
            self._io.put(key + leg_id, None)
