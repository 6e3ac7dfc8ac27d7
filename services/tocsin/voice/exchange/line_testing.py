"""Tests a telephone for the test frame, with OPTIONS and, if it answers by itself, a tone."""

from dataclasses import dataclass
from functools import partial

from tocsin.runtime.core import Io
from tocsin.runtime.replies import Decisions
from tocsin.voice.exchange.legs import Legs
from tocsin.voice.exchange.phones import Phones
from tocsin.voice.interface import Leg
from tocsin.wire.lines import LINE, NO_EDGE
from tocsin.wire.plant_pb2 import Measure, Measured
from tocsin.wire.reporting_pb2 import Reading
from tocsin.wire.voice_pb2 import Phone

LISTENING_SHARE = 0.45  # This is a share of `confirm`, of which a line group waits half.
PBX_ONLY = "pbx_only"  # A line is untested if only its PBX answers.


@dataclass
class _Test:
    owner: str
    request: str
    phone: Phone
    monitor: bool
    asking: bool = False
    there: bool | None = False
    leg: Leg | None = None  # It is set while the test listens for its tone.
    tone: bool | None = None  # It is None if no tone was sent.
    ended: bool = False

    @property
    def target(self) -> str:
        return LINE + self.phone.box


class LineTests:
    def __init__(self, io: Io, legs: Legs, phones: Phones) -> None:
        self._io, self._legs, self._phones = io, legs, phones
        self.calls: dict[str, Leg] = {}  # Each box has at most one test call.
        self._tests = Decisions[_Test]()
        io.on(Measure, self._on_measure)

    def give_way(self, box: str) -> None:
        """End a box's test call. The line group discards the reading if the box was lifted."""
        if leg := self.calls.pop(box, None):
            self._legs.end(leg)
            leg.on_end("")

    def _on_measure(self, owner: str, order: Measure) -> None:
        """The line group asks again until each target has its answer."""
        for target in order.targets:
            box, asked = target.removeprefix(LINE), f"{order.request} {target}"
            if asked in self._tests or self._phones.watched(box):
                test = self._tests.once(asked, partial(self._begin, owner, order, box))
                (self._report if test.ended else self._review)(test)
            else:
                # The line group may have missed the telephone's removal, and still watch it.
                self._phones.loops.restate(box)
                self._io.send(owner, Measured(request=order.request, untested={target: NO_EDGE}))

    def _begin(self, owner: str, order: Measure, box: str) -> _Test:
        io, phone = self._io, self._phones.watched(box)
        assert phone
        test = _Test(owner, order.request, phone, order.monitor)

        def answered(there: bool | None) -> None:
            test.asking, test.there = False, there
            self._review(test)

        def listened(heard: bool, _: str = "") -> None:
            if test.leg:
                test.leg, test.tone = None, heard
                self.give_way(phone.box)
                self._review(test)

        if phone.HasField("binding"):
            test.asking = True
            self._phones.ask(phone, answered)
            if phone.auto_answer and not test.monitor and phone.box not in self.calls:
                leg = self._legs.dial(phone.binding, "test", auto_answer=True)
                test.leg = self.calls[phone.box] = leg
                leg.on_tone, leg.on_end = partial(listened, True), partial(listened, False)
        seconds = max(io.timers.confirm * LISTENING_SHARE - io.timers.retry, io.timers.retry)
        io.after(("test", test.request, test.target), seconds, partial(self._give_up, test))
        return test

    def _give_up(self, test: _Test) -> None:
        test.asking = False
        if test.leg:
            self.give_way(test.phone.box)
        self._review(test)

    def _review(self, test: _Test) -> None:
        if test.ended or test.leg or (test.asking and not test.tone):
            return
        test.ended, test.there = True, test.tone or test.there
        self._io.cancel(("test", test.request, test.target))
        if test.there is False and not test.monitor:
            self._phones.lost(test.phone)
        self._report(test)

    def _report(self, test: _Test) -> None:
        measured = Measured(request=test.request)
        if test.there is None:
            measured.untested[test.target] = PBX_ONLY
        else:
            reading = Reading(
                network=True, end_of_line=test.there, through_pbx=bool(test.phone.via)
            )
            # Only a tone that comes back shows that the earpiece and the microphone work.
            reading.handset = reading.tone = bool(test.tone)
            reading.unmeasured.extend([] if test.tone else ["handset"])
            reading.unmeasured.extend(["tone"] if test.tone is None else [])
            measured.readings[test.target].CopyFrom(reading)
        self._io.send(test.owner, measured)
