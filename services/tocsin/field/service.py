"""Declares the `field` service."""

from tocsin.field.core import SimulatedField
from tocsin.runtime.service import Loss, Service, if_planned
from tocsin.wire.alerting_pb2 import SirenHardware
from tocsin.wire.field_pb2 import (
    BoxCommand,
    BoxResult,
    FaultCommand,
    PlantFault,
    RadioCommand,
    RadioResult,
    TrafficCommand,
)
from tocsin.wire.plant_pb2 import Measured, TrunkLoops
from tocsin.wire.radio_pb2 import CallRequest, Keying
from tocsin.wire.reporting_pb2 import Loop
from tocsin.wire.runtime_pb2 import Done

SERVICE = Service(
    kind="field",
    core=SimulatedField,
    purpose="Simulates the boxes, radios, transmitters and sirens.",
    loss=Loss(
        "The simulated hardware stays as it was, and cannot be worked. Real boxes are unaffected."
    ),
    places=if_planned(lambda plan: plan.simulate),
    where="once, in a simulated town",
    sends=(Loop, BoxResult, Done, RadioResult, CallRequest, Keying, TrunkLoops, Measured),
    from_console=(
        BoxCommand,
        RadioCommand,
        TrafficCommand,
        FaultCommand,
        PlantFault,
        SirenHardware,
    ),
    starts_first=True,
    order=24,
)
