"""Declares the `recorder` service."""

from tocsin.runtime.service import MAJOR, AlarmKind, Loss, Service, if_planned
from tocsin.voice.recording.core import Recorder
from tocsin.voice.recording.edge import attach
from tocsin.voice.recording.files import RECORDINGS
from tocsin.wire.voice_pb2 import RecordingQuery, Recordings

SERVICE = Service(
    kind="recorder",
    core=Recorder,
    purpose="Records each answered call.",
    loss=Loss(
        "Calls go on unrecorded, and nothing can be played. What was recorded is whole.",
        "Bring it back, and look at its disk if it keeps dying.",
    ),
    places=if_planned(lambda plan: plan.sip and plan.sip.record and plan.line_sets),
    where="once, if calls are recorded",
    sends=(Recordings,),
    from_console=(RecordingQuery,),
    alarms={
        "recording_failed": AlarmKind(
            MAJOR, "`recorder`", "It cannot write, or its disk cannot keep up."
        )
    },
    edge=attach,
    files=RECORDINGS,
    order=20,
)
