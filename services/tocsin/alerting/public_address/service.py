"""Declares the `public-address` service."""

from tocsin.alerting.edge import attach_speech
from tocsin.alerting.public_address.core import PublicAddress
from tocsin.runtime.service import MAJOR, MINOR, AlarmKind, Loss, Service, if_planned
from tocsin.wire.alerting_pb2 import PageOrder
from tocsin.wire.runtime_pb2 import Done, Records
from tocsin.wire.voice_pb2 import Ear, Mouth

SERVICE = Service(
    kind="public-address",
    core=PublicAddress,
    purpose="Calls the stations over their loudspeakers until they answer.",
    loss=Loss(
        "No station can be called. Those that had not answered are called again when it returns.",
        "Bring it back. Meanwhile telephone the stations.",
        critical=True,
    ),
    group="Alerting",
    places=if_planned(lambda plan: plan.alerting.stations),
    where="once, if there is a station",
    sends=(Records, Done, Mouth, Ear),
    from_console=(PageOrder, Mouth),
    alarms={
        "station_unverified": AlarmKind(
            MAJOR, "`station-NAME`", "It has been called twice, and has not answered."
        ),
        "speaker_unreachable": AlarmKind(
            MINOR, "`station-NAME`", "Its loudspeaker does not answer polls."
        ),
    },
    went_back="Its old calls to stations were dropped. Call again any station that is needed.",
    edge=attach_speech,
    order=23,
)
