"""Declares the `printer` service."""

from tocsin.reporting.printer import Printer
from tocsin.reporting.printing.edge import attach
from tocsin.runtime.service import MAJOR, MINOR, AlarmKind, Loss, Service
from tocsin.wire.manager_pb2 import HistoryPage
from tocsin.wire.plant_pb2 import TestPrint
from tocsin.wire.runtime_pb2 import Done, Receipt, Records

SERVICE = Service(
    kind="printer",
    core=Printer,
    purpose="Keeps the roll of tickets, and prints them.",
    loss=Loss(
        "Tickets wait with the line groups, and print in order when it returns.",
        "Bring it back, and see that the missing tickets appear.",
    ),
    group="Headquarters",
    places=lambda plan: [headquarters.name for headquarters in plan.headquarters],
    where="at each headquarters",
    sends=(Records, Receipt, Done, HistoryPage),
    from_console=(TestPrint,),
    alarms={
        "printer_removed": AlarmKind(
            MINOR, "The printer", "Its network printer is away or offline."
        ),
        "printer_time_out": AlarmKind(
            MAJOR, "The printer", "A ticket has waited `print_time_out` for paper."
        ),
    },
    edge=attach,
    calls_out=True,
    order=6,
)
