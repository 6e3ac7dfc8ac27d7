"""The one table of subjects.

`tocsin.to.NAME.TOKEN` is addressed to one instance. `tocsin.from.NAME.TOKEN` is what an instance
tells whoever listens, with a topic after NAME if only some care. The token names the type of the
bodies in the envelope.
"""

from enum import Enum, auto
from typing import NamedTuple

from google.protobuf.message import Message

from tocsin.wire import field_pb2 as field
from tocsin.wire import manager_pb2 as manager
from tocsin.wire import reporting_pb2 as reporting
from tocsin.wire import runtime_pb2 as runtime


class Mode(Enum):
    BROADCAST = auto()
    NOTICE = auto()  # addressed, and harmless however late it comes
    COMMAND = auto()  # addressed, and dropped when old


class Subject(NamedTuple):
    token: str
    mode: Mode


SUBJECTS: dict[type[Message], Subject] = {
    runtime.Heartbeat: Subject("heartbeat", Mode.BROADCAST),
    runtime.Status: Subject("status", Mode.BROADCAST),
    runtime.Poll: Subject("poll", Mode.NOTICE),
    runtime.Records: Subject("records", Mode.NOTICE),
    runtime.Receipt: Subject("receipt", Mode.NOTICE),
    reporting.Loop: Subject("loop", Mode.COMMAND),
    reporting.LoopReply: Subject("loop-reply", Mode.NOTICE),
    reporting.Connect: Subject("connect", Mode.COMMAND),
    reporting.ControllerBeat: Subject("controller-beat", Mode.BROADCAST),
    reporting.Key: Subject("key", Mode.COMMAND),
    reporting.Look: Subject("look", Mode.NOTICE),
    reporting.KeyResult: Subject("key-result", Mode.NOTICE),
    reporting.Outpulse: Subject("outpulse", Mode.NOTICE),
    reporting.Pulses: Subject("pulses", Mode.NOTICE),
    reporting.Identified: Subject("identified", Mode.NOTICE),
    reporting.NumbersQuery: Subject("numbers-query", Mode.NOTICE),
    reporting.Numbers: Subject("numbers", Mode.NOTICE),
    reporting.BoardQuery: Subject("board-query", Mode.NOTICE),
    reporting.Board: Subject("board", Mode.NOTICE),
    field.BoxCommand: Subject("box-command", Mode.COMMAND),
    field.BoxResult: Subject("box-result", Mode.NOTICE),
    manager.HistoryQuery: Subject("history-query", Mode.NOTICE),
    manager.HistoryPage: Subject("history-page", Mode.NOTICE),
    manager.Acknowledge: Subject("acknowledge", Mode.COMMAND),
    manager.Acknowledged: Subject("acknowledged", Mode.NOTICE),
}

TYPES = {subject.token: message for message, subject in SUBJECTS.items()}


def subject(name: str, message: type[Message]) -> str:
    """Where a message travels. `name` is its addressee or, for a broadcast, its sender."""
    token, mode = SUBJECTS[message]
    return f"tocsin.{'from' if mode is Mode.BROADCAST else 'to'}.{name}.{token}"


def speaker(name: str, topic: str) -> str:
    return f"{name}.{topic}" if topic else name


def inbox(name: str) -> str:
    return f"tocsin.to.{name}.*"


def probe(name: str) -> str:
    """Where an instance sends to itself, to learn whether a bus really carries messages."""
    return f"tocsin.probe.{name}"
