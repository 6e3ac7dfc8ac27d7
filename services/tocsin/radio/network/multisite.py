"""The multisite switch tells each site who is keyed elsewhere. It stores nothing."""

from dataclasses import dataclass
from functools import partial

from tocsin.radio.network.audio_switch import AudioSwitch
from tocsin.runtime.core import Core, Io
from tocsin.runtime.service import Loss, Service, if_planned
from tocsin.wire import network_pb2 as pb
from tocsin.wire.radio_pb2 import Speech
from tocsin.wire.voice_pb2 import Ear


@dataclass
class _Site:
    downlink: str
    traffic: pb.SiteTraffic
    told: pb.NetworkTraffic | None = None


class Multisite(Core):
    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self._planned = {site.id for site in io.plan.sites if site.downlinks}
        self._sites: dict[int, _Site] = {}
        self._consoles: dict[str, pb.ConsoleRadios] = {}
        self._audio = AudioSwitch(io, self._sites, self._consoles)
        self._changed = False
        io.on(pb.SiteTraffic, self._on_traffic)
        io.on(pb.ConsoleRadios, self._on_console)
        io.metrics.gauge(
            "tocsin_multisite_sites", "Sites that are linked", lambda: len(self._sites)
        )
        io.metrics.gauge(
            "tocsin_multisite_talkers",
            "Radios keyed on wide-area calls",
            lambda: sum(len(site.traffic.talkers) for site in self._sites.values()),
        )

    def flush(self) -> None:
        io = self.io
        # Just after a restart, an empty list would unkey the sites that have not spoken yet.
        informed = len(self._sites) == len(self._planned) or io.now >= 2 * io.timers.unit_poll
        if not (self._changed and informed):
            return
        self._changed = False
        dispatchers = [talker for each in self._consoles.values() for talker in each.talkers]
        for site in self._sites.values():
            others = [other.traffic for other in self._sites.values() if other is not site]
            ours = {talker.key for talker in site.traffic.talkers}
            traffic = pb.NetworkTraffic(
                talkers=[*(talker for other in others for talker in other.talkers), *dispatchers],
                confirmed=sorted(ours.intersection(*(other.settled for other in others))),
            )
            if traffic != site.told:
                site.told = traffic
                io.send(site.downlink, traffic)

    def _on_traffic(self, downlink: str, traffic: pb.SiteTraffic) -> None:
        io, known = self.io, self._sites.get(traffic.site)
        if traffic.site not in self._planned:
            return
        if known and _order(traffic) < _order(known.traffic):
            return
        if not known or known.downlink != downlink:
            io.log(f"site {traffic.site} is linked through {downlink}")
        self._sites[traffic.site], self._changed = _Site(downlink, traffic), True
        io.after(traffic.site, io.timers.key_silence, partial(self._drop, traffic.site))

    def _on_console(self, console: str, radios: pb.ConsoleRadios) -> None:
        def forget() -> None:
            del self._consoles[console]
            self._changed = True

        self._consoles[console], self._changed = radios, True
        self.io.after(console, self.io.timers.key_silence, forget)

    def _drop(self, site: int) -> None:
        self.io.log(f"going on without site {site}: it has fallen silent", "warning")
        del self._sites[site]
        self._changed = True


def _order(traffic: pb.SiteTraffic) -> tuple[int, int, int]:
    return traffic.term, traffic.epoch, traffic.serial


SERVICE = Service(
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
    sends=(Speech, pb.NetworkTraffic, Ear),
    from_console=(pb.ConsoleRadios,),
    order=16,
)
