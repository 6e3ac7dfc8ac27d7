"""Declares the `alarm-panel` service."""

from tocsin.manager.alarm_extension.edge import attach
from tocsin.manager.alarm_panel.core import AlarmPanel
from tocsin.runtime.service import EITHER, MINOR, AlarmKind, Loss, Service, if_planned
from tocsin.wire.plant_pb2 import SetInput
from tocsin.wire.runtime_pb2 import Done

SERVICE = Service(
    kind="alarm-panel",
    core=AlarmPanel,
    purpose="Takes alarm inputs, and sends major alarms out.",
    loss=Loss(
        "Alarm inputs are refused. The System Manager sends out this one alarm, and no other "
        "goes out.",
        "Bring it back, and keep someone at a console until then.",
    ),
    places=if_planned(lambda plan: plan.notify or plan.alarm_inputs),
    where="once, with alarm inputs or addresses to notify",
    sends=(Done,),
    from_console=(SetInput,),
    alarms={
        "power": AlarmKind(EITHER, "The input", "A power input is active."),
        "fuse": AlarmKind(EITHER, "The input", "A fuse input is active."),
        "external": AlarmKind(EITHER, "The input", "Another kind of input is active."),
        "input_silent": AlarmKind(EITHER, "The input", "It has not reported within its `expect`."),
        "extension_failed": AlarmKind(
            MINOR,
            "`NAME-notify-N`",
            "Alarms cannot be sent out to the Nth address: it has failed three times running, "
            "or a try has been stuck for twice `notify_time_out`.",
        ),
    },
    edge=attach,
    calls_out=True,
    order=18,
)
