"""Declares the `sender` service."""

from tocsin.reporting.printer import Printer
from tocsin.reporting.printing.edge import attach
from tocsin.reporting.receiver import Receiver
from tocsin.reporting.sender import Sender
from tocsin.reporting.switchboard import Switchboard
from tocsin.runtime.service import MAJOR, MINOR, AlarmKind, Loss, Service
from tocsin.wire.plant_pb2 import TestPrint
from tocsin.wire.reporting_pb2 import Board, BoardQuery, Identified, Key, KeyResult, Pulses
from tocsin.wire.runtime_pb2 import Done, Receipt, Records

SENDER = Service(
    kind="sender",
    core=Sender,
    purpose="Sends a box's number to headquarters as pulses.",
    loss=Loss(
        "Its concentrator's calls are still answered, but their numbers are marked unverified.",
        "Have dispatchers ask each caller for the location. Bring it back, and then ask for "
        "each live call's number again.",
    ),
    group="Call boxes",
    places=lambda plan: [lines.name for lines in plan.line_sets if not lines.direct],
    where="at each concentrator",
    sends=(Pulses,),
    order=3,
)

RECEIVER = Service(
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
    sends=(Identified,),
    order=4,
)

SWITCHBOARD = Service(
    kind="switchboard",
    core=Switchboard,
    purpose="Lights the call lamps, and passes on the dispatchers' keys.",
    loss=Loss("The other copy serves alone.", "Bring it back. Put off any work on the other copy."),
    loss_of_both=Loss(
        "Calls ring at its headquarters, and nobody can answer them.",
        "Read the ringing boxes off the console and send a crew to each. Bring back either copy.",
        critical=True,
    ),
    group="Headquarters",
    places=lambda plan: [headquarters.name for headquarters in plan.headquarters],
    where="at each headquarters",
    sends=(Key, KeyResult, Board),
    from_console=(Key, BoardQuery),
    order=5,
)

PRINTER = Service(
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
    sends=(Records, Receipt, Done),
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
