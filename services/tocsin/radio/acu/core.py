"""The ACU's link to the Site Controller, its lamps and its status.

The Site Controller sends the settings and the conditions that it knows of. The ACU adds those that
it can see for itself, which are the ones that matter most while the Site Controller is down.
"""

from collections.abc import Mapping

from tocsin.plan.model.site_units import ACU_INPUTS, ACU_RELAYS, TRIGGERS
from tocsin.radio.acu.inputs import Inputs
from tocsin.radio.acu.relays import Relays
from tocsin.radio.shared.site_mode import FAILSOFT, SiteMode
from tocsin.radio.webhook.calls import Webhooks
from tocsin.runtime.core import Core, Io
from tocsin.runtime.polling import Feed, View
from tocsin.runtime.replies import Replies
from tocsin.wire import air, names
from tocsin.wire import contacts_pb2 as pb
from tocsin.wire.alerting_pb2 import Lease


class AlarmUnit(Core):
    journaled = True

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        site = io.plan.site(io.place)
        assert site.acu, "an ACU runs only at a site that has one"
        self.status = pb.AcuStatus()
        self.webhooks = Webhooks(io)
        self._inputs, self._relays = Inputs(io, site.acu), Relays(io, site.acu, self.webhooks)
        self._controller = names.site_controller(site.id)
        self._poll_seconds = io.timers.unit_poll * (site.poll_failures + 1)
        self._site = SiteMode(io, site, lambda: None)
        self._guardog: View[pb.GuardogStatus] | None = None
        if site.guardog:
            guardog = names.guardog(site.id)
            self._guardog = View(io, guardog, pb.GuardogStatus, lambda *_: None, air.PANEL_TOPIC)
        self._feed = Feed(io, air.PANEL_TOPIC)
        self._reset_by = 0
        self._has_mask = self._has_relays = self._answer_due = False
        self._replies = Replies(io, pb.AcuCommand, self._obey, promise=True)
        io.on(pb.AcuPoll, self._on_poll)
        io.on(pb.AcuReset, self._on_reset)
        io.on(pb.AlarmMask, self._on_mask)
        io.on(pb.SetRelays, self._on_set_relays)
        io.on(Lease, lambda _, lease: self._relays.lease(lease.relay, lease.ms))
        io.metrics.gauge(
            "tocsin_acu_active_inputs", "Inputs in alarm", lambda: self.status.active.bit_count()
        )
        io.metrics.gauges(
            "tocsin_acu_relay_on",
            "1 if the relay is energised",
            "relay",
            lambda: {str(number): relay.on for number, relay in self._relays.states.items()},
        )
        io.metrics.gauges("tocsin_acu_lamp", "1 if it is lit", "lamp", lambda: self.status.lamps)

    def start(self, state: Mapping[str, bytes]) -> None:
        self._inputs.restore(state)
        self._relays.restore(state)

    def flush(self) -> None:
        self._scan()
        if self._answer_due:
            self._answer_due = False
            self.io.send(self._controller, self.status)
        self._replies.flush(self._feed)

    def _on_poll(self, *_: object) -> None:
        self._answer_due = True
        self.io.after("polled", self._poll_seconds, lambda: None)

    def _on_reset(self, controller: str, _: pb.AcuReset) -> None:
        """A reset leaves the relays alone, and the inputs too, so that no alarm goes unseen."""
        if self._reset_by != self.io.epochs[controller]:
            self._reset_by = self.io.epochs[controller]
            self._has_mask = self._has_relays = False
            self._relays.try_again()

    def _on_mask(self, _: str, mask: pb.AlarmMask) -> None:
        if len(mask.names) == len(ACU_INPUTS):
            self._inputs.set_mask(mask)
            self._has_mask = True

    def _on_set_relays(self, _: str, settings: pb.SetRelays) -> None:
        if len(settings.relays) == len(ACU_RELAYS):
            self._relays.set(settings)
            self._has_relays = True

    def _obey(self, command: pb.AcuCommand) -> str:
        if command.input in ACU_INPUTS:
            high = command.high if command.HasField("high") else None
            self._inputs.set_level(command.input, high)
        elif command.relay in ACU_RELAYS:
            self._relays.found(command.relay, command.on)
        else:
            return "this ACU has no such input or relay"
        self._scan()
        return ""

    def _conditions(self) -> set[str]:
        conditions = {*self._relays.settings.conditions, *self._inputs.conditions}
        if self._site.mode == FAILSOFT:
            conditions |= {"failsoft", "major"}
        if self._guardog and any(each.alarm_until_ms for each in self._guardog.items.values()):
            conditions.add("guardog")
        return conditions

    def _settled(self) -> bool:
        """A relay that moved before the site's state was known would only chatter."""
        heard = not self._guardog or bool(self._guardog.epoch)
        return self._site.settled and (heard or self.io.now >= self.io.timers.silence)

    def _scan(self) -> None:
        inputs, relays, conditions = self._inputs, self._relays, self._conditions()
        if self._settled():
            relays.scan(conditions)
        ready = self._has_mask and self._has_relays
        status = pb.AcuStatus(
            reset_by=self._reset_by,
            ready=ready,
            mask=inputs.mask,
            set_relays=relays.settings,
            levels=inputs.levels,
            active=inputs.active,
            relays=relays.states.values(),
            lamps={
                **{trigger: trigger in conditions for trigger in TRIGGERS},
                "acu_error": bool(self.io.disk_fault),
                "relay_error": any(relay.error for relay in relays.states.values()),
                "ready": ready,
                "not_ready": not ready,
                "polled": "polled" in self.io.schedule,
            },
        )
        if status != self.status:
            self.status, self._answer_due = status, True
            self._feed.set(air.PANEL_ITEM, status.SerializeToString(deterministic=True))
