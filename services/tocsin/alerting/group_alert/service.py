"""Declares the `alerting` service."""

from tocsin.alerting.edge import attach_alerts
from tocsin.alerting.group_alert.core import GroupAlerts
from tocsin.runtime.service import MAJOR, MINOR, AlarmKind, Loss, Service, if_planned
from tocsin.wire.alerting_pb2 import AlertOrder, AlertQuery, AlertReport, PageOrder
from tocsin.wire.attendance_pb2 import AttendancePage, AttendanceQuery
from tocsin.wire.manager_pb2 import HistoryPage, HistoryQuery
from tocsin.wire.personal_pb2 import LinkQuery, LinkReport, PersonalOrder
from tocsin.wire.radio_pb2 import CallRequest, Keying, Speech
from tocsin.wire.roster_pb2 import RosterChange
from tocsin.wire.runtime_pb2 import Done, Records
from tocsin.wire.sirens_pb2 import SirenOrder
from tocsin.wire.voice_pb2 import Ear, Mouth

SERVICE = Service(
    kind="alerting",
    core=GroupAlerts,
    purpose="Rings and messages volunteers, and counts who is coming.",
    loss=Loss(
        "No alert can be started. Those under way fall silent, and resume when it returns.",
        "Bring it back. Meanwhile call the crew by radio or telephone.",
        critical=True,
    ),
    group="Alerting",
    places=if_planned(lambda plan: plan.alerting.groups),
    where="once, if there is a group",
    sends=(
        Records,
        HistoryPage,
        Done,
        CallRequest,
        Keying,
        Speech,
        Mouth,
        Ear,
        AlertReport,
        AttendancePage,
        LinkReport,
        PageOrder,
        SirenOrder,
    ),
    from_console=(
        AlertOrder,
        AlertQuery,
        AttendanceQuery,
        HistoryQuery,
        Mouth,
        RosterChange,
        PersonalOrder,
        LinkQuery,
    ),
    alarms={
        "too_few_coming": AlarmKind(
            MAJOR,
            "`alert-ID`",
            "Too few are coming, and no group that is left can make up the number.",
        ),
        "alert_held": AlarmKind(
            MAJOR,
            "`alert-ID`",
            "It came from an older journal, and nobody has resumed or ended it.",
        ),
        "not_stood_down": AlarmKind(
            MINOR,
            "`alert-ID`",
            "A stand-down has not reached a member who said that they were coming.",
        ),
        "roster_conflict": AlarmKind(
            MINOR,
            "`alerting`",
            "The plan has changed, and a member who was edited cannot be called.",
        ),
        "too_few_on_duty": AlarmKind(
            MINOR,
            "`group-NAME`",
            "Fewer are on duty than the group needs, in all or with a skill.",
        ),
        "path_failed": AlarmKind(
            MINOR,
            "`group-NAME`",
            "A member's telephone or address has failed its last test or alert.",
        ),
        "siren_not_sounded": AlarmKind(
            MAJOR,
            "`alert-ID`",
            "The order to sound a live alert's siren never reached `fire-line`.",
        ),
        "alert_line": AlarmKind(MINOR, "The line", "A control or monitor line does not answer."),
        "no_control_line": AlarmKind(MAJOR, "`alerting`", "No control line answers."),
    },
    went_back="Its old alerts are held, and newer ones are gone. Check the roster and its duty.",
    emptied="Any alert that was under way is gone: start it again. Check the roster and its duty.",
    edge=attach_alerts,
    calls_out=True,
    urgent=True,
    order=21,
)
