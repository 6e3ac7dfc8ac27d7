"""Keeps a site's channels as its master last heard of them, and chooses among them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from tocsin.clients.radio_database import Replica
from tocsin.plan.model.partitions import Candidate, ChannelState
from tocsin.plan.model.site import Site
from tocsin.radio.shared.polls import PollCounter
from tocsin.wire import air
from tocsin.wire import radio_pb2 as pb


@dataclass(eq=False)
class SiteChannel:
    number: int
    polled: PollCounter
    status: pb.GetcStatus = field(default_factory=pb.GetcStatus)
    call_since: float = 0  # This master first heard of the present call at this time.
    talkers: dict[str, int] = field(default_factory=dict)  # Each key on the call has its unit.
    follows: bool = False  # Its GETC takes this master's orders.
    reserved: bool = False  # It is kept for a call that its GETC has not yet confirmed.
    refused: bool = False  # It refused a call for no visible cause, and rests until the next poll.

    def note(self, status: pb.GetcStatus, follows: bool, now: float) -> None:
        if status.call.id != self.status.call.id:
            self.call_since, self.talkers = now, {}
        if len(self.talkers) < air.MAX_TALKERS:
            self.talkers.update((talker.key, talker.unit) for talker in status.call.talkers)
        self.status, self.follows = status, follows

    @property
    def lost(self) -> bool:
        """The channel cannot carry even the call that it has."""
        return self.polled.failed or any(a in air.CRITICAL_ALARMS for a in self.status.alarms)

    @property
    def call(self) -> pb.RadioCall | None:
        return self.status.call if self.status.HasField("call") and not self.lost else None

    @property
    def open(self) -> bool:
        """The channel can be offered a call."""
        return self.follows and not (self.reserved or self.refused or self.polled.missing)


class ChannelTable:
    def __init__(self, database: Replica, control: int) -> None:
        self._database, self.control, site = database, control, database.site
        self.channels = {n: SiteChannel(n, PollCounter(site.poll_failures)) for n in site.numbers}
        self.failed: Mapping[int, tuple[str, ...]] = {}  # The master failed them for these causes.

    def __iter__(self) -> Iterator[SiteChannel]:
        return iter(self.channels.values())

    def calls(self) -> Iterator[tuple[SiteChannel, pb.RadioCall]]:
        return ((channel, call) for channel in self if (call := channel.call) is not None)

    def on_air(self) -> list[pb.Disposition]:
        return [air.disposition(c, c.caller, air.ASSIGNED, on.number) for on, c in self.calls()]

    def causes(self, channel: SiteChannel) -> tuple[str, ...]:
        """Returns why a channel is out of service, if it is."""
        causes = self.failed.get(channel.number, ())
        if not causes and channel.lost:
            causes = ("poll",) if channel.polled.failed else tuple(channel.status.alarms)
        return (*causes, "disabled") if channel.number in self._database.site.disabled else causes

    def fit(self) -> list[int]:
        return [channel.number for channel in self if not self.causes(channel)]

    def orders(self, term: int, unfit: Collection[int], downlink: str) -> pb.Orders:
        able = self.fit() + [n for n in self.failed if not self.channels[n].lost]
        busy = [channel.number for channel, _ in self.calls()]
        order = successors(self._database.site, self.control, able, busy)
        return pb.Orders(
            control=self.control,
            term=term,
            successors=sorted(order, key=lambda n: n in self.failed),
            lost=[channel.number for channel in self if channel.lost],
            unfit=sorted(unfit),
            downlink=downlink,
        )

    def for_search(self) -> list[Candidate]:
        """A channel in doubt counts as busy, so that a call waits for it and is not refused."""
        candidates = []
        for channel in self:
            state = self._state(channel)
            state = "busy" if state == "idle" and not channel.open else state
            candidates.append(Candidate(channel.number, self._partition(channel), state))
        return candidates

    def show(self, status: pb.SiteStatus) -> None:
        for channel in self:
            status.channels.add(
                number=channel.number,
                state=self._state(channel),
                causes=self.causes(channel),
                partition=self._partition(channel),
                call=channel.call,
            )

    def _state(self, channel: SiteChannel) -> ChannelState:
        if channel.number == self.control and not channel.lost:
            return "control"
        if self.causes(channel):
            return "failed"
        return "busy" if channel.status.HasField("call") else "idle"

    def _partition(self, channel: SiteChannel) -> int:
        partitions = self._database.site.partitions
        return partitions[channel.number] if partitions else 1


def pick(site: Site, idle: Sequence[int], last: int, on_air: Collection[int]) -> int:
    """`last` is the channel assigned before, or 0."""
    order = sorted(idle, reverse=site.descending)
    if site.rotate and last:
        order.sort(key=lambda n: n >= last if site.descending else n <= last)
    if site.non_adjacent:
        order.sort(key=lambda n: (n - 1 in on_air) + (n + 1 in on_air))
    return order[0]


def successors(site: Site, control: int, fit: Collection[int], busy: Collection[int]) -> list[int]:
    """Returns the allowed channels upward from `control` and round again, with busy ones last."""
    others = (n for n in site.allowed_control if n != control and n in fit)
    return sorted(others, key=lambda n: (n in busy, n < control, n))
