"""Keeps every open leg, and the orders that wait for the SIP edge."""

from collections.abc import Callable, Mapping
from itertools import count
from typing import Any

from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import under
from tocsin.voice.interface import Leg, Order
from tocsin.wire.voice_pb2 import Callee, Farewell

MAX_LEGS = 4000
KEPT_DIGITS = 20
UNAVAILABLE = "480 Temporarily Unavailable"
_KEY = "farewell/"


class Legs:
    def __init__(self, io: Io) -> None:
        self._io = io
        self.by_id: dict[str, Leg] = {}
        self.orders: list[Order] = []
        self.changed = False
        self._ids = (f"{io.epoch:x}.{n:x}" for n in count(1))
        io.metrics.gauge("tocsin_sip_legs", "Telephone calls open", lambda: len(self.by_id))

    def start(self, state: Mapping[str, bytes]) -> None:
        """End the calls from before a restart, or their telephones would be busy to a ring back."""
        for leg, body in under(_KEY, state).items():
            self.orders.append(Order("farewell", leg, farewell=Farewell.FromString(body)))
            self._io.put(_KEY + leg, None)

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

        def give_up() -> None:
            self.end(leg)
            leg.on_end("no answer")

        self._io.after(("ringing", leg.id), self._io.timers.ring_time, give_up)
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

    def answer_within(self, leg_id: str, seconds: float) -> None:
        if leg := self.by_id.get(leg_id):
            self._io.after(("ringing", leg_id), seconds, lambda: self.answer(leg))

    def key(self, leg: Leg, digits: str) -> None:
        if leg.up:
            self.orders.append(Order("digits", leg.id, digits))

    def end(self, leg: Leg | None, refusal: str = UNAVAILABLE) -> None:
        if leg and not leg.over:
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

    def keep(self, leg_id: str, farewell: Farewell) -> None:
        if leg_id in self.by_id:
            self._io.put(_KEY + leg_id, farewell.SerializeToString())

    def _forget(self, leg: Leg) -> None:
        leg.up, leg.over, self.changed = False, True, True
        del self.by_id[leg.id]
        self._io.cancel(("ringing", leg.id))
        self._io.put(_KEY + leg.id, None)
