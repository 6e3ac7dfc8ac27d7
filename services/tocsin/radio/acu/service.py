"""Declares the `acu` service."""

from tocsin.radio.acu.core import AlarmUnit
from tocsin.radio.webhook.edge import attach
from tocsin.runtime.service import EITHER, MINOR, AlarmKind, Loss, Service
from tocsin.wire.contacts_pb2 import AcuCommand, AcuStatus
from tocsin.wire.runtime_pb2 import Done

SERVICE = Service(
    kind="acu",
    core=AlarmUnit,
    purpose="The Alarm and Control Unit watches a site's contacts and works its relays.",
    loss=Loss(
        "Door, smoke and power contacts are unwatched, and relays stay as they were.",
        "Bring it back. If that will take long, have someone check the shelter.",
    ),
    group="Radio",
    places=lambda plan: [str(site.id) for site in plan.sites if site.acu],
    where="at each site that has one",
    sends=(Done, AcuStatus),
    from_console=(AcuCommand,),
    alarms={
        "acu_input": AlarmKind(
            EITHER,
            "`acu-SITE-input-N`",
            "The input is active. It stands for at least `heartbeat`, so that a brief one "
            "reaches the history.",
        ),
        "webhook_failed": AlarmKind(
            MINOR, "`acu-SITE-relay-N`", "The relay's webhook keeps failing."
        ),
    },
    edge=attach,
    calls_out=True,
    at_site=True,
    order=13,
)
