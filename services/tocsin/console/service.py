"""Declares the `console` service."""

from tocsin.console.core.console import Console
from tocsin.console.http.app import attach
from tocsin.console.maps.client import MAP_FAILED
from tocsin.runtime.service import MAJOR, MINOR, AlarmKind, Loss, Service

SERVICE = Service(
    kind="console",
    core=Console,
    purpose="Serves the pages and the API, and keeps nothing of its own.",
    loss=Loss(
        "Another console serves, and open pages move to it.",
        "Send programs and new browsers to another console's address, and bring this one back.",
    ),
    loss_of_both=Loss(
        "Calls are accepted, and nobody sees them. Each prints a D ticket after 10 s.",
        "Follow the printers' `roll.txt` for box numbers, and send crews. Bring back any console.",
        critical=True,
    ),
    copies=lambda plan: len(plan.consoles),
    alarms={
        "https_failed": AlarmKind(MAJOR, "The console", "It started without its HTTPS port."),
        MAP_FAILED: AlarmKind(
            MINOR, "The console", "It has failed to read some or all of the map."
        ),
    },
    edge=attach,
    public=True,
    order=25,
)
