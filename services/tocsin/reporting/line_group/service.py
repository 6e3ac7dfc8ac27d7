"""Declares the `line-group` service."""

from tocsin.reporting.line_group.core import LineGroup
from tocsin.runtime.service import MAJOR, MINOR, AlarmKind, Loss, Service
from tocsin.wire.manager_pb2 import HistoryPage, HistoryQuery
from tocsin.wire.plant_pb2 import (
    BoxPage,
    BoxQuery,
    LineOrder,
    Measure,
    PlantQuery,
    Probe,
    ProbeReport,
    TestCallState,
)
from tocsin.wire.reporting_pb2 import KeyResult, Look, LoopReply, Numbers, NumbersQuery, Outpulse
from tocsin.wire.runtime_pb2 import Records

SERVICE = Service(
    kind="line-group",
    core=LineGroup,
    purpose="Owns and supervises a district's lines, calls and trunks.",
    loss=Loss(
        "Its boxes cannot ring. Each lifted handset is remembered, and rings when it returns.",
        "Bring it back before anything else. Tell the dispatchers which district is silent.",
        critical=True,
    ),
    group="Call boxes",
    places=lambda plan: [lines.name for lines in plan.line_sets],
    where="at each concentrator or set of direct lines",
    sends=(
        Records,
        LoopReply,
        KeyResult,
        Outpulse,
        Numbers,
        HistoryPage,
        ProbeReport,
        Measure,
        TestCallState,
        BoxQuery,
        BoxPage,
    ),
    from_console=(Look, NumbersQuery, LineOrder, PlantQuery, Probe, BoxQuery, HistoryQuery),
    alarms={
        "call_unanswered": AlarmKind(
            MAJOR,
            "The box",
            "Its call is unanswered past `delayed_answer`, and is among the oldest 20.",
        ),
        "call_held": AlarmKind(
            MINOR,
            "The box",
            "Its call has been on hold for twice `hold_reminder`, and is among the oldest 20.",
        ),
        "line_open": AlarmKind(
            MAJOR, "The box", "Its line is broken, or its telephone does not answer."
        ),
        "line_ground": AlarmKind(MAJOR, "The box", "Its line is grounded."),
        "line_short": AlarmKind(MAJOR, "The box", "Its line is shorted."),
        "line_leakage": AlarmKind(MAJOR, "The box", "Its line leaks current."),
        "line_cut_cord": AlarmKind(MAJOR, "The box", "Its handset's cord is cut."),
        "line_off_hook": AlarmKind(MAJOR, "The box", "Its handset has been left off the hook."),
        "line_test": AlarmKind(MAJOR, "The box", "Its line fails its test."),
        "cable_fault": AlarmKind(
            MAJOR, "`cable-SET-BOX`", "Any line of a faulty cable is still out."
        ),
        "permanent_signal": AlarmKind(MINOR, "The box", "A dispatcher has locked its line out."),
        "unsupervised": AlarmKind(MINOR, "The line group", "Nothing watches some of its boxes."),
        "trunk_open": AlarmKind(MINOR, "The trunk", "It is out of use because it is broken."),
        "trunk_test": AlarmKind(MINOR, "The trunk", "It is out of use because it failed its test."),
        "too_many_boxes": AlarmKind(
            MAJOR, "The line group", "Its list and the edits pass 10,000 boxes."
        ),
    },
    went_back="Its old answered calls were ended. One that rings now may have been dealt with.",
    emptied="Calls that it had accepted are gone. Check the tickets for any that was not answered.",
    urgent=True,
    order=1,
)
