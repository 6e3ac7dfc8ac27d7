"""Declares the `getc` service."""

from tocsin.radio.getc.core import Getc
from tocsin.radio.trunking.master_alarms import MASTER_ALARMS
from tocsin.runtime.service import Loss, Service
from tocsin.wire.database_pb2 import DatabaseQuery
from tocsin.wire.network_pb2 import DownlinkPoll
from tocsin.wire.radio_pb2 import (
    Assign,
    CallRequest,
    GetcResetDone,
    GetcStatus,
    Keying,
    Login,
    LoginResult,
    Speech,
)
from tocsin.wire.runtime_pb2 import Records

SERVICE = Service(
    kind="getc",
    core=Getc,
    purpose="A GETC (General Electric Trunking Card) runs one radio channel and its call.",
    loss=Loss(
        "Its channel is out of service. Its call, or the control channel, moves to another.",
        "Bring it back. The channel returns by itself, after a test call if there is a Test Unit.",
    ),
    group="Radio",
    places=lambda plan: [f"{site.id}-{number}" for site in plan.sites for number in site.numbers],
    where="at each channel",
    sends=(
        Records,
        CallRequest,
        Keying,
        LoginResult,
        GetcStatus,
        Assign,
        GetcResetDone,
        DownlinkPoll,
        DatabaseQuery,
    ),
    from_console=(CallRequest, Keying, Speech, Login),
    alarms=MASTER_ALARMS,
    spread=True,
    at_site=True,
    order=9,
)
