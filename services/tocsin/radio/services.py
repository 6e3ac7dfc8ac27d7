"""Declares the `downlink` service."""

from tocsin.radio.instruments.pmu import PowerMonitor
from tocsin.radio.instruments.tu import TestUnit
from tocsin.radio.network.downlink import Downlink
from tocsin.radio.network.multisite import Multisite
from tocsin.runtime.service import Loss, Service, if_planned
from tocsin.wire import air
from tocsin.wire.network_pb2 import ConsoleRadios, DownlinkStatus, NetworkTraffic, SiteTraffic
from tocsin.wire.radio_pb2 import CallRequest, Keying, Speech
from tocsin.wire.runtime_pb2 import Done
from tocsin.wire.testing_pb2 import PmuStatus, TuCommand, TuStatus
from tocsin.wire.voice_pb2 import Ear

DOWNLINK = Service(
    kind="downlink",
    core=Downlink,
    purpose="Links a radio site to the other sites.",
    loss=Loss("The site uses its other downlink, if it has one."),
    group="Radio",
    places=lambda plan: [
        f"{site.id}-{which}" for site in plan.sites for which in air.downlinks(site.downlinks)
    ],
    where="up to twice at each site",
    sends=(DownlinkStatus, SiteTraffic),
    at_site=True,
    order=10,
)

TU = Service(
    kind="tu",
    core=TestUnit,
    purpose="The Test Unit places test calls on a site's channels.",
    loss=Loss(
        "No test calls are placed, so a channel can fail unseen.",
        "Bring it back, and ask for a test call on any channel that users complain of.",
    ),
    group="Radio",
    places=lambda plan: [str(site.id) for site in plan.sites if site.tu],
    where="at each site that has one",
    sends=(Done, CallRequest, Keying, TuStatus),
    from_console=(TuCommand,),
    at_site=True,
    order=11,
)

PMU = Service(
    kind="pmu",
    core=PowerMonitor,
    purpose="The Power Monitor Unit measures transmitters and antennas.",
    loss=Loss("Transmitters' power and antennas are not measured."),
    group="Radio",
    places=lambda plan: [str(site.id) for site in plan.sites if site.pmu],
    where="at each site that has one",
    sends=(PmuStatus,),
    at_site=True,
    order=12,
)

MULTISITE = Service(
    kind="multisite",
    core=Multisite,
    purpose="Carries radio calls between sites, and to the consoles.",
    loss=Loss(
        "Each site carries only its own calls.",
        "Tell crews that other sites cannot hear them, and bring it back.",
    ),
    group="Radio",
    places=if_planned(lambda plan: any(site.downlinks for site in plan.sites)),
    where="once, if any site has a downlink",
    sends=(Speech, NetworkTraffic, Ear),
    from_console=(ConsoleRadios,),
    order=16,
)
