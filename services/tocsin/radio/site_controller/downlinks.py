"""Polling the downlinks, and choosing one."""

from tocsin.radio.polls import Polled
from tocsin.runtime.core import Io
from tocsin.wire import air, names
from tocsin.wire import network_pb2 as pb
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR


class Downlinks:
    def __init__(self, io: Io) -> None:
        site = io.plan.site(io.place)
        self.selected = ""  # "main", "redundant", or none: the site trunks locally
        self.traffic: pb.NetworkTraffic | None = None  # the switch's last word, while it is fresh
        self._io, self._site = io, site.id
        self._names = {
            which: names.downlink(site.id, which) for which in air.downlinks(site.downlinks)
        }
        self._polled = {name: Polled(site.poll_failures) for name in self._names.values()}
        self._linked: dict[str, bool] = {}
        self._polls = 0
        io.on(pb.DownlinkStatus, self._on_status)

    @property
    def fitted(self) -> bool:
        return bool(self._names)

    def poll(self, traffic: pb.SiteTraffic) -> None:
        self._polls += 1
        for polled in self._polled.values():
            polled.poll()
        self._select()
        for which, name in self._names.items():
            self._io.send(
                name, pb.DownlinkPoll(traffic=traffic if which == self.selected else None)
            )

    def tell(self, traffic: pb.SiteTraffic) -> None:
        if self.selected:
            self._io.send(self._names[self.selected], pb.DownlinkPoll(traffic=traffic))

    def _on_status(self, name: str, status: pb.DownlinkStatus) -> None:
        io = self._io
        if name not in self._polled:
            return
        self._polled[name].answer()
        self._linked[name] = status.linked
        self._select()
        if name == self._names.get(self.selected) and status.HasField("traffic"):
            self.traffic = status.traffic
            io.after("network", io.timers.key_silence, self._forget)

    def _forget(self) -> None:
        self.traffic = None

    def _fault(self, name: str) -> str:
        if self._polled[name].failed or name not in self._linked:
            return "does not answer its polls"
        return "" if self._linked[name] else "does not hear the multisite switch"

    def _select(self) -> None:
        io = self._io
        faults = {which: self._fault(name) for which, name in self._names.items()}
        sound = [which for which, fault in faults.items() if not fault]
        # Units start in any order, and the redundant one should not win by being first.
        starting = self._polls * io.timers.unit_poll <= 2 * io.timers.site_start
        if starting and not self.selected and "main" not in sound:
            return
        if self.selected not in sound and (self.selected or sound):
            why = faults.get(self.selected) or "was not chosen yet"
            self.selected = sound[0] if sound else ""
            io.log(f"selecting {self.selected or 'no'} downlink: the last one {why}")
        for which, name in self._names.items():
            if not faults[which]:
                io.clear("downlink_fail", name)
            elif not starting:
                io.alarm("downlink_fail", name, SEVERITY_MINOR, f"{name} {faults[which]}")
        if self.selected:
            io.clear("site_isolated", names.site(self._site))
        else:
            text = f"site {self._site} has no downlink, and trunks locally"
            io.alarm("site_isolated", names.site(self._site), SEVERITY_MAJOR, text)
