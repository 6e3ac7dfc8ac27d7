"""Declares the `system-manager` service."""

from tocsin.manager.alarm_extension.edge import attach
from tocsin.manager.system_manager import SystemManager
from tocsin.runtime.service import MINOR, AlarmKind, Loss, Service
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
from tocsin.wire.plant_pb2 import BoxChange, BoxPage, BoxQuery
from tocsin.wire.runtime_pb2 import ClearAlarm, Done, Receipt

SERVICE = Service(
    kind="system-manager",
    core=SystemManager,
    purpose="Keeps the histories, the users, and edits to boxes and radios.",
    loss=Loss(
        "Calls go on, and their records wait. Nothing can be looked up, edited or acknowledged.",
        "Bring it back before the radio sites' activity files fill.",
    ),
    sends=(
        Receipt,
        HistoryPage,
        Acknowledged,
        Done,
        BoxPage,
        DatabasePage,
        HistoryQuery,
        BoxQuery,
        ClearAlarm,
    ),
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
    went_back="Everybody must sign in again. Check the users, boxes and radios for lost changes.",
    emptied="The sites keep their edits to radios until this is cleared, so restore them first.",
    edge=attach,
    calls_out=True,
    order=17,
)
