"""Declares the `system-manager` service."""

from tocsin.manager.alarm_extension.edge import attach
from tocsin.manager.alarm_panel import AlarmPanel
from tocsin.manager.system_manager import SystemManager
from tocsin.runtime.service import EITHER, MINOR, AlarmKind, Loss, Service, if_planned
from tocsin.wire.access_pb2 import Accesses, AccountChange
from tocsin.wire.database_pb2 import DatabasePage
from tocsin.wire.manager_pb2 import (
    Acknowledge,
    Acknowledged,
    ActivityQuery,
    Change,
    EntryQuery,
    HistoryPage,
    HistoryQuery,
    ReportQuery,
    RestorePart,
)
from tocsin.wire.plant_pb2 import BoxChange, BoxPage, BoxQuery, SetInput
from tocsin.wire.runtime_pb2 import Done, Receipt

SYSTEM_MANAGER = Service(
    kind="system-manager",
    core=SystemManager,
    purpose="Keeps the histories, the users, and edits to boxes and radios.",
    loss=Loss(
        "Calls go on, and their records wait. Nothing can be looked up, edited or acknowledged.",
        "Bring it back before the radio sites' activity files fill.",
    ),
    sends=(Receipt, HistoryPage, Acknowledged, Done, BoxPage, DatabasePage),
    from_console=(
        HistoryQuery,
        Acknowledge,
        ActivityQuery,
        ReportQuery,
        EntryQuery,
        Change,
        RestorePart,
        BoxQuery,
        BoxChange,
        AccountChange,
        Accesses,
    ),
    alarms={
        "box_conflict": AlarmKind(
            MINOR, "`system-manager`", "An edit to a box does not fit the plan."
        ),
        "database_conflict": AlarmKind(
            MINOR, "`system-manager`", "The plan has changed under an edit to the radios."
        ),
        "extension_failed": AlarmKind(
            MINOR,
            "`NAME-notify-N`",
            "Alarms cannot be sent out to the Nth address: it has failed three times running, "
            "or a try has been stuck for twice `notify_time_out`.",
        ),
    },
    edge=attach,
    calls_out=True,
    order=17,
)

ALARM_PANEL = Service(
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
