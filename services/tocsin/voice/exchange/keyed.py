"""A keyed box's call out on the trunk, which does not ring the board."""

from collections.abc import Mapping
from functools import partial

from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import under
from tocsin.voice.exchange.legs import Legs
from tocsin.voice.interface import Leg
from tocsin.wire.voice_pb2 import Callee, KeyedCall

_KEY = "keyed/"


class KeyedCalls:
    def __init__(self, io: Io, legs: Legs) -> None:
        self._io, self._legs = io, legs
        self.by_box: dict[str, tuple[Leg, Leg]] = {}  # Each has the box's leg and the far one.

    def start(self, state: Mapping[str, bytes]) -> None:
        io, legs = self._io, self._legs
        for box, body in under(_KEY, state).items():
            stored = KeyedCall.FromString(body)
            leg, far = legs.resume(stored.leg), legs.resume(stored.far_leg)
            if leg and far:
                left = min(max(stored.ends_ms / 1000 - io.wall, 0), io.timers.keyed_call)
                self._join(box, leg, far, left)
            else:
                legs.end(leg or far)
                io.put(_KEY + box, None)

    def place(self, box: str, leg: Leg, number: str) -> None:
        self._join(box, leg, self._legs.dial(Callee(uri=number), box), self._io.timers.keyed_call)
        self._io.log(f"a keyed box calls {number}", box=box)

    def end(self, box: str) -> None:
        if both := self.by_box.pop(box, None):
            self._io.cancel(("keyed", box))
            self._io.put(_KEY + box, None)
            for leg in both:
                self._legs.end(leg, "486 Busy Here")

    def _join(self, box: str, leg: Leg, far: Leg, seconds: float) -> None:
        io, legs, end = self._io, self._legs, lambda *_: self.end(box)
        self.by_box[box] = leg, far
        far.on_up, leg.on_digit = partial(legs.answer, leg), partial(legs.key, far)
        far.on_end = leg.on_end = end
        (legs.answer if far.up else legs.ring)(leg)
        io.after(("keyed", box), seconds, end)
        stored = KeyedCall(leg=leg.id, far_leg=far.id, ends_ms=io.wall_ms + int(seconds * 1000))
        io.put(_KEY + box, stored.SerializeToString())
