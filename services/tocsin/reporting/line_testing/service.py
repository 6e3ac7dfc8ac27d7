"""Declares the `test-frame` service."""

from tocsin.reporting.line_testing.core import TestFrame
from tocsin.runtime.service import MAJOR, MINOR, AlarmKind, Loss, Service
from tocsin.wire.manager_pb2 import HistoryPage, HistoryQuery
from tocsin.wire.plant_pb2 import PlantQuery, Probe, TestCall, TestOrder
from tocsin.wire.reporting_pb2 import BoardQuery, Outpulse
from tocsin.wire.runtime_pb2 import Done

SERVICE = Service(
    kind="test-frame",
    core=TestFrame,
    purpose="Tests lines and trunks, and keeps the results.",
    loss=Loss(
        "Calls and supervision go on. A fault that only a test finds stays hidden, or keeps "
        "its line locked out after it is mended.",
        "Bring it back. It goes on from where it stopped.",
    ),
    group="Call boxes",
    places=lambda plan: [lines.name for lines in plan.line_sets],
    where="at each line group",
    sends=(Outpulse, BoardQuery, HistoryPage, Done, Probe, TestCall),
    from_console=(TestOrder, PlantQuery, HistoryQuery),
    alarms={
        "sender_test": AlarmKind(MINOR, "The sender", "It fails its test."),
        "call_through_test": AlarmKind(
            MAJOR, "`SET/HEADQUARTERS`", "The last test call to it failed."
        ),
        "test_incomplete": AlarmKind(MINOR, "The test frame", "Some lines could not be measured."),
    },
    order=7,
)
