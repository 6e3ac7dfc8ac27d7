"""The console's view of alerts, the fire line and the stations."""

from tocsin.runtime.core import Io
from tocsin.runtime.polling import View
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names


def _nothing(*_: object) -> None:
    pass


class AlertingViews:
    def __init__(self, io: Io) -> None:
        self.alerts = View(io, names.ALERTING, pb.Alert, _nothing)
        self.deliveries = View(io, names.ALERTING, pb.Delivery, _nothing, names.DELIVERIES_TOPIC)
        self.duties = View(io, names.ALERTING, pb.Duty, _nothing, names.DUTY_TOPIC)
        self.fire_line = View(io, names.FIRE_LINE, pb.FireLineState, _nothing)
        self.speakers = View(io, names.PUBLIC_ADDRESS, pb.Speaker, _nothing)
