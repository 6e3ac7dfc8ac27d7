"""A Downlink GETC is the modem between a site's master and the multisite switch."""

from tocsin.runtime.core import Core, Io
from tocsin.runtime.polling import View
from tocsin.runtime.service import Loss, Service
from tocsin.wire import air, names
from tocsin.wire import network_pb2 as pb
from tocsin.wire.field_pb2 import Station


class Downlink(Core):
    def __init__(self, io: Io) -> None:
        super().__init__(io)
        site = io.plan.site(io.place).id
        self._master = names.site_controller(site)  # Whoever polled last is the master.
        self._channel = str(air.DOWNLINK_CHANNELS[io.place.rpartition("-")[2]])
        self._stations = View(io, names.FIELD, Station, lambda *_: None, air.stations_topic(site))
        self._linked = False  # This was last reported to the master.
        io.follow(names.MULTISITE)
        io.on(pb.DownlinkPoll, self._on_poll)
        io.on(pb.NetworkTraffic, self._on_traffic)

    def flush(self) -> None:
        if self._status().linked != self._linked:
            self._report(self._status())

    def _status(self) -> pb.DownlinkStatus:
        io, station = self.io, self._stations.items.get(self._channel)
        alarms = list(station.alarms) if station else []
        heard = names.MULTISITE in io.heard_at and not io.is_down(names.MULTISITE)
        return pb.DownlinkStatus(linked=heard and not alarms, alarms=alarms)

    def _on_poll(self, master: str, poll: pb.DownlinkPoll) -> None:
        self._master, status = master, self._status()
        self._report(status)
        if status.linked and poll.HasField("traffic"):
            self.io.send(names.MULTISITE, poll.traffic)

    def _on_traffic(self, _: str, traffic: pb.NetworkTraffic) -> None:
        status = self._status()
        if status.linked:
            status.traffic.CopyFrom(traffic)
            self._report(status)

    def _report(self, status: pb.DownlinkStatus) -> None:
        self._linked = status.linked
        self.io.send(self._master, status)


SERVICE = Service(
    kind="downlink",
    core=Downlink,
    purpose="Links a radio site to the other sites.",
    loss=Loss("The site uses its other downlink, if it has one."),
    group="Radio",
    places=lambda plan: [
        f"{site.id}-{which}" for site in plan.sites for which in air.downlinks(site.downlinks)
    ],
    where="up to twice at each site",
    sends=(pb.DownlinkStatus, pb.SiteTraffic),
    spread=True,
    at_site=True,
    order=10,
)
