"""Declares the `sip` service."""

from tocsin.runtime.service import EITHER, MAJOR, MINOR, AlarmKind, Loss, Service, if_planned
from tocsin.voice.exchange.core import Exchange
from tocsin.voice.sip.edge import attach
from tocsin.wire.manager_pb2 import HistoryPage, HistoryQuery
from tocsin.wire.plant_pb2 import BoxQuery, Measured
from tocsin.wire.reporting_pb2 import Loop
from tocsin.wire.runtime_pb2 import Done
from tocsin.wire.voice_pb2 import CordOrder, Ear, Mouth, PhoneChange, PhoneOrder, PhoneQuery, Take

SERVICE = Service(
    kind="sip",
    core=Exchange,
    purpose="Carries the telephones' calls and speech.",
    loss=Loss(
        "No telephone can call or be heard. Accepted calls stay on the board, marked as cut off.",
        "Bring it back; it carries on with the callers who have stayed on the line. Meanwhile "
        "send someone to each, and have the PBX route its boxes elsewhere.",
        critical=True,
    ),
    places=if_planned(lambda plan: plan.telephones),
    where="once, if the town has telephones",
    sends=(Loop, HistoryPage, Done, Measured, BoxQuery, Ear, Take),
    from_console=(PhoneChange, PhoneQuery, CordOrder, PhoneOrder, Mouth, HistoryQuery),
    alarms={
        "sip_unavailable": AlarmKind(
            MAJOR,
            "`sip`",
            "It cannot open its port or load its libraries, or the `floating` address has not "
            "come to its machine.",
        ),
        "outside_trunk": AlarmKind(
            EITHER,
            "`sip`",
            "The trunk has missed two OPTIONS polls. For one that has never answered any, it "
            "is minor and waits for `registration`.",
        ),
        "call_refused": AlarmKind(MAJOR, "The caller", "A known telephone's call was turned away."),
        "phone_without_box": AlarmKind(
            EITHER,
            "The box",
            "No list has a telephone's box. It is minor if the box is retired, or if the telephone "
            "was a member's.",
        ),
        "unlisted_caller": AlarmKind(
            MINOR, "The line", "A call from a caller in no list is on the board."
        ),
        "no_voice_port": AlarmKind(
            MAJOR, "`sip`", "A call found all `rtp_ports` in use, and none is free yet."
        ),
    },
    edge=attach,
    calls_out=True,
    urgent=True,
    order=19,
)
