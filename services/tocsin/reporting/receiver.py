"""The receiver: reads a number from its pulses, or rejects it whole."""

from tocsin.reporting import pulses
from tocsin.runtime.core import Core, Io
from tocsin.runtime.service import Loss, Service
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import line_set_of


class Receiver(Core):
    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self._owners = {lines.name: names.line_group(lines.name) for lines in io.plan.line_sets}
        self._trains = io.metrics.counter(
            "tocsin_receiver_trains_total",
            "Pulse trains received, by result",
            "result",
            ("read", "rejected"),
        )
        io.on(pb.Pulses, self._on_pulses)

    def _on_pulses(self, _: str, train: pb.Pulses) -> None:
        try:
            digits = pulses.decode(train.train_ms)
        except pulses.MutilatedError as error:
            # The line group has the number pulsed again until it cuts the call through.
            self._trains.inc("rejected")
            self.io.log(f"rejected a number: {error}", "warning", call=train.call)
            return
        self._trains.inc("read")
        heard = pb.Identified(call=train.call, identification=train.identification, digits=digits)
        self.io.send(self._owners[line_set_of(train.call)], heard)


SERVICE = Service(
    kind="receiver",
    core=Receiver,
    purpose="Reads the box number that a sender pulses.",
    loss=Loss(
        "Calls at its headquarters are still answered, but their numbers are marked unverified.",
        "Have its dispatchers ask each caller for the location, and bring it back.",
    ),
    group="Headquarters",
    places=lambda plan: [
        hq.name
        for hq in plan.headquarters
        if any(hq.name in lines.trunks for lines in plan.line_sets)
    ],
    where="at each headquarters that has trunks",
    sends=(pb.Identified,),
    order=4,
)
