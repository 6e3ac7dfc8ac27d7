"""The one table of subjects.

`tocsin.to.NAME.TOKEN` is addressed to one instance. `tocsin.from.NAME.TOKEN` is what an instance
tells whoever listens, with a topic after NAME if only some care. The token names the type of the
bodies in the envelope.
"""

from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from google.protobuf.message import Message

from tocsin.wire import access_pb2 as access
from tocsin.wire import alerting_pb2 as alerting
from tocsin.wire import contacts_pb2 as contacts
from tocsin.wire import database_pb2 as database
from tocsin.wire import field_pb2 as field
from tocsin.wire import manager_pb2 as manager
from tocsin.wire import names
from tocsin.wire import network_pb2 as network
from tocsin.wire import plant_pb2 as plant
from tocsin.wire import radio_pb2 as radio
from tocsin.wire import reporting_pb2 as reporting
from tocsin.wire import runtime_pb2 as runtime
from tocsin.wire import testing_pb2 as testing
from tocsin.wire import voice_pb2 as voice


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
    # The kinds that the buses let send it, parted by spaces. Anyone may broadcast in its own name.
    by: str = ""

    def allows(self, kind: str) -> bool:
        return self.mode is Mode.BROADCAST or self.by == EVERY_KIND or kind in self.by.split()


EVERY_KIND = "*"
MASTERS = "site-controller getc"
RADIOS = "field tu console interconnect alerting"
ANNOUNCERS = " ".join(names.ANNOUNCERS)

SUBJECTS: dict[type[Message], Subject] = {
    runtime.Heartbeat: Subject("heartbeat", Mode.BROADCAST),
    runtime.Status: Subject("status", Mode.BROADCAST),
    runtime.Poll: Subject("poll", Mode.NOTICE, by=EVERY_KIND),
    runtime.Records: Subject(
        "records",
        Mode.NOTICE,
        by=f"line-group controller printer interconnect {MASTERS} {ANNOUNCERS}",
    ),
    runtime.Receipt: Subject("receipt", Mode.NOTICE, by="printer site-controller system-manager"),
    reporting.Loop: Subject("loop", Mode.COMMAND, by="field sip"),
    reporting.LoopReply: Subject("loop-reply", Mode.NOTICE, by="line-group"),
    reporting.Connect: Subject("connect", Mode.COMMAND, by="controller"),
    reporting.ControllerBeat: Subject("controller-beat", Mode.BROADCAST),
    reporting.Key: Subject("key", Mode.COMMAND, by="console switchboard fire-line"),
    reporting.Look: Subject("look", Mode.NOTICE, by="console"),
    reporting.KeyResult: Subject("key-result", Mode.NOTICE, by="line-group switchboard"),
    reporting.Outpulse: Subject("outpulse", Mode.NOTICE, by="line-group test-frame"),
    reporting.Pulses: Subject("pulses", Mode.NOTICE, by="sender"),
    reporting.Identified: Subject("identified", Mode.NOTICE, by="receiver"),
    reporting.NumbersQuery: Subject("numbers-query", Mode.NOTICE, by="console"),
    reporting.Numbers: Subject("numbers", Mode.NOTICE, by="line-group"),
    reporting.BoardQuery: Subject("board-query", Mode.NOTICE, by="console test-frame"),
    reporting.Board: Subject("board", Mode.NOTICE, by="switchboard"),
    field.BoxCommand: Subject("box-command", Mode.COMMAND, by="console"),
    field.BoxResult: Subject("box-result", Mode.NOTICE, by="field"),
    manager.HistoryQuery: Subject("history-query", Mode.NOTICE, by="console"),
    manager.HistoryPage: Subject(
        "history-page", Mode.NOTICE, by="system-manager line-group test-frame sip alerting"
    ),
    manager.Acknowledge: Subject("acknowledge", Mode.COMMAND, by="console"),
    manager.Acknowledged: Subject("acknowledged", Mode.NOTICE, by="system-manager"),
    manager.ActivityQuery: Subject("activity-query", Mode.NOTICE, by="console"),
    manager.ReportQuery: Subject("report-query", Mode.NOTICE, by="console"),
    manager.EntryQuery: Subject("entry-query", Mode.NOTICE, by="console"),
    manager.Change: Subject("change", Mode.COMMAND, by="console"),
    manager.RestorePart: Subject("restore-part", Mode.COMMAND, by="console"),
    runtime.Done: Subject(
        "done",
        Mode.NOTICE,
        by="site-controller tu acu guardog system-manager field "
        f"controller printer test-frame alarm-panel sip interconnect {ANNOUNCERS}",
    ),
    field.RadioCommand: Subject("radio-command", Mode.COMMAND, by="console"),
    field.RadioResult: Subject("radio-result", Mode.NOTICE, by="field"),
    field.TrafficCommand: Subject("traffic-command", Mode.COMMAND, by="console"),
    field.FaultCommand: Subject("fault-command", Mode.COMMAND, by="console"),
    radio.CallRequest: Subject("call-request", Mode.COMMAND, site_link=True, by=f"{RADIOS} getc"),
    radio.Disposition: Subject("disposition", Mode.NOTICE, site_link=True, by="site-controller"),
    radio.Announcement: Subject("announcement", Mode.BROADCAST),
    radio.Outbound: Subject("outbound", Mode.BROADCAST),
    radio.Keying: Subject("keying", Mode.COMMAND, site_link=True, by=f"{RADIOS} {MASTERS}"),
    radio.Speech: Subject("speech", Mode.NOTICE, by="console interconnect multisite alerting"),
    radio.Repeat: Subject("repeat", Mode.BROADCAST),
    radio.Login: Subject("login", Mode.NOTICE, by="console"),
    radio.LoginResult: Subject("login-result", Mode.NOTICE, by="getc"),
    radio.Transmission: Subject("transmission", Mode.BROADCAST),
    radio.SitePoll: Subject("site-poll", Mode.BROADCAST, site_link=True),
    radio.FrameSync: Subject("frame-sync", Mode.BROADCAST, site_link=True),
    radio.GetcStatus: Subject("getc-status", Mode.NOTICE, site_link=True, by="getc"),
    radio.Assign: Subject("assign", Mode.COMMAND, site_link=True, by=MASTERS),
    radio.GetcReset: Subject("getc-reset", Mode.COMMAND, by="guardog"),
    radio.GetcResetDone: Subject("getc-reset-done", Mode.NOTICE, by="getc"),
    radio.SiteStatus: Subject("site-status", Mode.BROADCAST),
    network.DownlinkPoll: Subject("downlink-poll", Mode.NOTICE, site_link=True, by=MASTERS),
    network.DownlinkStatus: Subject("downlink-status", Mode.NOTICE, site_link=True, by="downlink"),
    network.SiteTraffic: Subject("site-traffic", Mode.COMMAND, by="downlink"),
    network.NetworkTraffic: Subject("network-traffic", Mode.COMMAND, by="multisite"),
    network.ConsoleRadios: Subject("console-radios", Mode.COMMAND, by="console"),
    testing.TuPoll: Subject("tu-poll", Mode.NOTICE, site_link=True, by="site-controller"),
    testing.TuStatus: Subject("tu-status", Mode.NOTICE, site_link=True, by="tu"),
    testing.TuCommand: Subject("tu-command", Mode.COMMAND, by="console"),
    testing.ChannelTest: Subject("channel-test", Mode.COMMAND, by="console"),
    testing.PmuPoll: Subject("pmu-poll", Mode.NOTICE, site_link=True, by="site-controller"),
    testing.PmuStatus: Subject("pmu-status", Mode.NOTICE, site_link=True, by="pmu"),
    contacts.AcuPoll: Subject("acu-poll", Mode.NOTICE, site_link=True, by="site-controller"),
    contacts.AcuReset: Subject("acu-reset", Mode.COMMAND, site_link=True, by="site-controller"),
    contacts.AlarmMask: Subject("alarm-mask", Mode.COMMAND, site_link=True, by="site-controller"),
    contacts.SetRelays: Subject("set-relays", Mode.COMMAND, site_link=True, by="site-controller"),
    contacts.AcuStatus: Subject("acu-status", Mode.NOTICE, site_link=True, by="acu"),
    contacts.AcuCommand: Subject("acu-command", Mode.COMMAND, by="console"),
    contacts.GuardogCommand: Subject("guardog-command", Mode.COMMAND, by="console"),
    field.PlantFault: Subject("plant-fault", Mode.COMMAND, by="console"),
    plant.TrunkLoops: Subject("trunk-loops", Mode.NOTICE, by="field"),
    plant.LineOrder: Subject("line-order", Mode.COMMAND, by="console"),
    plant.PlantQuery: Subject("plant-query", Mode.NOTICE, by="console"),
    plant.MakeBusy: Subject("make-busy", Mode.COMMAND, by="console"),
    plant.Probe: Subject("line-probe", Mode.NOTICE, by="test-frame console"),
    plant.ProbeReport: Subject("probe-report", Mode.NOTICE, by="line-group"),
    plant.Measure: Subject("measure", Mode.NOTICE, by="line-group"),
    plant.Measured: Subject("measured", Mode.NOTICE, by="field sip"),
    plant.TestCall: Subject("test-call", Mode.COMMAND, by="test-frame"),
    plant.TestCallState: Subject("test-call-state", Mode.NOTICE, by="line-group"),
    plant.TestOrder: Subject("test-order", Mode.COMMAND, by="console"),
    plant.TestPrint: Subject("test-print", Mode.COMMAND, by="console"),
    plant.SetInput: Subject("set-input", Mode.COMMAND, by="console"),
    plant.BoxQuery: Subject("box-query", Mode.NOTICE, by="line-group console sip"),
    plant.BoxPage: Subject("box-page", Mode.NOTICE, by="system-manager line-group"),
    plant.BoxChange: Subject("box-change", Mode.COMMAND, by="console"),
    access.AccountChange: Subject("account-change", Mode.COMMAND, by="console"),
    access.Accesses: Subject("accesses", Mode.NOTICE, by="console"),
    voice.PhoneChange: Subject("phone-change", Mode.COMMAND, by="console"),
    voice.PhoneQuery: Subject("phone-query", Mode.NOTICE, by="console"),
    voice.CordOrder: Subject("cord-order", Mode.COMMAND, by="console"),
    voice.Mouth: Subject("mouth", Mode.COMMAND, by=f"console interconnect {ANNOUNCERS}"),
    voice.Ear: Subject("ear", Mode.NOTICE, by=f"sip multisite {ANNOUNCERS}"),
    voice.PhoneOrder: Subject("phone-order", Mode.COMMAND, by="console"),
    voice.Take: Subject("take", Mode.NOTICE, by="sip"),
    voice.RecordingQuery: Subject("recording-query", Mode.NOTICE, by="console"),
    voice.Recordings: Subject("recordings", Mode.NOTICE, by="recorder"),
    alerting.AlertOrder: Subject("alert-order", Mode.COMMAND, by="console"),
    alerting.AlertQuery: Subject("alert-query", Mode.NOTICE, by="console"),
    alerting.AlertReport: Subject("alert-report", Mode.NOTICE, by="alerting"),
    alerting.FireLineOrder: Subject("fire-line-order", Mode.COMMAND, by="console"),
    alerting.Lease: Subject("lease", Mode.COMMAND, by="fire-line"),
    alerting.SirenHardware: Subject("siren-hardware", Mode.COMMAND, by="console"),
    alerting.PageOrder: Subject("page-order", Mode.COMMAND, by="console alerting"),
    database.DatabaseQuery: Subject("database-query", Mode.NOTICE, by=f"{MASTERS} interconnect"),
    database.DatabasePage: Subject("database-page", Mode.NOTICE, by="system-manager"),
}

TYPES = {subject.token: message for message, subject in SUBJECTS.items()}
_SITE_LINKS = {subject.token for subject in SUBJECTS.values() if subject.site_link}


def subject(name: str, message: type[Message]) -> str:
    """Where a message travels. `name` is its addressee or, for a broadcast, its sender."""
    row = SUBJECTS[message]
    return f"tocsin.{'from' if row.mode is Mode.BROADCAST else 'to'}.{name}.{row.token}"


@lru_cache(maxsize=4096)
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


def speech(name: str) -> str:
    """All that an instance tells whoever listens."""
    return f"tocsin.from.{name}.>"


def inbox(name: str) -> str:
    return f"tocsin.to.{name}.*"


def probe(name: str) -> str:
    """Where an instance sends to itself, to learn whether a bus really carries messages."""
    return f"tocsin.probe.{name}"
