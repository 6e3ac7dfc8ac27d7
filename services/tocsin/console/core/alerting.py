"""The console's view of alerts, the fire line and the stations."""

from collections.abc import Callable

from tocsin.clients.roster import RosterView
from tocsin.console.core.members import MemberViews
from tocsin.runtime.core import Io
from tocsin.runtime.polling import View
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.sirens import SOUNDINGS_TOPIC
from tocsin.wire.sirens_pb2 import Sounding


def _nothing(*_: object) -> None:
    pass


class AlertingViews:
    def __init__(self, io: Io) -> None:
        # Each of these is given an alert's id when that alert, or a delivery of it, has changed.
        self.on_change: list[Callable[[str], object]] = []
        self.on_answer: list[Callable[[pb.Delivery], object]] = []
        self.alerts = View(io, names.ALERTING, pb.Alert, self._on_alert)
        self.deliveries = View(
            io, names.ALERTING, pb.Delivery, self._on_delivery, names.DELIVERIES_TOPIC
        )
        self.duties = View(io, names.ALERTING, pb.Duty, _nothing, names.DUTY_TOPIC)
        self.roster, self.members = RosterView(io), MemberViews(io)
        self.fire_line = View(io, names.FIRE_LINE, pb.FireLineState, _nothing)
        self.soundings = View(io, names.FIRE_LINE, Sounding, _nothing, SOUNDINGS_TOPIC)
        self.speakers = View(io, names.PUBLIC_ADDRESS, pb.Speaker, _nothing)

    def _on_alert(self, old: pb.Alert | None, new: pb.Alert | None) -> None:
        if alert := new or old:
            self._changed(alert.id)

    def _on_delivery(self, old: pb.Delivery | None, new: pb.Delivery | None) -> None:
        if old and new and new.responded_ms != old.responded_ms:
            for listener in self.on_answer:
                listener(new)
        if delivery := new or old:
            self._changed(delivery.alert)

    def _changed(self, alert: str) -> None:
        for listener in self.on_change:
            listener(alert)
