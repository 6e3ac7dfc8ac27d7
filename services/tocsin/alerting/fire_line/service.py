"""Declares the `fire-line` service."""

from tocsin.alerting.edge import attach_relays
from tocsin.alerting.fire_line.core import FireLineCore
from tocsin.runtime.service import MAJOR, MINOR, AlarmKind, Loss, Service, if_planned
from tocsin.wire.alerting_pb2 import FireLineOrder, Lease
from tocsin.wire.reporting_pb2 import Key
from tocsin.wire.runtime_pb2 import Done, Records
from tocsin.wire.simulated_calls_pb2 import SimulatedLineCall
from tocsin.wire.sirens_pb2 import SirenOrder
from tocsin.wire.voice_pb2 import Ear, Mouth

SERVICE = Service(
    kind="fire-line",
    core=FireLineCore,
    purpose="Works the sirens, and rings the fire line's representatives.",
    loss=Loss(
        "Sirens stop within 2 s, and none can be sounded. A fire line's number rings nobody.",
        "Bring it back. If `siren_failed` then stands, find out whether the siren is still needed.",
        critical=True,
    ),
    group="Alerting",
    places=if_planned(lambda plan: plan.alerting.fire_line or plan.alerting.sirens),
    where="once, if there is a fire line or a siren",
    sends=(Records, Key, Done, Mouth, Ear, Lease),
    from_console=(FireLineOrder, SirenOrder, SimulatedLineCall, Mouth),
    alarms={
        "fire_line_unanswered": AlarmKind(MAJOR, "`fire-line`", "A caller has waited `ring_time`."),
        "fire_line_missed": AlarmKind(
            MAJOR, "`fire-line`", "A call was never answered, and nobody has talked since."
        ),
        "fire_line_fault": AlarmKind(MAJOR, "`fire-line`", "The line is grounded or shorted."),
        "siren_failed": AlarmKind(
            MAJOR,
            "`siren-NAME`",
            "It did not say within `siren_feedback` that it sounds, or it has no `input` and "
            "its webhook did not answer.",
        ),
        "siren_test": AlarmKind(MAJOR, "`siren-NAME`", "It fails its silent test."),
        "siren_stuck": AlarmKind(
            MAJOR, "`siren-NAME`", "It sounds by itself, or a minute after its last order."
        ),
        "representative_unreachable": AlarmKind(
            MINOR, "The representative", "Their telephone does not answer."
        ),
    },
    edge=attach_relays,
    calls_out=True,
    urgent=True,
    order=22,
)
