"""The Site Controller's end of its link to the ACU."""

from tocsin.plan.model.site_units import Acu
from tocsin.radio.shared.acu_settings import alarm_mask, set_relays
from tocsin.radio.shared.polls import PollCounter
from tocsin.radio.site_controller.snapshot import SiteSnapshot
from tocsin.runtime.core import Io
from tocsin.wire import contacts_pb2 as pb
from tocsin.wire import names
from tocsin.wire.runtime_pb2 import SEVERITY_MINOR


class AcuLink:
    """Each status says what settings the ACU holds, and any that are wrong are sent again."""

    def __init__(self, io: Io) -> None:
        self._io = io
        site = io.plan.site(io.place)
        self._fitted, self._name = site.acu is not None, names.acu(site.id)
        self._polled = PollCounter(site.poll_failures)
        self._standby = False
        self._acu: Acu | None = None
        self._conditions: frozenset[str] = frozenset()
        # A restarted Site Controller needs time to find the site's faults again. Until then it
        # keeps the ACU's last conditions, or the relays would drop out and pull in again.
        self._inherited: frozenset[str] = frozenset()
        self._inherit_seconds = 2 * io.timers.site_start + site.poll_failures * io.timers.unit_poll
        self._mask, self._relays = pb.AlarmMask(), pb.SetRelays()
        io.on(pb.AcuStatus, self._on_status)

    def start(self) -> None:
        if self._fitted:
            self._io.every("acu-poll", self._io.timers.unit_poll, self._poll)
            self._poll()

    def review(self, snapshot: SiteSnapshot, conditions: frozenset[str]) -> None:
        """The core calls this after each batch of inputs. `conditions` are the lamps to light."""
        self._standby = snapshot.standby
        if snapshot.site.acu is not self._acu or conditions != self._conditions:
            self._acu, self._conditions = snapshot.site.acu, conditions
            self._send_changes()

    def _send_changes(self) -> None:
        if self._acu is None:
            return
        mask = alarm_mask(self._acu)
        relays = set_relays(self._acu, self._conditions | self._inherited)
        for new, old in ((mask, self._mask), (relays, self._relays)):
            if new != old and self._polled.heard:
                self._io.send(self._name, new)
        self._mask, self._relays = mask, relays

    def _inherit(self, conditions: frozenset[str]) -> None:
        self._inherited = conditions
        self._send_changes()

    def _poll(self) -> None:
        self._polled.poll(excused=self._standby)  # In standby the link itself may be down.
        self._io.send(self._name, pb.AcuPoll())
        self._show_polls()

    def _on_status(self, sender: str, status: pb.AcuStatus) -> None:
        io = self._io
        if sender != self._name:
            return
        if not self._polled.heard and (left := self._inherit_seconds - io.now) > 0:
            self._inherit(frozenset(status.set_relays.conditions) - {"failsoft"})
            io.after("acu-inherited", left, lambda: self._inherit(frozenset()))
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
        text = f"{self._name} does not answer its polls" if self._polled.failed else ""
        self._io.set_alarm("poll_failure", self._name, SEVERITY_MINOR, text)
