"""The sender: pulses a class digit and a box's number toward a headquarters."""

from tocsin.reporting import pulses
from tocsin.runtime.core import Core, Io
from tocsin.runtime.service import Loss, Service
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb


class Sender(Core):
    def __init__(self, io: Io) -> None:
        super().__init__(io)
        reach = io.plan.line_set(io.place).headquarters
        self._receivers = {hq.name: names.receiver(hq.name) for hq in reach}
        self._receivers[""] = names.test_frame(io.place)
        self._sent = io.metrics.counter("tocsin_sender_trains_total", "Numbers pulsed")
        io.on(pb.Outpulse, self._on_outpulse)

    def _on_outpulse(self, _: str, order: pb.Outpulse) -> None:
        train = pb.Pulses(
            call=order.call,
            identification=order.identification,
            train_ms=pulses.encode(order.digits),
        )
        self.io.send(self._receivers[order.headquarters], train)
        self._sent.inc()


SERVICE = Service(
    kind="sender",
    core=Sender,
    purpose="Sends a box's number to headquarters as pulses.",
    loss=Loss(
        "Its concentrator's calls are still answered, but their numbers are marked unverified.",
        "Have dispatchers ask each caller for the location. Bring it back, and then ask for "
        "each live call's number again.",
    ),
    group="Call boxes",
    places=lambda plan: [lines.name for lines in plan.line_sets if not lines.direct],
    where="at each concentrator",
    sends=(pb.Pulses,),
    order=3,
)
