"""The one table of subjects.

`tocsin.to.NAME.TOKEN` is addressed to one instance. `tocsin.from.NAME.TOKEN` is what an instance
tells whoever listens, with a topic after NAME if only some care. The token names the type of the
bodies in the envelope.
"""

from enum import Enum, auto
from typing import NamedTuple

from google.protobuf.message import Message

from tocsin.wire import contacts_pb2 as contacts
from tocsin.wire import database_pb2 as database
from tocsin.wire import field_pb2 as field
from tocsin.wire import manager_pb2 as manager
from tocsin.wire import names
from tocsin.wire import network_pb2 as network
from tocsin.wire import radio_pb2 as radio
from tocsin.wire import reporting_pb2 as reporting
from tocsin.wire import runtime_pb2 as runtime
from tocsin.wire import testing_pb2 as testing


class Mode(Enum):
    BROADCAST = auto()
    NOTICE = auto()  # addressed, and harmless however late it comes
    COMMAND = auto()  # addressed, and dropped when old


class Subject(NamedTuple):
    token: str
    mode: Mode
    # Inside a radio site, a link to the Site Controller is on the primary bus alone, and one
    # between GETCs on the backup. All else is on both.
    site_link: bool = False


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
    manager.ActivityQuery: Subject("activity-query", Mode.NOTICE),
    manager.ReportQuery: Subject("report-query", Mode.NOTICE),
    manager.EntryQuery: Subject("entry-query", Mode.NOTICE),
    manager.Change: Subject("change", Mode.COMMAND),
    manager.RestorePart: Subject("restore-part", Mode.COMMAND),
    runtime.Done: Subject("done", Mode.NOTICE),
    field.RadioCommand: Subject("radio-command", Mode.COMMAND),
    field.RadioResult: Subject("radio-result", Mode.NOTICE),
    field.TrafficCommand: Subject("traffic-command", Mode.COMMAND),
    field.FaultCommand: Subject("fault-command", Mode.COMMAND),
    radio.CallRequest: Subject("call-request", Mode.COMMAND, site_link=True),
    radio.Disposition: Subject("disposition", Mode.NOTICE, site_link=True),
    radio.Announcement: Subject("announcement", Mode.BROADCAST),
    radio.Keying: Subject("keying", Mode.COMMAND, site_link=True),
    radio.Transmission: Subject("transmission", Mode.BROADCAST),
    radio.SitePoll: Subject("site-poll", Mode.BROADCAST, site_link=True),
    radio.FrameSync: Subject("frame-sync", Mode.BROADCAST, site_link=True),
    radio.GetcStatus: Subject("getc-status", Mode.NOTICE, site_link=True),
    radio.Assign: Subject("assign", Mode.COMMAND, site_link=True),
    radio.GetcReset: Subject("getc-reset", Mode.COMMAND),
    radio.GetcResetDone: Subject("getc-reset-done", Mode.NOTICE),
    radio.SiteStatus: Subject("site-status", Mode.BROADCAST),
    network.DownlinkPoll: Subject("downlink-poll", Mode.NOTICE, site_link=True),
    network.DownlinkStatus: Subject("downlink-status", Mode.NOTICE, site_link=True),
    network.SiteTraffic: Subject("site-traffic", Mode.COMMAND),
    network.NetworkTraffic: Subject("network-traffic", Mode.COMMAND),
    testing.TuPoll: Subject("tu-poll", Mode.NOTICE, site_link=True),
    testing.TuStatus: Subject("tu-status", Mode.NOTICE, site_link=True),
    testing.TuCommand: Subject("tu-command", Mode.COMMAND),
    testing.ChannelTest: Subject("channel-test", Mode.COMMAND),
    testing.PmuPoll: Subject("pmu-poll", Mode.NOTICE, site_link=True),
    testing.PmuStatus: Subject("pmu-status", Mode.NOTICE, site_link=True),
    contacts.AcuPoll: Subject("acu-poll", Mode.NOTICE, site_link=True),
    contacts.AcuReset: Subject("acu-reset", Mode.COMMAND, site_link=True),
    contacts.AlarmMask: Subject("alarm-mask", Mode.COMMAND, site_link=True),
    contacts.SetRelays: Subject("set-relays", Mode.COMMAND, site_link=True),
    contacts.AcuStatus: Subject("acu-status", Mode.NOTICE, site_link=True),
    contacts.AcuCommand: Subject("acu-command", Mode.COMMAND),
    contacts.GuardogCommand: Subject("guardog-command", Mode.COMMAND),
    database.DatabaseQuery: Subject("database-query", Mode.NOTICE),
    database.DatabasePage: Subject("database-page", Mode.NOTICE),
}

TYPES = {subject.token: message for message, subject in SUBJECTS.items()}
_SITE_LINKS = {subject.token for subject in SUBJECTS.values() if subject.site_link}


def subject(name: str, message: type[Message]) -> str:
    """Where a message travels. `name` is its addressee or, for a broadcast, its sender."""
    token, mode, _ = SUBJECTS[message]
    return f"tocsin.{'from' if mode is Mode.BROADCAST else 'to'}.{name}.{token}"


def buses(sender: str, where: str) -> tuple[str, ...]:
    """Which buses carry what `sender` publishes on a subject."""
    if where.rpartition(".")[2] in _SITE_LINKS:
        ends = sender, where.split(".")[2]
        if any(end.startswith(names.SITE_CONTROLLER) for end in ends):
            return names.BUSES[:1]
        if all(end.startswith(names.GETC) for end in ends):
            return names.BUSES[1:]
    return names.BUSES


def speaker(name: str, topic: str) -> str:
    return f"{name}.{topic}" if topic else name


def inbox(name: str) -> str:
    return f"tocsin.to.{name}.*"


def probe(name: str) -> str:
    """Where an instance sends to itself, to learn whether a bus really carries messages."""
    return f"tocsin.probe.{name}"
