"""Declares the `interconnect` service."""

from tocsin.radio.interconnect.core import TelephoneInterconnect
from tocsin.runtime.service import MINOR, AlarmKind, Loss, Service
from tocsin.wire.database_pb2 import DatabaseQuery
from tocsin.wire.radio_pb2 import CallRequest, Keying, Speech
from tocsin.wire.runtime_pb2 import Done, Records
from tocsin.wire.voice_pb2 import Mouth

SERVICE = Service(
    kind="interconnect",
    core=TelephoneInterconnect,
    purpose="Joins a site's radios to telephones.",
    loss=Loss(
        "The site's radios and telephones cannot call each other.",
        "Bring it back. Meanwhile a dispatcher can pass messages.",
    ),
    group="Radio",
    places=lambda plan: [str(site.id) for site in plan.sites if site.interconnect],
    where="at each site that has one",
    sends=(Records, Done, CallRequest, Keying, Speech, Mouth, DatabaseQuery),
    alarms={
        "trunk_lost": AlarmKind(
            MINOR, "The interconnect", "The outside telephone trunk does not answer."
        )
    },
    at_site=True,
    order=15,
)
