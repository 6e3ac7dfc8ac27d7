"""Declares the `site-controller` service."""

from tocsin.radio.site_controller.core import SiteController
from tocsin.radio.trunking.master_alarms import MASTER_ALARMS
from tocsin.runtime.service import EITHER, MAJOR, AlarmKind, Loss, Service
from tocsin.wire.contacts_pb2 import AcuPoll, AcuReset, AlarmMask, SetRelays
from tocsin.wire.database_pb2 import DatabaseQuery
from tocsin.wire.network_pb2 import DownlinkPoll
from tocsin.wire.radio_pb2 import Assign, Disposition, Keying
from tocsin.wire.runtime_pb2 import Done, Receipt, Records
from tocsin.wire.testing_pb2 import ChannelTest, PmuPoll, TuPoll

SERVICE = Service(
    kind="site-controller",
    core=SiteController,
    purpose="Gives out a radio site's channels, and watches its equipment.",
    loss=Loss(
        "The site goes into failsoft, where calls go on with fewer features. Guardog, if "
        "fitted, resets it after 10 s.",
        "If it is still down after that, bring it back.",
        critical=True,
    ),
    group="Radio",
    places=lambda plan: [str(site.id) for site in plan.sites],
    where="at each site",
    sends=(
        Records,
        Receipt,
        Done,
        Disposition,
        Keying,
        Assign,
        DownlinkPoll,
        TuPoll,
        PmuPoll,
        AcuPoll,
        AcuReset,
        AlarmMask,
        SetRelays,
        DatabaseQuery,
    ),
    from_console=(ChannelTest,),
    alarms={
        **MASTER_ALARMS,
        "no_control_channel": AlarmKind(
            MAJOR, "`site-N`", "Every channel in `allowed_control` is silent or faulty."
        ),
        "activity_overflow": AlarmKind(
            MAJOR,
            "The Site Controller",
            "Records of calls are being dropped, and for `overflow_alarm` after the System "
            "Manager returns.",
        ),
        "poll_failure": AlarmKind(
            EITHER,
            "The GETC, TU, PMU or ACU",
            "It has missed `poll_failures` polls in a row, and not yet answered as many.",
        ),
        "pa": AlarmKind(EITHER, "The GETC", "Its power amplifier's output is low."),
        "voter": AlarmKind(EITHER, "The GETC", "Its voter reports errors."),
        "synth": AlarmKind(EITHER, "The GETC", "Its synthesizer is unlocked."),
        "turbo": AlarmKind(EITHER, "The GETC", "It has lost its Turbo Board."),
        "carrier": AlarmKind(EITHER, "The GETC", "It hears a carrier with no signalling."),
        "phone_line": AlarmKind(EITHER, "The GETC", "It has no data from its voter."),
        "aux": AlarmKind(EITHER, "The GETC", "Its auxiliary alarm input is active."),
        "frame_sync": AlarmKind(EITHER, "The GETC", "It has lost the Frame Sync Line."),
        "control_channel": AlarmKind(
            MAJOR, "The GETC", "The Test Unit last found it faulty as control channel."
        ),
        "test_call": AlarmKind(
            MAJOR, "The GETC", "It has not passed a test call since it failed one."
        ),
        "channel_power": AlarmKind(
            MAJOR, "The GETC", "Its power was last measured outside its limits."
        ),
        "antenna_power": AlarmKind(
            MAJOR, "`antenna-SITE-N`", "It was out of its limits at two polls in a row."
        ),
        "fault_tolerance": AlarmKind(
            MAJOR,
            "The Site Controller",
            "Too many channels have failed, or some alarms are being ignored to bring them back.",
        ),
        "unit_failed": AlarmKind(MAJOR, "The TU or PMU", "Its findings are being ignored."),
    },
    at_site=True,
    order=8,
)
