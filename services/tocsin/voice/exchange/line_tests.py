"""The test frame's measurements of telephones. One that answers by itself is played a tone."""

from functools import partial

from tocsin.runtime.core import Io
from tocsin.runtime.recent import Recent
from tocsin.voice.exchange.legs import Leg, Legs
from tocsin.voice.exchange.phones import Phones
from tocsin.wire.lines import LINE
from tocsin.wire.plant_pb2 import Measure, Measured
from tocsin.wire.reporting_pb2 import Reading

LISTENING_SHARE = 0.45  # of `confirm`; a line group waits half of it


class LineTests:
    def __init__(self, io: Io, legs: Legs, phones: Phones) -> None:
        self._io, self._legs, self._phones = io, legs, phones
        self.calls: dict[str, Leg] = {}  # by box
        self._results = Recent[bool]()
        io.on(Measure, self._on_measure)

    def give_way(self, box: str) -> None:
        self._legs.end(self.calls.pop(box, None))
        self._io.cancel(("tone", box))

    def _on_measure(self, owner: str, order: Measure) -> None:
        """The line group asks again until each target has its reading."""
        measured = Measured(request=order.request)
        for target in order.targets:
            box, asked = target.removeprefix(LINE), f"{order.request} {target}"
            phone = self._phones.reachable(box)
            # A PBX's telephone is not ours to watch, so nothing is known against it.
            sound = bool(phone) or box not in self._phones.by_box
            if phone and phone.auto_answer and not order.monitor and asked not in self._results:
                if box not in self.calls:
                    self._call(box, self._legs.dial(phone.binding, "test", auto_answer=True), asked)
                continue
            tone = self._results.get(asked) is not False
            measured.readings[target].CopyFrom(
                Reading(network=True, end_of_line=sound, handset=True, tone=tone)
            )
        if measured.readings:
            self._io.send(owner, measured)

    def _call(self, box: str, leg: Leg, asked: str) -> None:
        def finish(heard: bool, _: str = "") -> None:
            self._results.set(asked, heard)
            self.give_way(box)

        io, self.calls[box] = self._io, leg
        leg.on_tone, leg.on_end = partial(finish, True), partial(finish, False)
        seconds = max(io.timers.confirm * LISTENING_SHARE - io.timers.retry, io.timers.retry)
        io.after(("tone", box), seconds, partial(finish, False))
