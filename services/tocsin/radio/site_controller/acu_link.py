"""The Site Controller's end of its link to the ACU."""

from tocsin.plan.site_units import Acu
from tocsin.radio.acu_settings import alarm_mask, set_relays
from tocsin.radio.polls import Polled
from tocsin.radio.site_controller.facts import Facts
from tocsin.runtime.core import Io
from tocsin.wire import contacts_pb2 as pb
from tocsin.wire import names
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR


class AcuLink:
    """Each Status says what settings the ACU holds, and any that are wrong are sent again."""

    def __init__(self, io: Io) -> None:
        self._io = io
        site = io.plan.site(io.place)
        self._fitted, self._name = site.acu is not None, names.acu(site.id)
        self._polled = Polled(site.poll_failures)
        self._acu: Acu | None = None
        self._conditions: frozenset[str] = frozenset()
        self._mask, self._relays = pb.AlarmMask(), pb.SetRelays()
        io.on(pb.AcuStatus, self._on_status)

    def start(self) -> None:
        if self._fitted:
            self._io.every("acu-poll", self._io.timers.unit_poll, self._poll)
            self._poll()

    def review(self, facts: Facts, conditions: frozenset[str]) -> None:
        """Called after every batch of inputs. `conditions` are the status lamps to light."""
        io, acu = self._io, facts.site.acu
        if acu is None or (acu is self._acu and conditions == self._conditions):
            return
        # Just started, we have judged nothing yet, and would let go a relay that should hold.
        if self._acu is None and facts.standby and io.now < io.timers.site_start:
            return
        self._acu, self._conditions = acu, conditions
        mask, relays = alarm_mask(acu), set_relays(acu, conditions)
        for new, old in ((mask, self._mask), (relays, self._relays)):
            if new != old and self._polled.heard:
                io.send(self._name, new)
        self._mask, self._relays = mask, relays

    def _poll(self) -> None:
        self._polled.poll()
        self._io.send(self._name, pb.AcuPoll())
        self._show_polls()

    def _on_status(self, sender: str, status: pb.AcuStatus) -> None:
        io = self._io
        if sender != self._name:
            return
        self._polled.answer()
        self._show_polls()
        if reset := status.reset_by != io.epoch:
            io.log("resetting the ACU: this is its first status since one of us started")
            io.send(self._name, pb.AcuReset())
        if self._acu is None:
            return
        if reset or not status.ready or status.mask != self._mask:
            io.send(self._name, self._mask)
        if reset or not status.ready or status.set_relays != self._relays:
            io.send(self._name, self._relays)

    def _show_polls(self) -> None:
        if self._polled.failed:
            text = f"{self._name} is not answering its polls"
            self._io.alarm("poll_failure", self._name, SEVERITY_MAJOR, text)
        else:
            self._io.clear("poll_failure", self._name)
