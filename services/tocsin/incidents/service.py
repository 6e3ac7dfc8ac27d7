"""Declares the `incidents` service."""

from tocsin.incidents.board import CREW_CHECK
from tocsin.incidents.core import Incidents
from tocsin.incidents.index.edge import attach
from tocsin.runtime.service import MINOR, AlarmKind, Loss, Service, if_planned
from tocsin.wire.incident_index import FAILED
from tocsin.wire.incident_index_pb2 import IndexQuery, IndexReport
from tocsin.wire.incidents_pb2 import (
    CallQuery,
    CallReport,
    IncidentOrder,
    IncidentQuery,
    IncidentReport,
)
from tocsin.wire.runtime_pb2 import Done, Receipt
from tocsin.wire.shift_log_pb2 import ShiftOrder, ShiftPage, ShiftQuery

SERVICE = Service(
    kind="incidents",
    core=Incidents,
    purpose="Keeps each incident's log, the crews' times, every call's record and the shift log.",
    loss=Loss(
        "Calls and alerts go on. Pages keep what is typed, and send it when it returns.",
        "Bring it back. Meanwhile keep the crews' checks by the clock, since none is prompted.",
    ),
    group="Headquarters",
    places=if_planned(lambda plan: plan.headquarters),
    where="once, if there is a headquarters",
    sends=(Receipt, Done, IncidentReport, CallReport, IndexReport, ShiftPage),
    from_console=(IncidentOrder, IncidentQuery, CallQuery, IndexQuery, ShiftOrder, ShiftQuery),
    alarms={
        CREW_CHECK: AlarmKind(
            MINOR, "`crew-NAME`", "It is on scene, and has had no status or check for `crew_check`."
        ),
        FAILED: AlarmKind(
            MINOR, "`incidents`", "Its index cannot be kept up, so searches fail or are incomplete."
        ),
    },
    edge=attach,
    went_back="Newer incidents and entries are gone, and numbers skip ahead. Check each open one.",
    emptied="Every incident is gone, and numbers skip ahead. Open the live ones again.",
)
