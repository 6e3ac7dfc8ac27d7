"""Declares the `guardog` service."""

from tocsin.radio.guardog.core import GuardogUnit
from tocsin.radio.webhook.edge import attach
from tocsin.runtime.service import MAJOR, MINOR, AlarmKind, Loss, Service
from tocsin.wire import names
from tocsin.wire.contacts_pb2 import GuardogCommand
from tocsin.wire.radio_pb2 import GetcReset
from tocsin.wire.runtime_pb2 import Done

SERVICE = Service(
    kind="guardog",
    core=GuardogUnit,
    purpose="Resets a radio site that stays in failsoft.",
    loss=Loss(
        "Failsoft ends only after the Site Controller has polled steadily for a while.",
        "Bring it back. Until then, treat `SiteFailsoft` as yours to cure.",
    ),
    group="Radio",
    places=lambda plan: [str(site.id) for site in plan.sites if site.guardog],
    where="at each site that has one",
    sends=(Done, GetcReset),
    from_console=(GuardogCommand,),
    alarms={
        "guardog_gave_up": AlarmKind(MAJOR, "`guardog-SITE`", "Its resets did not end failsoft."),
        "guardog_disabled": AlarmKind(MINOR, "`guardog-SITE`", "Somebody has disabled it."),
        "webhook_failed": AlarmKind(
            MINOR,
            "`guardog-SITE-notify` or `guardog-SITE-reset`",
            "The webhook keeps failing, and is still needed or Guardog has given up.",
        ),
    },
    edge=attach,
    calls_out=True,
    at_site=True,
    resets=names.site_controller,
    order=14,
)
