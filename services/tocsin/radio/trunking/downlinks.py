"""A site's master polls its downlinks, and selects one that works."""

from tocsin.radio.shared.polls import PollCounter
from tocsin.runtime.core import Io
from tocsin.wire import air, names
from tocsin.wire import network_pb2 as pb
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR


class Downlinks:
    def __init__(self, io: Io, selected: str) -> None:
        """`selected` is the last master's choice, which stands until it is found to have failed."""
        site = io.plan.site(io.place)
        self._io, self._site = io, site.id
        self._names = {w: names.downlink(site.id, w) for w in air.downlinks(site.downlinks)}
        self.fitted = bool(self._names)
        # This is "main", "redundant", or "" while the site trunks locally.
        self.selected = selected if selected in self._names else next(iter(self._names), "")
        # The switch's last message is kept while fresh.
        self.traffic: pb.NetworkTraffic | None = None
        self._polled = {name: PollCounter(site.poll_failures) for name in self._names.values()}
        self._linked: dict[str, bool] = {}
        io.on(pb.DownlinkStatus, self._on_status)

    def end(self) -> None:
        for name in self._polled:
            self._io.clear("downlink_fail", name)
        self._io.clear("site_isolated", names.site(self._site))
        self._polled.clear()

    def poll(self, traffic: pb.SiteTraffic | None) -> None:
        for polled in self._polled.values():
            polled.poll()
        self._select()
        for which, name in self._names.items():
            poll = pb.DownlinkPoll(traffic=traffic if which == self.selected else None)
            self._io.send(name, poll)

    def tell(self, traffic: pb.SiteTraffic | None) -> None:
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
        if self._polled[name].failed:
            return "does not answer its polls"
        return "" if self._linked.get(name, True) else "does not hear the multisite switch"

    def _select(self) -> None:
        io = self._io
        if io.now < 2 * io.timers.site_start:
            return  # Units start in any order, and the redundant one must not win by being first.
        faults = {which: self._fault(name) for which, name in self._names.items()}
        if faults.get(self.selected, True):
            sound = next((which for which, fault in faults.items() if not fault), "")
            if sound != self.selected:
                failed = self.selected
                why = f"the {failed} one {faults[failed]}" if failed else "it works"
                io.log(f"selecting {f'the {sound}' if sound else 'no'} downlink: {why}")
            self.selected = sound
        for which, name in self._names.items():
            text = faults[which] and f"{name} {faults[which]}"
            io.set_alarm("downlink_fail", name, SEVERITY_MINOR, text)
        text = "" if self.selected else f"site {self._site} has no downlink, and trunks locally"
        io.set_alarm("site_isolated", names.site(self._site), SEVERITY_MAJOR, text)
