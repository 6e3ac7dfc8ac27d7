"""Declares the `controller` service."""

from tocsin.reporting.controller.core import Controller
from tocsin.runtime.service import MAJOR, MINOR, AlarmKind, Loss, Service
from tocsin.wire.plant_pb2 import MakeBusy
from tocsin.wire.reporting_pb2 import Connect
from tocsin.wire.runtime_pb2 import Done, Records

SERVICE = Service(
    kind="controller",
    core=Controller,
    purpose="Chooses the next waiting call, and finds it a trunk.",
    loss=Loss(
        "Its mate takes over within a second, and has no standby.",
        "Bring it back. Put off any work on its mate.",
    ),
    loss_of_both=Loss(
        "After 2 s each call is patched straight to the switchboard, with no trunk.",
        "Bring back either. Look for a shared cause: their host or the plan.",
        critical=True,
    ),
    group="Call boxes",
    places=lambda plan: [lines.name for lines in plan.line_sets if not lines.direct],
    where="at each concentrator",
    sends=(Records, Connect, Done),
    from_console=(MakeBusy,),
    alarms={
        "all_trunks_busy": AlarmKind(
            MAJOR, "The controller", "A call found its trunks busy, and a group is still full."
        ),
        "first_trial": AlarmKind(
            MINOR, "The controller", "A line whose first trial timed out is still waiting."
        ),
        "second_trial": AlarmKind(
            MAJOR, "The controller", "A line whose second trial timed out is still waiting."
        ),
        "master_time_out": AlarmKind(
            MAJOR, "The controller", "A line is still waiting after the long time-out."
        ),
        "controller_busy": AlarmKind(MINOR, "The controller", "Somebody has taken it out of use."),
    },
    order=2,
)
